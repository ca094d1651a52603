"""An unsafe request that succeeds removes the pages that it may have changed."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

SHOP, OTHER = {"Host": "shop.test"}, {"Host": "other.test"}


@pytest.mark.parametrize("method, removes", [
    ("POST", True), ("PUT", True), ("DELETE", True), ("PATCH", True), ("M-SEARCH", True),
    ("OPTIONS", False), ("PROPFIND", False)])
def test_only_unsafe_methods_remove_the_page(site, method, removes):
    site.get("/page")
    site.request(method, "/page", body=b"")
    assert site.get("/page").is_hit != removes


@pytest.mark.parametrize("status, removes", [(204, True), (303, True), (403, False), (500, False)])
def test_only_success_removes_the_page(site, status, removes):
    site.application.on("/page", lambda request: Reply(
        status=status if request.method == "POST" else 200))
    site.get("/page")
    site.post("/page")
    assert site.get("/page").is_hit != removes


def test_every_variant_goes(make_site):
    site = make_site("SeqCacheKeyCookies currency")
    site.application.on("/page", Reply(headers={"Vary": "Accept-Language"}))
    for headers in ({}, {"Accept-Language": "de"}, {"Cookie": "currency=eur"},
                    {"X-Forwarded-Proto": "https"}):
        site.get("/page", headers)
    assert site.counter("Entries") == 4
    site.post("/page")
    assert site.counter("Entries") == 0


def test_other_urls_and_hosts_stay(site):
    others = [("/page?id=2", SHOP), ("/page", SHOP), ("/page?id=1", OTHER)]
    for target, host in others:
        site.get(target, host)
    site.post("/page?id=1", headers=SHOP)
    assert [site.get(target, host).is_hit for target, host in others] == [True] * 3


def test_any_spelling_of_the_url_removes_the_page(site):
    site.get("/page?a=1&b=2", SHOP)
    site.post("/page?b=2&utm_source=mail&a=1", headers={"Host": "SHOP.test"})
    assert not site.get("/page?a=1&b=2", SHOP).is_hit


def test_logged_in_visitor_s_post_removes_the_public_page(site):
    site.get("/page")
    site.visitor(wordpress_logged_in_1="ann").post("/page")
    assert not site.get("/page").is_hit


@pytest.mark.parametrize("field", ["Location", "Content-Location"])
def test_page_that_the_response_names_goes_too(site, field):
    for reference in ("/blog/post", "post", "../blog/post#c7", "http://shop.test/blog/post"):
        site.application.on("/blog/comment", Reply(status=201, headers={field: reference}))
        site.get("/blog/post", SHOP)
        site.post("/blog/comment", headers=SHOP)
        assert not site.get("/blog/post", SHOP).is_hit, reference


def test_response_cannot_name_another_host_s_page(site):
    site.application.on("/form", Reply(status=303, headers={"Location": "http://other.test/page"}))
    site.get("/page", SHOP)
    site.get("/page", OTHER)
    site.post("/form", headers=SHOP)
    assert [site.get("/page", host).is_hit for host in (SHOP, OTHER)] == [True, True]


def test_redirect_from_a_script_removes_both_pages(make_site):
    site = make_site(proxy=False)
    site.write_cgi("page.cgi")
    site.write_cgi("form.cgi")
    site.walk("/page.cgi", "/form.cgi")
    site.write_cgi("form.cgi", headers={"Location": f"{site.httpd.url}/page.cgi"})
    assert site.post("/form.cgi").status == 302
    assert site.counter("Entries") == 0


def test_post_through_a_front_controller_removes_only_its_own_url(make_site):
    site = make_site("FallbackResource /index.cgi", proxy=False)
    site.write_cgi("index.cgi")
    site.walk("/a", "/b")
    site.post("/a")
    assert [site.get(path).is_hit for path in ("/a", "/b")] == [False, True]
