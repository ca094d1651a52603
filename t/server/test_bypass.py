"""Requests that go past the cache: they are neither served from it nor stored."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

PUBLIC = Reply(headers={"Cache-Control": "public, max-age=600"})


def assert_bypasses(site, reason, send):
    """`send` asks for /page, which is public, once before it is stored and once after."""
    site.application.on("/page", PUBLIC)
    before = send()
    assert site.counter("Entries") == 0
    assert site.get("/page").is_stored
    after = send()
    assert (before.detail, after.detail) == (reason, reason)
    assert len(site.application.requests) == 3


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE", "OPTIONS"])
def test_other_methods(site, method):
    assert_bypasses(site, "method", lambda: site.request(method, "/page", body=b""))


def test_login_cookie(site):
    assert_bypasses(site, "login-cookie",
                    lambda: site.visitor(wordpress_logged_in_0a1b="ann").get("/page"))


def test_added_bypass_cookie(make_site):
    site = make_site(r"SeqCacheBypassCookies staff_\d+")
    assert_bypasses(site, "login-cookie", lambda: site.visitor(staff_7="ann").get("/page"))


def test_bypass_expression(make_site):
    site = make_site("SeqCacheBypassIf \"%{HTTP:X-Preview} == 'yes'\"")
    assert_bypasses(site, "bypass-rule", lambda: site.get("/page", {"X-Preview": "yes"}))


@pytest.mark.parametrize("headers, body", [
    ({}, b"q=1"),
    ({"Transfer-Encoding": "chunked"}, b"3\r\nq=1\r\n0\r\n\r\n"),
], ids=["length", "chunked"])
def test_get_with_a_body(site, headers, body):
    assert_bypasses(site, "request-body", lambda: site.request("GET", "/page", headers, body))
    assert site.application.requests[0].body == b"q=1"


def test_upgrade(site):
    headers = {"Upgrade": "websocket", "Connection": "upgrade, close"}
    assert_bypasses(site, "upgrade", lambda: site.get("/page", headers))


def test_method_override(site):
    assert_bypasses(site, "method-override",
                    lambda: site.get("/page", {"X-HTTP-Method-Override": "DELETE"}))


def test_key_that_is_too_long(make_site):
    names = [f"X-Part-{n}" for n in range(10)]
    site = make_site(f"SeqCacheKeyHeaders {' '.join(names)}")
    assert_bypasses(site, "key-too-long",
                    lambda: site.get("/page", {name: "x" * 8000 for name in names}))


def test_bypass_expression_sees_ignored_parameters(make_site):
    site = make_site('SeqCacheKeyParams id\nSeqCacheBypassIf "%{QUERY_STRING} =~ /preview/"')
    assert_bypasses(site, "bypass-rule", lambda: site.get("/page?preview=1"))


def test_bypass_cookie_matches_whole_names(make_site):
    site = make_site("SeqCacheBypassCookies staff")
    site.application.on("/page", PUBLIC)
    assert site.visitor(staffroom="1", role="staff").get("/page").is_stored


def test_none_clears_the_bypass_cookies(make_site):
    site = make_site("SeqCacheBypassCookies none")
    site.application.on("/page", PUBLIC)
    assert site.visitor(wordpress_logged_in_0a1b="ann").get("/page").is_stored
