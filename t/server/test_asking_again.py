"""After a lost bet the visitor gets what the same httpd gives without the cache."""

import gzip
import os

import pytest

from harness.application import Reply, held_body, validating
from harness.client import KeptConnection
from harness.phpfpm import PhpFpm
from scripts import PRIVATE, STALE, as_seen, echo, prove, settled

pytestmark = pytest.mark.one_mpm

HOST = "shop.test"
PROVEN, LOST = "?id=1", "?utm_source=mail&id=2"
ANN = {"Cookie": "_ga=ann", "User-Agent": "ann", "Accept-Encoding": "gzip, br"}
VARIABLES = ["REQUEST_URI", "QUERY_STRING", "HTTP_COOKIE", "SCRIPT_NAME", "PATH_INFO", "ROUTED",
             "REDIRECT_URL", "REDIRECT_STATUS", "REDIRECT_QUERY_STRING", "REDIRECT_ROUTED"]
CGI = f"""#!/bin/sh
case $QUERY_STRING in *id=2*) echo 'Cache-Control: private'; echo "Set-Cookie: q=$QUERY_STRING";;
esac
echo 'Content-Type: text/plain'
echo
env | grep -E '^({"|".join(VARIABLES)})=' | sort
"""
PHP = f"""<?php
if ($_GET['id'] === '2') {{ header('Cache-Control: private'); setcookie('n', count($_GET)); }}
foreach ({VARIABLES} as $name) echo $name, '=', $_SERVER[$name] ?? '', "\\n";
"""
RULES = "RewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\n"
# The server's configuration, .htaccess, and the path that is asked for.
WAYS_TO_A_SCRIPT = {
    "direct": ("", "", "/SCRIPT"),
    "path-info": ("", "", "/SCRIPT/more"),
    "index": ("DirectoryIndex SCRIPT", "", "/"),
    "fallback": ("FallbackResource /SCRIPT", "", "/item"),
    "server-rewrite": ("RewriteEngine On\nRewriteRule ^/(item) /SCRIPT?p=$1 [QSA,PT]", "", "/item"),
    "action": ("Action routed /SCRIPT virtual\n<Location /item>\nSetHandler routed\n</Location>",
               "", "/item"),
    "htaccess": ("", RULES + "RewriteRule ^ /SCRIPT [L,E=ROUTED:1]", "/item"),
    "htaccess-query": ("", RULES + "RewriteRule (.*) /SCRIPT?p=$1 [QSA,END]", "/item"),
}
BALANCER = """<Proxy balancer://all>
    BalancerMember ${APPLICATION} route=a
</Proxy>
ProxyPass / balancer://all/ stickysession=ROUTEID
Header add Set-Cookie "ROUTEID=.%{BALANCER_WORKER_ROUTE}e" env=BALANCER_ROUTE_CHANGED"""
PROXY = "ProxyPass / ${APPLICATION}/\n"
OWN_ERRORS = 'ProxyErrorOverride On\nErrorDocument 403 "Not for you"\n'
# The configuration, its modules, and the status of the page that is not shared.
PROXIES = {
    "plain": (PROXY + "ProxyVia On", [], 200),
    "nocanon": ("ProxyPass / ${APPLICATION}/ nocanon", [], 200),
    "rewrite": ("RewriteEngine On\nRewriteRule ^/(item) ${APPLICATION}/$1 [P]", ["rewrite"], 200),
    "handler": ("<Location /item>\nProxyPass ${APPLICATION}/item\n"
                "ProxyPassReverse ${APPLICATION}/\n</Location>", [], 302),
    "deflate": (PROXY + "SetOutputFilter DEFLATE", ["deflate"], 200),
    "by-type": (PROXY + "AddOutputFilterByType SUBSTITUTE;DEFLATE text/html\nSubstitute s/m/mm/",
                ["filter", "deflate", "substitute"], 200),
    "headers": (PROXY + "RequestHeader append X-Hops httpd\nRequestHeader add X-Early 1 early\n"
                "Header add X-Note 1\nHeader always add X-Always 1\nHeader add X-Early 1 early",
                ["headers"], 200),
    "buffer": (PROXY + "SetOutputFilter BUFFER;BROTLI_COMPRESS", ["buffer", "brotli"], 200),
    "external": (PROXY + 'ExtFilterDefine loud cmd="/usr/bin/tr a-z A-Z"\nSetOutputFilter loud',
                 ["ext_filter"], 200),
    "expires": (PROXY + "ExpiresActive On\nExpiresDefault A600", ["expires"], 200),
    "session": (PROXY + "Session On\nSessionCookieName visit path=/\nSessionHeader X-Query",
                ["session", "session_cookie"], 200),
    "error-text": (PROXY + OWN_ERRORS, [], 403),
    "error-page": (PROXY + OWN_ERRORS + "ErrorDocument 403 /sorry", [], 403),
    "balancer": (BALANCER, ["headers", "slotmem_shm", "proxy_balancer", "lbmethod_byrequests"],
                 200),
}


