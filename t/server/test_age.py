"""Age: how long ago the application made the page."""

import time
from email.utils import formatdate

import pytest

from harness.application import Reply, validating
from harness.process import wait_until

pytestmark = pytest.mark.one_mpm

# Time that may pass between two requests on a busy machine.
SLACK_S = 20


def age_of(response):
    [age] = response.header_values("Age")
    return int(age)


def test_miss_has_no_age(site):
    assert site.get("/page").headers["Age"] is None


def test_age_grows_as_the_time_left_shrinks(site):
    site.application.on("/page", Reply(headers={"Cache-Control": "max-age=600"}))
    site.get("/page")
    first = age_of(site.get("/page"))
    wait_until(lambda: age_of(site.get("/page")) > first, "the page to age")
    hit = site.get("/page")
    assert age_of(hit) + hit.ttl in (599, 600)


def test_age_from_a_cache_upstream_is_carried_on(site):
    site.application.on("/page", Reply(headers={"Cache-Control": "max-age=600", "Age": "100"}))
    site.get("/page")
    assert 100 <= age_of(site.get("/page")) <= 100 + SLACK_S


def test_old_date_counts_as_age_and_is_kept(site):
    date = formatdate(time.time() - 100, usegmt=True)
    site.application.on("/page", Reply(headers={"Cache-Control": "max-age=600", "Date": date}))
    site.get("/page")
    hit = site.get("/page")
    assert 100 <= age_of(hit) <= 100 + SLACK_S
    assert hit.headers["Date"] == date


def test_date_in_the_future_gives_no_negative_age(site):
    date = formatdate(time.time() + 1000, usegmt=True)
    site.application.on("/page", Reply(headers={"Date": date}))
    site.get("/page")
    assert 0 <= age_of(site.get("/page")) <= SLACK_S


def test_page_older_than_its_lifetime_is_not_stored(site):
    site.application.on("/page", Reply(headers={"Cache-Control": "max-age=600", "Age": "601"}))
    assert site.get("/page").detail == "no-lifetime"


def test_confirmation_makes_the_page_young_again(site):
    old = {"Cache-Control": "max-age=600", "Age": "700", "ETag": '"v1"'}
    site.application.on("/page", validating(Reply(headers=old)))
    site.walk("/page", "/page")
    assert age_of(site.get("/page")) <= SLACK_S
