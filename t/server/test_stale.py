"""Stale pages: while a new copy is made, and when the application fails."""

import gzip
import time

import pytest

from harness.application import Application, Reply
from harness.client import KeptConnection
from harness.fetches import (MAINTENANCE_ADDRESS, fetches, logged_fetches, maintenance_stopped,
                             settle, wait_for_fetches, wait_for_round)
from harness.phpfpm import PhpFpm
from harness.process import wait_until
from harness.waiting import held

pytestmark = pytest.mark.one_mpm

# A page that states no lifetime is stale after outlive().
BRIEF = "SeqCacheTTL 1ms\n"
REVALIDATE = BRIEF + "SeqCacheStale revalidate=1h\n"
ON_ERROR = BRIEF + "SeqCacheStale error=1h\n"
NEW = Reply("new", headers={"Cache-Control": "max-age=600"})
STRICT = ["max-age=60, must-revalidate", "max-age=60, proxy-revalidate", "s-maxage=60", "no-cache"]


def outlive():
    time.sleep(0.01)


def aged(cache_control, **headers):
    """A reply that is 100 seconds old when it arrives."""
    return Reply("old", headers={"Cache-Control": cache_control, "Age": "100", **headers})


def store_stale(site, reply=Reply("old"), target="/page", headers=()):
    """Also waits for the maintenance process to be at work, since only then is it asked to
    refresh."""
    site.application.on(target.partition("?")[0], reply)
    site.get(target, headers)
    assert "stored" in site.logged
    site.wait_for_steps(1)
    outlive()


@pytest.mark.parametrize("config, reply", [
    (REVALIDATE, Reply("old")), ("", aged("max-age=60, stale-while-revalidate=600"))],
    ids=["configured", "stated"])
@pytest.mark.http2_too
def test_stale_page_is_served_while_maintenance_fetches_a_new_one(make_site, config, reply):
    site = make_site(config)
    store_stale(site, reply)
    with held(site, "/page", reply=NEW) as gate:
        stale = site.get("/page")
        gate.wait_for()
    assert (stale.text, stale.is_hit) == ("old", True)
    assert stale.ttl < 0
    wait_for_fetches(site, kind="refresh")
    assert site.get("/page").text == "new"


def test_many_stale_answers_cause_one_refresh(make_site):
    site = make_site(REVALIDATE)
    store_stale(site)
    with held(site, "/page", reply=NEW) as gate:
        site.walk(*["/page"] * 5)
        gate.wait_for()
        site.walk(*["/page"] * 5)
    wait_for_fetches(site, kind="refresh")
    settle(site)
    assert len(gate.requests) == 1
    names = ("StaleAnswers", "Hits", "Misses", "Refreshes", "Prefetches")
    assert [site.counter(name) for name in names] == [10, 10, 1, 1, 0]


def test_refresh_can_be_confirmed_by_a_304(make_site):
    site = make_site(REVALIDATE)
    store_stale(site, Reply("old", headers={"ETag": '"1"'}))
    site.application.on("/page", Reply("", 304, {"Cache-Control": "max-age=600"}))
    site.get("/page")
    wait_for_fetches(site, kind="refresh")
    assert fetches(site)[0].headers["If-None-Match"] == '"1"'
    hit = site.get("/page")
    assert (hit.text, hit.ttl > 0) == ("old", True)


@pytest.mark.parametrize("config, window", [
    ("", 30), ("SeqCacheStale revalidate=30", 600), ("SeqCacheStale revalidate=0", 600)])
def test_visitor_waits_for_a_page_beyond_its_window(make_site, config, window):
    site = make_site(config)
    store_stale(site, aged(f"max-age=60, stale-while-revalidate={window}", ETag='"1"'))
    site.application.on("/page", NEW)
    response = site.get("/page")
    assert (response.text, response.forward) == ("new", "stale")


@pytest.mark.parametrize("cache_control", STRICT)
@pytest.mark.parametrize("reply", [NEW, Reply("new", 503)], ids=["revalidate", "error"])
def test_no_window_opens_against_the_response(make_site, cache_control, reply):
    site = make_site("SeqCacheStale revalidate=1h error=1h")
    store_stale(site, aged(cache_control, ETag='"1"'))
    site.application.on("/page", reply)
    assert site.get("/page").text == "new"


@pytest.mark.parametrize("reply", [
    Reply("new", headers={"Cache-Control": "private"}), Reply("new", 410)], ids=["private", "gone"])
