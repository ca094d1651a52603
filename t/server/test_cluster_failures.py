"""Whatever happens to Redis, requests are answered, the log says why once, and all recovers."""

import contextlib
import itertools
import os
import signal

import pytest

from harness.admin import ask, metrics
from harness.cluster import RIGHTS, catch_up, redis_log, redis_state, shared, wait_for_state
from harness.process import free_port, wait_until
from harness.purging import purge
from harness.redis import Redis
from harness.tls import certificate

PASSWORD = "s3cret/w@rd"
IN_URL = "s3cret%2Fw%40rd"
WORKS = "works again"

_numbers = itertools.count()


@contextlib.contextmanager
def killed(redis):
    redis.ask("SAVE")
    redis.kill()
    yield
    redis.start()


@contextlib.contextmanager
def out_of_memory(redis):
    redis.ask("CONFIG", "SET", "maxmemory", "1")
    yield
    redis.ask("CONFIG", "SET", "maxmemory", "0")


@contextlib.contextmanager
def with_another_password(redis):
    redis.ask("CONFIG", "SET", "requirepass", "another")
    redis.password = "another"
    redis.ask("CLIENT", "KILL", "TYPE", "normal")
    yield
    redis.ask("CONFIG", "SET", "requirepass", "")
    redis.password = None


def assert_answers(sites):
    for site in sites * 6:
        target = f"/page?n={next(_numbers)}"
        assert site.get(target).text.startswith(target)
        assert site.post("/form").status == 200


def assert_whole(first, second):
    for site in (first, second):
        wait_for_state(site, "up")
    catch_up(first, second)
    target = f"/page?n={next(_numbers)}"
    old = shared(first, target)
    assert second.get(target).body == old.body
    purge(first, url=target)
    catch_up(second)
    assert second.get(target).body != old.body


def start_two(cluster, options=""):
    sites = cluster.add_several(2, f"share=on {options}", "SeqCacheMining interval=200ms")
    cluster.costly("/page")
    for site in sites:
        site.allow_in_log("Redis at")
    return sites


@pytest.mark.parametrize("trouble, state, cause", [
    (killed, "down", "Connection refused"), (Redis.frozen, "down", "no answer within the time-out"),
    (out_of_memory, "refusing", "OOM"), (with_another_password, "denied", "NOAUTH")])
@pytest.mark.one_mpm
def test_a_trouble_is_logged_once_and_passes(cluster, trouble, state, cause):
    first, second = sites = start_two(cluster, "timeout=500ms")
    old = second.get("/old")
    wait_until(lambda: second.counter("RedisUploads") == 1, "the upload")
    with trouble(cluster.redis):
        assert_answers(sites)
        for site in sites:
            wait_for_state(site, state)
        purge(first, url="/old")
        assert_answers(sites)
        assert metrics(first)["seqcache_redis_unavailable"] == 1
        assert cause in ask(first, "stats")["redis"]["problem"]
    assert_whole(first, second)
    assert second.get("/old").body != old.body
    for site in sites:
        [why, end] = redis_log(site)
        assert cause in why and end == WORKS


def test_a_redis_that_comes_back_empty_empties_every_cache(cluster):
    sites = start_two(cluster)
    old = [site.get(f"/old?{site.port}") for site in sites]
    cluster.redis.kill()
    cluster.redis.start()
    assert_answers(sites)
    assert_whole(*sites)
    for site, page in zip(sites, old):
        assert site.get(f"/old?{site.port}").body != page.body
        assert sum("the cache is emptied" in line for line in redis_log(site)) == 1


@pytest.mark.one_mpm
def test_after_three_failures_only_maintenance_asks(cluster):
    site = cluster.add("share=on timeout=50ms")
    site.allow_in_log("Redis at")
    cluster.costly("/page")
    child = site.maintenance_pid()
    os.kill(child, signal.SIGSTOP)
    try:
        with cluster.redis.frozen():
            before = site.counter("RedisErrors")
            assert_answers([site])
            assert 1 <= site.counter("RedisErrors") - before <= 3
        assert_answers([site])
        assert site.counter("RedisMisses") == 0
    finally:
        os.kill(child, signal.SIGCONT)
    wait_until(lambda: site.get(f"/page?n={next(_numbers)}") and site.counter("RedisMisses") > 0,
               "workers to ask again")


def test_a_server_starts_without_redis_and_joins_later(cluster):
    cluster.redis.kill()
    sites = start_two(cluster)
    assert_answers(sites)
    assert [redis_state(site) for site in sites] == ["down", "down"]
    sites[0].reload()
    cluster.redis.start()
    assert_whole(*sites)
    assert len(redis_log(sites[0])) == 2


