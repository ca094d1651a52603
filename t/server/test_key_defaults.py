"""What commonly selects another answer is in the key, with no configuration."""

import contextlib
import itertools

import pytest

from harness.application import Application, Reply
from harness.client import KeptConnection
from scripts import BROWSER, PRIVATE, PUBLIC, cookies_of, echo_header, prove, settled

pytestmark = pytest.mark.one_mpm

SHOP = {"Cache-Control": "max-age=600, public, s-maxage=600"}
CHOOSING_COOKIES = ["X-Magento-Vary", "sw-cache-hash", "sw-currency", "_lscache_vary",
                    "aelia_cs_selected_currency", "wmc_current_currency", "pll_language",
                    "wp-wpml_current_language", "django_language", "NEXT_LOCALE"]
PARTIAL_HEADERS = ["x-middleware-prefetch", "RSC", "Next-Router-Prefetch", "x-nextjs-data",
                   "Next-Router-State-Tree", "X-Up-Target", "HX-History-Restore-Request",
                   "X-Livewire-Navigate", "Turbo-Frame", "X-Inertia-Partial-Data"]
BROWSERS = [BROWSER["Accept"], "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,"
            "image/webp,image/apng,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7",
            "text/html, application/xhtml+xml, image/jxr, */*"]
OTHER_TYPES = ["application/activity+json", "application/json", "application/xml", "text/markdown",
               "application/json, text/plain, */*", "application/json, text/html;q=0.1",
               "text/html;q=0.1, application/json",
               "text/vnd.turbo-stream.html, text/html, application/xhtml+xml"]
PURPOSES = {"Sec-Purpose": "prefetch;prerender", "Purpose": "prefetch", "X-Moz": "prefetch"}


def in_both_orders(site, script, first, second):
    """What `first` and `second` get whoever comes first, and whether they then get hits."""
    site.application.on("/page", script)
    outcomes = set()
    for order in ((0, 1), (1, 0)):
        target = f"/page?n={len(site.application.requests)}"
        for who in order * 2:
            page = site.get(target, (first, second)[who])
            outcomes.add((who, page.text, page.is_hit))
    return outcomes


def each_its_own(first, second):
    return {(who, text, is_hit) for who, text in enumerate((first, second))
            for is_hit in (False, True)}


def test_cookies_that_choose_prices_or_language_are_in_the_key(site):
    def outcome(name):
        def prices(request):
            return Reply(cookies_of(request).get(name, "retail"), headers=SHOP)

        return in_both_orders(site, prices, {}, {"Cookie": f"{name}=trade"})

    assert [name for name in CHOOSING_COOKIES
            if outcome(name) != each_its_own("retail", "trade")] == []


def test_trade_customer_with_a_session_sees_trade_prices(site):
    def prices(request):
        return Reply(cookies_of(request).get("X-Magento-Vary", "retail"), headers=SHOP)

    assert in_both_orders(site, prices, {"Cookie": "PHPSESSID=a"}, {
        "Cookie": "PHPSESSID=b; X-Magento-Vary=trade"}) == each_its_own("retail", "trade")


def test_page_that_gives_a_customer_the_price_cookie_is_not_stored(site):
    site.application.on("/page", Reply(headers={**SHOP, "Set-Cookie": "X-Magento-Vary=trade"}))
    assert site.visitor(PHPSESSID="a").get("/page").detail == "set-cookie"


def test_page_that_takes_a_customer_s_price_cookie_away_is_not_stored(site):
    site.application.on("/page", Reply(headers={
        **SHOP, "Set-Cookie": "X-Magento-Vary=trade; Max-Age=0"}))
    assert site.get("/page", {"Cookie": "X-Magento-Vary=trade"}).detail == "set-cookie"


def by_accept(request):
    if request.headers["Accept"] in BROWSERS:
        return Reply("html")
    return Reply(request.headers["Accept"] or "none", headers={"Content-Type": "application/json"})


def test_browser_and_other_client_each_get_their_type(site):
    assert [kind for kind in [*OTHER_TYPES, "*/*"] if in_both_orders(
        site, by_accept, BROWSER, {"Accept": kind}) != each_its_own("html", kind)] == []


def test_clients_that_ask_for_different_types_each_get_theirs(site):
    assert [pair for pair in itertools.combinations(OTHER_TYPES[:3], 2) if in_both_orders(
        site, by_accept, *({"Accept": kind} for kind in pair)) != each_its_own(*pair)] == []


def test_browsers_share_one_copy(site):
    assert [site.get("/page", {"Accept": each}).is_hit for each in BROWSERS] == [False, True, True]


