"""What can happen to a Redis or a Valkey: no purge is missed while the state says `up`."""

import contextlib
import json
import time
from pathlib import Path

import pytest

from harness.admin import ask
from harness.application import Application
from harness.cluster import RIGHTS, catch_up, redis_log, redis_state, shared, wait_for_state
from harness.fetches import maintenance_stopped
from harness.process import LOOPBACK, free_port, wait_until
from harness.purging import missing, post_purge
from harness.redis import Line, Redis, find_valkey
from harness.release import NoHistory, released

pytestmark = pytest.mark.one_mpm

PAGES = ["/a", "/b"]
STREAM = "seqcache:1:default:purges"
FUTURE_MS = 4_000_000_000_000


@pytest.fixture(params=["redis", pytest.param("valkey", marks=pytest.mark.slow)])
def start_redis(request):
    program = find_valkey() if request.param == "valkey" else None
    if request.param == "valkey" and program is None:
        pytest.skip("valkey-server is not installed")
    with contextlib.ExitStack() as stack:
        yield lambda *options: stack.enter_context(
            Redis("--repl-diskless-sync-delay", "0", *options, program=program))


@pytest.fixture
def backends(start_redis):
    with contextlib.closing(Application()) as application:
        yield start_redis(), application


@pytest.fixture
def line(cluster):
    with contextlib.closing(Line(cluster.redis.port)) as line:
        yield line


def join(cluster, *arguments, **more):
    site = cluster.add(*arguments, **more)
    site.allow_in_log("Redis at")
    return fill(site)


def fill(site):
    for page in PAGES:
        site.get(page)
    assert missing(site, PAGES) == []
    return site


def send(site, url="/a"):
    return json.loads(post_purge(site, f"url={url}").body)["cluster"]


def expect(site, state, words):
    def is_so():
        told = ask(site, "stats")["redis"]
        return told["state"] == state and words in told["problem"]

    wait_until(is_so, f"Redis to be {state} with {words}")
    assert site.counter("RedisUnavailable") == 1


def replica_of(redis, start_redis):
    replica = start_redis("--replicaof", LOOPBACK, str(redis.port))
    wait_until(lambda: "master_link_status:up" in replica.ask("INFO"), "the replica")
    return replica


@pytest.mark.parametrize("entry", [f"{FUTURE_MS}-1048576", f"{FUTURE_MS}000-0"])
def test_an_id_out_of_range_empties_the_caches_and_later_purges_arrive(cluster, entry):
    first, second = sites = join(cluster), join(cluster)
    cluster.redis.ask("XADD", STREAM, entry, "url", "/a")
    catch_up(*sites)
    assert [missing(site, PAGES) for site in sites] == [PAGES] * 2
    assert any("out of range" in line for site in sites for line in redis_log(site))
    send(first)
    catch_up(*sites)
    fill(second)
    assert send(first) == "sent"
    catch_up(second)
    assert "/a" in missing(second, PAGES)


def test_a_server_joins_a_stream_that_ends_out_of_range(cluster):
    cluster.redis.ask("XADD", STREAM, f"{FUTURE_MS}-1048576", "url", "/a")
    catch_up(join(cluster))
    assert str(FUTURE_MS) not in cluster.redis.ask("XRANGE", STREAM, "-", "+")


def test_a_replica_without_its_primary_does_not_count_as_caught_up(cluster, start_redis):
    first = join(cluster, "share=on")
    cluster.costly("/page")
    old = shared(first, "/page")
    replica = replica_of(cluster.redis, start_redis)
    replica.ask("REPLICAOF", LOOPBACK, str(free_port()))
    second = join(cluster, "share=on", url=replica.url)
    assert send(first, "/page") == "sent"
    sent_at = time.time()
    expect(second, "refusing", "READONLY")
    time.sleep(0.5)
    age_s = time.time() - sent_at
    assert second.counter("RedisLagSeconds") >= age_s - 0.001
    assert second.get("/page").body != old.body


@pytest.mark.parametrize("event", ["other purge", "same purge", "restart"])
def test_a_lost_entry_s_id_is_given_to_another(state, cluster, start_redis, line, event):
    cluster.redis.ask("XADD", STREAM, f"{FUTURE_MS}-0", "server", "0")
    replica = replica_of(cluster.redis, start_redis)
    replica.ask("REPLICAOF", "NO", "ONE")
    site = join(cluster, config=f"SeqCacheStateFile {state}", url=line.url)
    send(join(cluster))
    catch_up(site)
    fill(site)
    line.cut()
    if event == "restart":
        site.httpd.stop()
    send(join(cluster, url=replica.url), "/a" if event == "same purge" else "/b")
    assert f"{FUTURE_MS}-1" in replica.ask("XRANGE", STREAM, "-", "+")
    line.mend(replica.port)
    if event == "restart":
        site.httpd.start()
    catch_up(site)
    assert missing(site, PAGES) == PAGES and site.counter("RedisResets") == 1


