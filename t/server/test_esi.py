"""SeqCacheESI: what is assembled, what is stored, and the headers of the whole."""

import gzip
import random
import zlib

import pytest

from esi_pages import ASKS, DEFLATE, ESI, GZIP, frame, include, text_of
from harness.application import Reply, validating
from harness.audit import findings
from harness.cluster import catch_up, shared
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, purge
from scripts import PRIVATE, PUBLIC, cookies_of

pytestmark = pytest.mark.one_mpm

FILLER = " ".join(f"word{n % 97}" for n in range(2000))


@pytest.fixture
def site(make_site):
    return make_site(ESI + ADMIN_HANDLER)


def serve_shop(application, frame_headers=PUBLIC):
    application.on("/page", frame(f"<p>{include('/menu')}|{include('/cart')}</p>", frame_headers))
    application.on("/menu", Reply("menu", headers={**PUBLIC, "Surrogate-Key": "menu"}))
    application.on("/cart", lambda request: Reply(cookies_of(request).get("cart", "empty"),
                                                  headers=PRIVATE))


def test_frame_and_shared_fragment_are_made_once_and_a_personal_one_each_time(site):
    serve_shop(site.application)
    pages = [site.visitor(cart=name).get("/page") for name in ("ann", "bob", "ann")]
    assert [each.text for each in pages] == [f"<p>menu|{name}</p>"
                                             for name in ("ann", "bob", "ann")]
    assert site.get("/page").text == "<p>menu|empty</p>"
    assert sorted(site.application.targets) == ["/cart"] * 4 + ["/menu", "/page"]
    assert site.counter("Fragments") == 8
    assert len(site.httpd.access_log()) == 4


def test_fragment_is_no_step_of_a_session(make_site):
    site = make_site(ESI + "SeqCacheMining interval=100ms")
    serve_shop(site.application)
    site.walk("/page", "/next")
    site.walk("/page", "/next")
    graph = wait_until(lambda: site.get("/page") and site.mined().html, "a mining run")
    assert "/next" in graph and "/cart" not in graph


@pytest.mark.parametrize("config", ["", "SeqCache Off"], ids=["on", "off"])
def test_capability_replaces_the_clients(make_site, config):
    site = make_site(ESI + config)
    site.get("/page", {"Surrogate-Capability": 'other="ESI/1.0"'})
    assert site.application.requests[0].headers.get_all("Surrogate-Capability") == [
        'seqcache="ESI/1.0"']


@pytest.mark.parametrize("config, headers, is_parsed", [
    (ESI, [], False), (ESI, [ASKS], True), ("", [ASKS], False),
    (ESI, [("Surrogate-Control", 'max-age=60, content="ESI-Inline/1.0 ESI/1.0";seqcache')], True),
    (ESI, [("Surrogate-Control", 'content="ESI/1.0";other')], False),
    (ESI, [("Surrogate-Control", 'no-store, content="BigPipe/1.0"')], False),
    (ESI, [("X-LiteSpeed-Cache-Control", "public,max-age=60,esi=on")], False),
    (ESI + "SeqCacheLiteSpeed On", [("X-LiteSpeed-Cache-Control", "no-cache,esi=on")], True),
    ("SeqCacheESI On parse=html", [], True),
    ("SeqCacheESI On parse=html", [("Content-Type", "application/json")], False),
    (ESI + "Header set Surrogate-Control content=ESI/1.0\n", [], True)])
def test_only_a_response_that_asks_is_parsed(make_site, config, headers, is_parsed):
    site = make_site(config, modules=["headers"])
    site.application.on("/page", Reply(include("/part"), headers=headers))
    site.application.on("/part", Reply("part"))
    expected = "part" if is_parsed else include("/part")
    assert [site.get("/page").text for _ in range(2)] == [expected] * 2


def test_tags_in_a_fragment_that_does_not_ask_are_text(site):
    site.application.on("/page", frame(include("/comment")))
    site.application.on("/comment", Reply(include("/secret")))
    assert [site.get("/page").text for _ in range(2)] == [include("/secret")] * 2


