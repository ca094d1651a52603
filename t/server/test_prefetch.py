"""What the maintenance process fetches ahead, and what it leaves alone."""

import gzip
import time

import pytest

from harness import tls
from harness.application import Reply
from harness.client import Client
from harness.fetches import (BY_RULES, fetches, logged_fetches, settle, slow_at_first, teach,
                             wait_for_fetches)
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, purge
from harness.waiting import held, is_from_cache, wait_for_requests

CONFIG = BY_RULES + ADMIN_HANDLER
LASTING = Reply(headers={"Cache-Control": "max-age=600"})


def learn(site, reply=Reply(), target="/next", headers=()):
    """Teaches that `target` follows /start, and takes it out of the cache."""
    slow_at_first(site, target.partition("?")[0], reply)
    teach(site, "/start", target, headers=headers)
    purge(site, prefix="/next")
    return site


def test_visitor_on_a_learned_path_hits_on_a_page_that_had_expired(make_site):
    site = make_site(BY_RULES + "<Location /next>\nSeqCacheTTL 200ms\n</Location>")
    slow_at_first(site, "/next")
    teach(site, "/start", "/next")
    settle(site)
    earlier = len(wait_for_fetches(site, len(fetches(site))))
    time.sleep(0.2)
    site.application.on("/next", LASTING)
    visitor = site.visitor()
    visitor.get("/start")
    wait_for_fetches(site, earlier + 1)
    assert visitor.get("/next").is_hit
    assert site.application.requests[-1] in fetches(site)


@pytest.mark.one_mpm
@pytest.mark.parametrize("http2", [True])
def test_maintenance_fetches_from_a_tls_only_host(make_site):
    site = learn(make_site(CONFIG))
    site.walk("/start")
    wait_for_fetches(site)
    assert site.get("/next").is_hit


@pytest.mark.one_mpm
def test_maintenance_names_its_virtual_host_in_the_handshake(make_site):
    hosts = (tls.virtual_host("${PORT}", f"ServerName {name}") for name in ("other", "localhost"))
    site = make_site(f"{CONFIG}SSLStrictSNIVHostCheck On\n{''.join(hosts)}", modules=["ssl"])
    client = Client(site.port, {"Host": "localhost"}, tls=tls.client_context())
    slow_at_first(site, "/next")
    teach(site, "/start", "/next", client=client)
    purge(client, url="/next")
    client.get("/start")
    wait_for_fetches(site)
    assert client.get("/next").is_hit


@pytest.mark.one_mpm
def test_path_may_begin_on_a_page_that_is_not_cacheable(make_site):
    site = make_site(CONFIG)
    site.application.on("/start", Reply(headers={"Cache-Control": "private"}))
    learn(site).walk("/start")
    wait_for_fetches(site)
    assert site.get("/next").is_hit


@pytest.mark.one_mpm
def test_page_with_a_long_url_and_long_headers_is_fetched(make_site):
    target, headers = "/next?title=" + "%D1%8F" * 500, {"X-Segments": "a," * 1000}
    site = learn(make_site(CONFIG), Reply(headers={"Vary": "X-Segments"}), target, headers)
    site.visitor().get("/start", headers)
    wait_for_fetches(site)
    assert site.get(target, headers).is_hit


@pytest.mark.one_mpm
def test_fresh_page_is_not_fetched(make_site):
    site = make_site(BY_RULES)
    slow_at_first(site, "/next")
    teach(site, "/start", "/next")
    site.walk("/start")
    settle(site)
    assert fetches(site) == []


@pytest.mark.one_mpm
def test_popular_page_is_renewed_by_maintenance(make_site):
    site = make_site("SeqCachePrefetch On budget=1000% by=refresh\nSeqCacheTTL 1s")
    slow_at_first(site, "/popular")
    site.get("/popular")
    site.application.on(
        "/popular", lambda request: LASTING if request in fetches(site) else Reply())
    wait_until(lambda: int(site.get("/popular").cache_status.get("ttl", 0)) > 1,
               "a copy that the maintenance process fetched")
    assert len(fetches(site)) == 1


@pytest.mark.one_mpm
def test_page_that_was_asked_for_once_is_left_to_expire(make_site):
    site = make_site("SeqCachePrefetch On budget=1000%\nSeqCacheTTL 200ms")
    slow_at_first(site, "/once")
    site.get("/once")
    time.sleep(0.2)
    settle(site)
    assert fetches(site) == []


@pytest.mark.one_mpm
@pytest.mark.parametrize("headers", [
    {"Accept-Language": "de"}, {"X-Country": "fr"}, {"X-Forwarded-Proto": "https"}, {}], ids=str)
def test_maintenance_fetches_the_variant_that_visitors_ask_for(make_site, headers):
    site = make_site(CONFIG + "SeqCacheKeyHeaders X-Country")
    learn(site, Reply(headers={"Vary": "Accept-Language, Accept"}), headers=headers)
    site.get("/start", headers)
    wait_for_fetches(site)
    assert site.get("/next", headers).is_hit
    assert len(fetches(site)) == 1


