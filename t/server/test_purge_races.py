"""A purge that has returned is final."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.application import Reply
from harness.fetches import wait_for_fetches
from harness.purging import ADMIN_HANDLER, ALLOW_ALL, purge
from harness.waiting import held, wait_for_requests

OLD = Reply("old", headers={"ETag": '"1"', "xkey": "post-1"})
NEW = Reply("new")
UNCHANGED = Reply("", 304)


@pytest.fixture
def site(make_site):
    return make_site(ADMIN_HANDLER + ALLOW_ALL + "SeqCacheWait 10m", workers=8)


def edit(site, **fields):
    site.application.on("/page", NEW)
    purge(site, **(fields or {"url": "/page"}))


@pytest.mark.one_mpm
@pytest.mark.parametrize("fields", [
    {"url": "/page"}, {"url": "/page", "soft": "1"}, {"tag": "post-1"}, {"prefix": "/p"},
    {"all": "1"}, {"tag": ["post-0", "post-1"], "soft": "1"}, {"tag": "post-1", "scope": "server"},
    {"tag": "post-1", "url": "/other"}, {"tag": "post-2", "url": "/page"}], ids=str)
def test_page_that_was_being_made_is_not_stored(site, fields):
    with held(site, "/page", reply=OLD) as gate:
        first = site.begin("/page")
        gate.wait_for()
        edit(site, **fields)
    assert first.finish().text == "old"
    assert site.logged["detail"] == "purged"
    assert site.get("/page").text == "new"


@pytest.mark.one_mpm
@pytest.mark.parametrize("reply", [OLD, Reply("old")], ids=["tagged", "untagged"])
@pytest.mark.parametrize("fields", [
    {"tag": "post-12"}, {"tag": "post-12", "url": "/other"},
    {"tag": "post-1", "headers": {"Host": "other.test"}}], ids=str)
def test_page_that_a_tag_purge_does_not_match_is_stored(site, fields, reply):
    with held(site, "/page", reply=reply) as gate:
        first = site.begin("/page")
        gate.wait_for()
        purge(site, **fields)
    first.finish()
    assert site.get("/page").is_hit


@pytest.mark.one_mpm
@pytest.mark.http2_too
def test_page_that_was_being_made_during_a_post_is_not_stored(site):
    with held(site, "/page", reply=OLD) as gate:
        first = site.begin("/page")
        gate.wait_for()
        site.application.on("/page", NEW)
        site.post("/page")
    first.finish()
    assert site.get("/page").text == "new"


@pytest.mark.one_mpm
@pytest.mark.parametrize("fields", [{"url": "/page"}, {"tag": "post-1"}], ids=str)
def test_request_after_the_purge_does_not_get_the_page_that_it_waited_for(site, fields):
    with held(site, "/page", reply=OLD) as gate:
        first = site.begin("/page")
        gate.wait_for()
        edit(site, **fields)
        later = site.begin("/page")
        wait_for_requests(site, 2)
    assert (first.finish().text, later.finish().text) == ("old", "new")


@pytest.mark.one_mpm
def test_crowd_that_waited_for_a_purged_page_causes_one_more_generation(site):
    with held(site, "/page", reply=OLD) as gate:
        first = site.begin("/page")
        gate.wait_for()
        waiters = [site.begin("/page") for _ in range(5)]
        wait_for_requests(site, 6)
        site.application.on("/page", Reply(delay_s=0.1))
        purge(site, url="/page")
    first.finish()
    assert len({waiter.finish().text for waiter in waiters}) == 1


@pytest.mark.one_mpm
def test_crowd_does_not_queue_behind_a_stream_of_purges(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCacheWait 10m", workers=24)

    def script(request):
        if len(site.application.requests) > 3:
            return last(request)
        purge(site, url="/page")
        return Reply()

    with held(site, "/page") as last, held(site, "/page") as first:
        exchanges = [site.begin("/page") for _ in range(12)]
        wait_for_requests(site, 12)
        first.wait_for()
        site.application.on("/page", script)
        purge(site, url="/page")
        first.open()
        last.wait_for(2)
    assert {exchange.finish().status for exchange in exchanges} == {200}


@pytest.mark.one_mpm
@pytest.mark.parametrize("fields", [{"url": "/page"}, {"tag": "post-1"}], ids=str)
def test_page_that_was_being_confirmed_does_not_come_back(site, fields):
    site.application.on("/page", OLD)
    site.get("/page")
    purge(site, url="/page", soft="1")
    with held(site, "/page", reply=UNCHANGED) as gate:
        first = site.begin("/page")
        gate.wait_for()
        edit(site, **fields)
    assert first.finish().text == "old"
    assert site.get("/page").text == "new"


@pytest.mark.one_mpm
@pytest.mark.parametrize("reply", [OLD, UNCHANGED], ids=["200", "304"])
def test_page_that_maintenance_was_refreshing_does_not_come_back(make_site, reply):
    site = make_site(ADMIN_HANDLER + "SeqCacheStale revalidate=1h")
    site.application.on("/page", OLD)
    site.get("/page")
    site.wait_for_steps(1)
    purge(site, url="/page", soft="1")
    with held(site, "/page", reply=reply) as gate:
        assert site.get("/page").text == "old"
        gate.wait_for()
        edit(site)
    wait_for_fetches(site, kind="refresh")
    assert site.get("/page").text == "new"


def test_no_request_after_a_purge_gets_an_older_page(make_site):
    site = make_site(ADMIN_HANDLER + "StartServers 2\nSeqCacheStale error=1h", workers=6)
    version = 0
    site.application.on(
        "/page", lambda _: Reply(str(version), headers={"xkey": "a"}, delay_s=0.002))
    is_over = threading.Event()

    def browse():
        while not is_over.is_set():
            site.get("/page")

    with ThreadPoolExecutor() as pool:
        visitors = [pool.submit(browse) for _ in range(3)]
        try:
            for version, fields in enumerate([{"url": "/page"}, {"tag": "a"}] * 15):
                purge(site, **fields)
                assert site.get("/page").text == str(version)
        finally:
            is_over.set()
    for visitor in visitors:
        visitor.result()
