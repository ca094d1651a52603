"""SeqCachePack: cold pages are packed before any is evicted, and stay the same pages."""

import gzip
import json
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from esi_pages import ASKS, DEFLATE, ESI, GZIP, include
from harness.admin import ask
from harness.application import Reply, validating
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, missing, purge
from harness.templated import templated_page

pytestmark = pytest.mark.one_mpm

SIZE = 1 << 20


def plain(response):
    is_gzip = response.headers["Content-Encoding"] == "gzip"
    return gzip.decompress(response.body) if is_gzip else response.body


def pages(first, end):
    return [f"/page?{n}" for n in range(first, end)]


def serve(site, theme="first", size=24000):
    site.application.on("/page", lambda request: Reply(
        templated_page(request.target, theme, size),
        headers={"Surrogate-Key": f"all odd-{int(request.query) % 2}"}))


@pytest.fixture
def start(make_site):
    def start(config="", size=SIZE, **options):
        site = make_site(f"SeqCacheSize {size}\nSeqCacheTTL 1h\nSeqCachePolicy lru\n"
                         f"{ADMIN_HANDLER}{DEFLATE}{config}", modules=["deflate"], **options)
        site.maintenance_pid()
        serve(site)
        return site

    return start


def fill(site, targets, headers=GZIP):
    """At a pace that the packer can follow."""
    for number, target in enumerate(targets):
        site.get(target, headers)
        if number % 4 == 3:
            wait_until(lambda: site.counter("Bytes") < 0.8 * site.counter("Size"), "room")


def entry_of(site, target):
    """A listing may have a page twice, or not at all, while that is being written anew."""
    def only_one():
        entries = ask(site, "entries", limit=1000)["entries"]
        found = [each for each in entries if each["url"] == target]
        return found[0] if len(found) == 1 else None

    return wait_until(only_one, f"one entry of {target}")


def pack(site, target):
    """Fills the cache until the page is packed."""
    fill(site, pages(1000, 1090))
    wait_until(lambda: entry_of(site, target)["packed"], f"{target} to be packed")
    del site.application.requests[:]


def assert_sound(site):
    assert site.post("/seqcache/check").status == 200


def test_nothing_is_packed_while_there_is_room(start):
    site = start()
    fill(site, pages(0, 50))
    site.mined()
    assert (site.counter("Packed"), site.counter("Bytes") > SIZE / 2) == (0, True)


@pytest.mark.parametrize("headers", [GZIP, {}], ids=["gzip", "plain"])
def test_cache_holds_several_times_its_size(start, headers):
    site = start()
    fill(site, pages(0, 300), headers)
    for target in pages(0, 300):
        answer = site.get(target, headers)
        assert (answer.is_hit, plain(answer)) == (True, templated_page(target))
    wait_until(lambda: site.counter("Entries") == 300, "no page to be there twice")
    assert site.counter("Evictions") == 0
    assert site.counter("PackRatio") > 4 and site.counter("Dictionaries") >= 1
    assert_sound(site)


def test_popular_large_page_stays_gzipped_if_packing_would_not_halve_it(start):
    site = start()
    text = random.Random(1).randbytes(40_000).hex().encode()
    text += text[:40_000]  # too far back for gzip
    site.application.on("/list", Reply(gzip.compress(text), headers={
        "Content-Type": "text/plain", "Content-Encoding": "gzip", "Vary": "Accept-Encoding"}))
    for target in ["/list?popular"] * 4 + ["/list?rare"]:
        site.get(target, GZIP)
    pack(site, "/list?rare")
    assert not entry_of(site, "/list?popular")["packed"]


def test_nothing_is_packed_where_it_is_off(start):
    site = start("SeqCachePack Off")
    for target in pages(0, 120):
        site.get(target, GZIP)
    assert (site.counter("Packed"), site.counter("Evictions") > 0) == (0, True)


def test_page_that_becomes_hot_is_kept_ready(start):
    site = start()
    site.get("/page?0", GZIP)
    pack(site, "/page?0")
    wait_until(lambda: site.get("/page?0", GZIP).is_hit and not entry_of(site, "/page?0")["packed"],
               "the page to be unpacked")
    for target in pages(1, 40):
        fill(site, [target, "/page?0", "/page?0", "/page?0"])
    assert not entry_of(site, "/page?0")["packed"]
    assert plain(site.get("/page?0", GZIP)) == templated_page("/page?0")
    assert "/page?0" not in site.application.targets