@pytest.mark.one_mpm
def test_maintenance_fetches_the_compressed_page(make_site):
    site = make_site(CONFIG + "SetOutputFilter DEFLATE", modules=["deflate"])
    offer = {"Accept-Encoding": "gzip, deflate, br"}
    learn(site, Reply("word " * 500), headers=offer).get("/start", offer)
    wait_for_fetches(site)
    hit = site.get("/next", offer)
    assert (hit.is_hit, gzip.decompress(hit.body)) == (True, b"word " * 500)


@pytest.mark.one_mpm
def test_maintenance_asks_for_the_url_as_sent_without_ignored_parameters(make_site):
    site = learn(make_site(CONFIG), target="/next/caf%C3%A9?q=a%26b&utm_source=mail")
    site.walk("/start")
    assert wait_for_fetches(site)[0].request_line == "GET /next/caf%C3%A9?q=a%26b HTTP/1.1"
    assert site.get("/next/caf%C3%A9?q=a%26b").is_hit


@pytest.mark.one_mpm
@pytest.mark.parametrize("config, reply, headers", [
    ("", Reply(headers={"Cache-Control": "private"}), {}),
    ("", Reply(headers={"Set-Cookie": "basket=1"}), {}),
    ("", Reply(status=404, headers={"Cache-Control": "max-age=600"}), {}),
    ("SeqCache Off", Reply(), {}),
    ("SeqCachePrefetch Off", Reply(), {}),
    ("SeqCacheKeyCookies currency", Reply(), {"Cookie": "currency=eur"}),
    ("", Reply(headers={"Cache-Control": "public, max-age=600"}), {"Authorization": "Bearer 1"}),
], ids=["private", "set-cookie", "404", "cache-off", "prefetch-off", "keyed-cookie", "credentials"])
def test_page_is_never_fetched(make_site, config, reply, headers):
    site = make_site(f"{CONFIG}<Location /next>\n{config}\n</Location>")
    slow_at_first(site, "/start")
    learn(site, reply, headers=headers).get("/start", headers)
    settle(site)
    assert (fetches(site), logged_fetches(site)) == ([], [])


@pytest.mark.one_mpm
def test_url_that_visitors_only_post_to_is_never_fetched(make_site):
    site = make_site(CONFIG)
    slow_at_first(site, "/start")
    for visitor in (site.visitor() for _ in range(4)):
        visitor.get("/start")
        visitor.post("/order")
    site.walk("/start")
    settle(site)
    assert fetches(site) == []


@pytest.mark.one_mpm
@pytest.mark.parametrize("reply", [
    Reply(headers={"Cache-Control": "private"}), Reply(status=401), Reply(status=403)],
    ids=["private", "401", "403"])
def test_page_that_has_stopped_being_cacheable_is_fetched_only_once(make_site, reply):
    site = learn(make_site(CONFIG))
    site.application.on("/next", reply)
    site.walk("/start")
    wait_for_fetches(site)
    site.walk("/start")
    settle(site)
    assert (len(fetches(site)), site.counter("PrefetchesWasted")) == (1, 1)


@pytest.mark.one_mpm
def test_visitor_waits_for_a_prefetch_that_is_under_way(make_site):
    site = learn(make_site(CONFIG))
    with held(site, "/next") as gate:
        site.walk("/start")
        gate.wait_for()
        visitor = site.begin("/next")
        wait_for_requests(site, 2)
    assert is_from_cache(visitor.finish())
    assert (len(gate.requests), site.counter("PrefetchHits")) == (1, 1)


@pytest.mark.one_mpm
def test_used_prefetch_is_logged_and_counted_apart_from_visitors(make_site):
    site = learn(make_site(CONFIG))
    misses = site.counter("Misses")
    site.walk("/start")
    assert wait_for_fetches(site)[0].seqcache == "seqcache; fwd=uri-miss; stored; prefetch"
    site.walk("/next", "/next")
    names = ("Prefetches", "PrefetchHits", "PrefetchesWasted", "Refreshes", "Misses")
    assert [site.counter(name) for name in names] == [1, 1, 0, 0, misses]


@pytest.mark.one_mpm
def test_prefetch_that_goes_unused_is_counted_as_wasted(make_site):
    site = learn(make_site(CONFIG))
    site.walk("/start")
    wait_for_fetches(site)
    purge(site, url="/next")
    assert (site.counter("PrefetchHits"), site.counter("PrefetchesWasted")) == (0, 1)


@pytest.mark.one_mpm
def test_reload_can_turn_prefetch_off(make_site):
    site = learn(make_site(CONFIG))
    site.reload(ADMIN_HANDLER)
    site.walk("/start")
    settle(site)
    assert fetches(site) == []
    assert site.get("/next").is_stored


def test_learned_path_outlives_a_reload(make_site):
    site = learn(make_site(CONFIG))
    site.reload()
    site.walk("/start")
    wait_for_fetches(site)
    assert site.get("/next").is_hit
