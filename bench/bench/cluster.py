"""A cluster: what Redis costs a hit, what a balancer costs, and how much Redis has to do."""

import contextlib
import functools
import statistics
import time
from collections.abc import Callable, Sequence

from bench import load
from bench.contestants import Seqcache, Server, Terms, cpu_seconds
from bench.load import Pace, Static, Traffic
from bench.report import Ratio, Section
from harness.application import Application, Reply
from harness.client import Client
from harness.cluster import HOST
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, purge
from harness.redis import Redis
from harness.site import Site
from shop import timetable
from shop.cluster import farm
from shop.report import Run
from shop.visits import plan_visits
from shop.walk import walk

_HITS = Traffic("/16384/", 1000)
_SERVERS = 3
_PAGE_BYTES = 32768
_PAGE_COST_S = 0.005
_PURGES_TIMED = 30

# The cluster that Redis's load is worked out for. Rates are for each server and second.
_LARGE_CLUSTER = 100
_PAGES_MADE, _PAGES_TAKEN, _PURGES = 10, 40, 1


def _hit(server: Server, seconds: float, _turn: int) -> load.Measure:
    return load.run(server, _HITS, seconds)


def _add_hit_cost(section: Section, pace: Pace) -> None:
    section.announce("the cost of a hit")
    with contextlib.closing(Static()) as origin, Redis() as redis:
        terms, line = Terms(origin.port, 2**26), f"SeqCacheRedis {redis.url} share=on"
        with (load.started(lambda: Seqcache(terms)) as alone,
              load.started(lambda: Seqcache(terms, line)) as joined):
            for server in (alone, joined):
                load.fill(server, _HITS)
            measures = load.alternate([functools.partial(_hit, server, pace.seconds)
                                       for server in (alone, joined)], pace.rounds)
    without, within = ([each.cpu_us for each in side] for side in measures)
    section.ratios.append(
        Ratio.of("CPU time of a local hit: over one without Redis", within, without))


def _add_balancing(section: Section, visitors: int) -> None:
    section.announce("behind a balancer")
    plans = {"one server": farm(1, prefetches=True),
             "three, sticky, with Redis": farm(_SERVERS, shares=True, prefetches=True,
                                               is_sticky=True),
             "three, in turn, with Redis": farm(_SERVERS, shares=True, prefetches=True),
             "three, in turn, no Redis": farm(_SERVERS, prefetches=True)}
    with contextlib.ExitStack() as cleanup:
        farms = [cleanup.enter_context(plan) for plan in plans.values()]
        samples = walk([each.balancer.port for each in farms],
                       timetable.schedule(plan_visits(visitors, 1), 1), lambda _: None)
        for name, each, own in zip(plans, farms, samples):
            run = Run(own, each.shop.generations_s())
            section.rows.append([name, (
                f"Visitors wait {1000 * run.wait_s / len(own):.1f} ms, "
                f"{statistics.fmean(sample.is_hit for sample in own):.0%} of requests hit, and "
                f"{len(run.generations_s):,} pages are made. "
                f"{each.counter('PrefetchHits'):,.0f} of {each.counter('Prefetches'):,.0f} "
                "prefetches are used.")])


def _work_of(redis: Redis, action: Callable[[], object]) -> tuple[float, float, float]:
    """Redis's CPU time, its traffic in bytes, and the time that passed."""
    def read() -> tuple[float, float, float]:
        traffic = redis.figure("total_net_input_bytes") + redis.figure("total_net_output_bytes")
        return cpu_seconds([redis.daemon.pid]), traffic, time.monotonic()

    before = read()
    action()
    cpu_s, traffic, elapsed_s = (now - then for now, then in zip(read(), before))
    return cpu_s, traffic, elapsed_s


