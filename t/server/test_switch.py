"""POST /tune with cache=off sends every request to the application, until cache=on."""

import itertools
import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from esi_pages import ESI, frame, include
from harness import library
from harness.admin import ask, metrics, tune
from harness.application import Reply
from harness.cluster import catch_up, shared
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, ALLOW_ALL, missing, purge
from harness.waiting import HOST, held, is_from_cache, unfinished
from harness.warming import begin_run, wait_for_run

pytestmark = pytest.mark.one_mpm

CONFIG = ADMIN_HANDLER + ALLOW_ALL + "ServerLimit 16\nSeqCacheTTL 1h\n"


@pytest.fixture
def site(make_site):
    return make_site(CONFIG, host=HOST)


def is_switched_off(response):
    return response.cache_status == {"fwd": "bypass", "detail": "switched-off"}


def wait_for_round(site):
    """Of the maintenance process, which takes in no steps to tell it by."""
    since = time.monotonic() + 0.001  # the figure is rounded
    wait_until(lambda: time.monotonic() - since > site.counter("ChildSilentSeconds"), "a round")


def test_requests_go_as_sent_and_stored_pages_wait(site):
    stored = site.get("/page").text
    assert tune(site, cache="off")["cache"] == "off"
    assert is_switched_off(site.visitor(_ga="1").get("/page?utm_source=mail"))
    assert (site.application.queries[-1], site.application.cookies[-1]) == (
        "utm_source=mail", "_ga=1")
    assert is_switched_off(site.get("/other"))
    assert tune(site, cache="on")["cache"] == "on"
    assert site.get("/page").text == stored
    assert missing(site, ["/other"]) == ["/other"]


def test_it_shows_everywhere(site):
    def signs():
        return (site.counter("SwitchedOff") == 1, metrics(site)["seqcache_switched_off"] == 1,
                "The cache is switched off" in site.httpd.status_page(),
                ask(site, "stats")["settings"]["cache"] == "off",
                any("is switched off" in line for line in site.httpd.error_log()))

    assert not any(signs())
    tune(site, cache="off")
    assert all(signs())


def test_only_a_stop_turns_it_on_unasked(site):
    tune(site, cache="off", policy="lru")
    assert tune(site, reset="1")["cache"] == "off"
    site.reload()
    assert is_switched_off(site.get("/page"))
    site.reload(CONFIG + "SeqCacheSize 2M", graceful=False)
    assert is_switched_off(site.get("/page"))
    assert sum("stays switched off" in line for line in site.httpd.error_log()) == 2
    site.httpd.stop()
    site.httpd.start()
    assert site.get("/page").is_stored


@pytest.mark.parametrize("form, cause", [
    ({"cache": "of", "policy": "lru"}, "cache: bad value 'of'"),
    ({"cache": "off", "depth": "7"}, "depth: bad value '7'")])
def test_bad_field_changes_nothing(site, form, cause):
    before = ask(site, "stats")["settings"]
    response = site.post("/seqcache/tune", form)
    assert response.status == 400 and cause in json.loads(response.body)["error"]
    assert ask(site, "stats")["settings"] == before


@pytest.mark.parametrize("change", ["", "SeqCacheSize 2M"], ids=["same", "resized"])
def test_it_reaches_a_worker_from_before_a_reload(site, change):
    site.get("/page")
    with unfinished(site, "GET /page") as finish:
        site.reload(CONFIG + change, drain=False)
        tune(site, cache="off")
        assert "detail=switched-off" in finish()


def test_page_that_was_being_made_is_not_stored(site):
    with held(site, "/page") as gate:
        first = site.begin("/page")
        gate.wait_for()
        tune(site, cache="off")
    assert first.finish().status == 200
    assert site.counter("Entries") == 0
    tune(site, cache="on")
    assert site.get("/page").is_stored


def test_bet_that_meets_the_switch_is_not_lost(site):
    site.get("/page")
    purge(site, url="/page")
    with held(site, "/page") as gate:
        first = site.begin("/page?utm_source=mail")
        gate.wait_for()
        tune(site, cache="off")
    assert first.finish().status == 200
    tune(site, cache="on")
    assert site.get("/page?utm_source=mail").is_stored
    assert site.application.queries == [""] * 3


def test_nobody_waits_for_anothers_copy(site):
    with held(site, "/page") as gate:
        first = site.begin("/page")
        gate.wait_for()
        tune(site, cache="off")
        second = site.begin("/page")
        gate.wait_for(2)
    assert first.finish().text != second.finish().text


def test_stale_page_is_neither_served_nor_refreshed(make_site):
    site = make_site(CONFIG + "SeqCacheTTL 1ms\nSeqCacheStale revalidate=1h error=1h")
    site.get("/page")
    tune(site, cache="off")
    site.application.on("/page", Reply(status=500))
    assert site.get("/page").status == 500


