"""One request makes a page while the others wait."""

import gzip
import os
import signal
from collections import Counter

import pytest

from harness.application import Reply
from harness.process import wait_until
from harness.waiting import held, is_from_cache, pid_handling, wait_for_requests, worker_pool

CROWD = 200
PRIVATE = Reply(headers={"Cache-Control": "private"})

# No wait runs out, so a request that waits in vain fails its test.
PATIENT = "SeqCacheWait 10m\n"


@pytest.fixture
def make_large_site(make_site, mpm):
    def make(config="", **options):
        return make_site(worker_pool(mpm, 2, 256) + PATIENT + config, **options)

    return make


@pytest.fixture
def site(make_site):
    return make_site(PATIENT, workers=8)


def rush(site, headers, reply=Reply()):
    """Sends a request for each of `headers`. The application answers once all are in httpd."""
    with held(site, "/page", reply=reply):
        exchanges = [site.begin("/page", each) for each in headers]
        wait_for_requests(site, len(headers))
    return [exchange.finish() for exchange in exchanges]


@pytest.mark.parametrize("mpm", ["event", "worker"])
def test_crowd_causes_one_generation(make_large_site):
    site = make_large_site()
    responses = rush(site, [{}] * CROWD)
    assert site.application.targets == ["/page"]
    assert {(each.status, each.text) for each in responses} == {(200, "/page #1")}
    assert (site.counter("Misses"), site.counter("Hits")) == (1, CROWD - 1)


@pytest.mark.one_mpm
def test_waiters_are_marked_and_counted_as_collapsed(make_large_site):
    site = make_large_site()
    collapsed = [each for each in rush(site, [{}] * CROWD) if "collapsed" in each.cache_status]
    assert {each.forward for each in collapsed} == {"uri-miss"}
    assert site.counter("Collapsed") == len(collapsed)
    assert sum("collapsed" in line.seqcache for line in site.httpd.access_log()) == len(collapsed)