@pytest.mark.parametrize("is_id_reused", [False, True])
def test_a_sender_notices_that_a_failover_lost_its_purge(cluster, start_redis, line, is_id_reused):
    cluster.redis.ask("XADD", STREAM, f"{FUTURE_MS}-0", "server", "0")
    replica = replica_of(cluster.redis, start_redis)
    replica.ask("REPLICAOF", "NO", "ONE")
    sender, other = join(cluster, url=line.url), join(cluster, url=replica.url)
    assert send(sender) == "sent"
    line.cut()
    if is_id_reused:
        send(other, "/elsewhere")
    line.mend(replica.port)
    wait_until(lambda: "/a" in missing(other, PAGES), "the page to go")


def test_a_planned_failover_keeps_the_pages(cluster, start_redis, line):
    first, second = sites = join(cluster, url=line.url), join(cluster, url=line.url)
    replica = replica_of(cluster.redis, start_redis)
    cluster.redis.ask("FAILOVER")
    expect(first, "refusing", "READONLY")
    assert send(first) == "pending"
    line.mend(replica.port)
    catch_up(*sites)
    assert missing(second, PAGES) == ["/a"]


@contextlib.contextmanager
def full_of_clients(redis):
    """Each command needs a connection, but for those that this client is fed."""
    with redis.client() as client:
        def tell(*commands):
            client.stdin.write("".join(f"{command}\n" for command in commands))
            client.stdin.flush()

        tell("CONFIG SET maxclients 1", "CLIENT KILL TYPE normal")
        yield
        tell("CONFIG SET maxclients 100")


@contextlib.contextmanager
def busy(redis):
    redis.ask("CONFIG", "SET", "lua-time-limit", "10")
    with redis.client("EVAL", "while true do end", "0"):
        try:
            yield
        finally:
            redis.ask("SCRIPT", "KILL")


@contextlib.contextmanager
def loading(redis):
    redis.ask("EVAL", "for i = 1, 3000 do redis.call('SET', i, ('x'):rep(19)..i) end", "0")
    redis.ask("SAVE")
    redis.kill()
    redis.start("--key-load-delay", "1000", "--loading-process-events-interval-bytes", "1024",
                answer=b"LOADING")
    yield


def changed(do, undo):
    @contextlib.contextmanager
    def change(redis):
        redis.ask(*do.split())
        yield
        redis.ask(*undo.split())

    return change


TROUBLES = {
    "maxclients": (full_of_clients, "down", "max number of clients"),
    "busy": (busy, "down", "BUSY"),
    "loading": (loading, "down", "LOADING"),
    "pause": (changed("CLIENT PAUSE 60000 WRITE", "CLIENT UNPAUSE"), "refusing", "writes fail"),
    "noperm": (changed("ACL SETUSER cache resetkeys ~other:*", "ACL SETUSER cache ~seqcache:*"),
               "denied", "NOPERM"),
    "noreplicas": (changed("CONFIG SET min-replicas-to-write 1",
                           "CONFIG SET min-replicas-to-write 0"), "refusing", "NOREPLICAS"),
    "memory": (changed("CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0"), "refusing", "OOM")}


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[pytest.mark.slow] * (name in ("loading", "noreplicas", "memory")))
    for name in TROUBLES])
def test_a_trouble_is_named_and_loses_neither_purge_nor_page(cluster, start_redis, name):
    trouble, state, words = TROUBLES[name]
    redis = start_redis("--user", "cache", "on", ">word", "~seqcache:*", *RIGHTS)
    url = f"valkey://cache:word@{LOOPBACK}:{redis.port}?db=2"
    first, second = sites = [
        join(cluster, "timeout=500ms", "SeqCacheMining interval=200ms", url) for _ in "12"]
    catch_up(*sites)
    fill(second)
    with trouble(redis):
        expect(first, state, words)
        assert send(first) == "pending" or name == "loading"
    catch_up(*sites)
    wait_for_state(first, "up")
    assert missing(second, PAGES) == ["/a"]
    assert name == "noperm" or redis.ask("ACL", "LOG") == ""


def test_the_manual_s_rights_are_enough_for_sharing_and_a_full_redis(cluster):
    redis = cluster.redis
    redis.ask("ACL", "SETUSER", "cache", "on", ">word", "~seqcache:*", *RIGHTS)
    site = join(cluster, "share=on", url=f"unix://cache:word@{redis.socket}?db=2")
    cluster.costly("/page")
    shared(site, "/page")
    redis.ask("-n", "2", "-r", "300", "XADD", STREAM, "*", "url", "/elsewhere")
    catch_up(site)
    redis.ask("CONFIG", "SET", "maxmemory", "1")
    assert send(site) == "pending"
    wait_until(lambda: redis.ask("-n", "2", "XLEN", STREAM) == "100", "the stream to be cut")
    assert missing(site, PAGES) == ["/a"] and redis.ask("ACL", "LOG") == ""


