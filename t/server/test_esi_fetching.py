"""SeqCacheESI: how fragments are asked for, on each MPM, and what happens when they fail."""

import base64
import gzip
import hashlib
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from esi_pages import ASKS, DEFLATE, ESI, FAILURE_IN_LOG, GZIP, frame, include, text_of
from harness import tls
from harness.application import Reply
from harness.client import Client, KeptConnection
from harness.process import TIMEOUT_S, wait_until
from harness.purging import ADMIN_HANDLER
from scripts import PRIVATE, PUBLIC, cookies_of

both_protocols = pytest.mark.parametrize("http2", [False, True], ids=["http1", "http2"])
MAY_FAIL = 'onerror="continue"'


@pytest.fixture
def start(make_site):
    def start(config="", **options):
        site = make_site(ESI + config, **options)
        site.allow_in_log(FAILURE_IN_LOG)
        return site

    return start


@pytest.fixture
def released():
    event = threading.Event()
    yield event
    event.set()


def after(event, reply):
    return lambda request: reply if event.wait(TIMEOUT_S) else Reply(status=500)


def failures(site):
    return [line.partition("ESI: ")[2] for line in site.httpd.error_log() if "ESI: " in line]


@both_protocols
def test_fragments_that_miss_are_made_side_by_side(start, mpm):
    site = start()
    together = threading.Barrier(1 if mpm == "prefork" else 4, timeout=TIMEOUT_S)
    site.application.on("/page", frame("".join(include(f"/part?{n}") for n in range(4))))
    site.application.on("/part", lambda request: Reply(
        request.query if together.wait() >= 0 else "", headers=PRIVATE))
    assert [site.get("/page").text for _ in range(2)] == ["0123"] * 2


def test_full_server_does_not_wait_on_itself(start, mpm):
    site = start("MaxRequestWorkers 2\nServerLimit 1" if mpm != "prefork"
                 else "MaxRequestWorkers 2", workers=2)
    site.application.on("/page", frame(f"{include('/nested')}-{include('/cart')}", PUBLIC))
    site.application.on("/nested", frame(include("/cart") * 3, PRIVATE))
    site.application.on("/cart", lambda request: Reply(
        cookies_of(request)["id"], headers=PRIVATE, delay_s=0.01))
    site.allow_in_log("MaxRequestWorkers|scoreboard is full")
    with ThreadPoolExecutor(8) as pool:
        pages = list(pool.map(lambda n: site.get("/page", {"Cookie": f"id={n}"}).text, range(24)))
    assert pages == [f"{n}{n}{n}-{n}" for n in range(24)]


def test_visitors_wait_for_one_copy_of_a_shared_fragment(start):
    site = start(workers=8)
    site.application.on("/page", frame(include("/part"), PRIVATE))
    site.application.on("/part", Reply(delay_s=0.3))
    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(lambda _: site.get("/page").text, range(4)))) == 1


@pytest.mark.parametrize("control, generations", [(PUBLIC, 1), (PRIVATE, 4)],
                         ids=["shared", "private"])
def test_members_wait_for_one_copy_of_a_frame(start, control, generations):
    site = start(workers=8)
    site.application.on("/page", Reply(headers=[ASKS, *control.items()], delay_s=0.3))
    with ThreadPoolExecutor(4) as pool:
        pages = set(pool.map(lambda n: site.get("/page", {"Cookie": f"id={n}"}).text, range(4)))
    assert len(pages) == len(site.application.requests) == generations


@both_protocols
@pytest.mark.parametrize("control, cookie", [(PRIVATE, {}), (PUBLIC, {"Cookie": "id=1"})],
                         ids=["private frame", "personal request"])
def test_start_of_the_page_is_sent_at_once(start, released, control, cookie):
    site = start()
    site.application.on("/page", frame(f"<head>{include('/slow')}end", control))
    site.application.on("/slow", after(released, Reply("slow", headers=PRIVATE)))
    exchange = site.begin("/page", cookie)
    exchange.read_until(b"<head>")
    released.set()
    answer = exchange.finish()
    assert (answer.text, answer.headers["Cache-Control"]) == ("<head>slowend", "private, no-store")


