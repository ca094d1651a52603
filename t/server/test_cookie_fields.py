"""Cookies in several header fields, as HTTP/2 clients send them, count as they do in one."""

import pytest

from scripts import prove

pytestmark = [pytest.mark.one_mpm, pytest.mark.http2_too]


def fields(*cookies):
    return [("Cookie", cookie) for cookie in cookies]


def test_ignored_cookies_in_any_field_are_hidden(site):
    prove(site, "/page/1")
    site.get("/page/2", fields("_ga=1", "_gid=2"))
    assert site.get("/page/2").is_hit
    assert site.application.cookies == [None, None]


@pytest.mark.parametrize("cookie, reason", [
    ("cart=7", "cookie"), ("wordpress_logged_in_1=ann", "login-cookie")])
def test_cookie_between_ignored_ones_counts(site, cookie, reason):
    site.get("/page")
    assert site.get("/page", fields("_ga=1", cookie, "_gid=2")).detail == reason
    assert cookie in site.application.cookies[1]


def test_key_cookie_in_a_later_field_names_the_page(make_site):
    site = make_site("SeqCacheKeyCookies lang")
    prove(site, "/page")
    german = site.get("/page", fields("_ga=1", "lang=de"))
    assert not site.get("/page", fields("_ga=1", "lang=fr")).is_hit
    assert site.get("/page", fields("lang=de; _ga=2")).body == german.body