@pytest.mark.parametrize("src, target", [
    ("part", "/shop/part"), ("../part?a=1&amp;b=2", "/part?a=1&b=2"), ("?x=1", "/shop/page?x=1"),
    ("/_f?_p=a%3Db&_hash=x%2B#top", "/_f?_p=a%3Db&_hash=x%2B"), ("http://SITE.test/p", "/p"),
    ("https://site.test:8443/p", "/p"), ("//site.test/p", "/p"),
    ("/p?q=é b\r\nX: y", "/p?q=%C3%A9%20b%0D%0AX:%20y")])
def test_url_of_an_include(make_site, src, target):
    site = make_site(ESI, host="site.test")
    site.application.on("/shop/page",
                        lambda request: Reply() if request.query else frame(include(src)))
    assert site.get("/shop/page").text == f"{target} #2"


@pytest.mark.parametrize("how", ["private", "post", "login", "off", "404", "error document"])
def test_page_that_is_not_stored_is_assembled(make_site, how):
    site = make_site(ESI + {"off": "SeqCache Off", "error document": """
        ErrorDocument 403 /page
        <Location /closed>
            Require all denied
        </Location>"""}.get(how, ""))
    site.allow_in_log("client denied")
    site.application.on("/page",
                        frame(f"a{include('/part')}b", PRIVATE, 404 if how == "404" else 200))
    site.application.on("/part", lambda request: Reply(f"{request.method} {request.body!r}"))
    answer = (site.post("/page", {"a": "1"}) if how == "post" else
              site.get("/closed" if how == "error document" else "/page",
                       {"Cookie": "wordpress_logged_in_1=a"} if how == "login" else ()))
    assert answer.text == "aGET b''b"


def test_inline_serves_only_its_own_response(make_site):
    site = make_site(ESI + "SeqCacheLiteSpeed On")
    site.application.on("/page", Reply(
        "<esi:inline name='/?n=1&a' cache-control='private'>secret</esi:inline>"
        "<![CDATA[<esi:include src='/?n=1&a' cache-control='private,no-vary' />]]>",
        headers={"X-LiteSpeed-Cache-Control": "public,max-age=60,esi=on"}))
    site.application.on("/", Reply("made"))
    first, second = site.get("/page"), site.get("/page")
    assert (first.text, first.headers["Cache-Control"]) == ("<![CDATA[secret]]>",
                                                            "private, no-store")
    assert (second.text, second.is_hit) == ("<![CDATA[made]]>", True)
    site.get("/page")
    assert site.application.targets == ["/page", "/?n=1&a", "/?n=1&a"]
    site.reload("SeqCacheLiteSpeed On")
    assert site.get("/page").detail == "includes"


@pytest.mark.parametrize("of_frame, of_part, expected", [
    ("public, max-age=600", "private, max-age=50", "private, max-age=50"),
    ("public, max-age=600", "no-store", "private, no-store"),
    ("public, max-age=600", "no-cache", "no-cache"),
    ("public, max-age=600", "public, max-age=50", "public, max-age=50"),
    ("public, max-age=50, must-revalidate", "max-age=600", "max-age=50, must-revalidate"),
    ("public, s-maxage=600", "public, max-age=50", "public, max-age=0, s-maxage=50"),
    ("public, max-age=600", None, "max-age=0"),
    ("private, max-age=600", "public, max-age=50", "private, no-store")])
def test_whole_is_as_private_as_its_most_private_part(site, of_frame, of_part, expected):
    site.application.on("/page", frame(include("/part"), {
        "Cache-Control": of_frame, "CDN-Cache-Control": "max-age=900",
        "Expires": "Fri, 01 Jan 2100 00:00:00 GMT"}))
    site.application.on("/part", Reply(headers={"Cache-Control": of_part} if of_part else {}))
    headers = site.get("/page").headers
    assert headers.get_all("Cache-Control") == [expected]
    assert [name for name in ("CDN-Cache-Control", "Surrogate-Control", "Expires", "Age")
            if name in headers] == []


