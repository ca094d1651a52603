"""`seqcache warm`, against a real httpd."""

import gzip
import json
import signal

import pytest

from harness.application import Reply
from harness.process import TIMEOUT_S, wait_until
from harness.purging import ADMIN_HANDLER, missing
from harness.warm_command import warm_words, warming
from harness.warming import BROWSER, runs, sitemap, wait_for_run

pytestmark = pytest.mark.parametrize("mpm", ["event"])

FAILED = 1

PAGES = [f"/item?id={number}" for number in range(12)]


@pytest.fixture
def make_warm_site(make_site):
    return lambda rate=100: make_site(f"{ADMIN_HANDLER}SeqCacheWarm On sitemap=none rate={rate}")


def requested_run(site):
    return next((run for run in runs(site) if run["cause"] == "request"), {})


def wait_for_first_page(site):
    wait_until(lambda: requested_run(site).get("stored"), "a warmed page")


def test_with_nothing_named_the_sitemaps_of_robots_txt_are_warmed(seqcache, make_warm_site):
    site = make_warm_site()
    site.application.on("/robots.txt", Reply(f"Sitemap: {site.httpd.url}/index.xml\r\n"))
    site.application.on("/index.xml", sitemap(["/a.xml", "/b.xml.gz"], is_index=True))
    site.application.on("/a.xml", sitemap([*PAGES[:6], "/cart"]))
    site.application.on("/b.xml.gz", Reply(gzip.compress(sitemap(PAGES[6:]).body.encode())))
    site.application.on("/cart", Reply(headers={"Cache-Control": "private"}))
    site.get(PAGES[0], BROWSER)
    lines = seqcache.run(*warm_words(site)).splitlines()
    assert lines[0].startswith("Stored 11 of 13 pages in ")
    assert lines[1] == "1 was in the cache already."
    assert lines[4].split()[:2] == ["1", "private"] and "/cart" in lines[4]
    assert missing(site, PAGES, BROWSER) == []


def test_only_the_listed_pages_are_warmed(seqcache, make_warm_site):
    site = make_warm_site()
    listed = f"\ufeff# best\r\n{PAGES[0]}\r\n{site.httpd.url}{PAGES[1]}\r\n".encode()
    assert seqcache.json(*warm_words(site), "--list", "-", PAGES[2], stdin=listed)["stored"] == 3
    assert missing(site, PAGES, BROWSER) == PAGES[3:]


@pytest.mark.parametrize("reply, cause", [
    (Reply(status=404), "404"), (Reply("<!DOCTYPE html>"), "HTML page")])
def test_a_sitemap_that_gives_nothing_is_a_failure(seqcache, make_warm_site, reply, cause):
    site = make_warm_site()
    site.application.on("/map", reply)
    seqcache.run(*warm_words(site), "--sitemap", "/map", status=FAILED)
    assert "/map" in seqcache.notices and cause in seqcache.notices


def test_a_page_that_fails_is_named(seqcache, make_warm_site):
    site = make_warm_site()
    site.application.on("/broken", Reply(status=500))
    assert "/broken" in seqcache.run(*warm_words(site), PAGES[0], "/broken", status=FAILED)
    assert "failed on 1 page" in seqcache.notices


def test_without_waiting_the_run_goes_on(seqcache, make_warm_site):
    site = make_warm_site()
    assert seqcache.run(*warm_words(site), "--no-wait", *PAGES).startswith("Started run ")
    assert wait_for_run(site, cause="request")["stored"] == len(PAGES)


def test_ctrl_c_cancels_the_run(make_warm_site):
    site = make_warm_site(rate=1)
    with warming(site, *(f"/item?id={number}" for number in range(200))) as command:
        wait_for_first_page(site)
        command.send_signal(signal.SIGINT)
        assert "were not tried" in command.communicate(timeout=TIMEOUT_S)[0]
    assert command.returncode == -signal.SIGINT
    assert requested_run(site)["state"] == "cancelled"


@pytest.mark.parametrize("graceful", [True, False])
def test_the_run_and_the_command_outlast_a_reload(make_warm_site, graceful):
    site = make_warm_site(rate=5)
    with warming(site, "--json", *PAGES) as command:
        wait_for_first_page(site)
        site.reload(graceful=graceful)
        printed, notices = command.communicate(timeout=TIMEOUT_S)
    assert command.returncode == 0, notices
    assert json.loads(printed)["done"] == len(PAGES)
    assert missing(site, PAGES, BROWSER) == []
