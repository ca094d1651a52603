"""No visitor ever receives another's Set-Cookie."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm


@pytest.mark.parametrize("marks", [{}, {"Cache-Control": "public, max-age=600"}],
                         ids=["plain", "public"])
def test_response_that_sets_a_cookie_is_not_stored(site, marks):
    site.application.on("/page", Reply(headers={"Set-Cookie": "id=ann", **marks}))
    response = site.get("/page")
    assert (response.detail, response.headers["Set-Cookie"]) == ("set-cookie", "id=ann")
    assert not site.get("/page").is_hit


def test_cookie_beside_an_ignored_one_still_keeps_the_page_out(site):
    site.application.on("/page", Reply(headers=[("Set-Cookie", "_ga=1"), ("Set-Cookie", "id=ann")]))
    response = site.get("/page")
    assert response.detail == "set-cookie"
    assert "id=ann" in response.header_values("Set-Cookie")


def test_setting_a_keyed_cookie_keeps_the_page_out(make_site):
    site = make_site("SeqCacheKeyCookies lang")
    site.application.on("/page", Reply(headers={"Set-Cookie": "lang=de"}))
    assert site.get("/page").detail == "set-cookie"


@pytest.mark.parametrize("action", ["add", "always add"])
def test_cookie_from_mod_headers_is_never_replayed(make_site, action):
    site = make_site(f'Header {action} Set-Cookie "expr=name=%{{req:X-Name}}"', modules=["headers"])
    site.get("/page", {"X-Name": "ann"})
    hit = site.get("/page", {"X-Name": "bob"})
    assert hit.is_hit
    assert hit.header_values("Set-Cookie") == ["name=bob"]


def test_cookie_from_mod_usertrack_is_never_replayed(make_site):
    site = make_site("CookieTracking On", modules=["usertrack"])
    first, second = (site.get("/page").header_values("Set-Cookie") for _ in range(2))
    assert len(first) == len(second) == 1
    assert first != second
