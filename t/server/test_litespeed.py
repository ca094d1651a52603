"""SeqCacheLiteSpeed, against a scripted application."""

import pytest

from harness.application import Reply, validating
from harness.cluster import catch_up
from harness.purging import missing

pytestmark = pytest.mark.one_mpm

ON = "SeqCacheLiteSpeed On\n"
CONTROL, TAG, VARY, PURGE = (f"X-LiteSpeed-{name}"
                             for name in ("Cache-Control", "Tag", "Vary", "Purge"))
PUBLIC = (CONTROL, "public,max-age=604800")
CART = "woocommerce_items_in_cart=1; woocommerce_cart_hash=ab; wp_woocommerce_session_1=t_2%7C%7C3"
PAGES = ["/a", "/b", "/c?id=1"]


def own_headers(response):
    return [name for name in (CONTROL, TAG, VARY, PURGE, PURGE + "2")
            if response.header_values(name)]


def store_pages(site):
    for target in PAGES:
        path = target.partition("?")[0]
        tags = f"s_,s_{path[1]},public:p{path[1]}"
        site.application.on(path, Reply(headers=[PUBLIC, (TAG, tags)]))
        site.get(target)
    assert missing(site, PAGES) == []


def by_cookie(name, *headers):
    """A page that shows that cookie, and says so."""
    def script(request):
        shown = [each for each in (request.headers["Cookie"] or "").split("; ")
                 if each.startswith(name + "=")]
        return Reply(f"<p>{shown}</p>", headers=[PUBLIC, (VARY, f"cookie=other,cookie={name}"),
                                                 *headers])
    return script


@pytest.fixture
def site(make_site):
    return make_site(ON)


@pytest.mark.parametrize("config, expected", [
    (ON, "on"), (ON + "SeqCache Off", "on"), ("", "")], ids=["on", "no cache", "off"])
def test_variable_is_set_after_an_internal_redirect(make_site, config, expected):
    site = make_site(f"FallbackResource /index.cgi\n{config}", proxy=False, modules=["dir"])
    site.write_cgi("index.cgi", 'echo "[$X_LSCACHE]"')
    assert site.get("/post").text == site.post("/index.cgi").text == f"[{expected}]\n"


def test_client_cannot_speak_for_the_server(site):
    site.get("/page", {"X-LSCACHE": "on", "x-lscache-vary-value": "ismobile", "X_LSCACHE": "on",
                       PURGE: "*", "X-Other": "1"})
    assert [name for name in site.application.requests[0].headers
            if "lscache" in name.lower() or "litespeed" in name.lower()] == []
    assert site.application.requests[0].headers["X-Other"] == "1"


def test_server_may_still_send_the_header(make_site):
    site = make_site(ON + "RequestHeader set X-LSCACHE on", modules=["headers"])
    site.get("/page", {"X-LSCACHE": "on,combine"})
    assert site.application.requests[0].headers["X-LSCACHE"] == "on"


def test_lifetime_replaces_that_for_browsers_and_is_capped(make_site):
    site = make_site(ON + "SeqCacheTTL 0 max=1h")
    site.application.on("/week", Reply(headers=[PUBLIC]))
    site.application.on("/gone", Reply(status=404, headers=[
        (CONTROL, "public,no-vary,max-age=600"),
        ("Cache-Control", "no-cache, must-revalidate, max-age=0")]))
    for target, lifetime in [("/week", 3600), ("/gone", 600)]:
        site.get(target)
        assert lifetime - 30 < int(site.get(target).cache_status["ttl"]) <= lifetime
    site.get("/silent")
    assert not site.get("/silent").is_hit


@pytest.mark.parametrize("status, headers", [
    (200, [(CONTROL, "no-cache"), ("ETag", '"a"'), ("Cache-Control", "max-age=60")]),
    (200, [(CONTROL, "private,max-age=1800")]),
    (200, [(CONTROL, "shared,private,max-age=1800")]),
    (200, [(CONTROL, "public,max-age=604800,esi=on")]),
    (200, [PUBLIC, ("Cache-Control", "private")]),
    (200, [PUBLIC, ("Set-Cookie", "_lscache_vary=fa7d")]),
    (200, [PUBLIC, (VARY, "value=ismobile")]),
    (403, [PUBLIC]), (500, [PUBLIC])])
def test_what_is_not_stored(site, status, headers):
    site.application.on("/page", Reply(status=status, headers=headers))
    first, second = site.get("/page"), site.get("/page")
    assert "stored" not in first.cache_status and first.body != second.body


def test_headers_mean_nothing_without_the_directive(make_site):
    site = make_site("")
    store_pages(site)
    site.application.on("/page", Reply(headers=[(CONTROL, "no-cache"), (PURGE, "*")]))
    assert own_headers(site.get("/page")) == [CONTROL, PURGE]
    assert own_headers(site.get("/page")) == [CONTROL]
    assert missing(site, [*PAGES, "/page"]) == []


