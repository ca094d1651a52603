"""Pages pass between servers, with share=on."""

import contextlib
import gzip
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.admin import ask
from harness.application import Application, Reply, validating
from harness.balancer import balancer
from harness.client import Client
from harness.cluster import COSTLY_S, catch_up, shared
from harness.fetches import BY_RULES, maintenance_stopped, fetches, settle, teach
from harness.process import wait_until
from harness.purging import purge
from harness.waiting import held

SHARE = "share=on"
PAGE_KEYS = "seqcache:1:default:page:*"
TURN_KEY = "seqcache:1:default:graphs:turn"
QUICK_TURNS = "SeqCacheMining interval=100ms"


def is_from_redis(response):
    return response.is_hit and response.detail == "redis"


def test_a_page_is_made_once_and_keeps_its_headers_age_and_cost(cluster):
    first, second = cluster.add_several(2, SHARE)
    cluster.costly("/page", {"Cache-Control": "max-age=600", "Age": "100", "X-Own": "1"})
    made = shared(first, "/page")
    taken, again = second.get("/page"), second.get("/page")
    assert is_from_redis(taken) and again.is_hit and again.detail is None
    assert made.body == taken.body == again.body and taken.headers["X-Own"] == "1"
    assert int(taken.headers["Age"]) >= 100 and 400 < taken.ttl <= 500
    [there], [here] = (ask(site, "entries")["entries"] for site in (first, second))
    assert there["cost_ms"] == here["cost_ms"] >= 1000 * COSTLY_S
    assert (first.counter("RedisMisses"), second.counter("RedisHits")) == (1, 1)
    assert cluster.application.targets == ["/page"]


@pytest.mark.one_mpm
def test_nothing_is_shared_unless_asked_for(cluster):
    first, second = cluster.add_several(2)
    assert first.get("/page").body != second.get("/page").body
    catch_up(first)
    assert cluster.redis.keys(PAGE_KEYS) == []


@pytest.mark.one_mpm
def test_a_local_hit_does_not_call_redis(cluster):
    site = cluster.add(SHARE)
    shared(site, "/page")
    with maintenance_stopped(site):
        before = cluster.redis.figure("total_commands_processed")
        assert all(site.get("/page").is_hit for _ in range(50))
        assert cluster.redis.figure("total_commands_processed") - before < 10


@pytest.mark.one_mpm
def test_a_page_from_redis_answers_a_condition_and_a_head(cluster):
    first, second, third = cluster.add_several(3, SHARE)
    cluster.costly("/page", {"ETag": '"a"'})
    made = shared(first, "/page")
    assert second.get("/page", {"If-None-Match": '"a"'}).status == 304
    assert is_from_redis(third.head("/page"))
    assert second.get("/page").body == third.get("/page").body == made.body


@pytest.mark.one_mpm
def test_each_variant_goes_to_its_own_requests(cluster):
    first, second = cluster.add_several(2, SHARE, "SetOutputFilter DEFLATE", modules=["deflate"])
    cluster.application.on("/page", lambda request: Reply(
        request.headers["Accept-Language"] * 500, headers={"Vary": "Accept-Language"},
        delay_s=COSTLY_S))
    zipped = {"Accept-Encoding": "gzip"}
    shared(first, "/page", {"Accept-Language": "de", **zipped})
    shared(first, "/page", {"Accept-Language": "fr"})
    german = second.get("/page", {"Accept-Language": "de", **zipped})
    french = second.get("/page", {"Accept-Language": "fr"})
    assert is_from_redis(german) and gzip.decompress(german.body) == b"de" * 500
    assert is_from_redis(french) and french.text == "fr" * 500
    assert second.get("/page", {"Accept-Language": "de"}).text == "de" * 500
    assert second.get("/page", {"Accept-Language": "it"}).text == "it" * 500


@pytest.mark.one_mpm
@pytest.mark.parametrize("headers", [{"Cookie": "session=1"}, {"Authorization": "Basic eDp5"},
                                     {"Cookie": "region=north"}, {"Host": "other.example.org"},
                                     {"X-Forwarded-Proto": "https"}])
def test_the_privacy_rules_hold_between_servers(cluster, headers):
    first, second = cluster.add_several(2, SHARE, "SeqCacheKeyCookies region")
    cluster.costly("/anonymous")
    cluster.costly("/own")
    anonymous = shared(first, "/anonymous")
    own = first.get("/own", headers)
    shared(first, "/later")
    assert second.get("/anonymous", headers).body != anonymous.body
    assert second.get("/own").body != own.body