@both_protocols
def test_fragment_has_a_time_limit(start, released):
    site = start("SeqCacheESI On timeout=200ms")
    site.application.on("/page", frame(f"a{include('/quick')}{include('/slow', MAY_FAIL)}b"))
    site.application.on("/quick", Reply("quick"))
    site.application.on("/slow", after(released, Reply("slow")))
    site.get("/quick", {"Accept-Encoding": "identity"})
    answer = site.get("/page")
    assert (answer.text, answer.is_complete) == ("aquickb", True)
    assert failures(site) == ["/slow in /page: its time has run out; it is left out"]
    released.set()
    site.httpd.reload()


@pytest.mark.parametrize("how", ["slow", "cut"])
@pytest.mark.parametrize("more, expected", [("", "[old]"), (", must-revalidate", "[]")])
def test_stale_fragment_stands_in_for_one_that_fails(start, released, mpm, how, more, expected):
    site = start("SeqCacheESI On timeout=500ms\nSeqCacheStale error=60s")
    site.allow_in_log(r"\[proxy(_http)?:")
    site.application.on("/page", frame(f"[{include('/part', MAY_FAIL)}]"))
    site.application.on("/part", Reply("old", headers={"Cache-Control": f"max-age=1{more}"}))
    site.get("/page")
    site.application.on("/part", after(released, Reply("new")) if how == "slow"
                        else Reply("half of it", cut=True))
    answer = wait_until(lambda: (page := site.get("/page")) and failures(site) and page,
                        "the fragment to expire")
    assert answer.text == ("[]" if (mpm, how) == ("prefork", "slow") else expected)


def test_no_handler_runs_beside_an_overdue_fragment_under_prefork(start, released, mpm):
    site = start("SeqCacheESI On timeout=200ms\nErrorDocument 502 /sorry")
    site.application.on("/page", frame(include("/slow"), PUBLIC))
    site.application.on("/slow", after(released, Reply()))
    site.application.on("/sorry", Reply(status=502))
    assert site.get("/page").status == 502
    assert ("/sorry" in site.application.targets) == (mpm != "prefork")
    released.set()
    site.httpd.reload()


def test_visitor_who_leaves_harms_nothing(start, released):
    site = start()
    site.application.on("/page", frame(f"<head>{include('/slow')}{include('/slow?2')}", PRIVATE))
    site.application.on("/slow", after(released, Reply("slow")))
    exchange = site.begin("/page")
    exchange.read_until(b"<head>")
    exchange.close()
    released.set()
    assert site.get("/page").text == "<head>slowslow"


@pytest.mark.parametrize("broken", [
    Reply("ERROR", 500), Reply("ERROR", 404), Reply("ERROR", 302, {"Location": "/"}),
    Reply("ERROR ERROR", cut=True), Reply([b"ERROR"], cut=True),
    Reply("ERROR", headers={"Content-Encoding": "gzip"})],
    ids=["500", "404", "302", "short", "cut", "bad gzip"])
def test_failure_never_shows_in_the_page(start, broken):
    site = start("ErrorDocument 502 sorry")
    site.allow_in_log(r"\[proxy(_http)?:")
    site.application.on("/bad", broken)
    site.application.on("/good", Reply("good"))
    for more, status, text in [(MAY_FAIL, 200, "ab"), ('alt="/good"', 200, "agoodb"),
                               (f'alt="/bad?2" {MAY_FAIL}', 200, "ab"), ("", 502, "sorry")]:
        site.application.on(f"/page/{len(more)}", frame(f"a{include('/bad', more)}b", PUBLIC))
        answer = site.get(f"/page/{len(more)}")
        if answer.is_complete:
            assert (answer.status, answer.text) == (status, text)
            assert "public" not in (answer.headers["Cache-Control"] or "") or text == "agoodb"
        else:
            assert (status, answer.text) == (502, "a")
    assert failures(site)[-1].endswith("the page fails")


def test_error_document_that_fails_is_tried_once(start):
    site = start("ErrorDocument 502 /page")
    site.application.on("/page", frame(include("//other.example/"), PRIVATE))
    assert site.get("/page").status == 502
    assert site.application.targets == ["/page"] * 2


@both_protocols
def test_page_that_has_begun_is_cut_off(start):
    site = start()
    site.application.on("/page", frame(f"begun{include('/bad')}end", PRIVATE))
    site.application.on("/bad", Reply("ERROR", 500, delay_s=0.1))
    answer = site.get("/page")
    assert (answer.text, answer.is_complete) == ("begun", False)


@pytest.mark.parametrize("broken", [Reply("<p>half of it", headers=[ASKS], cut=True),
                                    Reply([b"<p>half"], headers=[ASKS], cut=True)])