def test_nothing_is_prefetched_or_learned(make_site):
    site = make_site(CONFIG + "SeqCacheTTL 500ms\nSeqCachePrefetch On confidence=1")
    site.application.on("/page", Reply(delay_s=0.02))
    site.maintenance_pid()
    tune(site, prefetch_confidence="0.01", budget="1000%")
    wait_until(lambda: site.get("/page") and site.counter("Prefetches") > 0, "a prefetch")
    tune(site, cache="off")
    for _ in range(2):
        wait_for_round(site)
    before = [site.counter(name) for name in ("Prefetches", "Steps")]
    for _ in range(8):
        site.get("/page")
        wait_for_round(site)
    assert [site.counter(name) for name in ("Prefetches", "Steps")] == before
    tune(site, cache="on")
    wait_until(lambda: site.get("/page") and site.counter("Prefetches") > before[0], "another")


def test_warming_waits(site):
    tune(site, cache="off")
    run = begin_run(site, url=["/a", "/b"])
    wait_for_run(site, id=run, state="paused")
    wait_for_round(site)
    assert site.application.targets == []
    tune(site, cache="on")
    wait_for_run(site, id=run)
    assert missing(site, ["/a", "/b"]) == []


def test_page_with_fragments_is_whole_and_new(make_site):
    site = make_site(CONFIG + ESI)
    site.application.on("/page", frame(f"<p>{include('/part')}</p>"))
    site.application.on("/part", Reply("old"))
    assert site.get("/page").text == "<p>old</p>"
    tune(site, cache="off")
    site.application.on("/page", frame(f"<b>{include('/part')}</b>"))
    site.application.on("/part", Reply("new"))
    assert site.get("/page").text == "<b>new</b>"
    tune(site, cache="on")
    assert site.get("/page").text == "<p>old</p>"


def test_browsers_get_nothing_ahead(make_site):
    site = make_site(CONFIG + "SeqCacheSpeculate On")
    ahead = {"Sec-Purpose": "prefetch"}
    assert "Speculation-Rules" in site.get("/page").headers
    assert site.get("/page", ahead).is_hit
    tune(site, cache="off")
    assert site.get("/page", ahead).status == 503
    assert "Speculation-Rules" not in site.get("/page").headers


def test_purges_of_every_kind_apply(make_site):
    site = make_site(CONFIG + "SeqCacheLiteSpeed On")
    public = {"X-LiteSpeed-Cache-Control": "public,max-age=600"}
    pages = ["/admin", "/method", "/posted", "/grouped", "/litespeed", "/kept"]
    for page in pages:
        site.application.on(page, Reply(headers={**public, "X-LiteSpeed-Tag": page[1:]}))
        site.get(page)
    site.application.on("/edit", Reply(headers={"X-LiteSpeed-Purge": "tag=litespeed"}))
    site.application.on("/form", Reply(headers={"Cache-Group-Invalidation": '"grouped"'}))
    tune(site, cache="off")
    purge(site, url="/admin")
    site.request("PURGE", "/method")
    site.post("/posted")
    site.post("/form")
    site.get("/edit")
    tune(site, cache="on")
    assert missing(site, pages) == pages[:-1]


def test_cluster_gives_no_page_but_its_purges_apply(cluster):
    off, on = cluster.add_several(2, "share=on")
    cluster.costly("/shared")
    off.get("/own")
    shared(on, "/shared")
    tune(off, cache="off")
    assert is_switched_off(off.get("/shared")) and on.get("/shared").is_hit
    purge(on, url="/own")
    catch_up(on, off)
    tune(off, cache="on")
    assert missing(off, ["/own"]) == ["/own"]


def test_no_answer_is_derived(make_site):
    books = library.Library("json", False)
    site = make_site(CONFIG + library.config("json"))
    books.serve(site.application)
    books.ask(site, "/books?limit=10")
    library.prove(site)
    assert library.is_derived(books.ask(site, "/books/7"))
    tune(site, cache="off")
    assert is_switched_off(books.ask(site, "/books/7"))


def test_under_load_no_later_request_hits_and_no_purged_page_returns(site):
    """A phase is set once the switch has answered, and ended before the next change is sent."""
    pages = [f"/page-{number}" for number in range(4)]
    version, phase, is_over = 0, None, threading.Event()
    seen = []
    for page in pages:
        site.application.on(page, lambda _: Reply(str(version), delay_s=0.002))

    def visit():
        for page in itertools.takewhile(lambda _: not is_over.is_set(), itertools.cycle(pages)):
            began_in = phase
            response = site.get(page)
            if began_in is not None and began_in == phase:
                seen.append((*began_in, is_from_cache(response), int(response.text)))

    def switch(state, is_enough):
        nonlocal phase
        phase = None
        tune(site, cache=state)
        phase = now = (state, version)
        wait_until(lambda: is_enough([each[2] for each in seen if each[:2] == now]), "visits")

    with ThreadPoolExecutor() as pool:
        visitors = [pool.submit(visit) for _ in range(6)]
        try:
            for _ in range(10):
                switch("on", lambda hits: sum(hits) >= 20)
                switch("off", lambda hits: len(hits) >= 20)
                version += 1
                purge(site, prefix="/page-")
        finally:
            is_over.set()
    assert [visitor.exception() for visitor in visitors] == [None] * len(visitors)
    assert [each for each in seen if each[0] == "off" and each[2]] == []
    assert [each for each in seen if each[3] < each[1]] == []
