"""Measures the eviction policies, for docs/policies.md and for the tests."""
