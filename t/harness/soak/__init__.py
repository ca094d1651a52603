"""The parts of t/apps/test_soak.py: visitors of each site, and what httpd holds."""
