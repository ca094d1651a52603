"""Fixtures for the tests of the recipes."""

import warnings

import pytest

from harness.recipes import Comparison
from harness.woocommerce import Unavailable, plugin_folder


@pytest.fixture
def serve(make_site):
    """Starts an httpd that caches only what `config` says."""
    return lambda config, modules: make_site(config, modules=modules, proxy=False, cache=False)


@pytest.fixture
def compare(serve):
    """Pairs a cached site with a second httpd that has only the application's own `config`."""
    return lambda cached, config, modules, volatile=(): Comparison(
        cached, serve(config, modules), volatile)


@pytest.fixture(scope="session")
def woocommerce_folder():
    """Skips the test, with a warning that says why, if WooCommerce cannot be had."""
    try:
        return plugin_folder()
    except Unavailable as reason:
        warnings.warn(f"skipped: {reason}")
        pytest.skip(str(reason))
