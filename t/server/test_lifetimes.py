"""How long a page is served: the response's word, and SeqCacheTTL."""

import time
from email.utils import formatdate

import pytest

from harness.application import Reply
from harness.process import wait_until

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


def test_hit_states_its_age(site):
    site.application.on("/page", Reply(headers={"Cache-Control": "max-age=600", "Age": "100"}))
    site.get("/page")
    [age] = site.get("/page").header_values("Age")
    assert 100 <= int(age) <= 100 + SLACK_S


def test_expired_page_is_generated_again_and_replaced(make_site):
    site = make_site("SeqCacheTTL 200ms")
    assert site.get("/page").is_stored
    site.application.on("/page", Reply("new", headers={"Cache-Control": "max-age=600"}))
    wait_until(lambda: site.get("/page").text == "new", "the page to expire")
    assert site.logged == {"fwd": "stale", "stored": ""}
    assert site.get("/page").is_hit
    assert site.counter("Entries") == 1
