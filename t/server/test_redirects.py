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


def test_same_site_redirect_gets_each_visitor_s_own_parameters_back(site):
    site.application.on("/old", redirect_to("http://shop.test/new?id=1"))
    locations = [site.get(f"/old{query}", HOST).headers["Location"]
                 for query in ("?utm_source=ann", "?utm_source=bob", "")]
    assert locations == ["http://shop.test/new?id=1&utm_source=ann",
                         "http://shop.test/new?id=1&utm_source=bob",
                         "http://shop.test/new?id=1"]


def test_parameters_go_before_the_fragment(site):
    site.application.on("/old", redirect_to("/new#top"))
    assert site.get("/old?gclid=1").headers["Location"] == "/new?gclid=1#top"


def test_redirect_to_another_site_gets_no_parameters(site):
    site.application.on("/old", redirect_to("//other.test/new"))
    assert site.get("/old?utm_source=ann", HOST).headers["Location"] == "//other.test/new"
