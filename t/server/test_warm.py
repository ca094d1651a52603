"""What SeqCacheWarm makes again after a purge, a new version or a start, and what it leaves."""

import time

import pytest

from harness.application import Reply
from harness.client import Client
from harness.cluster import catch_up
from harness.fetches import (MAINTENANCE_ADDRESS, fetches, logged_fetches, maintenance_stopped,
                             settle, wait_for_round)
from harness.process import free_port, wait_until
from harness.purging import ADMIN_HANDLER, missing, purge
from harness.waiting import held, wait_for_requests, worker_pool
from harness.warming import BROWSER, begin_run, runs, skipped, wait_for_run

pytestmark = pytest.mark.one_mpm

WARM = f"{ADMIN_HANDLER}SeqCacheTTL 10m\nSeqCacheWarm On sitemap=none rate=100\n"
PAGES = [f"/page{number}" for number in range(5)]


@pytest.fixture
def make_site(make_site, mpm):
    """The maintenance process's first round takes any expired page for one that the start lost."""
    def make(*arguments, **options):
        site = make_site(*arguments, **options)
        wait_for_round(site)
        return site

    return make


def visit(site, *targets, headers=()):
    for target in targets:
        site.get(target, headers)
    wait_for_round(site)


def purge_and_wait(site, **fields):
    latest = max((run["id"] for run in runs(site)), default=0)
    purge(site, **fields or {"all": "1"})
    return wait_for_run(site, id=latest + 1)


def warmed(site):
    return [each.target for each in fetches(site)]


def test_purged_pages_are_made_again(make_site):
    site = make_site(WARM)
    visit(site, *PAGES)
    run = purge_and_wait(site)
    assert (run["cause"], run["total"], run["stored"]) == ("purge", 5, 5)
    assert site.get(PAGES[0]).is_hit and missing(site, PAGES[1:2]) == []
    assert {each.headers["X-Forwarded-For"] for each in fetches(site)} == {MAINTENANCE_ADDRESS}
    assert len(logged_fetches(site, "warm")) == len(PAGES)
    purge(site, url=PAGES[4])
    figures = [site.counter(f"Warmed{name}") for name in ("", "Used", "Wasted")]
    assert figures == [5, 2, 1] and site.counter("PrefetchHits") == 0


@pytest.mark.parametrize("fields", [{"url": "/tagged"}, {"tag": "t"}, {"tag": "t", "soft": "1"}],
                         ids=str)
def test_only_what_the_purge_took_is_made_again(make_site, fields):
    site = make_site(WARM + "<Location /brief>\nSeqCacheTTL 1ms\n</Location>")
    site.application.on("/tagged", Reply(headers={"Surrogate-Key": "t"}))
    visit(site, "/tagged", "/bystander", "/brief")
    purge_and_wait(site, **fields)
    assert warmed(site) == ["/tagged"] and site.get("/tagged").is_hit


def test_pages_come_in_order_of_the_waiting_that_they_save(make_site, mpm):
    site = make_site(WARM + worker_pool(mpm, 1, 8))  # so it fetches one at a time
    at_least_s = 0.1
    for path in ("/cheap-rare", "/dear-rare", "/dear-popular"):
        begun_at = time.monotonic()
        site.get(path)
        delay_s = at_least_s + time.monotonic() - begun_at  # however busy the machine was
        for dearer in ("/dear-rare", "/dear-popular"):
            site.application.on(dearer, Reply(delay_s=delay_s))
    visit(site, *["/dear-popular"] * 20)
    purge_and_wait(site)
    assert warmed(site) == ["/dear-popular", "/dear-rare", "/cheap-rare"]


def test_each_variant_that_visitors_ask_for_is_made(make_site):
    site = make_site(WARM)
    site.application.on("/page", Reply(headers={"Vary": "Accept-Language"}))
    languages = [{**BROWSER, "Accept-Language": language} for language in ("de", "fr")]
    for headers in languages:
        visit(site, "/page", headers=headers)
    # The second fetch begins while the first is under way.
    site.application.on("/page", Reply(headers={"Vary": "Accept-Language"}, delay_s=0.1))
    assert purge_and_wait(site)["stored"] == 2
    assert all(site.get("/page", headers).is_hit for headers in languages)


