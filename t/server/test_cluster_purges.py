"""Purges pass between servers."""

import contextlib
import json
import time

import pytest

from harness.application import Reply
from harness.cluster import HOST, PATIENT, catch_up, redis_log, wait_for_state
from harness.command import Command
from harness.process import wait_until
from harness.purging import missing, post_purge, purge
from harness.redis import Line

PAGES = ["/a/1", "/a/2?x=1", "/b/1", "/tagged"]
STREAM = "seqcache:1:default:purges"
EMPTIED = "no longer has all purges since this server's last, so the cache is emptied"


def fill(*sites):
    for site in sites:
        site.application.on("/tagged", Reply(headers={"Surrogate-Key": "red blue"}))
        for page in PAGES:
            site.get(page)
        assert missing(site, PAGES) == []


@pytest.fixture
def line(cluster):
    with contextlib.closing(Line(cluster.redis.port)) as line:
        yield line


def test_each_kind_of_purge_reaches_all_servers(cluster):
    sites = cluster.add_several(3)
    cases = [({"url": "/a/2?x=1"}, ["/a/2?x=1"]), ({"prefix": "/a/"}, PAGES[:2]),
             ({"tag": "blue"}, ["/tagged"]), ({"pattern": r"/\d$"}, ["/a/1", "/b/1"]),
             ({"route": "/tagged"}, ["/tagged"]), ({"all": "1"}, PAGES),
             ({"url": "/b/1", "scope": "server"}, ["/b/1"])]
    for number, (fields, gone) in enumerate(cases):
        fill(*sites)
        purge(sites[number % 3], **fields)
        catch_up(*sites)
        assert [missing(site, PAGES) for site in sites] == [gone] * 3, fields


@pytest.mark.one_mpm
def test_a_purge_keeps_its_host_and_its_softness(cluster):
    first, second = cluster.add_several(2, config="SeqCacheStale revalidate=1m")
    other = {"Host": "other.example.org"}
    fill(second)
    second.get("/a/1", other)
    purge(first, prefix="/a/", soft="1")
    catch_up(second)
    assert second.get("/a/1").ttl <= 0 < second.get("/a/1", other).ttl


def test_a_post_invalidates_its_url_and_its_location_everywhere(cluster):
    first, second = cluster.add_several(2)
    fill(second)
    cluster.application.on("/a/1", Reply(status=303, headers={"Location": "/a/2?x=1"}))
    first.post("/a/1")
    catch_up(second)
    assert missing(second, PAGES) == PAGES[:2]


@pytest.mark.one_mpm
def test_a_server_does_not_repeat_its_own_purge(cluster):
    site = cluster.add()
    purge(site, all="1")
    fill(site)
    catch_up(site)
    assert missing(site, PAGES) == []


@pytest.mark.one_mpm
def test_a_purge_of_many_urls_arrives_whole(cluster):
    first, second = cluster.add_several(2)
    fill(second)
    purge(first, url=["/a/1", *(f"/other/{number:040}" for number in range(800)), "/b/1"])
    catch_up(second)
    assert int(cluster.redis.ask("XLEN", STREAM)) > 3
    assert missing(second, PAGES) == ["/a/1", "/b/1"]


def test_a_server_that_was_cut_off_catches_up_and_sends_its_own(cluster, line):
    connected, apart = cluster.add(), cluster.add(url=line.url)
    apart.allow_in_log("Redis at")
    fill(connected, apart)
    line.cut()
    assert json.loads(post_purge(connected, "url=/a/1").body) == {"purged": 1, "cluster": "sent"}
    assert json.loads(post_purge(apart, "url=/b/1").body) == {"purged": 1, "cluster": "pending"}
    assert missing(apart, PAGES) == ["/b/1"] and apart.counter("RedisUnsentBytes") > 0
    line.mend()
    catch_up(connected, apart)
    assert missing(connected, PAGES) == missing(apart, PAGES) == ["/a/1", "/b/1"]


@pytest.mark.one_mpm
def test_more_unsent_purges_than_there_is_room_for_purge_everything(cluster, line):
    connected, apart = cluster.add(), cluster.add(config="SeqCacheSize 1M", url=line.url)
    apart.allow_in_log("Redis at")
    fill(connected)
    line.cut()
    purge(apart, url=[f"/other/{number:040}" for number in range(800)])
    line.mend()
    catch_up(connected, apart)
    assert missing(connected, PAGES) == PAGES


@pytest.mark.one_mpm
def test_a_stopped_server_catches_up_before_its_first_request(state, cluster, line):
    running = cluster.add()
    stopped = cluster.add(config=f"SeqCacheStateFile {state}", url=line.url)
    stopped.allow_in_log("Redis at")
    fill(running, stopped)
    line.cut()
    purge(stopped, url="/b/1")
    stopped.httpd.stop()
    line.mend()
    purge(running, url="/a/1")
    stopped.httpd.start()
    assert missing(stopped, PAGES) == ["/a/1", "/b/1"]
    catch_up(running, stopped)
    assert missing(running, PAGES) == ["/a/1", "/b/1"]


@pytest.mark.one_mpm
def test_a_stop_that_loses_unsent_purges_says_so(cluster, line):
    site = cluster.add(url=line.url)
    site.allow_in_log("Redis at")
    line.cut()
    purge(site, url="/b/1")
    site.httpd.stop()
    assert "they are lost" in redis_log(site)[-1]