@pytest.mark.one_mpm
@pytest.mark.parametrize("languages", [["en"], ["en", "de", "fr", "it"]], ids=len)
def test_crowd_causes_one_generation_of_each_variant(make_large_site, languages):
    site = make_large_site()
    asked = languages * (CROWD // len(languages))
    responses = rush(site, [{"Accept-Language": each} for each in asked],
                     Reply(headers={"Vary": "Accept-Language"}))
    made = [request.headers["Accept-Language"] for request in site.application.requests]
    assert sorted(made) == sorted(languages)
    assert [each.text for each in responses] == [f"/page #{made.index(each) + 1}" for each in asked]


@pytest.mark.one_mpm
@pytest.mark.parametrize("offers", [
    ["gzip", "gzip, deflate", "gzip, deflate, br", "br, gzip"], ["gzip", "identity"],
    ["identity", "gzip"]])
def test_crowd_causes_one_generation_for_all_codings(make_large_site, offers):
    site = make_large_site("SetOutputFilter DEFLATE", modules=["deflate"])
    asked = offers * (CROWD // len(offers))
    responses = rush(site, [{"Accept-Encoding": each} for each in asked], Reply("word " * 500))
    assert len(site.application.requests) == 1
    for offer, response in zip(asked, responses):
        body = gzip.decompress(response.body) if "gzip" in offer else response.body
        assert body == b"word " * 500


@pytest.mark.slow
@pytest.mark.one_mpm
@pytest.mark.parametrize("attempt", range(20))
def test_crowd_keeps_its_page_while_that_is_stored_anew_in_gzip(make_large_site, attempt):
    """On a busy machine, the recoding meets a reader in about every other attempt."""
    site = make_large_site("SetOutputFilter DEFLATE", modules=["deflate"])
    asked = [{"Accept-Encoding": each} for each in ("identity", "gzip")] * (CROWD // 2)
    rush(site, asked, Reply("word " * 500))
    assert len(site.application.requests) == 1


@pytest.mark.one_mpm
def test_crowd_causes_one_generation_of_an_expired_page(make_large_site):
    site = make_large_site("SeqCacheAdminIf true")
    site.get("/page")
    site.request("PURGE", "/page", {"X-Purge-Soft": "1"})
    assert {each.text for each in rush(site, [{}] * CROWD)} == {"/page #2"}


@pytest.mark.one_mpm
def test_crowd_does_not_queue_for_a_page_known_to_be_private(make_large_site):
    site = make_large_site()
    site.application.on("/page", PRIVATE)
    site.get("/page")
    with held(site, "/page", reply=PRIVATE) as gate:
        exchanges = [site.begin("/page") for _ in range(CROWD)]
        gate.wait_for(CROWD)
    assert len({exchange.finish().text for exchange in exchanges}) == CROWD


@pytest.mark.one_mpm
def test_crowd_goes_on_together_when_the_page_proves_private(make_large_site):
    site = make_large_site()
    with held(site, "/page", reply=PRIVATE) as first:
        exchanges = [site.begin("/page") for _ in range(CROWD)]
        wait_for_requests(site, CROWD)
        first.wait_for()
        with held(site, "/page", reply=PRIVATE) as others:
            first.open()
            others.wait_for(CROWD - 1)
    assert len({exchange.finish().text for exchange in exchanges}) == CROWD


@pytest.mark.one_mpm
@pytest.mark.parametrize("reply", [
    Reply(headers={"Set-Cookie": "basket=1"}), Reply(headers={"Cache-Control": "no-store"}),
    Reply(headers={"Vary": "*"}), Reply(status=500), Reply(size=2 << 20),
], ids=["set-cookie", "no-store", "vary-star", "error", "too-large"])
def test_each_waiter_gets_its_own_answer_if_the_first_is_not_stored(site, reply):
    assert len({each.text for each in rush(site, [{}] * 4, reply)}) == 4


@pytest.mark.one_mpm
def test_waiters_do_not_get_a_cut_page(site):
    site.allow_in_log(r"\[proxy(_http)?:error\]")
    with held(site, "/page", reply=Reply(size=20_000, cut=True)) as gate:
        first = site.begin("/page")
        gate.wait_for()
        site.application.on("/page", Reply("whole"))
        waiter = site.begin("/page")
        wait_for_requests(site, 2)
    first.finish()
    assert waiter.finish().text == "whole"


@pytest.mark.one_mpm
def test_waiter_is_answered_when_the_first_client_has_left(site):
    with held(site, "/page", reply=Reply("page")) as gate:
        first = site.begin("/page")
        gate.wait_for()
        waiter = site.begin("/page")
        wait_for_requests(site, 2)
        first.close()
    assert waiter.finish().text == "page"


@pytest.mark.one_mpm
@pytest.mark.parametrize("first, second", [
    ({"Cookie": "basket=1"}, {}), ({}, {"Cookie": "basket=1"}),
    ({}, {"Authorization": "Bearer 1"}), ({}, {"Host": "other.example"})], ids=str)
def test_requests_that_cannot_share_a_page_do_not_wait_for_each_other(site, first, second):
    with held(site, "/page") as gate:
        exchanges = [site.begin("/page", first)]
        gate.wait_for(1)
        exchanges.append(site.begin("/page", second))
        gate.wait_for(2)
    assert [exchange.finish().text for exchange in exchanges] == ["/page #1", "/page #2"]


@pytest.mark.one_mpm
@pytest.mark.parametrize("wait", ["0", "100ms"])
def test_request_goes_to_the_application_when_its_wait_is_over(make_site, wait):
    site = make_site(f"SeqCacheWait {wait}")
    with held(site, "/page") as gate:
        first = site.begin("/page")
        gate.wait_for()
        site.application.on("/page", Reply())
        assert site.get("/page").text == "/page #2"
    assert first.finish().text == "/page #1"


def test_at_most_half_the_workers_wait(make_site, mpm):
    site = make_site(worker_pool(mpm, 1, 16) + PATIENT)
    with held(site, "/page") as first:
        exchanges = [site.begin("/page")]
        first.wait_for()
        with held(site, "/page") as others:
            exchanges += [site.begin("/page") for _ in range(8 + 3)]
            others.wait_for(3)
            first.open()
            wait_until(lambda: site.counter("Hits") >= 8, "the waiters' answers")
    assert Counter(is_from_cache(each.finish()) for each in exchanges) == {True: 8, False: 1 + 3}


@pytest.mark.one_mpm
def test_request_that_may_not_wait_gets_the_stale_page(make_site, mpm):
    site = make_site(
        worker_pool(mpm, 1, 16) + PATIENT + "SeqCacheStale error=1h\nSeqCacheAdminIf true")
    site.get("/page")
    site.request("PURGE", "/page", {"X-Purge-Soft": "1"})
    with held(site, "/page"):
        exchanges = [site.begin("/page") for _ in range(1 + 8 + 3)]
        wait_until(lambda: site.counter("StaleAnswers") == 3, "three stale answers")
    assert Counter(each.finish().text for each in exchanges) == {"/page #1": 3, "/page #2": 1 + 8}


def test_one_waiter_takes_over_from_a_killed_worker(make_site, mpm):
    site = make_site(worker_pool(mpm, 8, 1) + PATIENT)
    with held(site, "/page") as gate:
        doomed = site.begin("/page")
        gate.wait_for(1)
        filler = pid_handling(site, "/page")
        waiters = [site.begin("/page") for _ in range(3)]
        wait_for_requests(site, 4)
        os.kill(filler, signal.SIGKILL)
        gate.wait_for(2)
    doomed.close()
    assert [waiter.finish().text for waiter in waiters] == ["/page #2"] * 3


def test_waiter_is_answered_while_the_filling_worker_is_stopped(make_site, mpm):
    site = make_site(worker_pool(mpm, 4, 1) + "SeqCacheWait 200ms")
    with held(site, "/page") as gate:
        first = site.begin("/page")
        gate.wait_for()
        filler = pid_handling(site, "/page")
        site.application.on("/page", Reply())
        os.kill(filler, signal.SIGSTOP)
        try:
            assert site.get("/page").text == "/page #2"
            assert site.get("/page").is_hit
        finally:
            os.kill(filler, signal.SIGCONT)
    assert first.finish().text == "/page #1"


def test_request_after_a_reload_waits_for_a_worker_from_before_it(site):
    with held(site, "/page") as gate:
        first = site.begin("/page")
        gate.wait_for()
        site.reload(drain=False)
        waiter = site.begin("/page")
    assert first.finish().text == waiter.finish().text == "/page #1"