@pytest.mark.parametrize("cookie, part", [
    ("id=1", {"Cache-Control": "max-age=60"}), ("", {**PUBLIC, "Set-Cookie": "id=1"}),
    ("", {**PUBLIC, "CDN-Cache-Control": "no-store"})], ids=["cookie", "set-cookie", "cdn"])
def test_part_that_was_made_for_one_visitor_makes_the_whole_private(site, cookie, part):
    site.application.on("/page", frame(include("/part"), PUBLIC))
    site.application.on("/part", Reply(headers=part))
    for _ in range(2):
        headers = site.get("/page", {"Cookie": cookie} if cookie else ()).headers
        assert headers["Cache-Control"].startswith("private") and "Set-Cookie" not in headers


def test_part_for_one_visitor_is_private_beside_a_stale_shared_copy(site):
    site.application.on("/page", frame(include("/part"), PUBLIC))
    site.application.on("/part", lambda request: Reply(
        "ann", headers={"Cache-Control": "max-age=60"}) if cookies_of(request) else Reply(
        "guest", headers={"Cache-Control": "public, max-age=1"}))
    site.get("/page")
    answer = wait_until(lambda: (page := site.get("/page", {"Cookie": "id=1"})).text == "ann"
                        and page, "the shared copy to expire")
    assert answer.headers["Cache-Control"].startswith("private")


@pytest.mark.parametrize("cookie, headers", [
    ("id=1", {"Cache-Control": "max-age=60"}), ("", {**PUBLIC, "Set-Cookie": "id=1"})],
    ids=["cookie", "set-cookie"])
def test_frame_that_was_made_for_one_visitor_makes_the_whole_private(site, cookie, headers):
    site.application.on("/page", frame(include("/part"), headers))
    site.application.on("/part", Reply(headers=PUBLIC))
    site.get("/part", {"Accept-Encoding": "identity"})
    answer = site.get("/page", {"Cookie": cookie} if cookie else ())
    assert answer.headers["Cache-Control"].startswith("private")


@pytest.mark.parametrize("accepted, offered", [
    ("gzip, deflate, zstd", "gzip, deflate"), ("dcb, gzip;q=0.5, *", "gzip;q=0.5"),
    ("zstd", "identity")])
def test_application_is_offered_no_coding_that_cannot_be_undone(site, accepted, offered):
    site.application.on("/page", lambda request: frame(request.headers["Accept-Encoding"]))
    assert site.get("/page", {"Accept-Encoding": accepted}).text == offered
    assert site.post("/page", headers={"Accept-Encoding": accepted}).text == offered


def test_server_side_include_is_not_offered_esi(make_site):
    site = make_site(ESI + """
        <Location /page>
            Options +Includes
            SetOutputFilter INCLUDES
        </Location>""", modules=["include"])
    site.application.on("/page", Reply('[<!--#include virtual="/inner" -->]'))
    site.application.on("/inner", lambda request: frame(include("/part"))
                        if "Surrogate-Capability" in request.headers else Reply("whole"))
    assert site.get("/page").text == "[whole]"


def test_whole_has_the_age_the_vary_and_the_tags_of_its_parts(make_site):
    site = make_site(ESI + "SeqCacheForwardTags On")
    site.application.on("/page", frame(include("/part"), {**PUBLIC, "xkey": "page"}))
    site.application.on("/part",
                        Reply(headers={**PUBLIC, "Age": "500", "Vary": "X-Kind", "xkey": "part"}))
    for _ in range(2):
        answer = site.get("/page")
        assert 90 < int(answer.headers["Cache-Control"].removeprefix("public, max-age=")) <= 100
        assert "X-Kind" in answer.headers["Vary"]
        assert ", ".join(answer.header_values("xkey")) == "page, part"


@pytest.mark.parametrize("control", [PUBLIC, PRIVATE], ids=["stored", "private"])
@pytest.mark.parametrize("asked", [
    {"If-None-Match": '"f"'}, {"If-None-Match": "*"}, {"Range": "bytes=0-1"},
    {"If-Modified-Since": "Fri, 01 Jan 2100 00:00:00 GMT"},
    {"Range": "bytes=0-1", "If-Range": '"f"'}])