@pytest.mark.one_mpm
def test_a_server_that_missed_more_than_the_stream_holds_empties_its_cache(cluster, line):
    connected, apart = cluster.add(), cluster.add(url=line.url)
    apart.allow_in_log("Redis at")
    fill(connected, apart)
    line.cut()
    for _ in range(3):
        purge(connected, url="/other")
    catch_up(connected)
    cluster.redis.ask("XTRIM", STREAM, "MAXLEN", "2")
    line.mend()
    catch_up(connected, apart)
    assert missing(apart, PAGES) == PAGES and missing(connected, PAGES) == []
    assert redis_log(apart).count(EMPTIED) == apart.counter("RedisResets") == 1


@pytest.mark.one_mpm
def test_a_redis_that_is_set_back_empties_even_a_server_that_cannot_tell(cluster, line):
    connected, apart = cluster.add(), cluster.add(url=line.url)
    for site in (connected, apart):
        site.allow_in_log("Redis at")
    fill(connected, apart)
    line.cut()
    cluster.redis.ask("SAVE")
    purge(connected, url="/a/1")
    cluster.redis.kill()
    cluster.redis.start()
    wait_until(lambda: connected.counter("RedisResets") == 1, "the loss to be noticed")
    line.mend()
    catch_up(connected, apart)
    assert missing(apart, PAGES) == PAGES


@pytest.mark.one_mpm
@pytest.mark.parametrize("fields", [["novelty", "1"], ["pattern", "("], ["soft", "yes"],
                                    ["url", "http://example.org/"]])
def test_an_entry_that_is_not_understood_purges_everything(cluster, fields):
    site = cluster.add()
    fill(site)
    cluster.redis.ask("XADD", STREAM, "*", *fields)
    catch_up(site)
    assert missing(site, PAGES) == PAGES


@pytest.mark.one_mpm
def test_an_application_can_purge_through_the_stream(cluster):
    site = cluster.add()
    fill(site)
    cluster.redis.ask("XADD", STREAM, "*", "host", HOST.upper(), "tag", "green,red", "url", "/a/1",
                      "all", "0")
    catch_up(site)
    assert missing(site, PAGES) == ["/a/1", "/tagged"]


@pytest.mark.one_mpm
def test_a_long_backlog_passes_a_slow_line_in_both_directions(cluster):
    with contextlib.closing(Line(cluster.redis.port, bytes_per_second=200_000)) as slow:
        connected, apart = cluster.add(), cluster.add("timeout=1s", url=slow.url)
        apart.allow_in_log("Redis at")
        fill(connected, apart)
        slow.cut()
        for site, last in ((connected, "/a/1"), (apart, "/b/1")):
            purge(site, url=[*(f"/other/{number:0200}" for number in range(1100)), last])
        slow.mend()
        catch_up(connected, apart)
        assert missing(connected, PAGES) == missing(apart, PAGES) == ["/a/1", "/b/1"]


@pytest.mark.one_mpm
def test_a_stream_that_fills_redis_is_shortened(cluster):
    first, second = cluster.add_several(2)
    for site in (first, second):
        site.allow_in_log("Redis at")
    fill(second)
    for _ in range(300):
        first.post("/form?" + "x" * 7000)
    catch_up(first, second)
    cluster.redis.ask("CONFIG", "SET", "maxmemory",
                      str(int(cluster.redis.figure("used_memory")) - 500_000))
    assert json.loads(post_purge(first, "url=/a/1").body)["cluster"] == "pending"
    catch_up(first, second)
    assert missing(second, PAGES) == ["/a/1"]


@pytest.mark.one_mpm
def test_a_server_that_changes_its_namespace_empties_only_itself(cluster):
    settled, moving = cluster.add("namespace=live"), cluster.add("namespace=test")
    fill(settled, moving)
    moving.reload(f"SeqCacheRedis {cluster.redis.url} {PATIENT} namespace=live")
    catch_up(moving, settled)
    assert missing(moving, PAGES) == PAGES and missing(settled, PAGES) == []


@pytest.mark.one_mpm
def test_the_lag_includes_the_time_that_a_server_was_stopped(state, cluster, line):
    site = cluster.add(config=f"SeqCacheStateFile {state}", url=line.url)
    site.allow_in_log("Redis at")
    site.httpd.stop()
    line.cut()
    time.sleep(0.5)
    site.httpd.start()
    assert site.counter("RedisLagSeconds") >= 0.5


def test_a_reload_keeps_the_pages_and_the_place_in_the_stream(cluster):
    first, second = cluster.add_several(2)
    fill(second)
    second.reload()
    purge(first, url="/a/1")
    catch_up(second)
    assert missing(second, PAGES) == ["/a/1"]


@pytest.mark.one_mpm
def test_the_command_says_whether_the_others_were_told(cluster, line, tmp_path):
    site = cluster.add(url=line.url)
    site.allow_in_log("Redis at")
    command = Command(tmp_path)
    words = ("purge", "--all", "--admin", f"{site.httpd.url}/seqcache")
    command.run(*words)
    assert "have been told" in command.notices
    line.cut()
    wait_for_state(site, "down")
    command.run(*words)
    assert "when it is back" in command.notices