@pytest.mark.one_mpm
def test_each_server_may_have_its_own_backend_and_name(cluster):
    with contextlib.closing(Application()) as own:
        first = cluster.add(SHARE, "ServerName one")
        second = cluster.add(SHARE, "ServerName two", application=own)
        assert shared(first, "/page").body == second.get("/page").body
        assert own.requests == []


@pytest.mark.one_mpm
@pytest.mark.parametrize("choice", [
    "RewriteEngine On\nRewriteCond %{HTTP:X-Beta} .\nRewriteRule ^/page BETA/page [P]",
    "ProxyPassInterpolateEnv On\nSetEnvIf Host . backend=APPLICATION\n"
    "SetEnvIf X-Beta . backend=ADDRESS\n"
    "<Location /page>\nProxyPass http://${backend}/page interpolate\n</Location>\n"
    "LogLevel core:error"], ids=["rewrite", "variable"])
def test_a_backend_that_the_visitor_chooses_keeps_its_pages_apart(cluster, choice):
    with contextlib.closing(Application()) as beta:
        beta.on("/page", Reply("beta"))
        config = (choice.replace("BETA", beta.url).replace("ADDRESS", beta.url[7:])
                  .replace("APPLICATION", cluster.application.url[7:]))
        first, second = cluster.add_several(2, SHARE, config, modules=["rewrite", "setenvif"])
        for site in (first, second):
            site.allow_in_log("AH00111")
        assert shared(first, "/page", {"X-Beta": "1"}).text == "beta"
        assert second.get("/page").text != "beta"
        assert is_from_redis(second.get("/page", {"X-Beta": "1"}))


@pytest.mark.one_mpm
def test_other_versions_and_other_virtual_hosts_have_other_pages(cluster):
    hosts = "".join(f"<VirtualHost *:${{PORT}}>\nServerName {name}\n</VirtualHost>\n"
                    for name in ("first", "second"))
    made = shared(cluster.add(SHARE, hosts), "/page")
    assert cluster.add(SHARE, hosts).get("/page").body == made.body
    assert cluster.add(SHARE, hosts + "SeqCacheVersion 2").get("/page").body != made.body
    assert cluster.add(SHARE, hosts.replace("first", "third")).get("/page").body != made.body


@pytest.mark.one_mpm
@pytest.mark.parametrize("fields", [{"url": "/page"}, {"prefix": "/pa"}, {"tag": "red"},
                                    {"pattern": "g"}, {"route": "/page"}, {"all": "1"},
                                    {"url": "/page", "soft": "1"}], ids=" ".join)
def test_a_purged_page_does_not_come_back_from_redis(cluster, fields):
    first, second = cluster.add_several(2, SHARE)
    cluster.costly("/page", {"Surrogate-Key": "red"})
    old = shared(first, "/page")
    with maintenance_stopped(second):
        purge(first, **fields)
        assert second.get("/page").body != old.body


@pytest.mark.one_mpm
def test_other_purges_leave_a_page_in_redis_usable_and_its_tags_go_with_it(cluster):
    first, second = cluster.add_several(2, SHARE)
    cluster.costly("/page", {"Surrogate-Key": "red"})
    shared(first, "/page")
    purge(first, url="/other", tag="blue", prefix="/x")
    catch_up(second)
    assert is_from_redis(second.get("/page"))
    assert purge(second, tag="red") == 1


@pytest.mark.one_mpm
def test_a_page_begun_before_a_purge_and_sent_after_it_is_not_used(cluster):
    maker, purger, reader = cluster.add_several(3, SHARE, "SeqCacheWait 0")
    with maintenance_stopped(maker):
        with held(maker, "/page", reply=Reply("old")) as gate:
            request = maker.begin("/page")
            gate.wait_for()
            purge(purger, url="/page")
        assert request.finish().is_stored
        wait_until(lambda: maker.counter("Stores") == 1, "the page to be stored")
    cluster.application.on("/page", Reply("new"))
    catch_up(maker)
    assert reader.get("/page").text == "new"