def test_html_that_was_made_for_any_type_serves_browsers(site):
    site.get("/page", {"Accept": "*/*"})
    assert (site.get("/page", BROWSER).is_hit, site.get("/page").is_hit) == (True, True)


def test_frameworks_prefetch_and_partial_headers_are_in_the_key(site):
    def outcome(name):
        return in_both_orders(site, lambda request: Reply(
            "{}" if request.headers[name] else "data"), {name: "1"}, {})

    assert [name for name in PARTIAL_HEADERS if outcome(name) != each_its_own("{}", "data")] == []


def test_each_origin_gets_its_cors_header(site):
    def api(request):
        origin = request.headers["Origin"] or ""
        cors = {"Access-Control-Allow-Origin": origin, "Vary": "Origin"}
        return Reply(headers={**PUBLIC, **(cors if origin.endswith(".shop.test") else {})})

    site.application.on("/api", api)
    origins = [None, "https://a.shop.test", "https://other.test", "https://b.shop.test"]
    pages = [site.get("/api", {"Origin": each} if each else {}) for each in origins * 2]
    assert [page.headers["Access-Control-Allow-Origin"] for page in pages] == [
        None, origins[1], None, origins[3]] * 2
    assert [page.is_hit for page in pages[4:]] == [True] * 4


@pytest.mark.parametrize("name", PURPOSES)
def test_page_that_a_browser_fetches_ahead_is_the_page_of_a_click(site, name):
    site.application.on("/page", echo_header(name))
    ahead = settled(site, "/page", {name: PURPOSES[name]})
    click = site.get("/page")
    assert [(page.is_hit, page.text) for page in (ahead, click)] == [(True, "none")] * 2


def test_purpose_selects_no_variant(site):
    site.application.on("/page", echo_header("Sec-Purpose", {"Vary": "Sec-Purpose"}))
    site.get("/page")
    assert site.get("/page", {"Sec-Purpose": "prefetch"}).is_hit


def test_page_that_is_not_shared_is_told_the_purpose(site):
    prove(site, "/page/1")
    for path in ("/page/2", "/cart"):
        site.application.on(path, echo_header("Sec-Purpose", PRIVATE))
        assert site.get(path, {"Sec-Purpose": "prefetch"}).text == "prefetch"


@pytest.mark.parametrize("config, name, connection", [
    ("SeqCacheKeyHeaders X-Currency", "X-Currency", "X-Currency"),
    ("SeqCacheKeyHeaders X-Currency", "X-Currency", "keep-alive,x-currency"),
    ("", "X-Varied", "X-Varied"), ("", "Origin", "Origin"), ("", "Accept", "Accept"),
    ("SeqCacheKeyCookies currency", "Cookie", "Cookie"),
], ids=["keyed", "in-a-list", "varied", "origin", "accept", "cookie"])
def test_page_is_not_stored_under_a_header_that_the_proxy_dropped(
        make_site, config, name, connection):
    site = make_site(config)
    site.application.on("/page", echo_header(name, {"Vary": "X-Varied"}))
    own = {name: "currency=EUR"}
    with KeptConnection(site.port) as kept:
        assert kept.get("/page", {**own, "Connection": connection}).text == "none"
        assert kept.get("/page", own).text == "currency=EUR"
        assert kept.get("/page", own).is_hit
    assert site.get("/page", {**own, "Connection": "close"}).is_hit


def test_each_gets_the_page_of_the_backend_that_httpd_chose(make_site):
    with contextlib.closing(Application()) as staging:
        site = make_site(f"""
            <Location /shop>
                SetHandler proxy:${{APPLICATION}}
                <If "req_novary('X-Stage') == 'on'">
                    SetHandler proxy:{staging.url}
                </If>
            </Location>""", proxy=False, modules=["proxy", "proxy_http"])
        for application, text in ((site.application, "live"), (staging, "staging")):
            # With SetHandler, mod_proxy asks for the file that the URL leads to.
            application.on(f"{site.httpd.docroot}/shop", Reply(text))
        pages = [site.get("/shop/a", headers) for headers in ({"X-Stage": "on"}, {}) * 2]
    assert [(page.text, page.is_hit) for page in pages] == [
        ("staging", False), ("live", False), ("staging", True), ("live", True)]


@pytest.mark.parametrize("config", ["AddHandler cgi-script .run",
                                    "AddType application/x-httpd-cgi .run"],
                         ids=["handler", "type"])
def test_script_runs_once_it_has_a_handler(make_site, config):
    site = make_site(proxy=False)
    site.write_cgi("index.run", "echo ran")
    assert site.get("/index.run").text.startswith("#!/bin/sh")
    site.reload(config)
    assert [site.get("/index.run").text for _ in range(2)] == ["ran\n"] * 2
    assert site.get("/index.run").is_hit