@pytest.fixture
def make_both(make_site):
    """The same httpd with the cache and without it."""
    def make(config, modules):
        options = {"proxy": False, "modules": modules, "host": HOST}
        cached = make_site(config, **options)
        return cached, make_site(config, cache=False, application=cached.application, **options)

    return make


def assert_same_script_page(sites, way, script, source):
    _, rules, path = (part.replace("SCRIPT", script) for part in WAYS_TO_A_SCRIPT[way])
    for site in sites:
        site.httpd.write(script, source, executable=True)
        site.httpd.write(".htaccess", rules)
    cached, plain = sites
    prove(cached, path + PROVEN)
    assert as_seen(cached.get(path + LOST, ANN)) == as_seen(plain.get(path + LOST, ANN))
    assert cached.get(f"{path}{PROVEN}&utm_source=mail", ANN).is_hit


def script_config(way, script):
    config = WAYS_TO_A_SCRIPT[way][0].replace("SCRIPT", script)
    return f"<Directory ${{DOCROOT}}>\nAllowOverride All\n</Directory>\n{config}\n"


@pytest.mark.parametrize("way", WAYS_TO_A_SCRIPT)
def test_cgi_script_is_asked_again(make_both, way):
    sites = make_both(script_config(way, "index.cgi"), ["rewrite", "actions"])
    assert_same_script_page(sites, way, "index.cgi", CGI)


@pytest.mark.parametrize("way", ["direct", "index", "fallback", "htaccess-query"])
def test_php_is_asked_again(make_both, php, way):
    handler = f'<Files *.php>\nSetHandler "{php.handler}"\n</Files>'
    sites = make_both(script_config(way, "index.php") + handler, ["rewrite", *PhpFpm.MODULES])
    assert_same_script_page(sites, way, "index.php", PHP)


def describing(status):
    """Tells what it was sent, but for the port of the httpd that sent it."""
    def script(request):
        fields = sorted(map(": ".join, request.headers.items()))
        page = "\n".join([request.target, *(each for each in fields if "Via" not in each),
                          f"{len(request.headers.get('Via', '').split(','))} hop"])
        if "id=2" not in request.query:
            return Reply(page)
        return Reply(page, status, {**PRIVATE, "X-Query": request.query, "Location": "/next"})

    return script


@pytest.mark.parametrize("config, modules, status", PROXIES.values(), ids=PROXIES)
def test_proxied_application_is_asked_again(make_both, config, modules, status):
    cached, plain = make_both(config, ["proxy", "proxy_http", *modules])
    cached.application.on("/item", describing(status))
    cached.application.on("/sorry", echo())
    prove(cached, "/item" + PROVEN)
    answer = cached.get("/item" + LOST, ANN)
    assert "/item" + LOST in cached.application.targets
    assert as_seen(answer) == as_seen(plain.get("/item" + LOST, ANN))


def lose_with(site, hidden, as_sent):
    """/item/2 gives one answer while the cookie is hidden, and another when it is shown."""
    prove(site, "/item/1")
    site.application.on("/item/2", lambda request: as_sent if request.headers["Cookie"] else hidden)


@pytest.mark.http2_too
def test_nothing_of_the_first_answer_reaches_the_visitor(site):
    first = Reply(gzip.compress(b"first"), 302, {
        "Location": "/first", "Set-Cookie": "first=1", "Content-Type": "text/first",
        "Content-Encoding": "gzip", "Content-Language": "first", "ETag": '"first"'})
    lose_with(site, first, Reply("second", headers=PRIVATE))
    response = site.get("/item/2", ANN)
    assert (response.status, response.text, response.is_complete) == (200, "second", True)
    assert "first" not in str(response.headers)
    assert response.headers["Content-Encoding"] is None
    assert len(response.header_values("Cache-Status")) == 1


def test_script_s_first_answer_leaves_no_header_behind(make_site):
    site = make_site(proxy=False)
    site.httpd.write("item.cgi", """#!/bin/sh
        case $QUERY_STRING in
        id=2) printf 'Status: 403 First\\nSet-Cookie: first=1\\nContent-Type: text/first\\n\\n';;
        *) printf 'Content-Type: text/plain\\n\\nsecond';;
        esac""", executable=True)
    prove(site, "/item.cgi" + PROVEN)
    response = site.get("/item.cgi" + LOST)
    assert (response.status, response.text) == (200, "second")
    assert "first" not in str(response.headers)


