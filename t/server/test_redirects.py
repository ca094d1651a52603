"""Redirects from an application that did not see the hidden parameters."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

HOST = {"Host": "shop.test"}


def redirect_to(location):
    return Reply(status=301, headers={"Location": location, "Cache-Control": "max-age=600"})


def test_redirect_to_the_same_key_is_not_stored(site):
    site.application.on("/list", redirect_to("/list?a=1&b=2"))
    assert site.get("/list?b=2&a=1").detail == "self-redirect"
    site.application.on("/list", Reply())
    assert site.get("/list?a=1&b=2").status == 200


@pytest.fixture
def first_location(make_site):
    """A directive hides the parameter on a route that is not proven, so nothing is asked again."""
    def ask(location):
        site = make_site("SeqCacheIgnoreParams ref")
        site.application.on("/old", redirect_to(location))
        response = site.get("/old?ref=ann", HOST)
        assert site.application.targets == ["/old"]
        assert site.get("/old", HOST).headers["Location"] == location
        return response.headers["Location"]

    return ask


def test_same_site_redirect_gets_the_visitor_s_parameters_back(first_location):
    assert first_location("http://shop.test/new?id=1") == "http://shop.test/new?id=1&ref=ann"


def test_parameters_go_before_the_fragment(first_location):
    assert first_location("/new#top") == "/new?ref=ann#top"


def test_redirect_that_changes_only_the_host_gets_them_back(first_location):
    assert first_location("https://www.shop.test/old") == "https://www.shop.test/old?ref=ann"


def test_redirect_to_another_site_gets_no_parameters(first_location):
    assert first_location("//other.test/new") == "//other.test/new"
