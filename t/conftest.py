"""Fixtures for tests against a real httpd."""

import contextlib

import pytest

from harness.httpd import MPMS, Httpd
from harness.site import Site


@pytest.fixture(params=MPMS)
def mpm(request):
    return request.param


@pytest.fixture
def make_site(mpm):
    """Starts a Site. An unexpected line in its error log, up to its stop, fails the test."""
    def check_log(site):
        site.httpd.stop()
        if lines := site.unexpected_log_lines():
            pytest.fail("unexpected in the error log:\n" + "\n".join(lines), pytrace=False)

    def make(config="", **options):
        site = Site(config, mpm, **options)
        cleanup.callback(site.close)
        site.httpd.start()
        cleanup.callback(check_log, site)
        return site

    with contextlib.ExitStack() as cleanup:
        yield make


@pytest.fixture
def site(make_site):
    """The scripted application behind mod_proxy, with `SeqCache On` and every default."""
    return make_site()


@pytest.fixture
def configtest(mpm):
    def run(config):
        with contextlib.closing(Httpd(config, mpm)) as httpd:
            return httpd.configtest()

    return run