def _add_redis_load(section: Section, redis: Redis, sites: Sequence[Site], count: int) -> None:
    section.announce("Redis's load")
    targets = [f"/page?n={number}" for number in range(count)]
    idle_cpu_s, idle_traffic, idle_s = _work_of(redis, lambda: time.sleep(count / 100))

    def cost_of(action: Callable[[str], object]) -> tuple[float, float]:
        cpu_s, traffic, elapsed_s = _work_of(redis, lambda: list(map(action, targets)))
        return ((cpu_s - idle_cpu_s * elapsed_s / idle_s) / count,
                (traffic - idle_traffic * elapsed_s / idle_s) / count)

    # A purge is read by every server, so its cost is scaled up as if all of it were reading.
    tasks = [("following the stream", 1.0, (idle_cpu_s / idle_s / len(sites),
                                            idle_traffic / idle_s / len(sites))),
             ("making a page", _PAGES_MADE, cost_of(sites[0].get)),
             ("taking a page", _PAGES_TAKEN, cost_of(sites[1].get)),
             ("a purge", _PURGES * _LARGE_CLUSTER / len(sites), cost_of(sites[0].post))]
    if sites[1].counter("RedisHits") < 0.99 * count:
        raise RuntimeError("the pages did not come from Redis")
    for name, _, (cpu_s, traffic) in tasks:
        each = "a server and second" if name == tasks[0][0] else "each"
        section.rows.append([f"Redis: {name}",
                             f"{1e6 * cpu_s:,.0f} µs of CPU and {traffic:,.0f} bytes, {each}."])
    cores, traffic = (_LARGE_CLUSTER * sum(rate * cost[part] for _, rate, cost in tasks)
                      for part in (0, 1))
    section.rows.append([f"Redis: {_LARGE_CLUSTER} servers", (
        f"If each makes {_PAGES_MADE} pages of {_PAGE_BYTES // 1024}K a second, takes "
        f"{_PAGES_TAKEN} and purges {_PURGES}: {cores:.2f} cores and {traffic / 2**20:.0f}M a "
        "second.")])


def _time_purge(origin: Client, sites: Sequence[Site], fields: dict[str, str]) -> float:
    for site in sites:
        site.get("/tagged")
    start = time.monotonic()
    purge(origin, (), **fields)
    wait_until(lambda: not any(site.head("/tagged").is_hit for site in sites), "the purge")
    return time.monotonic() - start


def _add_purge_delay(section: Section, sites: Sequence[Site]) -> None:
    section.announce("the delay of a purge")
    kinds = [{"url": "/tagged"}, {"prefix": "/tag"}, {"tag": "red"}]
    delays_s = [_time_purge(sites[turn % len(sites)], sites, kinds[turn // len(sites) % 3])
                for turn in range(_PURGES_TIMED)]
    section.rows.append([f"a purge on {len(sites)} servers", (
        f"By URL, prefix or tag it is on all after {1000 * statistics.median(delays_s):.0f} ms, "
        f"and at most {1000 * max(delays_s):.0f} ms in {_PURGES_TIMED}.")])


def measure(visitors: int, pages: int, pace: Pace) -> Section:
    section = Section("cluster", "Several servers", ("case", "result"))
    _add_hit_cost(section, pace)
    _add_balancing(section, visitors)
    with contextlib.ExitStack() as cleanup:
        redis = cleanup.enter_context(Redis())
        application = cleanup.enter_context(contextlib.closing(Application()))
        application.on("/page", Reply(size=_PAGE_BYTES, delay_s=_PAGE_COST_S))
        application.on("/tagged", Reply(headers={"Surrogate-Key": "red"}))
        config = f"SeqCacheRedis {redis.url} share=on\nSeqCacheTTL 1h\n{ADMIN_HANDLER}"
        sites = [cleanup.enter_context(contextlib.closing(
            Site(config, "event", application=application, host=HOST))) for _ in range(_SERVERS)]
        for site in sites:
            site.httpd.start()
        _add_purge_delay(section, sites)
        _add_redis_load(section, redis, sites, pages)
    return section
