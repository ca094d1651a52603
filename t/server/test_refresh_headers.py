"""The maintenance process refreshes a page only if it can make the visitors' version of it."""

import time

import pytest

from harness.application import Reply
from harness.fetches import (BY_RULES, fetches, logged_fetches, settle, slow_at_first, teach,
                             wait_for_fetches)
from harness.process import LOOPBACK, wait_until
from scripts import echo_header

pytestmark = pytest.mark.one_mpm

REVALIDATE = "SeqCacheTTL 1ms\nSeqCacheStale revalidate=1m\n"


def store_stale(site, headers):
    site.get("/page", headers)
    site.wait_for_steps(1)
    time.sleep(0.01)


@pytest.mark.parametrize("name, value, link", [
    ("X-Forwarded-Proto", "https", "https://shop.test/a"),
    ("X-Forwarded-Ssl", "on", "https://shop.test/a"),
    ("Forwarded", "proto=https", "https://shop.test/a"),
    ("X-Forwarded-Prefix", "/outer", "http://shop.test/outer/a"),
    ("X-Forwarded-Proto", "https", "//shop.test/a"),
    ("X-Forwarded-Host", "outlet.test", "/outlet/a"),
], ids=["scheme", "ssl", "forwarded", "prefix", "scheme-not-shown", "host-not-shown"])
def test_page_for_a_trusted_proxy_is_renewed_with_its_links(make_site, name, value, link):
    site = make_site(REVALIDATE)

    def page(request):
        is_believed = (request.headers["X-Forwarded-For"].split(", ")[-1] == LOOPBACK
                       and request.headers.get(name, "").startswith(value))
        serial = len(site.application.requests)
        return Reply(f"{link if is_believed else 'http://shop.test/a'}#{serial}")

    site.application.on("/page", page)
    pages = []
    for _ in range(4):
        pages.append(site.get("/page", {name: value}).text)
        settle(site)
    assert {each.partition("#")[0] for each in pages} == {link}
    assert pages[-1] != pages[0]
    assert [each for each in fetches(site)
            if each.headers["X-Forwarded-For"].endswith(LOOPBACK)] == []


@pytest.mark.parametrize("name", ["CF-IPCountry", "X-GeoIP-Country", "X-Vercel-IP-Country",
                                  "X-Country"])
def test_page_keyed_by_a_country_is_refreshed_in_the_background(make_site, name):
    site = make_site(f"{REVALIDATE}SeqCacheKeyHeaders {name}")
    site.application.on("/page", echo_header(name))
    store_stale(site, {name: "DE"})
    assert site.get("/page", {name: "DE"}).is_hit
    wait_for_fetches(site, kind="refresh")
    assert fetches(site)[0].headers[name] == "DE"


def test_page_keyed_by_a_country_is_fetched_ahead(make_site):
    site = make_site(f"{BY_RULES}SeqCacheKeyHeaders CF-IPCountry")
    germany = {"CF-IPCountry": "DE"}
    slow_at_first(site, "/next")
    teach(site, "/first", "/next", headers=germany)
    site.post("/next")
    site.visitor().get("/first", germany)
    wait_until(lambda: logged_fetches(site), "a prefetch")
    assert site.get("/next", germany).is_hit


@pytest.mark.parametrize("name, address", [
    ("CF-Connecting-IP", "198.51.100.7"), ("CF-Connecting-IPv6", "2001:db8::7"),
    ("X-Client-IPAddress", "198.51.100.7"), ("X-Real-IP", "198.51.100.7"),
    ("CF-Pseudo-IPv4", "240.0.0.7"), ("CloudFront-Viewer-Address", "198.51.100.7:4711")])
def test_header_with_a_visitor_s_address_is_not_lent_to_maintenance(make_site, name, address):
    site = make_site(f"{REVALIDATE}SeqCacheKeyHeaders {name}")
    store_stale(site, {name: address})
    site.get("/page", {name: address})
    settle(site)
    assert [each for each in fetches(site) if each.headers[name] == address] == []