def test_page_from_before_the_directive_is_not_served(make_site):
    site = make_site("")
    site.get("/page")
    site.reload(ON)
    assert not site.get("/page").is_hit


def test_headers_never_reach_the_visitor(make_site):
    site = make_site(ON + "SeqCacheForwardTags On\n<Location /off>\nSeqCache Off\n</Location>")
    reply = Reply(headers=[PUBLIC, (TAG, "a"), (VARY, "cookie=c"), (PURGE, "x"),
                           (PURGE + "2", "y")])
    site.application.on("/page", reply)
    site.application.on("/off", reply)
    answers = [site.get("/page"), site.get("/page"), site.post("/page"), site.get("/off")]
    assert [own_headers(each) for each in answers] == [[]] * 4


@pytest.mark.parametrize("value, gone", [
    ("public,s_a", ["/a"]), ("s_a,s_b", ["/a", "/b"]), ("public,s_", PAGES), ("*", PAGES),
    ("public,*", PAGES), ("private,*", []), ("private,s_a", []), ("public,s", []),
    ("public,s_a;private,*", ["/a"]), ("private,*; s_b", ["/b"]), ("private,*, public,s_b", ["/b"]),
    ("public, tag=s_a, tag=pb", ["/a", "/b"]), ("/b", ["/b"]), ("url=/c*", ["/c?id=1"]),
    ("/c?utm_source=x&id=1", ["/c?id=1"]),
    ("public,stale,s_a", ["/a"]), ("s_b~s", ["/b"]), (";,", [])])
def test_grammar_of_purges(site, value, gone):
    store_pages(site)
    site.application.on("/edit", Reply(headers=[(PURGE, value)]))
    site.post("/edit")
    assert missing(site, PAGES) == gone


@pytest.mark.parametrize("value, is_stale", [("stale,s_a", True), ("s_a~s", True), ("s_a", False)])
def test_stale_purge_is_soft(make_site, value, is_stale):
    site = make_site(ON + "SeqCacheStale error=1h")
    store_pages(site)
    site.application.on("/edit", Reply(headers=[(PURGE, value)]))
    site.application.on("/a", Reply(status=503))
    site.post("/edit")
    assert site.get("/a").status == (200 if is_stale else 503)


@pytest.mark.parametrize("method, target, status, cookie", [
    ("POST", "/edit", 302, ""), ("GET", "/edit", 200, ""), ("HEAD", "/edit", 200, ""),
    ("GET", "/edit", 200, "wordpress_logged_in_1=a"), ("GET", "/off/edit", 302, ""),
    ("POST", "/edit", 500, ""), ("GET", "/edit", 204, ""), ("GET", "/own-errors/edit", 404, ""),
    ("GET", "/own-errors/edit", 403, ""), ("POST", "/own-errors/edit", 403, "")])
@pytest.mark.parametrize("name", [PURGE, PURGE + "2"])
def test_purge_rides_on_any_response(make_site, method, target, status, cookie, name):
    site = make_site(ON + """
        <Location /off>
            SeqCache Off
        </Location>
        <Location /own-errors>
            ProxyErrorOverride On
            ErrorDocument 403 /sorry
        </Location>""")
    store_pages(site)
    site.application.on(target, Reply(status=status, headers=[(name, "public,s_a")]))
    site.request(method, target, {"Cookie": cookie} if cookie else ())
    assert missing(site, PAGES) == ["/a"]


def test_purge_on_a_stored_page_acts_once(site):
    store_pages(site)
    site.application.on("/carrier", Reply(headers=[PUBLIC, (PURGE, "s_a")]))
    site.get("/carrier")
    assert missing(site, PAGES) == ["/a"]
    site.get("/carrier")
    site.get("/a")
    assert site.get("/carrier").is_hit
    assert missing(site, PAGES) == []


@pytest.mark.parametrize("answer", ["304", "error", "lost bet"])
def test_purge_of_a_response_that_nobody_sees(make_site, answer):
    site = make_site(ON + "SeqCacheStale error=1h")
    store_pages(site)
    page = Reply(headers=[(CONTROL, "public,max-age=0"), ("ETag", '"a"')])
    site.application.on("/page", page)
    site.get("/page")
    site.application.on("/page", {
        "304": validating(page, [(PURGE, "s_a")]),
        "error": Reply(status=500, headers=[(PURGE, "s_a")]),
        "lost bet": lambda request: Reply(
            headers=[(CONTROL, "no-cache")] + ([] if request.query else [(PURGE, "s_a")]))}[answer])
    assert site.get("/page?utm_source=mail").status == 200
    assert site.application.targets.count("/page") == 2
    assert missing(site, PAGES) == ["/a"]