def test_stale_page_goes_once_maintenance_finds_it_withdrawn(make_site, reply):
    site = make_site(REVALIDATE)
    store_stale(site)
    site.application.on("/page", reply)
    site.get("/page")
    wait_for_fetches(site, kind="refresh")
    assert wait_until(lambda: site.get("/page").text == "new", "the application's own answer")


@pytest.mark.parametrize("status", [401, 403])
def test_visitors_refresh_a_page_that_the_application_refuses_maintenance(make_site, status):
    site = make_site(REVALIDATE)
    store_stale(site)
    site.application.on(
        "/page", lambda request: Reply(status=status) if request in fetches(site) else NEW)
    site.get("/page")
    assert wait_for_fetches(site, kind="refresh")[0].status == status
    settle(site)
    assert [site.get("/page").text for _ in range(2)] == ["new", "new"]
    assert len(fetches(site)) == 1


def test_visitors_refresh_a_page_that_httpd_refuses_maintenance(make_site):
    site = make_site(REVALIDATE + "<Location /page>\nRequire local\n</Location>")
    site.allow_in_log(rf"client {MAINTENANCE_ADDRESS}.*AH01630")
    store_stale(site)
    site.application.on("/page", NEW)
    site.get("/page")
    assert wait_for_fetches(site, kind="refresh")[0].status == 403
    assert wait_until(lambda: site.get("/page").text == "new", "a visitor's own refresh")
    assert fetches(site) == []


def test_one_visitor_refreshes_a_page_keyed_by_a_cookie_while_others_get_it_stale(make_site):
    site = make_site(REVALIDATE + "SeqCacheKeyCookies currency")
    euro = {"Cookie": "currency=eur"}
    store_stale(site, headers=euro)
    with held(site, "/page", reply=NEW) as gate:
        first = site.begin("/page", euro)
        gate.wait_for()
        assert site.get("/page", euro).text == "old"
    assert first.finish().text == "new"
    assert fetches(site) == []


def test_visitors_refresh_when_there_is_no_maintenance(make_site):
    site = make_site(REVALIDATE)
    store_stale(site)
    site.application.on("/page", NEW)
    with maintenance_stopped(site):
        assert wait_until(lambda: site.get("/page").text == "new", "a visitor's own refresh")
    settle(site)
    assert fetches(site) == []


def test_failed_refresh_keeps_the_stale_page_and_is_tried_again(make_site):
    site = make_site(REVALIDATE)
    store_stale(site)
    site.application.on("/page", Reply(status=503))
    site.get("/page")
    wait_for_fetches(site, kind="refresh")
    wait_for_round(site)
    site.application.on("/page", NEW)
    assert site.get("/page").text == "old"
    wait_until(lambda: site.get("/page").text == "new", "another refresh")
    assert [line.status for line in wait_for_fetches(site, 2, "refresh")[:2]] == [503, 200]


def test_personal_request_gets_no_stale_page_that_is_not_shared(make_site):
    site = make_site(BRIEF + "SeqCacheStale revalidate=1h error=1h")
    store_stale(site)
    site.application.on("/page", Reply(status=503))
    assert site.get("/page", {"Cookie": "basket=1"}).status == 503
    assert logged_fetches(site, "refresh") == []


@pytest.mark.parametrize("status", [500, 502, 503, 504])
def test_stale_page_replaces_an_error(make_site, status):
    site = make_site(ON_ERROR)
    store_stale(site)
    site.application.on("/page", Reply(status=status, headers={"Retry-After": "5"}))
    response = site.get("/page")
    assert (response.status, response.text, response.headers["Retry-After"]) == (200, "old", None)
    assert (response.forward, response.cache_status["fwd-status"]) == ("stale", str(status))
    assert site.counter("StaleAnswers") == 1


@pytest.mark.parametrize("status", [403, 404, 501])
def test_other_statuses_reach_the_visitor(make_site, status):
    site = make_site(ON_ERROR)
    store_stale(site)
    site.application.on("/page", Reply(status=status))
    assert site.get("/page").status == status


@pytest.mark.parametrize("config, window, status", [
    ("", 600, 200), ("", 30, 503), ("SeqCacheStale error=30", 600, 503),
    ("SeqCacheStale error=600", 30, 200)])
