"""POST /purge on the admin handler."""

import json

import pytest

from harness.application import Reply
from harness.purging import ADMIN_HANDLER, ALLOW_ALL, missing, post_purge, purge, purged

pytestmark = pytest.mark.one_mpm

PAGES = ["/", "/blog/", "/blog/caf%C3%A9", "/item/7?a=1&b=2", "/item/8", "/list?page=2"]
A, B = {"Host": "a.example"}, {"Host": "b.example"}
TWO_HOSTS = "".join(
    f"<VirtualHost *:${{PORT}}>\nServerName {name}.example\n</VirtualHost>\n" for name in "ab")

BAD_FORMS = {
    "": "nothing to purge", "soft=1": "nothing to purge", "all=0": "nothing to purge",
    "url=&tag=": "nothing to purge", "tag=,": "nothing to purge", "all=yes": "'yes'",
    "all=1&soft=maybe": "'maybe'", "all=1&scope=world": "'world'", "all=1&colour=red": "'colour'",
    "url=blog": "'blog'", "prefix=blog": "'blog'", "url=http://other.example/": "other.example",
    "all=1&pattern=(": "'('", "url=/%zz": "escape", "url=/%00": "escape",
    'all=1&"<b>\\=1': '"<b>\\', "&".join(["pattern=."] * 101): "at most 100"}


@pytest.fixture
def site(make_site):
    site = make_site(ADMIN_HANDLER)
    site.application.on("/", Reply(headers={"Cache-Tag": "home,item-8"}))
    site.application.on("/item/8", Reply(headers={"Cache-Tag": "item-8"}))
    site.walk(*PAGES)
    return site


@pytest.mark.parametrize("fields, gone", [
    ({"url": "/blog/"}, ["/blog/"]),
    ({"url": "/blog/café"}, ["/blog/caf%C3%A9"]),
    ({"url": "https://127.0.0.1:8443/item/7?b=2&gclid=1&a=1"}, ["/item/7?a=1&b=2"]),
    ({"url": ["/", "/item/8", "/absent"]}, ["/", "/item/8"]),
    ({"prefix": "/blog/"}, PAGES[1:3]),
    ({"prefix": "http://127.0.0.1/list?page="}, ["/list?page=2"]),
    ({"pattern": r"=2$"}, ["/item/7?a=1&b=2", "/list?page=2"]),
    ({"tag": "item-8"}, ["/", "/item/8"]),
    ({"tag": "item"}, []),
    ({"route": "/item/*"}, PAGES[3:5]),
    ({"all": "1"}, PAGES),
    ({"tag": "home", "url": "/blog/", "prefix": "/list", "route": ""},
     ["/", "/blog/", "/list?page=2"]),
], ids=ascii)
def test_field_takes_the_pages_that_it_names(site, fields, gone):
    assert purge(site, **fields) == len(gone)
    assert missing(site, PAGES) == gone


@pytest.mark.parametrize("fields", [{"url": "/"}, {"tag": "home"}], ids=str)
@pytest.mark.parametrize("soft, status", [("1", 200), ("0", 503)])
def test_only_a_soft_purge_leaves_a_page_to_fall_back_on(make_site, fields, soft, status):
    site = make_site(ADMIN_HANDLER + "SeqCacheStale error=1h")
    site.application.on("/", Reply(headers={"Cache-Tag": "home"}))
    site.get("/")
    assert purge(site, soft=soft, **fields) == 1
    site.application.on("/", Reply(status=503))
    response = site.get("/")
    assert (response.status, response.is_hit) == (status, False)


@pytest.mark.http2_too
def test_softly_purged_page_is_fresh_again_after_a_304(make_site):
    site = make_site(ADMIN_HANDLER)
    site.application.on("/page", Reply("page", headers={"ETag": '"1"'}))
    site.get("/page")
    purge(site, all="1", soft="1")
    site.application.on("/page", Reply("", 304))
    confirmed = site.get("/page")
    assert (confirmed.text, confirmed.cache_status["fwd-status"]) == ("page", "304")
    assert site.get("/page").is_hit


