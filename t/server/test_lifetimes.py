"""How long a page is served: the response's word, and SeqCacheTTL."""

import time
from email.utils import formatdate

import pytest

from harness.application import Reply
from harness.process import wait_until

pytestmark = pytest.mark.one_mpm

# Time that may pass between the two requests on a busy machine.
SLACK_S = 20


def assert_lifetime(site, headers, seconds):
    site.application.on("/page", Reply(headers=headers))
    site.get("/page")
    assert seconds - SLACK_S <= site.get("/page").ttl <= seconds


def test_default_is_a_minute(site):
    assert_lifetime(site, {}, 60)


@pytest.mark.parametrize("value, seconds", [
    ("90", 90), ("90000ms", 90), ("90s", 90), ("5m", 300), ("2h", 7200), ("1d", 86400)])
def test_ttl_applies_where_the_response_states_none(make_site, value, seconds):
    assert_lifetime(make_site(f"SeqCacheTTL {value}"), {}, seconds)


@pytest.mark.parametrize("headers", [
    {"Cache-Control": "max-age=600"},
    {"Cache-Control": 'MAX-AGE="600"'},
    {"Cache-Control": "max-age=5, s-maxage=600"},
    {"Cache-Control": "max-age=5", "CDN-Cache-Control": "max-age=600"},
    {"Cache-Control": "max-age=1000", "Age": "400"},
], ids=["max-age", "capitals-and-quotes", "s-maxage", "cdn", "age"])
def test_stated_lifetime_wins(site, headers):
    assert_lifetime(site, headers, 600)


def test_expires_states_a_lifetime(site):
    now = time.time()
    dates = {"Date": formatdate(now, usegmt=True), "Expires": formatdate(now + 600, usegmt=True)}
    assert_lifetime(site, dates, 600)


def test_max_caps_a_stated_lifetime(make_site):
    site = make_site("SeqCacheTTL 1m max=10m")
    assert_lifetime(site, {"Cache-Control": "max-age=31536000"}, 600)


def test_max_leaves_a_shorter_lifetime_alone(make_site):
    assert_lifetime(make_site("SeqCacheTTL 1m max=1h"), {"Cache-Control": "max-age=600"}, 600)


def test_ttl_of_zero_stores_only_pages_that_state_a_lifetime(make_site):
    site = make_site("SeqCacheTTL 0")
    assert site.get("/plain").detail == "no-lifetime"
    assert_lifetime(site, {"Cache-Control": "max-age=600"}, 600)


def test_expired_page_is_generated_again_and_replaced(make_site):
    site = make_site("SeqCacheTTL 200ms")
    assert site.get("/page").is_stored
    site.application.on("/page", Reply("new", headers={"Cache-Control": "max-age=600"}))
    wait_until(lambda: site.get("/page").text == "new", "the page to expire")
    assert site.logged == {"fwd": "stale", "stored": ""}
    assert site.get("/page").is_hit
    assert site.counter("Entries") == 1


def modified(seconds_ago):
    return {"Last-Modified": formatdate(time.time() - seconds_ago, usegmt=True)}


@pytest.mark.parametrize("options, unchanged_s, seconds", [
    ("heuristic", 6000, 600), ("heuristic", 10**8, 86400), ("heuristic max=5m", 6000, 300),
    ("heuristic override", 6000, 60), ("", 6000, 60)])
def test_heuristic_is_a_tenth_of_the_time_unchanged(make_site, options, unchanged_s, seconds):
    site = make_site(f"SeqCacheTTL 1m {options}")
    site.application.on("/page", Reply(headers=modified(unchanged_s)))
    site.get("/page")
    assert site.get("/page").ttl == pytest.approx(seconds, abs=SLACK_S)


@pytest.mark.parametrize("headers, seconds", [
    ({}, 60), ({"Last-Modified": "lately"}, 60),
    ({**modified(10**8), "Cache-Control": "max-age=600"}, 600)], ids=["no-date", "bad", "stated"])
def test_heuristic_needs_a_date_and_yields_to_a_stated_lifetime(make_site, headers, seconds):
    assert_lifetime(make_site("SeqCacheTTL 1m heuristic"), headers, seconds)


def test_heuristic_gives_no_time_to_a_page_modified_in_the_future(make_site):
    site = make_site("SeqCacheTTL 1m heuristic")
    site.application.on("/page", Reply(headers=modified(-6000)))
    site.get("/page")
    assert not site.get("/page").is_hit
