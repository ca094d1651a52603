"""Vary."""

from harness.application import Reply

GERMAN = {"Accept-Language": "de"}
FRENCH = {"Accept-Language": "fr"}


def test_each_variant_has_its_own_entry(site):
    site.application.on("/page", Reply(headers={"Vary": "Accept-Language"}))
    variants = [GERMAN, FRENCH, {}]
    misses = [site.get("/page", headers) for headers in variants]
    assert [miss.forward for miss in misses] == ["uri-miss", "vary-miss", "vary-miss"]
    assert [site.get("/page", headers).body for headers in variants] == [m.body for m in misses]


def test_other_headers_do_not_split_the_page(site):
    site.application.on("/page", Reply(headers={"Vary": "Accept-Language"}))
    site.get("/page", {**GERMAN, "User-Agent": "one"})
    hit = site.get("/page", {**GERMAN, "User-Agent": "two"})
    assert hit.is_hit
    assert hit.header_values("Vary") == ["Accept-Language"]


def test_vary_on_several_lines_and_in_any_case_is_honoured(site):
    site.application.on("/page", Reply(headers=[("Vary", "accept-language"), ("Vary", "X-DEVICE")]))
    site.get("/page", {**GERMAN, "X-Device": "phone"})
    assert site.get("/page", {**GERMAN, "X-Device": "phone"}).is_hit
    assert not site.get("/page", {**GERMAN, "X-Device": "desk"}).is_hit
    assert not site.get("/page", {**FRENCH, "X-Device": "phone"}).is_hit


def test_repeated_request_header_counts_whole(site):
    site.application.on("/page", Reply(headers={"Vary": "Accept-Language"}))
    site.get("/page", [*GERMAN.items(), *FRENCH.items()])
    assert not site.get("/page", GERMAN).is_hit


def test_page_that_changes_its_vary_serves_no_wrong_variant(site):
    site.application.on("/page", Reply(headers={"Vary": "X-One"}))
    site.get("/page", {"X-One": "a"})
    site.application.on("/page", Reply(headers={"Vary": "X-Two"}))
    site.get("/page", {"X-One": "b", "X-Two": "b"})
    assert not site.get("/page", {"X-One": "c", "X-Two": "a"}).is_hit


def test_vary_from_mod_headers_is_honoured(make_site):
    site = make_site("Header append Vary Accept-Language", modules=["headers"])
    site.get("/page", GERMAN)
    assert not site.get("/page", FRENCH).is_hit
    assert site.get("/page", GERMAN).is_hit


def test_vary_on_cookie_keeps_personal_visitors_apart_on_a_public_page(site):
    site.application.on("/page", Reply(headers={"Vary": "Cookie", "Cache-Control": "public"}))
    pages = {visitor.get("/page").body
             for visitor in (site.visitor(id="ann"), site.visitor(id="bob"), site.visitor())}
    assert len(pages) == 3
