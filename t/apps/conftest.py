"""Fixtures for the tests of the recipes."""

import pytest

from harness.recipes import Comparison


@pytest.fixture
def serve(make_site):
    """Starts an httpd that caches only what `config` says."""
    return lambda config, modules: make_site(config, modules=modules, proxy=False, cache=False)


@pytest.fixture
def compare(serve):
    """Pairs a cached site with a second httpd that has only the application's own `config`."""
    return lambda cached, config, modules, volatile=(): Comparison(
        cached, serve(config, modules), volatile)
