"""Cookies of balancers and bot filters: shown to the backend, but not personal or in the key."""

import contextlib
import gzip
import html
import json
import zlib
from urllib.parse import quote

import pytest

from harness.application import Application, Reply, validating
from harness.waiting import held, wait_for_requests
from scripts import FRESH, STALE, cookies_of, settled

pytestmark = pytest.mark.one_mpm

PASS = "SeqCachePassCookies node lb_.*\n"
VALUE = "k3Jx/9+Qw&Zr7=="
GZIP = {"Content-Encoding": "gzip"}
HOLDING_THE_VALUE = {
    "body": Reply(f"<p>{VALUE}</p>"),
    "split-body": Reply([b"x" * 9000 + VALUE[:6].encode(), VALUE[6:].encode()]),
    "url-encoded": Reply(f"<a href='/?n={quote(VALUE, safe='')}'>"),
    "html-escaped": Reply(html.escape(VALUE)),
    "json-escaped": Reply(json.dumps(VALUE).replace("/", "\\/")),
    "gzip": Reply(gzip.compress(VALUE.encode() * 9), headers=GZIP),
    "deflate": Reply(zlib.compress(VALUE.encode() * 9), headers={"Content-Encoding": "deflate"}),
    "header": Reply(headers={"X-Node": f"id {VALUE}"}),
    "location": Reply(status=301, headers={"Location": f"/?n={quote(VALUE, safe='')}"}),
    "not-found": Reply(VALUE, 404),
}
BALANCER = """
    <Proxy balancer://all>
        BalancerMember ${APPLICATION} route=a
        BalancerMember OTHER route=b
    </Proxy>
    ProxyPass / balancer://all/ stickysession=ROUTEID
    Header add Set-Cookie "ROUTEID=.%{BALANCER_WORKER_ROUTE}e; path=/" env=BALANCER_ROUTE_CHANGED
"""
BALANCER_MODULES = ["headers", "slotmem_shm", "proxy", "proxy_http", "proxy_balancer",
                    "lbmethod_byrequests"]


@pytest.mark.parametrize("name", ["AWSALB", "ARRAffinity", "__stripe_mid"])
def test_visitors_with_a_balancer_s_or_script_s_cookie_share_a_page(site, name):
    site.application.on("/page", Reply(headers=FRESH))
    pages = [site.get("/page", {"Cookie": f"{name}=value-of-{who}"}) for who in ("a", "b", "c")]
    assert pages[-1].is_hit


def test_passed_cookie_is_shown_and_the_page_is_shared(make_site):
    site = make_site(PASS)
    assert site.visitor(node="node-of-ann", lb_x="route-of-ann").get("/page").is_stored
    assert site.application.cookies == ["node=node-of-ann; lb_x=route-of-ann"]
    assert site.visitor(node="node-of-bob").get("/page").is_hit
    assert site.get("/page").is_hit


def test_passed_cookie_does_not_make_its_neighbour_less_personal(make_site):
    site = make_site(PASS)
    site.get("/page")
    assert site.visitor(node="node-of-ann", node_user="ann").get("/page").detail == "cookie"


def test_passed_cookie_selects_no_variant(make_site):
    site = make_site(PASS)
    site.application.on("/page", Reply(headers={"Vary": "Cookie"}))
    site.visitor(node="node-of-ann").get("/page")
    assert site.visitor(node="node-of-bob").get("/page").is_hit


def test_none_clears_the_built_in_list(make_site):
    site = make_site("SeqCachePassCookies none")
    assert site.visitor(AWSALB="node-of-ann").get("/page").detail == "cookie"


def test_passed_cookie_is_set_only_for_the_visitor_who_caused_it(make_site):
    site = make_site(PASS)
    site.application.on("/page", Reply(headers={"Set-Cookie": "node=node-of-ann; Path=/"}))
    miss, hit = site.get("/page"), site.get("/page")
    assert miss.header_values("Set-Cookie") == ["node=node-of-ann; Path=/"]
    assert (hit.is_hit, hit.header_values("Set-Cookie")) == (True, [])


def test_passed_cookie_in_a_304_is_set_only_for_its_visitor(make_site):
    site = make_site(PASS)
    stale = Reply(headers=STALE)
    site.application.on("/page", validating(stale, {**FRESH, "Set-Cookie": "node=node-of-ann"}))
    site.get("/page")
    confirmed, hit = site.get("/page"), site.get("/page")
    assert confirmed.header_values("Set-Cookie") == ["node=node-of-ann"]
    assert (hit.is_hit, hit.header_values("Set-Cookie")) == (True, [])


def test_visitor_who_waited_does_not_get_another_s_passed_cookie(make_site):
    site = make_site(PASS)
    with held(site, "/page", reply=Reply(headers={"Set-Cookie": "node=node-of-ann"})) as gate:
        ann = site.begin("/page")
        gate.wait_for()
        bob = site.begin("/page")
        wait_for_requests(site, 2)
        site.application.on("/page", Reply())
    assert [each.finish().headers["Set-Cookie"] for each in (ann, bob)] == [
        "node=node-of-ann", None]