def test_route_is_named_as_in_the_configuration(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCacheRoute article ^/(news|blog)/")
    site.walk("/news/a", "/blog/b", "/shop/c")
    purge(site, route="article")
    assert missing(site, ["/news/a", "/blog/b", "/shop/c"]) == ["/news/a", "/blog/b"]


@pytest.mark.parametrize("section, proxy", [
    ("Location /shop", True), ("Location /shop", False), ("Directory ${DOCROOT}/shop", False)])
def test_url_is_read_with_the_key_parameters_of_its_own_section(make_site, section, proxy):
    site = make_site(f"{ADMIN_HANDLER}<{section}>\nSeqCacheKeyParams id\n</{section.split()[0]}>",
                     proxy=proxy)
    site.write_cgi("shop/item.cgi")
    pages = ["/shop/item.cgi?id=1", "/shop/item.cgi?id=2"]
    site.walk(*pages)
    assert purge(site, url="/shop/item.cgi?from=list&id=1") == 1
    assert missing(site, pages) == pages[:1]


def test_purge_method_follows_the_key_parameters(make_site):
    site = make_site(ALLOW_ALL + "<Location /item>\nSeqCacheKeyParams id\n</Location>")
    site.get("/item?id=1&from=home")
    assert purged(site.request("PURGE", "/item?from=list&id=1")) == 1


@pytest.mark.parametrize("config", ["", TWO_HOSTS], ids=["one-server", "virtual-hosts"])
@pytest.mark.parametrize("fields", [{"url": "/page"}, {"prefix": "/"}, {"all": "1"}], ids=str)
def test_purge_covers_only_its_host_name(make_site, config, fields):
    site = make_site(ADMIN_HANDLER + config)
    for host in (A, B):
        site.get("/page", host)
    purge(site, A, **fields)
    assert [site.get("/page", host).is_hit for host in (A, B)] == [False, True]


@pytest.mark.parametrize("config", ["", ALLOW_ALL + TWO_HOSTS], ids=["one-server", "virtual-hosts"])
@pytest.mark.parametrize("fields", [{"url": "/page"}, {"all": "1"}], ids=str)
def test_scope_server_covers_all_hosts(make_site, config, fields):
    site = make_site(ADMIN_HANDLER + config)
    for host in (A, B):
        site.get("/page", host)
    assert purge(site, A, scope="server", **fields) == 2
    assert site.counter("Entries") == 0


def test_virtual_host_cannot_allow_itself_scope_server(make_site):
    site = make_site(TWO_HOSTS.replace("a.example\n", f"a.example\n{ALLOW_ALL}{ADMIN_HANDLER}"))
    site.get("/page", B)
    assert post_purge(site, "all=1&scope=server", A).status == 403
    assert site.get("/page", B).is_hit


@pytest.mark.parametrize("rules", [
    "", "SeqCacheAdminIf false", "SeqCacheAdminIf true\nRequire ip 10.0.0.0/8"], ids=repr)
@pytest.mark.parametrize("proxy", [True, False], ids=["proxy", "files"])
def test_stranger_gets_403(make_site, rules, proxy):
    site = make_site(f"<Location /seqcache>\nSetHandler seqcache-admin\n{rules}\n</Location>",
                     proxy=proxy)
    site.allow_in_log("AH01630")
    site.write_cgi("page.cgi")
    site.get("/page.cgi")
    assert post_purge(site, "all=1").status == 403
    assert site.get("/page.cgi").is_hit


def test_cross_site_post_gets_403(site):
    for headers in [{"Origin": "http://other.example"}, {"Origin": "null"},
                    {"Origin": "http://127.0.0.1:1"}, {"Sec-Fetch-Site": "cross-site"},
                    {"Sec-Fetch-Site": "same-site"}]:
        assert post_purge(site, "all=1", headers).status == 403, headers
    assert missing(site, PAGES) == []


def test_post_from_the_site_s_own_page_passes(site):
    headers = {"Origin": site.httpd.url, "Sec-Fetch-Site": "same-origin"}
    assert purge(site, headers, all="1") == len(PAGES)


def test_bad_form_is_explained_and_purges_nothing(site):
    for form, explanation in BAD_FORMS.items():
        response = post_purge(site, form)
        assert response.status == 400, form
        assert explanation in json.loads(response.body)["error"]
        assert "<" not in response.text
    assert missing(site, PAGES) == []


def test_other_requests_to_the_handler_purge_nothing(site):
    get = site.get("/seqcache/purge?all=1")
    assert (get.status, get.headers["Allow"]) == (405, "POST")
    assert site.post("/seqcache/other", {"all": "1"}).status == 404
    json_type = {"Content-Type": "application/json"}
    assert site.request("POST", "/seqcache/purge", json_type, b'{"all": 1}').status == 415
    assert post_purge(site, "all=1&tag=".ljust((1 << 20) + 1, "x")).status == 413
    assert site.application.targets == PAGES
    assert missing(site, PAGES) == []


def test_form_may_come_in_chunks(site):
    body = b"4\r\nurl=\r\n6\r\n/blog/\r\n0\r\n\r\n"
    response = site.request("POST", "/seqcache/purge", {"Transfer-Encoding": "chunked"}, body)
    assert purged(response) == 1


@pytest.fixture(params=[
    ("RewriteEngine On\nRewriteRule ^ ${DOCROOT}/index.cgi [L]", ""),
    ("RewriteEngine On\nRewriteRule ^ /index.cgi [PT]", ""),
    ("RewriteEngine On\nRewriteRule ^/(.*) ${APPLICATION}/$1 [P]", ""),
    ("FallbackResource /index.cgi", ""),
    ("", "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule . /index.cgi [L]"),
    ("", "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\n"
         "RewriteRule (.*) index.cgi?path=$1 [QSA,L]"),
], ids=["server", "passthrough", "proxy", "fallback", "htaccess", "htaccess-query"])
def rewriting_site(make_site, request):
    config, htaccess = request.param
    site = make_site(f"{ALLOW_ALL}{ADMIN_HANDLER}{config}\n"
                     "<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>\n"
                     "<Location /item>\nSeqCacheKeyParams id\n</Location>",
                     proxy=False, modules=["rewrite", "proxy", "proxy_http"])
    site.write_cgi("index.cgi")
    site.httpd.write(".htaccess", htaccess)
    return site


def test_purges_work_under_a_catch_all_rule(rewriting_site):
    site, pages = rewriting_site, ["/item?id=1", "/item?id=2", "/item?id=3"]
    site.walk(*pages)
    assert purge(site, url="/item?id=1&from=list") == 1
    assert purged(site.request("PURGE", "/item?id=2&from=list")) == 1
    assert missing(site, pages) == pages[:2]
