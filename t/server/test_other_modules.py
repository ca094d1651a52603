"""What httpd's other modules decide about a request holds for a stored page too."""

import contextlib
import http.client

import pytest

from harness.application import Reply
from harness.process import LOOPBACK, TIMEOUT_S
from scripts import prove, settled

pytestmark = pytest.mark.one_mpm

HTACCESS = "<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>\n"
OFFICE = "127.0.0.2"
LOGIN_MODULE = """
    function authenticate(r)
        r.user = r.headers_in['X-Badge'] or ''
        return apache2.OK
    end
    function handle(r)
        r.content_type = 'text/html'
        if r.user == '' then
            r:puts('login')
        else
            r.headers_out['Cache-Control'] = 'public, max-age=600'
            r:puts('protected')
        end
        return apache2.OK
    end"""
BYPASS = "SeqCacheBypassIf \"-n reqenv('NO_CACHE')\"\n"
ON_PREVIEW = "RewriteEngine On\nRewriteCond %{HTTP:X-Preview} 1 [NV]\n"
# The server's configuration, .htaccess, and the path that is asked for.
PREVIEWS = {
    "htaccess": ("", ON_PREVIEW + "RewriteRule ^ - [E=NO_CACHE:1]", "/page.cgi"),
    "before-a-rewrite": ("", ON_PREVIEW + "RewriteRule ^post - [E=NO_CACHE:1]\n"
                         "RewriteRule ^post /page.cgi [L]", "/post"),
    "after-a-rewrite": ("", ON_PREVIEW + "RewriteRule ^page - [E=NO_CACHE:1]\n"
                        "RewriteRule ^post /page.cgi [L]", "/post"),
    "fallback": ("FallbackResource /page.cgi", "SetEnvIf X-Preview 1 NO_CACHE=1", "/post"),
    "index": ("DirectoryIndex page.cgi", ON_PREVIEW + "RewriteRule ^ - [E=NO_CACHE:1]", "/"),
    "if": ("<If \"req_novary('X-Preview') == '1'\">\nSetEnv NO_CACHE 1\n</If>", "", "/page.cgi"),
}


def test_stranger_whom_a_login_module_lets_pass_gets_the_login_page(make_site):
    site = make_site("""
        LuaMapHandler ^/members ${DOCROOT}/login.lua handle
        <Location /members>
            AuthType badge
            LuaHookCheckUserID ${DOCROOT}/login.lua authenticate
            Require valid-user
        </Location>""", proxy=False, modules=["lua", "authz_user"])
    site.httpd.write("login.lua", LOGIN_MODULE)
    pages = [site.get("/members", badge)
             for badge in ({"X-Badge": "alice"}, {}, {"X-Badge": "bob"}, {})]
    assert [(page.text, page.is_hit) for page in pages] == [
        ("protected", False), ("login", False), ("protected", True), ("login", False)]


def text_from(address, site, target):
    connection = http.client.HTTPConnection(LOOPBACK, site.port, TIMEOUT_S, (address, 0))
    with contextlib.closing(connection):
        connection.request("GET", target, headers={"Connection": "close"})
        return connection.getresponse().read().decode()


@pytest.fixture
def files(make_site):
    site = make_site(f"Options +Indexes +MultiViews\n<Files salaries.txt>\nRequire ip {OFFICE}\n"
                     "</Files>", proxy=False, modules=["autoindex", "negotiation"])
    site.allow_in_log("AH01630: client denied")
    for name in ("files/salaries.txt", "files/menu.txt", "home/index.html"):
        site.httpd.write(name, name)
    return site


@pytest.mark.parametrize("addresses", [(OFFICE, LOOPBACK), (LOOPBACK, OFFICE)],
                         ids=["office-first", "office-last"])
@pytest.mark.parametrize("target", ["/files/", "/files/?F=1"], ids=["plain", "fancy"])
def test_listing_shows_each_what_they_may_read(files, addresses, target):
    assert [address for address in addresses * 2
            if "salaries" in text_from(address, files, target)] == [OFFICE] * 2


@pytest.mark.parametrize("target", ["/home/", "/files/menu"], ids=["index", "multiviews"])
def test_page_that_httpd_finds_by_a_lookup_hits(files, target):
    files.get(target)
    assert files.get(target).is_hit


@pytest.mark.parametrize("more", ["/a%20b/", "/Talk:%C3%84;x", "//a", "/"])
def test_script_with_more_path_after_its_name_hits(make_site, more):
    site = make_site(proxy=False)
    site.write_cgi("index.cgi")
    site.get(f"/index.cgi{more}")
    assert site.get(f"/index.cgi{more}").is_hit


@pytest.mark.parametrize("condition, rule", [
    ("-n reqenv('NO_CACHE')", "SetEnv NO_CACHE 1"), ("%{ENV:NO_CACHE} == '1'", "SetEnv NO_CACHE 1"),
    ("-n req_novary('X-Live')", "RequestHeader set X-Live 1"),
    ("%{HTTP_REFERER} == 'live'", "RequestHeader set Referer live"),
], ids=["reqenv", "env", "header", "known-header"])
def test_what_a_fixup_sets_sends_a_request_past_the_cache(make_site, condition, rule):
    site = make_site(f'SeqCacheBypassIf "{condition}"\n<Location /live>\n{rule}\n</Location>',
                     modules=["headers"])
    assert [site.get("/live").detail for _ in range(2)] == ["bypass-rule"] * 2
    assert settled(site, "/page").is_hit


@pytest.mark.parametrize("config, rules, path", PREVIEWS.values(), ids=PREVIEWS)
def test_preview_goes_past_the_cache_whichever_rule_marks_it(make_site, config, rules, path):
    site = make_site(HTACCESS + BYPASS + config, proxy=False, modules=["rewrite", "setenvif"])
    site.httpd.write(".htaccess", rules)
    site.write_cgi("page.cgi", 'echo "[$HTTP_X_PREVIEW]"')
    pages = [site.get(path, headers) for headers in ({"X-Preview": "1"}, {}) * 2]
    assert [page.text.strip() for page in pages] == ["[1]", "[]"] * 2
    assert pages[-1].is_hit


@pytest.fixture
def items(make_site):
    site = make_site("<Location /app/item>\nSeqCache On\n</Location>", cache=False,
                     host="shop.test")
    for number in (1, 2):
        prove(site, f"/app/item?id={number}")
    return site


def hits(site):
    return [site.get(f"/app/item?id={number}").is_hit for number in (1, 2)]


@pytest.mark.parametrize("method, status, name, url", [
    ("POST", 303, "Location", "/app/item?id=1"),
    ("POST", 302, "Location", "http://shop.test/app/item?id=1&utm_source=saved#top"),
    ("POST", 303, "Location", "item?id=1"),
    ("PUT", 200, "Content-Location", "/app/item?id=1"),
], ids=["path", "absolute", "relative", "content-location"])
def test_change_outside_the_cached_location_removes_the_page_that_it_names(
        items, method, status, name, url):
    items.application.on("/app/save", Reply(status=status, headers={name: url}))
    assert items.request(method, "/app/save", body=b"").headers["Cache-Status"] is None
    assert hits(items) == [False, True]


def test_refused_change_or_another_host_s_url_removes_nothing(items):
    for status, url in [(403, "/app/item?id=1"), (303, "http://other.test/app/item?id=1")]:
        items.application.on("/app/save", Reply(status=status, headers={"Location": url}))
        items.post("/app/save")
    items.application.on("/app/go", Reply(status=303, headers={"Location": "/app/item?id=1"}))
    items.get("/app/go")
    assert hits(items) == [True, True]