def test_script_that_redirects_without_a_body_is_asked_again(make_site):
    site = make_site(proxy=False)
    site.httpd.write("item.cgi", """#!/bin/sh
        case $QUERY_STRING in
        id=1) printf 'Content-Type: text/plain\\n\\npage';;
        *) printf 'Location: http://other.test/?%s\\n\\n' "$QUERY_STRING";;
        esac""", executable=True)
    prove(site, "/item.cgi" + PROVEN)
    assert site.get("/item.cgi" + LOST).header_values("Location") == ["http://other.test/" + LOST]


def test_request_is_logged_once_with_its_last_status(site):
    lose_with(site, Reply(status=403), Reply(headers=PRIVATE))
    site.get("/item/2?gclid=1", ANN)
    assert [(line.request_line, line.status) for line in site.httpd.access_log()[1:]] == [
        ("GET /item/2?gclid=1 HTTP/1.1", 200)]


def test_connection_is_kept_after_a_lost_bet(site):
    site.application.on("/item/2", Reply(headers=PRIVATE, size=500000))
    site.application.on("/item/3", echo({"Location": "/"}, 302))
    prove(site, "/item/1")
    with KeptConnection(site.port) as connection:
        pages = connection.pipeline(["/item/2?gclid=a", "/item/3?gclid=b", "/item/1?gclid=c"])
    assert [page.text.strip() for page in pages] == ["/item/2?gclid=a #3", "/item/3?gclid=b []",
                                                     "/item/1 #1"]


@pytest.mark.http2_too
@pytest.mark.parametrize("kind", ["text/event-stream", "application/x-ndjson"])
def test_visitor_does_not_wait_for_the_end_of_a_stream_that_lost_the_bet(site, kind):
    stream = {"Content-Type": kind, **PRIVATE}
    with held_body(b"hidden", []) as first, held_body(b"as sent", [b", end"]) as second:
        lose_with(site, Reply(first, headers=stream), Reply(second, headers=stream))
        exchange = site.begin("/item/2", ANN)
        assert b"hidden" not in exchange.read_until(b"as sent")
    assert exchange.finish().text == "as sent, end"


@pytest.mark.http2_too
@pytest.mark.parametrize("headers", [PRIVATE, {}], ids=["private", "too-large"])
def test_large_page_arrives_whole_and_as_sent(site, headers):
    size = 5 * 1024 * 1024
    lose_with(site, Reply(b"h" * size, headers=headers), Reply(b"s" * size, headers=headers))
    body = site.get("/item/2", ANN).body
    assert (len(body), body.count(b"s")) == (size, size)


def test_second_request_has_the_visitor_s_conditions_and_range(site):
    own = {"If-None-Match": '"v1"', "Range": "bytes=0-3", "Sec-Purpose": "prefetch"}
    lose_with(site, Reply(headers=PRIVATE), Reply(status=304, headers=PRIVATE))
    assert site.get("/item/2", {**ANN, **own}).status == 304
    assert {name: site.application.requests[-1].headers[name] for name in own} == own


def test_page_that_went_stale_and_turned_private_is_asked_again(site):
    site.application.on("/item", Reply(headers=STALE))
    prove(site, "/item")
    site.application.on("/item", echo(PRIVATE))
    assert site.get("/item?gclid=1", ANN).text == "/item?gclid=1 [_ga=ann]"
    assert site.application.requests[-1].headers["If-None-Match"] is None


def test_application_that_does_not_answer_is_not_asked_twice(site):
    """It may have acted on the request, and has not said that the page is not shared."""
    site.allow_in_log(r"\[proxy(_http)?:error\]")
    prove(site, "/item/1")

    def hang_up(_request):
        raise ConnectionAbortedError

    site.application.on("/item/2", hang_up)
    assert site.get("/item/2", ANN).status == 502
    assert site.application.targets.count("/item/2") == 1


@pytest.mark.parametrize("confirmation", [PRIVATE, {"Set-Cookie": "cart=1"}, {"Vary": "Cookie"}],
                         ids=["private", "cookie", "vary"])
def test_304_that_loses_the_bet_is_asked_again(site, confirmation):
    site.application.on("/item", lambda request: validating(
        echo(STALE)(request), confirmation)(request))
    prove(site, "/item")
    response = site.get("/item?gclid=1", {"Cookie": "CookieConsent=yes"})
    assert (response.status, response.text) == (200, "/item?gclid=1 [CookieConsent=yes]")