def test_no_validator_or_range_describes_the_frame(site, control, asked):
    def script(request):
        if any(request.headers[name] for name in ("Range", "If-None-Match", "If-Modified-Since")):
            return Reply("te", 206) if request.headers["Range"] else Reply(status=304)
        return frame(f"text {include('/part')}", {
            **control, "ETag": '"f"', "Last-Modified": "Sat, 01 Jan 2000 00:00:00 GMT"})

    site.application.on("/page", script)
    site.application.on("/part", lambda request: Reply(f"{request.headers['Range']}"))
    for _ in range(2):
        answer = site.get("/page", asked)
        assert (answer.status, answer.text) == (200, "text None")
        assert "ETag" not in answer.headers and "Last-Modified" not in answer.headers


def test_other_pages_keep_their_validators_and_ranges(site):
    site.application.on("/page", Reply("0123456789", headers={"ETag": '"p"'}))
    site.application.on("/film.mp4",
                        lambda request: Reply(request.headers["Range"], headers=PRIVATE))
    assert [site.get("/page", {"If-None-Match": '"p"'}).status for _ in range(2)] == [304, 304]
    assert site.get("/page", {"Range": "bytes=2-3"}).text == "23"
    site.get("/film.mp4", {"Range": "bytes=2-3"})
    assert site.application.requests[-1].headers["Range"] == "bytes=2-3"


def test_head_makes_no_fragment_and_gives_no_length(site):
    serve_shop(site.application)
    miss = site.head("/page")
    site.get("/page")
    for answer in (miss, site.head("/page")):
        assert (answer.status, answer.headers["Content-Length"]) == (200, None)
        assert answer.headers["Cache-Control"] == "private, no-store"
    assert site.application.targets.count("/cart") == 1


@pytest.mark.parametrize("accepted", [GZIP, {}], ids=["gzip", "plain"])
def test_frame_that_a_304_confirms_is_assembled(make_site, accepted):
    site = make_site(ESI + DEFLATE, modules=["deflate"])
    site.application.on("/page", validating(frame(
        FILLER + include("/part"), {"Cache-Control": "max-age=0", "ETag": '"f"'})))
    site.application.on("/part", Reply("part"))
    answers = [site.get("/page", accepted) for _ in range(3)]
    assert [text_of(each) for each in answers] == [FILLER + "part"] * 3
    assert answers[2].cache_status["fwd-status"] == "304"


def test_fragment_has_its_own_stale_window(make_site):
    site = make_site(ESI + "SeqCacheStale error=1h")
    site.application.on("/page", frame(include("/part")))
    site.application.on("/part",
                        Reply("old", headers={"Cache-Control": "max-age=0", "ETag": '"a"'}))
    site.get("/page")
    site.application.on("/part", Reply("error", 503))
    assert site.get("/page").text == "old"
    assert site.application.targets == ["/page", "/part", "/part"]


def test_stale_frame_and_fragment_are_refreshed_behind_the_visitor(make_site):
    site = make_site(ESI + ADMIN_HANDLER + "SeqCacheStale revalidate=1h")
    site.maintenance_pid()
    for age in ("old", "new"):
        site.application.on("/page", frame(f"{age} {include('/part')}"))
        site.application.on("/part", Reply(age))
        assert site.get("/page").text == "old old"
        if age == "old":
            purge(site, all="1", soft="1")
    wait_until(lambda: site.get("/page").text == "new new", "both to be refreshed")
    assert site.counter("Refreshes") == 2