def test_purge_stays_on_its_host(site):
    store_pages(site)
    site.application.on("/edit", Reply(headers=[(PURGE, "*")]))
    site.request("POST", "/edit", {"Host": "other.example"})
    assert missing(site, PAGES) == []


def test_purge_reaches_the_cluster(cluster):
    first, second = cluster.add_several(2, config=ON)
    store_pages(second)
    cluster.application.on("/edit", Reply(headers=[(PURGE, "public,s_a")]))
    first.post("/edit")
    catch_up(first, second)
    assert missing(second, PAGES) == ["/a"]


@pytest.mark.parametrize("cookie", [
    CART, "unknown=1", "comment_author_1=Ann; _lscache_vary=commenter"])
def test_request_with_its_own_cookies_never_stores(site, cookie):
    site.application.on("/page", Reply(headers=[PUBLIC, ("Cache-Control", "public, s-maxage=60")]))
    pages = [site.get("/page", {"Cookie": cookie}).body for _ in range(2)]
    assert len({*pages, site.get("/page").body}) == 3


@pytest.mark.parametrize("cookie, is_hit", [
    (CART, True), (f"{CART}; _ga=GA1.2.3", True), ("wp_woocommerce_session_1=t_2", True),
    (f"{CART}; unknown=1", False), (f"unknown=1; {CART}", False), ("unknown=1", False),
    (f"{CART}; wordpress_logged_in_1=a", False), (f"{CART}; _lscache_vary=fa7d", False),
    ("woocommerce_cart_hash=a PHPSESSID=b", False)])
def test_only_a_cart_is_served_the_catalogue(site, cookie, is_hit):
    site.application.on("/page", Reply(headers=[PUBLIC, ("Cache-Control", "public")]))
    site.get("/page")
    assert site.get("/page", {"Cookie": cookie}).is_hit == is_hit


def test_cart_with_credentials_is_not_served(site):
    store_pages(site)
    assert not site.get("/a", {"Cookie": CART, "Authorization": "Basic YTpi"}).is_hit


@pytest.mark.parametrize("reply", [
    Reply(headers=[PUBLIC, ("Content-Type", "application/json")]),
    Reply(status=302, headers=[PUBLIC, ("Location", "/empty")]), Reply()],
    ids=["JSON", "redirect", "unmarked"])
def test_cart_is_served_nothing_else(site, reply):
    site.application.on("/page", reply)
    site.get("/page")
    assert site.get("/page").is_hit
    assert not site.get("/page", {"Cookie": CART}).is_hit


def test_page_that_was_private_for_a_cart_is_not_served_to_one(site):
    site.application.on("/page", lambda request: Reply(
        headers=[(CONTROL, "no-cache") if request.headers["Cookie"] else PUBLIC]))
    site.get("/page", {"Cookie": CART})
    site.get("/page")
    assert not site.get("/page", {"Cookie": CART}).is_hit


def test_operator_may_send_carts_past_the_cache(make_site):
    site = make_site(ON + "SeqCacheBypassCookies woocommerce_items_in_cart")
    store_pages(site)
    assert site.get("/a", {"Cookie": CART}).cache_status["detail"] == "login-cookie"


@pytest.mark.parametrize("name", ["currency", "_ga", "cookielawinfo-checkbox-analytics", "AWSALB"])
@pytest.mark.parametrize("values", ["-ab", "ab-"])
def test_vary_cookie_gives_each_value_its_page(site, name, values):
    site.application.on("/page", by_cookie(name))
    for turn in range(3):
        for value in values:
            cookies = [] if value == "-" else [f"{name}={value}"]
            answer = site.get("/page", [("Cookie", each) for each in cookies])
            assert answer.text == f"<p>{cookies}</p>"
            assert answer.is_hit or turn < 2


def test_hidden_cookie_that_proves_to_be_a_vary_cookie_is_shown(site):
    site.application.on("/post/1", Reply(headers=[PUBLIC]))
    site.application.on("/post/2", by_cookie("_ga"))
    site.get("/post/1")
    assert site.get("/post/2", {"Cookie": "_ga=1"}).text == "<p>['_ga=1']</p>"
    assert site.get("/post/2").text == "<p>[]</p>"


@pytest.mark.parametrize("name", ["PHPSESSID", "woocommerce_cart_hash", "csrftoken"])
def test_page_that_varies_by_a_secret_is_for_those_without_it(site, name):
    site.application.on("/page", by_cookie(name))
    site.get("/page")
    answers = [site.get("/page", {"Cookie": f"{name}=a"}) for _ in range(3)]
    assert {(each.text, each.is_hit) for each in answers} == {(f"<p>['{name}=a']</p>", False)}
    assert site.get("/page").is_hit