def test_stale_page_stands_in_for_an_error_without_a_second_run(make_site):
    site = make_site("SeqCacheStale error=1h")
    site.application.on("/item", Reply("old", headers=STALE))
    prove(site, "/item")
    site.application.on("/item", Reply(status=503))
    assert site.get("/item?gclid=1", ANN).text == "old"
    assert len(site.application.requests) == 2


def test_lost_bet_is_counted_once(site):
    lose_with(site, Reply(headers=PRIVATE), Reply(headers=PRIVATE))
    site.get("/item/2", ANN)
    assert (site.status_page().reasons, site.counter("Misses")) == ({"private": 1}, 2)


@pytest.mark.parametrize("conditions", [{}, {"If-None-Match": '"v1"'}], ids=["plain", "matching"])
def test_cut_page_is_neither_whole_nor_stored_nor_asked_again(site, conditions):
    site.allow_in_log(r"\[proxy(_http)?:error\]")
    prove(site, "/item/1")
    site.application.on("/item/2", Reply([b"x" * 20000], headers={"ETag": '"v1"'}, cut=True))
    response = site.get("/item/2", {**ANN, **conditions})
    assert response.status == 502 or not response.is_complete
    assert (site.counter("Entries"), site.application.targets.count("/item/2")) == (1, 1)


@pytest.fixture
def php_site(make_site, php):
    return make_site(f'<Files *.php>\nSetHandler "{php.handler}"\n</Files>', proxy=False,
                     modules=PhpFpm.MODULES)


@pytest.mark.http2_too
def test_large_private_page_from_php_arrives_whole(php_site):
    php_site.httpd.write("item.php", """<?php
        if ($_GET['id'] === '2') {
            header('Cache-Control: private');
            echo str_repeat('x', 6000000);
        }
        echo $_SERVER['QUERY_STRING'];""")
    prove(php_site, "/item.php" + PROVEN)
    assert php_site.get("/item.php" + LOST).text.replace("x" * 6000000, "?") == LOST


@pytest.mark.parametrize("conditions", [{}, {"If-Modified-Since": "Fri, 01 Jan 2100 00:00:00 GMT"}],
                         ids=["plain", "matching"])
def test_page_of_a_php_worker_that_dies_in_a_bet_is_not_stored(php_site, conditions):
    php_site.allow_in_log(r"\[proxy_fcgi:error\]")
    php_site.httpd.write("item.php", """<?php
        header('Date: ' . gmdate(DATE_RFC7231));
        echo str_repeat('x', 100000);
        flush();
        if ($_GET['id'] === '2') exec('kill -9 ' . getmypid());""")
    prove(php_site, "/item.php" + PROVEN)
    response = php_site.get("/item.php" + LOST, conditions)
    assert response.status >= 500 or not response.is_complete
    assert php_site.counter("Entries") == 1


@pytest.mark.http2_too
def test_large_private_page_from_a_script_arrives_whole(make_site):
    site = make_site(proxy=False)
    site.httpd.write("item.cgi", """#!/bin/sh
        case $QUERY_STRING in *id=2*) echo 'Cache-Control: private'; size=6000000;; esac
        printf 'Content-Type: text/plain\\n\\n'
        head -c ${size:-0} /dev/zero 2>/dev/null
        printf %s "$QUERY_STRING" 2>/dev/null""", executable=True)
    prove(site, "/item.cgi" + PROVEN)
    assert site.get("/item.cgi" + LOST).text.replace("\0" * 6000000, "?") == LOST


def test_visitor_does_not_wait_for_a_script_that_stalls_after_losing_the_bet(make_site):
    site = make_site(proxy=False)
    gate = site.httpd.docroot / "gate"
    os.mkfifo(gate)
    gate.chmod(0o644)
    site.httpd.write("item.cgi", f"""#!/bin/sh
        case $QUERY_STRING in *id=2*) echo 'Cache-Control: private';; esac
        printf 'Content-Type: text/plain\\n\\n?%s' "$QUERY_STRING"
        case $QUERY_STRING in id=2) exec cat {gate};; esac""", executable=True)
    prove(site, "/item.cgi" + PROVEN)
    assert site.get("/item.cgi" + LOST).text == LOST