def test_frame_that_breaks_off_is_an_error(start, broken):
    site = start()
    site.allow_in_log(r"\[proxy(_http)?:")
    site.application.on("/page", broken)
    for headers in ({}, {"Cookie": "wordpress_logged_in_1=a"}):
        answer = site.get("/page", headers)
        assert answer.status == 502 and "half" not in answer.text


@pytest.mark.one_mpm
@pytest.mark.parametrize("body, why", [
    (lambda n: include("/page"), "it includes itself"),
    (lambda n: include(f"/page?{n + 1}"), "it is more than 5 includes deep"),
    (lambda n: "".join(include(f"/page?{n + 1}&{k}", MAY_FAIL) for k in range(20)),
     "the page has more than 1,000 fragments"),
    (lambda n: include("/large") * 70, "the page is longer than 64M"),
    (lambda n: "x<esi:comment/>" * 10001, "it cannot be decoded, or has more than"),
    (lambda n: "x" * (17 << 20), "it is longer than 16M"),
    (lambda n: include("http://other.example/"), "it is not a URL of this host"),
    (lambda n: include("//other.example/"), "it is not a URL of this host"),
    (lambda n: include("file:///etc/passwd"), "it is not a URL of this host")])
def test_limits(start, body, why):
    site = start()
    site.allow_in_log(r"\[proxy(_http)?:")
    site.application.on("/page", lambda request: frame(body(int(request.query[:1] or 0)), PUBLIC))
    site.application.on("/large", Reply(size=1000000))
    answer = site.get("/page")
    assert answer.status == 502 or not answer.is_complete
    assert why in failures(site)[-1]
    assert len(failures(site)) <= 11


@pytest.mark.one_mpm
def test_fragments_that_are_left_out_count_towards_the_bytes(start):
    site = start()
    site.application.on("/page", frame(include("/large", MAY_FAIL) * 8, PUBLIC))
    site.application.on("/large", Reply(gzip.compress(b"x" * (17 << 20)),
                                        headers={**PRIVATE, "Content-Encoding": "gzip"}))
    site.get("/page")
    assert failures(site)[-1].endswith("the page is longer than 64M; the page fails")


@pytest.mark.one_mpm
def test_five_levels_are_assembled(start):
    site = start(DEFLATE, modules=["deflate"])
    site.application.on("/page", lambda request: frame(
        "end" if request.query == "5" else f"({include(f'?{int(request.query) + 1}')})"))
    assert [text_of(site.get("/page?0", GZIP)) for _ in range(2)] == ["(((((end)))))"] * 2


@pytest.mark.one_mpm
@pytest.mark.parametrize("src", ["/seqcache/stats", "/seqcache/metrics", "/status", "/rewritten",
                                 "/purge/kept"])
def test_fragment_reaches_no_admin_page(start, src):
    site = start(ADMIN_HANDLER + """
        SeqCacheAdminIf true
        SeqCachePurgeByGet On
        RewriteEngine On
        RewriteRule ^/rewritten /status [PT]
        <Location /status>
            SetHandler server-status
            ProxyPass !
        </Location>""", modules=["rewrite"])
    site.application.on("/page", frame(f"[{include(src, MAY_FAIL)}]"))
    site.application.on("/purge/kept", Reply(status=404))
    site.get("/kept")
    assert site.get("/page").text == "[]"
    assert site.get("/kept").is_hit


def guarded(site):
    site.allow_in_log(r"\[(authz_core|auth_basic):error\]")
    site.application.on("/page", frame(f"[{include('/closed', MAY_FAIL)}]", PUBLIC))
    site.application.on("/closed", Reply("secret", headers=PUBLIC))


def assert_only_for(allowed, refused):
    assert [ask().text for ask in (refused, allowed, refused, allowed)] == ["[]", "[secret]"] * 2


def test_fragment_is_authorised_by_the_visitors_address(start):
    site = start("""
        RemoteIPHeader X-Real
        RemoteIPInternalProxy 127.0.0.1
        <Location /closed>
            Require ip 203.0.113.7 127.0.0.1
        </Location>""", modules=["remoteip", "authz_host"])
    guarded(site)
    assert_only_for(lambda: site.get("/page", {"X-Real": "203.0.113.7"}),
                    lambda: site.get("/page", {"X-Real": "203.0.113.7, 203.0.113.8"}))


