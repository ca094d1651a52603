"""A stale page with a validator is offered to the application, which may confirm it."""

import pytest

from harness.application import Reply, validating

pytestmark = pytest.mark.one_mpm

MODIFIED = "Tue, 02 Jan 2024 00:00:00 GMT"
STALE = {"Cache-Control": "max-age=0", "ETag": '"v1"'}
FRESH = {"Cache-Control": "max-age=600"}


def store_stale(site, headers=STALE, confirmation=FRESH):
    site.application.on("/page", validating(Reply(headers=headers), confirmation))
    miss = site.get("/page")
    assert miss.is_stored
    return miss


@pytest.mark.http2_too
@pytest.mark.parametrize("validator", [{"ETag": '"v1"'}, {"ETag": 'W/"v1"'},
                                       {"Last-Modified": MODIFIED}], ids=["tag", "weak", "date"])
def test_confirmed_page_is_served_and_is_fresh_again(site, validator):
    miss = store_stale(site, {"Cache-Control": "max-age=0", **validator})
    confirmed, hit = site.get("/page"), site.get("/page")
    assert confirmed.cache_status == {"fwd": "stale", "fwd-status": "304", "stored": ""}
    assert (confirmed.status, confirmed.body) == (200, miss.body)
    assert (hit.is_hit, hit.body) == (True, miss.body)


def test_confirmation_replaces_the_headers_that_it_has(site):
    store_stale(site, {**STALE, "Content-Type": "text/plain", "X-Kept": "old", "X-Replaced": "old"},
                {**FRESH, "X-Replaced": "new", "X-Added": "new"})
    expected = {**FRESH, "Content-Type": "text/plain", "X-Kept": "old", "X-Replaced": "new",
                "X-Added": "new"}
    for response in (site.get("/page"), site.get("/page")):
        assert {name: ", ".join(response.header_values(name)) for name in expected} == expected


def test_confirmation_cannot_change_what_describes_the_body(site):
    miss = store_stale(site, STALE, {**FRESH, "Content-Length": "0", "Content-Encoding": "gzip"})
    for response in (site.get("/page"), site.get("/page")):
        assert (response.body, response.headers["Content-Encoding"]) == (miss.body, None)


def test_changed_page_replaces_the_stale_one(site):
    store_stale(site)
    site.application.on("/page", validating(Reply("new", headers={**FRESH, "ETag": '"v2"'})))
    assert site.get("/page").cache_status == {"fwd": "stale", "stored": ""}
    hit = site.get("/page")
    assert (hit.is_hit, hit.text, site.counter("Entries")) == (True, "new", 1)


def test_no_cache_page_is_confirmed_every_time(site):
    miss = store_stale(site, {**STALE, "Cache-Control": "no-cache, max-age=600"}, {})
    assert [site.get("/page").body for _ in range(3)] == [miss.body] * 3
    assert len(site.application.requests) == 4


@pytest.mark.http2_too
@pytest.mark.parametrize("tag, status", [('"v1"', 304), ('"v0"', 200)])
def test_client_s_condition_is_evaluated_on_the_confirmed_page(site, tag, status):
    miss = store_stale(site)
    response = site.get("/page", {"If-None-Match": tag})
    assert (response.status, response.body) == (status, miss.body if status == 200 else b"")
    assert site.get("/page").body == miss.body


def test_client_s_newer_tag_does_not_confirm_the_stale_page(site):
    store_stale(site)
    site.application.on("/page", validating(Reply("new", headers={**FRESH, "ETag": '"v2"'})))
    assert site.get("/page", {"If-None-Match": '"v2"'}).status == 304
    assert site.get("/page").text == "new"


def test_head_does_not_spoil_the_stale_page(site):
    miss = store_stale(site)
    assert site.head("/page").status == 200
    assert site.get("/page").body == miss.body


def test_cookie_in_a_confirmation_reaches_only_its_own_visitor(site):
    miss = store_stale(site, STALE, {**FRESH, "Set-Cookie": "id=ann"})
    confirmed = site.get("/page")
    assert (confirmed.body, confirmed.header_values("Set-Cookie")) == (miss.body, ["id=ann"])
    site.application.on("/page", Reply())
    assert site.get("/page").headers["Set-Cookie"] is None


@pytest.mark.parametrize("control", ["private", "no-store"])
def test_confirmation_that_forbids_storing_does_not_freshen_the_page(site, control):
    store_stale(site, STALE, {"Cache-Control": f"{control}, max-age=600"})
    assert site.get("/page").detail == control
    assert not site.get("/page").is_hit


def test_personal_request_is_not_offered_the_stale_public_page(site):
    miss = store_stale(site)
    assert site.visitor(cart="7").get("/page").body != miss.body
    assert site.application.requests[1].headers["If-None-Match"] is None


def test_each_variant_is_confirmed_by_its_own_tag(site):
    def page(request):
        language = request.headers["Accept-Language"]
        headers = {**STALE, "ETag": f'"{language}"', "Vary": "Accept-Language"}
        return validating(Reply(language, headers=headers))(request)

    site.application.on("/page", page)
    pages = [site.get("/page", {"Accept-Language": each}) for each in ("de", "fr", "de", "fr")]
    assert [(page.text, page.cache_status.get("fwd-status")) for page in pages] == [
        ("de", None), ("fr", None), ("de", "304"), ("fr", "304")]
