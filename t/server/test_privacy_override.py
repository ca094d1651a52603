"""`SeqCacheTTL override` replaces a lifetime, and nothing that protects a visitor."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm


@pytest.fixture
def site(make_site):
    return make_site("SeqCacheTTL 1h override")


@pytest.mark.parametrize("headers", [
    {"Cache-Control": "max-age=5"},
    {"Cache-Control": "max-age=86400"},
    {"Cache-Control": "no-cache"},
    {"Cache-Control": "no-store"},
    {"Expires": "Thu, 19 Nov 1981 08:52:00 GMT"},
], ids=["shorter", "longer", "no-cache", "no-store", "expired"])
def test_override_replaces_the_stated_lifetime(site, headers):
    site.application.on("/page", Reply(headers=headers))
    site.get("/page")
    assert 3500 < site.get("/page").ttl <= 3600


def test_override_respects_private(site):
    site.application.on("/page", Reply(headers={"Cache-Control": "no-store, private"}))
    assert site.get("/page").detail == "private"
    assert not site.get("/page").is_hit


def test_override_respects_set_cookie(site):
    site.application.on("/page", Reply(headers={"Set-Cookie": "id=ann"}))
    assert site.get("/page").detail == "set-cookie"
    assert not site.get("/page").is_hit


def test_override_does_not_make_a_page_shared(site):
    assert site.visitor(cart="7").get("/page").detail == "cookie"
    assert site.get("/page").is_stored
    assert not site.visitor(cart="7").get("/page").is_hit