def test_fragment_is_authorised_by_the_visitors_user(start):
    site = start(modules=["auth_basic", "authn_core", "authn_file", "authz_user"])
    digest = base64.b64encode(hashlib.sha1(b"pw").digest()).decode()
    site.reload(ESI + f"""
        <Location /closed>
            AuthType Basic
            AuthName closed
            AuthUserFile {site.httpd.write("users", f"ann:{{SHA}}{digest}")}
            Require user ann
        </Location>""")
    guarded(site)
    ann = {"Authorization": "Basic " + base64.b64encode(b"ann:pw").decode()}
    assert_only_for(lambda: site.get("/page", ann), lambda: site.get("/page"))
    assert site.get("/page", ann).headers["Cache-Control"].startswith("private")


def test_fragment_is_authorised_by_the_visitors_certificate(start):
    site = start(tls.virtual_host("${PORT}", f"""
        SSLCACertificateFile {tls.certificate()}
        SSLVerifyClient optional
        <Location /closed>
            Require expr "%{{SSL_CLIENT_S_DN_CN}} == 'localhost' && %{{HTTPS}} == 'on'"
        </Location>"""), modules=["ssl"])
    guarded(site)
    anonymous, known = tls.client_context(), tls.client_context()
    known.load_cert_chain(tls.certificate())
    assert_only_for(lambda: Client(site.port, tls=known).get("/page"),
                    lambda: Client(site.port, tls=anonymous).get("/page"))


def test_certificate_keeps_its_name_for_as_long_as_the_connection(start):
    site = start("LogLevel ssl:error",
                 modules=["ssl", "auth_basic", "authn_core", "authn_file", "authz_user"])
    site.reload(ESI + tls.virtual_host("${PORT}", f"""
        SSLCACertificateFile {tls.certificate()}
        SSLVerifyClient require
        <Location /closed>
            SSLOptions +FakeBasicAuth
            AuthType Basic
            AuthName closed
            AuthUserFile {site.httpd.write("users", "/CN=localhost:xxj31ZMTZzkVA")}
            Require valid-user
        </Location>"""))
    guarded(site)
    known = tls.client_context()
    known.load_cert_chain(tls.certificate())
    with KeptConnection(site.port, tls=known) as connection:
        pages = [connection.get("/page", {f"X-{k}": "x" * 1000 for k in range(10 * n)}).text
                 for n in range(6)]
    assert pages == ["[secret]"] * 6


@pytest.mark.parametrize("rule", [
    "FallbackResource /index.cgi",
    "<Directory />\nRewriteEngine On\nRewriteCond %{REQUEST_FILENAME} !-f\n"
    "RewriteRule . /index.cgi [L]\n</Directory>"],
    ids=["fallback", "rewrite"])
def test_scripts_behind_a_front_controller_and_plain_files(start, rule):
    site = start(f"Options +FollowSymLinks\nLogIOTrackTTFB On\n{rule}", proxy=False,
                 modules=["rewrite", "dir", "logio"])
    site.httpd.write("file.txt", "file")
    site.write_cgi("index.cgi", f"""
        case $REQUEST_URI in
        /page) printf '%s' '{include("/a")}{include("/b")}{include("/file.txt")}' ;;
        *) printf '%s' "$REQUEST_URI $$ " ;;
        esac""", [ASKS])
    miss, hit = site.get("/page"), site.get("/page")
    assert miss.text.split()[::2] == ["/a", "/b", "file"]
    assert (hit.is_hit, hit.text) == (True, miss.text)


@pytest.mark.one_mpm
def test_file_that_fails_a_precondition_is_no_frame(start):
    site = start("SeqCacheESI On parse=html\nForceType text/html", proxy=False)
    site.httpd.write("page", "text")
    assert site.get("/page", {"If-Match": '"other"'}).status == 412


def test_litespeed_tells_only_a_private_fragment_of_its_frame(start, php):
    site = start(f'SeqCacheLiteSpeed On\n<Files *.php>\nSetHandler "{php.handler}"\n</Files>',
                 proxy=False, modules=["proxy", "proxy_fcgi"])
    site.httpd.write("page.php",
                     "<?php header('X-LiteSpeed-Cache-Control: public,max-age=60,esi=on') ?>"
                     + include("/part.php", "cache-control='private'") + "|" + include("/part.php"))
    site.httpd.write("part.php", "<?php echo $_SERVER['X-LSCACHE'], $_SERVER['ESI_REFERER'] ?? '';")
    assert [site.get(f"/page.php?{n}").text for n in range(2)] == [
        f"on,esi/page.php?{n}|on,esi" for n in range(2)]