@pytest.mark.parametrize("database", ["", "/2"])
def test_redis_cluster_is_called_unsupported(cluster, start_redis, database):
    node = start_redis("--cluster-enabled", "yes", "--cluster-port", str(free_port()))
    site = join(cluster, url=node.url + database)
    has_databases = "cluster-databases" in node.ask("CONFIG", "GET", "cluster-*")
    expect(site, "denied",
           "DB index" if database and has_databases else "Redis Cluster is not supported")


@pytest.mark.slow
def test_a_node_that_points_to_another_is_called_unsupported(cluster, start_redis):
    bus = str(free_port())
    owner, node = (start_redis("--cluster-enabled", "yes", "--cluster-port", port)
                   for port in (bus, str(free_port())))
    owner.ask("CLUSTER", "ADDSLOTSRANGE", "0", "16383")
    node.ask("CLUSTER", "MEET", LOOPBACK, str(owner.port), bus)
    expect(join(cluster, url=node.url), "denied", "Redis Cluster is not supported (MOVED")


def test_connections_are_kept_alive(cluster):
    def timers():
        rows = [row.split() for row in Path("/proc/net/tcp").read_text().splitlines()]
        return {row[5][:2] for row in rows
                if row[2].endswith(f":{cluster.redis.port:04X}") and row[3] == "01"}

    send(join(cluster))
    wait_until(lambda: timers() == {"02"}, "a keep-alive timer on each connection")


def test_a_connection_that_is_dropped_in_silence_loses_no_purge(cluster, line):
    first, second = join(cluster, "timeout=500ms", url=line.url), join(cluster)
    send(first, "/elsewhere")
    line.drop()
    send(first)
    catch_up(first, second)
    assert missing(second, PAGES) == ["/a"]


@pytest.mark.slow
def test_a_connection_that_redis_closed_as_idle_sends_a_purge_once(cluster):
    site = join(cluster)
    cluster.redis.ask("CONFIG", "SET", "timeout", "1")
    send(site, "/elsewhere")
    wait_until(lambda: "cmd=xadd" not in cluster.redis.ask("CLIENT", "LIST"), "Redis to hang up")
    assert send(site) == "sent"
    assert cluster.redis.ask("XRANGE", STREAM, "-", "+").split().count("/a") == 1


@pytest.mark.parametrize("host, password, written", [
    (LOOPBACK, "a@/:b", "a@/:b"), (LOOPBACK, "a@/:b", "a%40%2F%3Ab"),
    pytest.param("[::1]", "a+#%", "a+#%", marks=pytest.mark.slow)])
def test_odd_addresses_and_passwords_with_a_clock_behind(cluster, start_redis, host, password,
                                                         written):
    if host != LOOPBACK and "00000001 01" not in Path("/proc/net/if_inet6").read_text():
        pytest.skip("this machine has no ::1")
    redis = start_redis("--bind", host.strip("[]"), "--user", "cache", "on", f">{password}",
                        "~seqcache:*", *RIGHTS)
    redis.ask("XADD", STREAM, f"{int(time.time() + 8) * 1000}-0", "server", "0")
    site = join(cluster, url=f"redis://cache:{written}@{host}:{redis.port}")
    redis.ask("XADD", STREAM, "*", "url", "/a")
    catch_up(site)
    assert missing(site, PAGES) == ["/a"]


def test_the_lag_after_a_stop_does_not_trust_redis_s_clock(state, cluster, line):
    cluster.redis.ask("XADD", STREAM, f"{FUTURE_MS}-0", "server", "0")
    site = join(cluster, config=f"SeqCacheStateFile {state}", url=line.url)
    site.httpd.stop()
    stopped_at = time.time()
    line.cut()
    site.httpd.start()
    age_s = time.time() - stopped_at
    assert site.counter("RedisLagSeconds") >= age_s - 0.001


@pytest.mark.slow
def test_a_server_whose_maintenance_is_stopped_is_behind(cluster):
    site = join(cluster)
    with maintenance_stopped(site):
        expect(site, "behind", "maintenance process")
    catch_up(site)
    assert redis_state(site) == "up"


@pytest.mark.slow
def test_the_last_release_shares_the_stream(cluster, monkeypatch):
    new = join(cluster)
    with monkeypatch.context() as patch:
        try:
            patch.setenv("SEQCACHE_MODULE", str(released().module))
        except NoHistory as reason:
            pytest.skip(str(reason))
        old = join(cluster)
    send(new, "/a")
    send(old, "/b")
    catch_up(old, new)
    assert missing(old, PAGES) == missing(new, PAGES) == PAGES
    send(fill(new), "/elsewhere")
    fill(old)
    catch_up(old, new)
    assert missing(old, PAGES) == []
    cluster.redis.ask("XADD", STREAM, f"{FUTURE_MS}-1048576", "url", "/a")
    wait_until(lambda: missing(old, PAGES) == PAGES, "the old server to start again")