def test_visitors_cookies_and_campaigns_are_not_sent_again(make_site):
    site = make_site(WARM)
    visit(site, "/page?id=1", "/page?id=2&utm_source=mail", headers={"Cookie": "_ga=1"})
    visit(site, "/page?id=2&utm_source=mail")
    site.visitor(PHPSESSID="secret").get("/personal")
    purge_and_wait(site)
    assert "/page?id=2" in warmed(site) and set(warmed(site)) <= {"/page?id=1", "/page?id=2"}
    assert {each.headers["Cookie"] for each in fetches(site)} == {None}


def test_new_version_is_warmed_and_so_is_the_next(make_site):
    site = make_site(f"{WARM}SeqCacheVersion 1")
    visit(site, *PAGES)
    for version in (2, 3):
        latest = max((run["id"] for run in runs(site)), default=0)
        site.reload(f"{WARM}SeqCacheVersion {version}")
        assert wait_for_run(site, id=latest + 1, cause="version")["stored"] == len(PAGES)
        assert all(site.get(page).is_hit for page in PAGES)
        wait_for_round(site)


def test_plain_reload_warms_nothing(make_site):
    site = make_site(WARM + "<Location /brief>\nSeqCacheTTL 100ms\n</Location>")
    visit(site, *PAGES, *["/brief"] * 20)
    site.reload()
    settle(site)
    assert warmed(site) == []


def test_new_size_leaves_no_page_cold(make_site):
    site = make_site(WARM)
    visit(site, *PAGES)
    site.reload(f"{WARM}SeqCacheSize 32M")
    assert wait_for_run(site, cause="start")["stored"] == len(PAGES)
    assert missing(site, PAGES) == []


def test_start_warms_what_the_state_file_knows_and_lacks(state, make_site):
    site = make_site(f"{WARM}SeqCacheStateFile {state}\n")
    long_target = "/long?" + "q" * 3000
    visit(site, "/kept", long_target)
    site.get("/lost")
    settle(site)
    purge(site, prefix="/lo")
    site.httpd.stop()
    site.httpd.start()
    wait_until(lambda: missing(site, ["/kept", "/lost", long_target]) == [], "the pages")
    assert "/kept" not in warmed(site)


def test_pages_follow_their_port_to_a_new_address(make_site):
    port = free_port()
    config = f"{WARM}Listen 127.0.0.%d:{port}\n"
    site = make_site(config % 1)
    Client(port).get("/moved")
    visit(site, "/page")
    site.reload(config % 2)
    run = purge_and_wait(site)
    assert (run["stored"], skipped(run)) == (2, {})


def test_pages_of_a_listener_that_is_gone_are_forgotten(make_site):
    port = free_port()
    site = make_site(f"{WARM}Listen 127.0.0.1:{port}\n")
    Client(port).get("/gone")
    visit(site, "/page")
    site.reload(WARM)
    run = purge_and_wait(site)
    assert (run["total"], run["stored"]) == (1, 1)


def test_shared_fragments_are_made_again_and_personal_ones_are_not(make_site):
    site = make_site(f"{WARM}SeqCacheESI On\n")
    site.application.on("/page", Reply(
        '<esi:include src="/menu"/><esi:include src="/cart"/>',
        headers={"Surrogate-Control": 'content="ESI/1.0"', "Content-Type": "text/html"}))
    site.application.on("/cart", Reply(headers={"Cache-Control": "private"}))
    visit(site, "/page", headers=BROWSER)
    purge_and_wait(site)
    assert sorted(warmed(site)) == ["/menu", "/page"]


def test_nothing_is_warmed_where_it_is_off(make_site):
    site = make_site(WARM + "<Location /cold>\nSeqCacheWarm Off\n</Location>")
    visit(site, "/cold", "/page")
    purge_and_wait(site)
    assert warmed(site) == ["/page"]


