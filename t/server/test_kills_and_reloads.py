"""Children are killed and the server is reloaded under load, and no visitor gets a wrong page."""

import contextlib
import random
import signal

import pytest

from harness.application import Reply
from harness.checked_load import CheckedLoad
from harness.faults import (EXPECTED_AFTER_KILLS, FILES, INNER, LATER, Tripwire, inconsistency,
                            kill_a_child, kill_maintenance, living_children)
from harness.process import Daemon, wait_until
from harness.purging import ADMIN_HANDLER, ALLOW_ALL, purge

SIZE = 2 * 1024 * 1024
CLIENTS = 6
KILLS_PER_RELOAD = 5
PAGES_BETWEEN_BLOWS = 15
MOST_RELOADS_PER_THEME = 10
CHURNED_PAGES = 3
CHURNED_BYTES = 256 * 1024

BASE = f"{ADMIN_HANDLER}{ALLOW_ALL}SeqCacheSize {SIZE}\nSeqCacheTTL 1h\n"

# Each request under /churn finds its page expired and stores it anew, which keeps the writer busy.
UNDER_LOAD = BASE + """
SeqCacheWait 2s
SeqCacheMining interval=200ms
SeqCacheAudit Protect budget=20%
<Location /brief>
    SeqCacheTTL 1s
    SeqCacheStale revalidate=1h error=1h
    SeqCachePrefetch On budget=200%
</Location>
<Location /churn>
    ProxyPass !
    SeqCacheTTL 1ms
    SeqCacheWait 0
</Location>
"""
THREADED_POOL = "StartServers 4\nMinSpareThreads 12\n"

# The default policy refuses many newcomers, where `lru` evicts for each.
POLICIES = ["lru", "lru", "seq"]


@pytest.fixture(scope="module")
def tripwire():
    with contextlib.closing(Tripwire()) as tripwire:
        yield tripwire


@pytest.fixture
def config(mpm):
    return UNDER_LOAD + ("" if mpm == "prefork" else THREADED_POOL)


@pytest.fixture
def site(make_site, mpm, config, tripwire):
    with tripwire.preloaded():
        site = make_site(config, workers=10 if mpm == "prefork" else 4)
    for pattern in EXPECTED_AFTER_KILLS:
        site.allow_in_log(pattern)
    return site


@contextlib.contextmanager
def churning(site):
    targets = [f"/churn/{number}.html" for number in range(CHURNED_PAGES)]
    for target in targets:
        site.httpd.write(target.lstrip("/"), "x" * CHURNED_BYTES)
    wrk = Daemon(["wrk", "-t1", "-c3", "-d1h", "-s", FILES / "churn.lua", site.httpd.url, "--",
                  *targets], site.httpd.root / "wrk.log")
    try:
        wrk.wait_until(lambda: site.counter("Stores") > CHURNED_PAGES, "the first stores")
        yield
    finally:
        wrk.stop(signal.SIGINT)
    assert "error statuses: 0\n" in wrk.output()


def reload_under_load(site, config, graceful):
    """At a hard restart, prefork frees a busy worker's pools in a signal handler. That may free
    mod_proxy's backend buckets before their brigade, and crash the worker as it ends. And event
    closes the sockets that its threads still use."""
    if site.httpd.mpm == "event" and not graceful:
        site.allow_in_log("Bad file descriptor: AH03093")
    if site.httpd.mpm == "prefork" and not graceful:
        for pid in living_children(site.httpd):
            site.allow_in_log(f"child pid {pid} exit signal Segmentation fault")
    site.reload(config, graceful, drain=False)


def assert_whole_size_is_usable(site):
    site.reload(BASE + "SeqCachePolicy lru\nSeqCachePack Off")
    purge(site, all="1")
    wait_until(lambda: site.counter("Dictionaries") == 0, "the dictionaries to go")
    assert (site.counter("Entries"), site.counter("Bytes")) == (0, 0)
    site.application.on("/filler", Reply(size=SIZE // 64))
    site.walk(*(f"/filler?{number}" for number in range(64)))
    assert site.counter("Bytes") > 0.98 * SIZE
    site.application.on("/largest", Reply(size=SIZE // 4))
    made, hit = site.get("/largest"), site.get("/largest")
    assert hit.is_hit
    assert hit.body == made.body


@pytest.mark.parametrize("reloads", [4, pytest.param(100, marks=pytest.mark.slow)])
def test_kills_and_reloads_spoil_no_page_and_no_memory(site, config, tripwire, reloads):
    """Besides the kills at random, one in each round is aimed at the middle of a store.
    While a new theme is being packed, one is aimed at the maintenance process."""
    load, chance = CheckedLoad(site), random.Random(1)
    period = min(reloads, MOST_RELOADS_PER_THEME)
    # Prefork's own crashes at a hard restart can end in an abort too, so only the long run has any.
    restarts_hard = site.httpd.mpm != "prefork" or reloads > period
    with churning(site), load.running(CLIENTS):
        for turn in range(reloads):
            if turn % period == 0:
                load.wait_for_dictionary()
                load.change_theme()
            load.wait_for_pages(PAGES_BETWEEN_BLOWS)
            if turn % period in (1, 2):
                kill_maintenance(site)
            tripwire.kill_at(INNER if turn % 4 == 0 else LATER)
            for _ in range(KILLS_PER_RELOAD):
                load.wait_for_pages(PAGES_BETWEEN_BLOWS)
                kill_a_child(site, chance)
            policy = POLICIES[turn % len(POLICIES)]
            reload_under_load(site, f"{config}SeqCachePolicy {policy}",
                              graceful=turn % 2 == 0 or not restarts_hard)
        load.wait_for_dictionary()
        load.wait_for_pages(PAGES_BETWEEN_BLOWS)
    counters = {name: int(site.counter(name)) for name in (
        "Repairs", "Stores", "Evictions", "StaleAnswers", "Refreshes", "Prefetches", "Packed")}
    print(f"\n{reloads * KILLS_PER_RELOAD} kills at random, {reloads} aimed, {reloads} reloads:",
          counters, dict(load.counts))

    assert load.faults == []
    assert all(load.counts[name] > 0 for name in ("hits", "edits"))
    assert counters["Evictions"] > 0
    assert counters["Repairs"] > 0
    assert inconsistency(site) is None
    assert_whole_size_is_usable(site)
    assert inconsistency(site) is None