def test_no_strong_tag_or_range_describes_other_bytes(start):
    site = start()
    text = templated_page("tagged")
    site.application.on("/tagged", Reply(text, headers={
        "ETag": '"v1"', "Last-Modified": "Sat, 01 Jan 2000 00:00:00 GMT"}))
    tag = site.get("/tagged", GZIP).headers["ETag"]
    pack(site, "/tagged")
    assert site.get("/tagged", {**GZIP, "If-None-Match": tag}).status == 304
    for condition in ({}, {"If-Range": tag}, {"If-Range": "Sat, 01 Jan 2000 00:00:00 GMT"}):
        answer = site.get("/tagged", {**GZIP, "Range": "bytes=100-", **condition})
        assert (answer.status, answer.headers["ETag"], plain(answer)) == (200, f"W/{tag}", text)
    answer = site.get("/tagged")
    assert (answer.headers["ETag"], answer.body) == ('"v1"', text)
    assert site.application.requests == []


def test_page_in_no_coding_keeps_its_tag_and_ranges(start):
    site = start()
    text = templated_page("file")
    site.application.on("/file",
                        Reply(text, headers={"ETag": '"v1"', "Cache-Control": "no-transform"}))
    site.get("/file")
    pack(site, "/file")
    answer = site.get("/file", {"Range": "bytes=100-199", "If-Range": '"v1"'})
    assert (answer.is_hit, answer.status, answer.body) == (True, 206, text[100:200])
    assert site.head("/file").headers["Content-Length"] == str(len(text))


@pytest.mark.parametrize("body, headers", [
    (gzip.compress(templated_page("a")),
     {"Content-Encoding": "gzip", "Cache-Control": "no-transform"}),
    (gzip.compress(templated_page("a")),
     {"Content-Encoding": "gzip", "Content-Type": "application/x-tar"}),
    (gzip.compress(bytes(17 << 20)), {"Content-Encoding": "gzip"}),
    (gzip.compress(templated_page("a"))[:-9], {"Content-Encoding": "gzip"}),
    (random.Random(1).randbytes(20000),
     {"Content-Type": "image/png", "Content-Encoding": "identity"})],
    ids=["no-transform", "archive", "bomb", "broken", "random"])
def test_what_is_never_packed(start, body, headers):
    site = start()
    site.application.on("/kept", Reply(body, headers=headers))
    stored = site.get("/kept", GZIP).body
    site.get("/page?0", GZIP)
    pack(site, "/page?0")
    answer = site.get("/kept", GZIP)
    assert (entry_of(site, "/kept")["packed"], answer.is_hit, answer.body) == (False, True, stored)


@pytest.mark.parametrize("fields, gone", [
    ({"tag": "odd-1"}, pages(0, 150)[1::2]), ({"url": "/page?3"}, ["/page?3"]),
    ({"pattern": "^/page.1$"}, ["/page?1"]), ({"all": "1"}, pages(0, 150))])
def test_purge_of_packed_pages(start, fields, gone):
    site = start()
    fill(site, pages(0, 150))
    assert purge(site, scope="server", **fields) == len(gone)
    assert missing(site, pages(0, 150), GZIP) == gone
    assert_sound(site)


def test_dictionary_goes_with_its_last_page(start):
    site = start()
    fill(site, pages(0, 150))
    assert site.counter("Dictionaries") >= 1
    purge(site, tag="all")
    wait_until(lambda: site.counter("Bytes") == 0, "the dictionary to go")


def test_new_theme_gets_a_new_dictionary(start):
    site = start(size=2 * SIZE)
    fill(site, pages(0, 200))
    serve(site, "second")
    fill(site, pages(200, 500))
    for target in pages(0, 500):
        theme = "first" if target in pages(0, 200) else "second"
        assert plain(site.get(target, GZIP)) == templated_page(target, theme)
    assert (len(site.application.requests), site.counter("Dictionaries") >= 2) == (500, True)


def test_many_small_hosts_do_not_fill_the_cache_with_dictionaries(start):
    site = start()
    site.application.on("/page", lambda request: Reply(
        templated_page(request.target, request.headers["X-Forwarded-Host"], 12000)))
    for host in range(40):
        for target in pages(0, 10):
            site.get(target, {**GZIP, "Host": f"site{host}.test"})
        assert site.counter("DictionaryBytes") < SIZE / 5
    wait_until(lambda: site.counter("Packed") > 0, "a page to be packed")


