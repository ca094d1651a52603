"""A response header that holds one visitor's secret keeps the page out, as Set-Cookie does."""

import itertools

import pytest

from harness.admin import ask
from harness.application import Reply, validating
from harness.purging import ADMIN_HANDLER
from harness.waiting import held, wait_for_requests
from scripts import FRESH, PUBLIC, STALE

pytestmark = pytest.mark.one_mpm

SECRET = ["Cart-Token", "Nonce", "cart-token", "X-WP-Nonce", "X-WC-Store-API-Nonce", "X-CSRF-Token",
          "X-CSRFToken", "X-XSRF-TOKEN", "X-Auth-Token", "Authorization", "X-Session-Id",
          "woocommerce-session", "sw-context-token", "vendure-auth-token", "Mcp-Session-Id",
          "X-Api-Key", "Access-Token", "X-Refresh-Token", "X-JWT", "DPoP-Nonce", "X_Session",
          "X-Spree-Order-Token", "X-SessionID", "X-CSRF", "Set-Cookie2"]
ORDINARY = {"X-Request-Id": "1", "X-Powered-By": "PHP", "X-WP-Total": "3", "Link": "</a>; rel=next",
            "Access-Control-Expose-Headers": "Cart-Token, Nonce", "X-Author": "Ann",
            "Access-Control-Allow-Headers": "Authorization, X-WP-Nonce", "Surrogate-Key": "a",
            "Access-Control-Allow-Credentials": "true", "X-Cache-Key": "/page", "X-Drupal-Cache":
            "MISS", "Origin-Trial": "abc", "X-Content-Type-Options": "nosniff"}
SESSION = "Session On\nSessionCookieName visit path=/\n"
SESSION_MODULES = ["session", "session_cookie"]


def numbering(name, value="{}", headers=()):
    """Each response has the next number in the header `name`."""
    numbers = itertools.count(1)
    return lambda _request: Reply(headers={name: value.format(next(numbers)), **dict(headers)})


@pytest.mark.parametrize("target", ["/wp-json/wc/store/v1/cart", "/?rest_route=/wc/store/v1/cart"])
def test_guests_get_a_cart_token_each(site, target):
    site.application.on(target.partition("?")[0], numbering("Cart-Token", headers={"Nonce": "7"}))
    responses = [site.get(target) for _ in range(2)]
    assert [each.headers["Cart-Token"] for each in responses] == ["1", "2"]
    assert responses[0].detail == "secret-header"
    site.get("/shop/")
    assert site.get("/shop/").is_hit


def test_header_named_like_a_secret_keeps_even_a_public_page_out(site):
    def values(name):
        site.application.on("/page", numbering(name, headers=PUBLIC))
        return [site.get(f"/page?{name}").headers[name] for _ in range(2)]

    assert {name: values(name) for name in SECRET} == {name: ["1", "2"] for name in SECRET}


def test_ordinary_headers_cost_no_hits(site):
    def is_hit(name):
        site.application.on("/page", Reply(headers={name: ORDINARY[name]}))
        site.get(f"/page?{name}")
        return site.get(f"/page?{name}").is_hit

    assert [name for name in ORDINARY if not is_hit(name)] == []


@pytest.mark.parametrize("status", [204, 301, 404])
def test_secret_keeps_any_status_out_despite_override(make_site, status):
    site = make_site("SeqCacheTTL 1h override")
    site.application.on("/page", Reply(status=status, headers={"Cart-Token": "1", "Location": "/"}))
    assert site.get("/page").detail == "secret-header"


def test_script_s_secret_keeps_its_page_out(make_site):
    site = make_site(proxy=False)
    site.write_cgi("cart.cgi", headers={"Cart-Token": "1"})
    assert site.get("/cart.cgi").detail == "secret-header"


def test_secret_in_a_304_reaches_only_its_own_visitor(site):
    stale = Reply(headers=STALE)
    site.application.on("/page", validating(stale, {**FRESH, "Cart-Token": "ann"}))
    site.get("/page")
    assert site.get("/page").headers["Cart-Token"] == "ann"
    site.application.on("/page", Reply())
    assert site.get("/page").headers["Cart-Token"] is None


def test_visitor_who_waited_does_not_get_another_s_secret(site):
    with held(site, "/cart", reply=Reply(headers={"Cart-Token": "ann"})) as gate:
        ann = site.begin("/cart")
        gate.wait_for()
        bob = site.begin("/cart")
        wait_for_requests(site, 2)
        site.application.on("/cart", Reply(headers={"Cart-Token": "bob"}))
    assert [each.finish().headers["Cart-Token"] for each in (ann, bob)] == ["ann", "bob"]


def test_reason_is_counted_with_a_remedy(make_site):
    site = make_site(ADMIN_HANDLER)
    site.application.on("/cart", numbering("Cart-Token"))
    site.get("/cart")
    assert [(each["reason"], each["count"]) for each in ask(site, "stats")["reasons"]] == [
        ("secret-header", 1)]


@pytest.mark.parametrize("header", ["X-Replace-Session", "X-Basket"])
def test_header_that_mod_session_reads_gives_each_a_session(make_site, header):
    site = make_site(f"{SESSION}SessionHeader {header}", modules=SESSION_MODULES)
    site.application.on("/page", numbering(header.lower(), "cart={}"))
    alice, bob = site.visitor(), site.visitor()
    alice.get("/page")
    bob.get("/page")
    assert (alice.cookies, bob.cookies) == ({"visit": "cart=1"}, {"visit": "cart=2"})
    site.get("/plain")
    assert site.get("/plain").is_hit


def test_script_s_header_that_mod_session_reads_gives_each_a_session(make_site):
    site = make_site("<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>", proxy=False,
                     modules=SESSION_MODULES)
    site.httpd.write(".htaccess", SESSION + "SessionHeader X-Basket")
    site.httpd.write("page.cgi", "#!/bin/sh\necho X-Basket: cart=$$\necho Content-Type: text/html"
                     "\necho\necho page", executable=True)
    alice, bob = site.visitor(), site.visitor()
    alice.get("/page.cgi")
    bob.get("/page.cgi")
    assert alice.cookies["visit"] != bob.cookies["visit"]


@pytest.mark.parametrize("rule", [
    'Header set Set-Cookie "expr=cart=%{resp:X-Basket}"',
    'Header always add Set-Cookie "expr=cart=%{resp:X-Basket}"\nHeader unset X-Basket',
    'Header set Cart-Token "expr=%{resp:X-Basket}"\nHeader unset X-Basket',
    "Header note X-Basket basket\nHeader set Set-Cookie \"expr=cart=%{note:basket}\"",
], ids=["cookie", "cookie-and-unset", "token", "note"])
def test_header_that_mod_headers_turns_into_a_secret_is_not_shared(make_site, rule):
    site = make_site(rule, modules=["headers"])
    site.application.on("/page", numbering("X-Basket", "basket-number-{}"))
    site.get("/page")
    assert "basket-number-1" not in str(site.get("/page").headers)
