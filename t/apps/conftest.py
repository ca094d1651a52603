"""Fixtures for the tests of the recipes."""

import warnings

import pytest

from harness.recipes import Comparison
from harness.upstream import WOOCOMMERCE, Unavailable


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
def folder_of():
    """Gives an Upstream's folder, or skips the test with a warning that says why it cannot."""
    def folder_of(upstream):
        try:
            return upstream.folder()
        except Unavailable as reason:
            warnings.warn(f"skipped: {reason}")
            pytest.skip(str(reason))

    return folder_of


@pytest.fixture(scope="session")
def woocommerce_folder(folder_of):
    return folder_of(WOOCOMMERCE)