@pytest.mark.one_mpm
def test_a_304_does_not_carry_a_purged_body_to_other_servers(cluster):
    lagging, purger = cluster.add_several(2, SHARE, "SeqCacheStale revalidate=0")
    for page in ("/1", "/2", "/3"):
        cluster.application.on(page, Reply("old", headers={"ETag": '"a"'}, delay_s=COSTLY_S))
        shared(lagging, page)
        purge(lagging, url=page, soft="1")
        cluster.application.on(page, validating(Reply("new", headers={"ETag": '"a"'})))
        catch_up(lagging)  # so that its next look is as far off as it can be
        purge(purger, url=page)
        lagging.get(page)
        catch_up(lagging, purger)
        assert purger.get(page).text == lagging.get(page).text == "new"


@pytest.mark.one_mpm
def test_aliases_that_the_visitor_chooses_keep_their_pages_apart(cluster):
    config = """
        Alias /staff ${DOCROOT}/one
        Alias /public ${DOCROOT}/two
        RewriteEngine On
        RewriteCond %{HTTP:X-Staff} .
        RewriteRule ^/home$ /staff/home.cgi [PT]
        RewriteRule ^/home$ /public/home.cgi [PT]"""
    first, second = cluster.add_several(2, SHARE, config, modules=["rewrite"], proxy=False)
    for site in (first, second):
        site.write_cgi("one/home.cgi", "echo staff")
        site.write_cgi("two/home.cgi", "echo public")
    assert shared(first, "/home", {"X-Staff": "1"}).text == "staff\n"
    assert second.get("/home").text == "public\n"
    assert is_from_redis(second.get("/home", {"X-Staff": "1"}))


@pytest.mark.one_mpm
def test_a_variant_for_a_cookie_stays_out_of_redis(cluster):
    site = cluster.add(SHARE)
    cluster.costly("/page", {"Cache-Control": "public, max-age=60", "Vary": "Cookie"})
    assert site.get("/page", {"Cookie": "CookieConsent=1"}).is_stored
    shared(site, "/other")
    assert len(cluster.redis.keys(PAGE_KEYS)) == 1


def test_a_request_waits_for_the_server_that_is_making_its_page(cluster):
    first, second = cluster.add_several(2, SHARE)
    with held(first, "/page") as gate:
        making = first.begin("/page")
        gate.wait_for()
        before = cluster.redis.figure("keyspace_misses")
        waiting = second.begin("/page")
        wait_until(lambda: cluster.redis.figure("keyspace_misses") > before + 5, "several looks")
    assert making.finish().body == waiting.finish().body
    assert cluster.application.targets == ["/page"]


@pytest.mark.one_mpm
def test_a_page_that_cannot_be_stored_holds_nobody_up(cluster):
    first, second = cluster.add_several(2, SHARE, "SeqCacheWait 10m")
    cluster.costly("/page", {"Cache-Control": "private"})
    assert first.get("/page").body != second.get("/page").body
    wait_until(lambda: not cluster.redis.keys("*:claim:*"), "the claims to be given up")
    assert cluster.redis.keys(PAGE_KEYS) == []


@pytest.mark.one_mpm
def test_a_stale_page_is_replaced_by_another_servers_new_one(cluster):
    first, second = cluster.add_several(2, SHARE, "SeqCacheTTL 1s\nSeqCacheStale revalidate=0")
    cluster.costly("/page")
    for site in (first, second):
        site.get("/page")
    time.sleep(1)
    catch_up(first, second)  # so that no upload of an old copy is taken for the new one's
    cluster.costly("/page", {"Cache-Control": "max-age=600"})
    assert shared(first, "/page").body == second.get("/page").body


@pytest.mark.one_mpm
def test_damaged_and_misplaced_values_are_passed_over(cluster):
    first, second = cluster.add_several(2, SHARE)
    keys = []
    for number in range(6):
        cluster.costly(f"/{number}")
        shared(first, f"/{number}")
        keys += set(cluster.redis.keys(PAGE_KEYS)) - set(keys)
    values = [cluster.redis.get(key) for key in keys]
    cluster.redis.set(keys[0], values[0][:-1] + b"!")
    cluster.redis.set(keys[1], values[1][:40])
    cluster.redis.set(keys[2], values[5])
    cluster.redis.set(keys[3], b"x" * 8_000_000)
    cluster.redis.ask("DEL", keys[4])
    cluster.redis.ask("LPUSH", keys[4], "a list")
    second.allow_in_log("Redis at")
    answers = [second.get(f"/{number}") for number in range(6)]
    assert [answer.is_hit for answer in answers] == [False] * 5 + [True]
    assert all(answer.text.startswith(f"/{number} #") for number, answer in enumerate(answers))


