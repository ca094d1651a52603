"""Fixtures for tests against a real httpd."""

import contextlib

import pytest

from harness.application import Application
from harness.cluster import Cluster
from harness.httpd import MPMS, Httpd
from harness.redis import Redis
from harness.site import Site


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("http2_too") and "http2" in metafunc.fixturenames:
        metafunc.parametrize("http2", [False, True], ids=["http1", "http2"])


def is_worth_running(item):
    """mod_http2 does not work with prefork."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    mpm = parameters.get("mpm", "event")
    if item.get_closest_marker("one_mpm"):
        return mpm == "event"
    return not (mpm == "prefork" and parameters.get("http2"))


def pytest_collection_modifyitems(items):
    items[:] = filter(is_worth_running, items)


@pytest.fixture(params=MPMS)
def mpm(request):
    return request.param


@pytest.fixture
def http2():
    return False


@pytest.fixture
def make_site(mpm, http2):
    """Starts a Site. A crash or an unexpected line in its error log fails the test.

    A test ends so soon that the stop can reach workers that are still starting, which httpd takes
    badly. So of what is logged from then on, only the module's own lines count.
    """
    def check_log(site):
        crashes = [f"process {pid} has crashed" for pid in site.httpd.crashed_children()]
        before = site.unexpected_log_lines()
        site.httpd.stop()
        after = [line for line in site.unexpected_log_lines()[len(before):] if "[seqcache:" in line]
        if lines := crashes + before + after:
            pytest.fail("unexpected in the error log:\n" + "\n".join(lines), pytrace=False)

    def make(config="", **options):
        site = Site(config, mpm, http2=http2, **options)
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
def backends():
    with Redis() as redis, contextlib.closing(Application()) as application:
        yield redis, application


@pytest.fixture
def cluster(backends, make_site):
    """Redis outlasts the servers, which would log its end."""
    return Cluster(*backends, make_site)


@pytest.fixture
def configtest(mpm):
    def run(config):
        with contextlib.closing(Httpd(config, mpm)) as httpd:
            return httpd.configtest()

    return run