def test_error_is_hidden_only_within_the_window(make_site, config, window, status):
    site = make_site(config)
    store_stale(site, aged(f"max-age=60, stale-if-error={window}", ETag='"1"'))
    site.application.on("/page", Reply(status=503))
    assert site.get("/page").status == status


@pytest.mark.parametrize("config", ["", "ProxyErrorOverride On\nErrorDocument 503 Sorry"],
                         ids=["plain", "error-document"])
def test_new_page_is_served_as_soon_as_the_application_recovers(make_site, config):
    site = make_site(ON_ERROR + config)
    store_stale(site)
    site.application.on("/page", Reply(status=503))
    assert site.get("/page").text == "old"
    site.application.on("/page", NEW)
    assert site.get("/page").text == "new"


@pytest.mark.http2_too
def test_stale_page_is_served_while_the_application_is_down(make_site):
    site = make_site(ON_ERROR)
    site.allow_in_log(r"\[proxy(_http)?:error\]")
    store_stale(site)
    site.application.close()
    site.application = Application()  # on another port, which httpd does not know
    assert [site.get("/page").text for _ in range(2)] == ["old", "old"]
    assert site.head("/page").status == 200
    assert site.get("/other").status == 503


def test_connection_stays_in_step_after_a_hidden_error(make_site):
    site = make_site(ON_ERROR)
    store_stale(site)
    site.application.on("/page", Reply([b"sorry"] * 3, 502))
    site.application.on("/other", NEW)
    with KeptConnection(site.port) as connection:
        responses = connection.pipeline(["/page", "/other", "/page"])
    assert [each.text for each in responses] == ["old", "new", "old"]


def test_stale_page_is_served_when_the_proxy_gives_up(make_site):
    site = make_site(ON_ERROR)
    site.allow_in_log(r"\[proxy(_http)?:error\]")
    store_stale(site)
    site.reload(ON_ERROR + "ProxyTimeout 1")
    with held(site, "/page"):
        response = site.get("/page")
    assert (response.status, response.text) == (200, "old")


def test_waiter_gets_the_stale_page_from_a_slow_application(make_site):
    site = make_site(ON_ERROR + "SeqCacheWait 100ms")
    store_stale(site)
    with held(site, "/page", reply=NEW) as gate:
        first = site.begin("/page")
        gate.wait_for()
        assert site.get("/page").text == "old"
    assert first.finish().text == "new"


@pytest.mark.http2_too
def test_compressed_stale_page_is_not_compressed_again(make_site):
    site = make_site(ON_ERROR + "SetOutputFilter DEFLATE", modules=["deflate"])
    offer = {"Accept-Encoding": "gzip"}
    store_stale(site, Reply("old " * 500), headers=offer)
    site.application.on("/page", Reply(status=503, size=2000))
    assert gzip.decompress(site.get("/page", offer).body) == b"old " * 500


@pytest.mark.parametrize("failure", [
    "exit 1", r"printf 'Status: 503\nContent-Type: text/plain\n\nsorry'"], ids=["dies", "503"])
def test_stale_page_replaces_a_failed_cgi_script(make_site, failure):
    site = make_site(ON_ERROR, proxy=False)
    site.allow_in_log("End of script output before headers")
    site.write_cgi("page.cgi")
    old = site.get("/page.cgi")
    site.httpd.write("page.cgi", f"#!/bin/sh\n{failure}\n", executable=True)
    outlive()
    response = site.get("/page.cgi")
    assert (response.status, response.body, response.forward) == (200, old.body, "stale")
    assert response.headers["Content-Type"] == "text/html"


@pytest.mark.parametrize("failure", [
    "throw new Exception();", "http_response_code(503); echo 'sorry';",
    "exec('kill -9 ' . getmypid());", None], ids=["throws", "503", "dies", "down"])
def test_stale_page_replaces_a_failure_of_php(make_site, failure):
    with PhpFpm(workers=1, settings={"opcache.enable": "0"}) as php:
        site = make_site(f'{ON_ERROR}<Files *.php>\nSetHandler "{php.handler}"\n</Files>',
                         proxy=False, modules=PhpFpm.MODULES)
        site.allow_in_log(r"\[proxy(_fcgi)?:error\]")
        site.httpd.write("page.php", "old")
        site.get("/page.php")
        if failure is None:
            php.close()
        else:
            site.httpd.write("page.php", f"<?php {failure}")
        outlive()
        response = site.get("/page.php")
    assert (response.status, response.text) == (200, "old")
    assert int(response.cache_status["fwd-status"]) >= 500