@pytest.mark.one_mpm
def test_two_namespaces_see_neither_pages_nor_purges_of_each_other(cluster):
    ours, theirs = cluster.add(f"{SHARE} namespace=a"), cluster.add(f"{SHARE} namespace=b")
    mine, other = shared(ours, "/page"), shared(theirs, "/page")
    purge(ours, all="1")
    catch_up(ours, theirs)
    assert mine.body != other.body == theirs.get("/page").body
    assert {key.split(":")[2] for key in cluster.redis.keys()} == {"a", "b"}


@pytest.mark.one_mpm
def test_three_servers_behind_a_balancer_make_no_more_pages_than_one(cluster, make_site):
    chance = random.Random(1)
    targets = [f"/page?n={int(chance.paretovariate(0.4)) % 150}" for _ in range(900)]

    def pages_made(sites):
        sites[0].application.on("/page", Reply(delay_s=COSTLY_S))
        with balancer([site.httpd for site in sites], workers=12) as front, \
                ThreadPoolExecutor(8) as crowd:
            answers = list(crowd.map(Client(front.port).get, targets))
        assert [answer.text.split()[0] for answer in answers] == targets
        assert all(site.counter("Hits") > 100 for site in sites)
        return len(sites[0].application.requests)

    alone = pages_made([make_site(workers=12)])
    assert pages_made(cluster.add_several(3, SHARE, workers=12)) <= 1.2 * alone


def count(site):
    edge = site.status_page().transitions().get(("/a", "/b"))
    return round(edge.count) if edge else 0


def pool_seven_visits(cluster):
    first, second = cluster.add_several(2, config=QUICK_TURNS)
    for site, visits in ((first, 3), (second, 4)):
        for _ in range(visits):
            site.walk("/a", "/b")
    wait_until(lambda: count(first) == count(second) == 7, "the counts to be pooled")
    return first, second


def wait_for_more_turns(redis):
    runs = redis.figure("total_commands_processed")
    wait_until(lambda: redis.figure("total_commands_processed") > runs + 60, "more turns")


@pytest.mark.one_mpm
def test_a_new_server_starts_with_the_graphs(cluster):
    first, second = pool_seven_visits(cluster)
    third = cluster.add(config=QUICK_TURNS)
    assert count(third) == 7
    wait_until(lambda: ("/a", "/b") in third.status_page().kctpg, "a table from the pool")
    wait_for_more_turns(cluster.redis)
    assert [count(site) for site in (first, second, third)] == [7, 7, 7]


@pytest.mark.one_mpm
def test_a_new_server_gets_the_graphs_while_another_has_the_turn(cluster):
    first, second = pool_seven_visits(cluster)
    wait_until(lambda: cluster.redis.ask("SET", TURN_KEY, "other", "NX") == "OK", "the turn")
    third = cluster.add(config=QUICK_TURNS)
    assert count(third) == 7
    assert cluster.redis.ask("GETDEL", TURN_KEY) == "other"
    wait_for_more_turns(cluster.redis)
    assert [count(site) for site in (first, second, third)] == [7, 7, 7]


@pytest.mark.one_mpm
def test_two_servers_do_not_prefetch_the_same_page(cluster):
    config = f"{BY_RULES}SeqCacheMining interval=100ms\nSeqCacheTTL 10m"
    sites = cluster.add_several(2, SHARE, config)
    cluster.application.on("/next", Reply(delay_s=0.1))
    for site in sites:
        cluster.application.on("/earn", Reply(delay_s=0.1))
        site.get(f"/earn?{site.port}")
        teach(site, "/start", "/next")
    purge(sites[0], url="/next")
    catch_up(*sites)
    for site in sites:
        site.walk("/start")
    for site in sites:
        wait_until(lambda: any("/next" in line.request_line and line.status == 204
                               for line in site.httpd.access_log()) or fetches(site), "a fetch")
        settle(site)
    wait_until(lambda: sum(site.counter("Prefetches") for site in sites) > 0, "a prefetch")
    assert [request.path for request in fetches(sites[0])] == ["/next"]
    assert all(site.get("/next").is_hit for site in sites)