@pytest.mark.parametrize("http2", [False, True], ids=["http1", "http2"])
@pytest.mark.parametrize("by", ["httpd", "application", "always", "frame", "fragments", "brotli"])
def test_visitor_gets_one_gzip_stream(make_site, by):
    site = make_site(ESI + {"httpd": DEFLATE,
                            "brotli": "SetOutputFilter BROTLI_COMPRESS;DEFLATE"}.get(by, ""),
                     modules=["deflate", "brotli"])
    chance = random.Random(18)
    parts = [FILLER[:chance.randrange(3000)] + str(chance.random()) for _ in range(24)] + [""]
    text = "".join(f"{FILLER[:40 * n]}{include(f'/part/{n}')}" for n in range(len(parts)))
    expected = "".join(FILLER[:40 * n] + part for n, part in enumerate(parts))

    def page(body, headers, is_frame):
        def script(request):
            accepts = "gzip" in (request.headers["Accept-Encoding"] or "")
            if by == "always" or accepts and by in ("application",
                                                    "frame" if is_frame else "fragments"):
                return Reply(gzip.compress(body.encode(), chance.randrange(10)),
                             headers=[*headers, ("Content-Encoding", "gzip")])
            return Reply(body, headers=[*headers, ("Vary", "Accept-Encoding")])
        return script

    site.application.on("/page", page(text, [ASKS], True))
    for n, part in enumerate(parts):
        site.application.on(f"/part/{n}",
                            page(part, [*PRIVATE.items()] if n % 3 == 0 else [], False))
    for accepted in ["gzip, br", "gzip, br", "identity", "identity", "br"]:
        answer = site.get("/page", {"Accept-Encoding": accepted})
        if accepted.startswith("gzip") and by != "fragments":
            stream = zlib.decompressobj(wbits=31)
            assert stream.decompress(answer.body).decode() == expected
            assert (stream.eof, stream.unused_data) == (True, b"")
            assert len(answer.body) < len(expected) * 0.7
        else:
            assert (answer.headers["Content-Encoding"], answer.text) == (None, expected)


def test_audit_finds_nothing_on_frames(make_site):
    site = make_site(ESI + ADMIN_HANDLER + DEFLATE + "SeqCacheAudit Protect budget=100%",
                     modules=["deflate"])
    serve_shop(site.application)
    site.application.on("/page", frame(
        f"<p>{FILLER}<!--esi <esi:include src='/menu' /> --><esi:remove>x</esi:remove>"
        f"{include('/cart')}</p>", PUBLIC))
    for n in range(12):
        assert text_of(site.visitor().get("/page", GZIP)) == f"<p>{FILLER} menu empty</p>"
    assert site.application.targets.count("/menu") > 1
    assert site.counter("Audits") > 4
    assert (site.counter("AuditMismatches"), findings(site)) == (0, [])


def assert_purge_changes_only_the_menu(site, purger, settle=lambda: None):
    site.application.on("/menu", Reply("new menu", headers=PUBLIC))
    del site.application.requests[:]
    purge(purger, tag="menu")
    settle()
    assert text_of(site.get("/page", GZIP)) == "<p>new menu|empty</p>"
    assert sorted(site.application.targets) == ["/cart", "/menu"]


def test_purge_of_a_fragment_after_a_restart(state, make_site):
    site = make_site(f"{ESI}{DEFLATE}{ADMIN_HANDLER}SeqCacheStateFile {state}", modules=["deflate"])
    serve_shop(site.application)
    site.get("/page", GZIP)
    wait_until(state.exists, "the first save")
    site.httpd.stop()
    site.httpd.start()
    assert text_of(site.get("/page", GZIP)) == "<p>menu|empty</p>"
    assert site.application.targets.count("/menu") == 1
    assert_purge_changes_only_the_menu(site, site)


def test_purge_of_a_fragment_in_a_cluster(cluster):
    first, second = cluster.add_several(2, "share=on", ESI + DEFLATE, modules=["deflate"])
    serve_shop(cluster.application)
    shared(first, "/page", GZIP)
    wait_until(lambda: first.counter("RedisUploads") == 2, "both uploads")
    assert text_of(second.get("/page", GZIP)) == "<p>menu|empty</p>"
    assert second.counter("RedisHits") == 2
    assert_purge_changes_only_the_menu(second, first, lambda: catch_up(first, second))


@pytest.mark.parametrize("line", ["Maybe", "On parse=all", "On timeout=0", "On depth=3"])
def test_bad_value_fails_configtest(configtest, line):
    result = configtest(f"SeqCacheESI {line}")
    assert not result.ok and "SeqCacheESI" in result.output