def test_handler_that_buffers_its_output_is_asked_again(make_site):
    site = make_site("AddHandler lua-script .lua", proxy=False, modules=["lua"])
    site.httpd.write("item.lua", """
        function handle(r)
            if r.args ~= 'id=1' then r.headers_out['Cache-Control'] = 'private' end
            r:puts('?' .. r.args)
            return apache2.OK
        end""")
    prove(site, "/item.lua" + PROVEN)
    assert site.get("/item.lua" + LOST).text == LOST


def test_page_with_includes_is_whole_and_from_then_on_as_sent(make_site):
    """mod_include sends the headers before it runs the first part."""
    site = make_site("Options +Includes\nAddOutputFilter INCLUDES .html", proxy=False,
                     modules=["include"])
    site.httpd.write("item.html", """<!--#if expr="%{QUERY_STRING} =~ /id=2/" -->"""
                     '<!--#include virtual="/part.cgi" --><!--#endif -->end')
    site.write_cgi("part.cgi", 'echo "$HTTP_COOKIE"')
    prove(site, "/item.html" + PROVEN)
    assert site.get("/item.html" + LOST, ANN).text.endswith("\nend")
    assert site.get("/item.html" + LOST, ANN).text == "_ga=ann\nend"


@pytest.fixture
def make_redirecting_site(make_site):
    """/item.cgi has one shared page, and redirects internally to `path` for the others."""
    def make(path):
        site = make_site("<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>\n"
                         "ErrorDocument 403 /own.cgi", proxy=False, modules=["rewrite"])
        site.httpd.write(".htaccess", "RewriteEngine On\nRewriteRule ^pretty /own.cgi\n"
                         "RewriteRule ^closed - [F]\nRewriteRule ^moved http://other.test/ [R]")
        site.httpd.write("item.cgi", f"""#!/bin/sh
            case $QUERY_STRING in
            id=1) printf 'Content-Type: text/plain\\n\\npage';;
            *) printf 'Location: {path}?%s\\n\\n' "$QUERY_STRING";;
            esac""", executable=True)
        site.write_cgi("own.cgi", 'echo "$REQUEST_URI $HTTP_COOKIE"', PRIVATE)
        prove(site, "/item.cgi" + PROVEN)
        return site

    return make


@pytest.mark.http2_too
@pytest.mark.parametrize("path, status", [("/own.cgi", 200), ("/pretty", 200), ("/closed", 403)])
def test_script_that_redirects_internally_is_asked_again(make_redirecting_site, path, status):
    site = make_redirecting_site(path)
    pages = [site.get("/item.cgi" + LOST, ANN) for _ in ("lost", "remembered")]
    assert [(page.status, page.text) for page in pages] == [
        (status, f"/item.cgi{LOST} _ga=ann\n")] * 2


def test_script_whose_internal_redirect_httpd_sends_on_keeps_the_campaign(make_redirecting_site):
    site = make_redirecting_site("/moved")
    assert [site.get("/item.cgi" + LOST).headers["Location"] for _ in ("lost", "remembered")] == [
        "http://other.test/" + LOST] * 2


def test_connection_is_kept_after_an_internal_redirect_has_lost_a_bet(make_redirecting_site):
    site = make_redirecting_site("/pretty")
    targets = [f"/item.cgi?id={number}&gclid=ann" for number in (2, 3, 4)]
    with KeptConnection(site.port) as connection:
        assert [page.text.strip() for page in connection.pipeline(targets)] == targets


def test_script_behind_an_action_hits_for_visitors_with_analytics_cookies(make_site):
    site = make_site(WAYS_TO_A_SCRIPT["action"][0].replace("SCRIPT", "index.cgi"), proxy=False,
                     modules=["actions"])
    site.write_cgi("index.cgi", "env")
    hit = settled(site.visitor(_ga="annika"), "/item?gclid=annika")
    assert hit.is_hit
    assert "annika" not in hit.text


def test_backend_s_kept_connection_carries_nothing_over_from_a_lost_bet(make_site):
    backend = make_site(proxy=False, cache=False)
    backend.httpd.write("item.cgi", """#!/bin/sh
        case $QUERY_STRING in id=1) ;; *) echo 'Cache-Control: private';; esac
        printf 'Content-Type: text/plain\\n\\n'
        head -c 200000 /dev/zero 2>/dev/null
        printf %s "$QUERY_STRING" 2>/dev/null""", executable=True)
    site = make_site(f"ProxyPass / {backend.httpd.url}/", proxy=False,
                     modules=["proxy", "proxy_http"])
    prove(site, "/item.cgi" + PROVEN)
    queries = [f"id={number}&gclid=ann" for number in range(2, 8)]
    assert [site.get(f"/item.cgi?{each}").text.lstrip("\0") for each in queries] == queries
