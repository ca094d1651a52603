"""Lifetimes that follow how often a page changes."""

import time

import pytest

from harness.application import Reply, validating
from harness.process import wait_until

pytestmark = pytest.mark.one_mpm

ADMIN = "SeqCacheAdminIf true\n"
ADAPTIVE = ADMIN + "SeqCacheTTL 60m adaptive min=10m max=180m"
CONSTANT = Reply("the same")


def lifetimes(site, copies, reply=Reply(), path="/page"):
    """The minutes that each of the next copies is given. Each is used once, and then expires."""
    site.application.on(path, reply)
    minutes = []
    for _ in range(copies):
        site.get(path)
        minutes.append(round(site.get(path).ttl / 60))
        site.request("PURGE", path, {"X-Purge-Soft": "1"})
    return minutes


def test_page_that_never_changes_drifts_to_max(make_site):
    minutes = lifetimes(make_site(ADAPTIVE), 8, CONSTANT)
    assert minutes == sorted(minutes)
    assert (minutes[0], minutes[-2:]) == (60, [180, 180])


def test_page_that_always_changes_drifts_to_min(make_site):
    assert lifetimes(make_site(ADAPTIVE), 5) == [60, 30, 15, 10, 10]


def test_bounds_are_a_tenth_and_ten_times_by_default(make_site):
    site = make_site(ADMIN + "SeqCacheTTL 60m adaptive")
    assert lifetimes(site, 6, path="/changing")[-1] == 6
    assert lifetimes(site, 14, CONSTANT, "/constant")[-1] == 600


def test_one_change_halves_a_long_lifetime(make_site):
    site = make_site(ADAPTIVE)
    lifetimes(site, 8, CONSTANT)
    assert lifetimes(site, 1, Reply("edited")) == [90]


def test_page_confirmed_by_a_304_counts_as_unchanged(make_site):
    site = make_site(ADAPTIVE)
    assert lifetimes(site, 8, validating(Reply(headers={"ETag": '"1"'})))[-1] == 180
    assert site.application.requests[-1].headers["If-None-Match"] == '"1"'


@pytest.mark.parametrize("option, minutes", [("", [20, 20]), ("override", [60, 30])])
def test_stated_lifetime_adapts_only_with_override(make_site, option, minutes):
    site = make_site(f"{ADAPTIVE} {option}")
    assert lifetimes(site, 2, Reply(headers={"Cache-Control": "max-age=1200"})) == minutes


def test_page_that_is_never_reused_is_not_stored_until_it_is_wanted_again(make_site):
    site = make_site("SeqCacheTTL 250ms adaptive min=250ms max=250ms")
    details = []
    for _ in range(5):
        site.get("/page")
        details.append(site.logged.get("detail"))
        time.sleep(0.26)
    assert details == [None, None, None, "unused", "unused"]
    assert wait_until(lambda: site.get("/page").is_hit, "the page to be stored again")


def test_status_page_shows_lifetimes_by_route(make_site):
    site = make_site(ADAPTIVE)
    lifetimes(site, 6, path="/changing")
    lifetimes(site, 6, CONSTANT, "/constant")
    site.wait_for_steps(24)
    seconds = {route: float(mean) for route, mean in site.status_page().rows("lifetimes")}
    assert 600 <= seconds["/changing"] < 3600 < seconds["/constant"] <= 10800