def test_response_that_holds_a_passed_value_is_not_stored(make_site):
    site = make_site(PASS)

    def reason(kind):
        site.application.on("/page", HOLDING_THE_VALUE[kind])
        site.get(f"/page?{kind}", {"Cookie": f"node={VALUE}", "Accept-Encoding": "gzip, deflate"})
        return site.logged.get("detail")

    assert {kind: reason(kind) for kind in HOLDING_THE_VALUE} == dict.fromkeys(
        HOLDING_THE_VALUE, "passed-cookie")
    assert site.counter("Entries") == 0


@pytest.mark.parametrize("cookies", [
    f"node={quote(VALUE, safe='')}", f'node="{VALUE}"', f"lb_a=other-value; node={VALUE}",
    f"node=other-value; node={VALUE}"], ids=["encoded", "quoted", "second", "repeated"])
def test_value_is_found_however_the_cookie_was_sent(make_site, cookies):
    site = make_site(PASS)
    site.application.on("/page", Reply(VALUE))
    site.get("/page", {"Cookie": cookies})
    assert site.logged.get("detail") == "passed-cookie"


def test_value_is_found_before_httpd_compresses_the_page(make_site):
    site = make_site(PASS + "SetOutputFilter DEFLATE", modules=["deflate"])
    site.application.on("/page", Reply(VALUE * 50))
    site.get("/page", {"Cookie": f"node={VALUE}", "Accept-Encoding": "gzip"})
    assert site.logged.get("detail") == "passed-cookie"


def test_response_that_holds_the_value_that_it_sets_is_not_stored(make_site):
    site = make_site(PASS)
    site.application.on("/page", Reply(VALUE, headers={"Set-Cookie": f"node={VALUE}; Path=/"}))
    site.get("/page")
    assert site.logged.get("detail") == "passed-cookie"


def test_short_value_that_a_page_prints_reaches_no_one_else(make_site):
    site = make_site(PASS)
    site.application.on("/page", lambda request: Reply(f"node {cookies_of(request)['node']}."))
    site.visitor(node="ann").get("/page")
    assert site.visitor(node="bob").get("/page").text == "node bob."


def test_compressed_page_without_the_value_is_shared(make_site):
    site = make_site(PASS)
    site.application.on("/page", Reply(gzip.compress(b"page"), headers=GZIP))
    assert settled(site.visitor(node=VALUE), "/page", {"Accept-Encoding": "gzip"}).is_hit


@pytest.mark.parametrize("pattern", [
    "PHPSESSID", "sessionid", "DokuWiki", "laravel_session", "wordpress_logged_in_.*",
    "wordpress_logged_in_abc", "DW[0-9a-f]{32}", "remember-me", "csrftoken", "XSRF-TOKEN",
    "node JSESSIONID", ".*", "PHP.*", "(?i)phpsessid", "csrf.*", "wordpress_.*"])
def test_session_login_and_csrf_names_are_refused(configtest, pattern):
    result = configtest(f"SeqCachePassCookies {pattern}")
    assert (result.ok, "Invalid command" in result.output) == (False, False)
    assert "SeqCachePassCookies" in result.output


@pytest.mark.parametrize("section", ["VirtualHost *:80", "Location /a", "Directory /a"])
def test_directive_is_checked_in_every_context(configtest, section):
    def is_accepted(name):
        return configtest(f"<{section}>\nSeqCachePassCookies {name}\n</{section.split()[0]}>").ok

    assert (is_accepted("BIGipServer.*"), is_accepted("PHPSESSID")) == (True, False)


@pytest.mark.parametrize("config", ["SeqCacheIgnoreCookies ROUTEID", "SeqCachePassCookies ROUTEID",
                                    ""], ids=["ignored", "passed", "default"])
def test_balancer_keeps_a_visitor_on_their_member(make_site, config):
    with contextlib.closing(Application()) as other:
        site = make_site(BALANCER.replace("OTHER", other.url) + config, proxy=False,
                         modules=BALANCER_MODULES)
        visitor = site.visitor(ROUTEID=".b")
        misses = [visitor.get(f"/item/{number}") for number in range(4)]
        assert (len(site.application.requests), len(other.requests)) == (0, 4)
        assert [each.headers["Set-Cookie"] for each in misses] == [None] * 4
        assert site.visitor(ROUTEID=".a").get("/item/3").is_hit


@pytest.mark.parametrize("joint", [" ", ","], ids=["space", "comma"])
def test_passed_cookie_in_which_a_parser_may_see_another_is_personal(site, joint):
    """Python's http.cookies divides at a space, and parsers of RFC 2965 at a comma."""
    assert site.get("/page", {"Cookie": f"AWSALB=1{joint}sessionid=ann"}).detail == "cookie"