@pytest.mark.parametrize("headers", [GZIP, {}], ids=["gzip", "plain"])
@pytest.mark.parametrize("answer", ["304", "error"])
def test_packed_page_that_is_stale(start, headers, answer):
    site = start("SeqCacheStale error=1h")
    page = Reply(templated_page("old"), headers={"ETag": '"v1"', "Cache-Control": "max-age=0"})
    site.application.on("/old", page)
    site.get("/old", GZIP)
    pack(site, "/old")
    site.application.on("/old", validating(page) if answer == "304" else Reply(status=503))
    for accepted in (headers, GZIP, {}):
        served = site.get("/old", accepted)
        assert (served.status, plain(served)) == (200, page.body)
        assert served.headers["Content-Encoding"] == ("gzip" if accepted else None)
        assert served.cache_status["fwd-status"] == ("304" if answer == "304" else "503")


def test_packed_frame_and_fragment(start):
    site = start(ESI)
    site.application.on("/frame", Reply(templated_page("frame") + include("/page?0").encode()
                                        + b"end", headers=[ASKS]))
    expected = templated_page("frame") + templated_page("/page?0") + b"end"
    site.get("/frame", GZIP)
    pack(site, "/frame")
    assert site.get("/frame").body == expected

    def is_ready():
        assert plain(site.get("/frame", GZIP)) == expected
        return not entry_of(site, "/frame")["packed"] and not entry_of(site, "/page?0")["packed"]

    wait_until(is_ready, "both to be unpacked")
    assert plain(site.get("/frame", GZIP)) == site.get("/frame").body == expected
    assert site.application.requests == []


def test_answer_is_derived_from_a_packed_list(start):
    site = start("""
        <Location /items>
            SeqCacheProvides item select=/* key=/id
        </Location>
        <Location /item>
            SeqCacheAnswers item param=id
        </Location>""")
    items = [{"id": n, "text": "words " * 100} for n in range(40)]
    kind = {"Content-Type": "application/json"}
    site.application.on("/items", Reply(json.dumps(items), headers=kind))
    site.application.on("/item", lambda request: Reply(json.dumps(items[int(request.query[3:])]),
                                                       headers=kind))
    site.get("/items")
    pack(site, "/items")
    answers = [site.get(f"/item?id={n}") for n in range(40)]
    assert [json.loads(each.body) for each in answers] == items
    assert site.counter("Derived") > 0


def test_audit_finds_no_difference_in_packed_pages(start):
    site = start("SeqCacheAudit Report budget=100%")
    fill(site, pages(0, 120))
    for target in pages(0, 30):
        site.get(target, GZIP)
    assert site.counter("Audits") > 0 and site.counter("AuditMismatches") == 0


@pytest.mark.parametrize("config", ["", "SeqCachePack Off"], ids=["on", "off"])
def test_restart_and_reload_lose_no_packed_page(state, start, config):
    site = start(f"SeqCacheStateFile {state}")
    fill(site, pages(0, 200))
    site.reload(site.httpd.config.partition("ProxyPass / ${APPLICATION}/\n")[2] + "\n" + config)
    wait_until(state.exists, "the first save")
    site.httpd.stop()
    site.httpd.start()
    for target in pages(0, 200):
        answer = site.get(target, GZIP)
        assert (answer.is_hit, plain(answer)) == (True, templated_page(target))
    assert_sound(site)


def test_no_purged_page_comes_back_while_pages_are_packed(start):
    site = start(workers=8)
    version = [0]
    site.application.on("/page", lambda request: Reply(
        templated_page(request.target) + b"#%d" % version[0],
        headers={"xkey": f"t{int(request.query) % 3}"}))

    def visit(seed):
        chance = random.Random(seed)
        for _ in range(700):
            target, least = f"/page?{int(chance.paretovariate(0.3)) % 400 * 3}", purged[0]
            body, _, made = plain(site.get(target, chance.choice([GZIP, {}]))).rpartition(b"#")
            assert body == templated_page(target) and int(made) >= least

    purged = [0]
    with ThreadPoolExecutor(3) as pool:
        visitors = [pool.submit(visit, seed) for seed in range(3)]
        while not all(each.done() for each in visitors):
            wait_until(lambda: site.counter("Packed") > 5 or all(each.done() for each in visitors),
                       "packing")
            version[0] += 1
            purge(site, **({"tag": "t0"} if version[0] % 2 else {"prefix": "/page"}))
            purged[0] = version[0]
        for each in visitors:
            each.result()
    assert version[0] > 1
    assert_sound(site)