def test_rate_is_the_lowest_and_for_the_whole_server(make_site):
    site = make_site(WARM + "<Location /b>\nSeqCacheWarm On sitemap=none rate=10\n</Location>")
    arrivals = []
    for path in ("/a", "/b"):
        site.application.on(path, lambda _: arrivals.append(time.monotonic()) or Reply())
    visit(site, *(f"/{path}?{number}" for path in "ab" for number in range(3)))
    purged_at = time.monotonic()
    purge_and_wait(site)
    assert len(arrivals) == 12 and arrivals[-1] - purged_at >= 1 + 5 / 10


def test_burst_of_purges_is_one_run(make_site):
    site = make_site(WARM)
    visit(site, *PAGES)
    with maintenance_stopped(site):
        for page in PAGES:
            purge(site, url=page)
    assert wait_for_run(site)["id"] == 1
    assert sorted(warmed(site)) == PAGES


def test_page_that_is_purged_faster_than_it_is_read_is_left(make_site):
    site = make_site(WARM)
    visit(site, "/unread", "/read")
    purge_and_wait(site)
    visit(site, "/read")
    purge_and_wait(site)
    assert sorted(warmed(site)) == ["/read", "/read", "/unread"]


def test_page_that_has_become_private_is_not_stored(make_site):
    site = make_site(WARM)
    visit(site, "/page")
    site.application.on("/page", Reply(headers={"Set-Cookie": "PHPSESSID=1"}))
    run = purge_and_wait(site)
    assert skipped(run) == {"set-cookie": 1} and run["skipped"][0]["example"].endswith("/page")
    assert not site.get("/page").is_hit


def test_it_pauses_while_workers_are_busy(make_site, mpm):
    site = make_site(WARM + worker_pool(mpm, 1, 8))
    with held(site, "/slow") as gate:
        waiting = [site.begin(f"/slow?{number}") for number in range(6)]
        gate.wait_for(6)
        wait_for_requests(site, 6)
        run = begin_run(site, url="/page")
        wait_for_run(site, id=run, state="paused")
        assert warmed(site) == []
    for exchange in waiting:
        exchange.finish()
    assert wait_for_run(site, id=run)["stored"] == 1


@pytest.mark.parametrize("rate, at_once", [(8, 4), (12, 6), (100, 12)])
def test_higher_rate_has_more_fetches_at_once(make_site, mpm, rate, at_once):
    site = make_site(f"{ADMIN_HANDLER}SeqCacheWarm On sitemap=none rate={rate}\n"
                     + worker_pool(mpm, 2, 64))
    with held(site, "/slow") as gate:
        run = begin_run(site, url=[f"/slow?{number}" for number in range(at_once + 1)])
        gate.wait_for(at_once)
        time.sleep(2 / rate)
        assert len(warmed(site)) == at_once
    assert wait_for_run(site, id=run)["stored"] == at_once + 1


def test_it_pauses_while_the_application_fails(make_site):
    site = make_site(WARM)
    site.application.on("/failing", Reply(status=503))
    run = begin_run(site, url=[f"/failing?{number}" for number in range(50)])
    assert 2 <= skipped(wait_for_run(site, id=run, state="paused"))["failed"] < 25


def test_cluster_makes_each_page_once(cluster):
    sites = cluster.add_several(2, "share=on", WARM.replace(ADMIN_HANDLER, ""))
    for page in PAGES:
        cluster.costly(page)
    for site in sites:
        visit(site, *PAGES)
    catch_up(*sites)
    purge(sites[0], all="1")
    assert [wait_for_run(site)["done"] for site in sites] == [len(PAGES)] * 2
    assert sorted(warmed(sites[0])) == PAGES


@pytest.mark.parametrize("words, complaint", [
    ("Maybe", "Maybe"), ("On rate=0", "rate"), ("On rate=1001", "1000"), ("On speed=1", "speed"),
    ("On sitemap=https://example.org/map.xml", "a path on this host"), ("On sitemap=", "auto")])
def test_bad_directive_is_named(configtest, words, complaint):
    result = configtest(f"SeqCacheWarm {words}")
    assert not result.ok and complaint in result.output