@pytest.mark.one_mpm
def test_a_new_process_goes_on_where_the_last_one_died(cluster):
    first, second = start_two(cluster)
    second.allow_in_log("the maintenance process died")
    second.get("/kept")
    child = second.maintenance_pid()
    os.kill(child, signal.SIGKILL)
    second.maintenance_pid(other_than=child)
    assert_whole(first, second)
    assert second.get("/kept").detail is None and redis_log(second) == []


@pytest.mark.one_mpm
@pytest.mark.parametrize("password", [PASSWORD, "wrong-s3cret"])
def test_the_password_is_used_and_never_shown(cluster, password):
    cluster.redis.ask("ACL", "SETUSER", "cache", "on", f">{PASSWORD}", "~seqcache:*", *RIGHTS)
    credentials = f"cache:{IN_URL if password == PASSWORD else password}@"
    config = "LogLevel seqcache:trace8\nProxyPass /info !\n" \
        "<Location /info>\nSetHandler server-info\nProxyPass !\n</Location>"
    site = cluster.add("share=on", config, cluster.redis.url.replace("//", f"//{credentials}"),
                       modules=["info"])
    site.allow_in_log("seqcache:")
    site.get("/page")
    if password == PASSWORD:
        assert_whole(site, site)
        assert site.counter("RedisErrors") == 0
    assert redis_state(site) == ("up" if password == PASSWORD else "denied")
    shown = [site.get(target).text for target in ("/info", "/seqcache/stats", "/seqcache/metrics")]
    assert "SeqCacheRedis" in shown[0]
    assert "s3cret" not in "".join([*shown, site.httpd.status_page(), *site.httpd.error_log()])


@pytest.mark.one_mpm
@pytest.mark.parametrize("saved", ["{}", "{}\n", "\ufeff{}\r\n"])
def test_a_socket_and_a_password_file(cluster, tmp_path, saved):
    cluster.redis.ask("CONFIG", "SET", "requirepass", PASSWORD)
    cluster.redis.password = PASSWORD
    (tmp_path / "password").write_text(saved.format(PASSWORD), encoding="utf-8")
    site = cluster.add(f"share=on password-file={tmp_path}/password",
                       url=f"unix://{cluster.redis.socket}")
    assert shared(site, "/page").is_stored


@pytest.mark.one_mpm
def test_tls_checks_the_authority_and_the_name(cluster, configtest):
    trial = configtest("SeqCacheRedis rediss://localhost")
    if not trial.ok:
        assert "needs hiredis 1.0" in trial.output
        pytest.skip("this hiredis has no TLS")
    port, own = free_port(), str(certificate())
    with Redis("--tls-port", str(port), "--tls-cert-file", own, "--tls-key-file", own,
               "--tls-auth-clients", "no"):
        trusting = f"share=on ca-file={own}"
        sites = [cluster.add(options, url=f"rediss://{host}:{port}") for host, options in (
            ("localhost", trusting), ("localhost", trusting), ("localhost", ""),
            ("127.0.0.1", trusting))]
        cluster.costly("/page")
        assert_whole(*sites[:2])
        assert [redis_log(site)[0].partition("TLS: ")[2] for site in sites[2:]] == [
            "self-signed certificate", "IP address mismatch"]
        for site in sites:
            site.allow_in_log("Redis at")


@pytest.mark.one_mpm
def test_a_host_name_and_a_database(cluster):
    site = cluster.add("share=on", url=f"redis://localhost:{cluster.redis.port}/3")
    shared(site, "/page")
    assert cluster.redis.keys() == [] and cluster.redis.ask("-n", "3", "KEYS", "*:page:*")


@pytest.mark.one_mpm
@pytest.mark.parametrize("words, message", [
    ("localhost:6379", "bad URL"), ("http://:s3cret@localhost", "bad URL"),
    ("redis://:s3cret@localhost:0", "bad URL"), ("redis://localhost s3cret", "bad option"),
    ("redis://localhost password=s3cret", "bad option 'password=...'"),
    ("redis://localhost namespace=a:b", "letters, digits"),
    ("redis://localhost share=maybe", "share"), ("redis://localhost timeout=0", "timeout"),
    ("redis://localhost password-file=/nonexistent", "No such file"),
    ("redis://user:@localhost", "no password"), ("redis://localhost ca-file=x", "rediss")])
def test_a_bad_directive_names_its_fault_and_not_the_password(configtest, words, message):
    result = configtest(f"SeqCacheRedis {words}")
    assert not result.ok and message in result.output and "s3cret" not in result.output


@pytest.mark.one_mpm
def test_a_server_on_its_own_says_so(make_site):
    site = make_site("SeqCacheRedis redis://localhost:1\nSeqCacheRedis none")
    assert redis_state(site) == "off" and site.counter("RedisErrors") == 0
