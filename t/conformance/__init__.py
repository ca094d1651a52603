"""Runs the public caching suite, npm's http-cache-tests, against a real httpd."""
