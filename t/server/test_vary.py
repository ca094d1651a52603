"""Vary."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

GERMAN = {"Accept-Language": "de"}
FRENCH = {"Accept-Language": "fr"}
MOST_VARIANTS = 64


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


def test_variants_of_a_page_are_capped_and_the_least_recently_used_goes(site):
    site.application.on("/page", Reply(headers={"Vary": "User-Agent"}))
    agents = [{"User-Agent": f"browser/{n}"} for n in range(MOST_VARIANTS + 1)]
    for agent in [*agents[:-1], agents[0], agents[-1]]:
        site.get("/page", agent)
    assert site.counter("Entries") == MOST_VARIANTS
    assert [agent for agent in agents if not site.head("/page", agent).is_hit] == [agents[1]]


def test_star_on_a_later_line_keeps_the_page_out(site):
    site.application.on("/page", Reply(headers=[("Vary", "Accept"), ("Vary", "*")]))
    assert site.get("/page").detail == "vary-star"


def test_absent_header_is_not_an_empty_one(site):
    site.application.on("/page", Reply(headers={"Vary": "X-Device"}))
    site.get("/page", {"X-Device": ""})
    assert not site.get("/page").is_hit
