"""What changes with a larger cache, more visitors and more cores."""

import contextlib
import functools
import json
import statistics
import subprocess
import time
from dataclasses import replace

from bench import load
from bench.contestants import NO_PACKING, Seqcache, Terms
from bench.load import Pace, Static, Traffic
from bench.report import Ratio, Section, mebibytes
from harness.httpd import module_path

_PAGE_BYTES = 16384
_ROOM_PER_PAGE = 17408
_SMALL = 64 * 2**20
_USUAL = Traffic("/2048/", 10_000, connections=26, sessions=1000, routes=20, pause_ms=2)


def _compare_sizes(section: Section, origin: Static, large: int, pace: Pace) -> float:
    """Both caches are full. Returns the CPU time of a request that stores, in microseconds."""
    section.announce(f"{mebibytes(large)} against {mebibytes(_SMALL)}")
    with contextlib.ExitStack() as cleanup:
        hits, stores = [], []
        for size in (large, _SMALL):
            server = cleanup.enter_context(load.started(
                functools.partial(Seqcache, Terms(origin.port, size), NO_PACKING)))
            stored = Traffic(f"/{_PAGE_BYTES}/", size // _ROOM_PER_PAGE)
            load.fill(server, stored)
            hits.append(functools.partial(_run, server, stored, pace.seconds))
            stores.append(functools.partial(_run, server, replace(stored, pages=0), pace.seconds))
        for name, runs in (("a hit", hits), ("a new page", stores)):
            costs = [[each.cpu_us for each in side] for side in load.alternate(runs, pace.rounds)]
            section.ratios.append(Ratio.of(
                f"CPU time of {name}: {mebibytes(large)} over {mebibytes(_SMALL)}", *costs))
    return statistics.median(costs[0])


def _run(server: Seqcache, traffic: Traffic, seconds: float, turn: int) -> load.Measure:
    if traffic.pages == 0:
        traffic = replace(traffic, prefix=f"{traffic.prefix}{turn}/")
    return load.run(server, traffic, seconds)


def _follow_maintenance(section: Section, origin: Static, traffic: Traffic, seconds: int) -> None:
    name = f"{traffic.sessions:,} sessions on {traffic.routes} routes"
    section.announce(name)
    with load.started(lambda: Seqcache(Terms(origin.port, _SMALL))) as server:
        load.fill(server, traffic)
        dropped, used, start = (server.counter("StepsDropped"), server.maintenance_cpu_seconds(),
                                time.monotonic())
        rate = load.run(server, traffic, seconds).per_second
        share = (server.maintenance_cpu_seconds() - used) / (time.monotonic() - start)
        section.rows.append([
            name, f"At {rate:,.0f} requests a second the maintenance process takes {share:.1%} of "
            f"a core, and {server.counter('StepsDropped') - dropped:.0f} steps are dropped."])


def _time_locks(section: Section, large: int, request_us: float) -> None:
    """A store holds the one writer's lock throughout, and a search holds one of 64."""
    entries = large // _ROOM_PER_PAGE
    times = json.loads(subprocess.run(
        [module_path().parents[1] / "bench-store", "seq", str(entries), "50000", str(_PAGE_BYTES)],
        check=True, capture_output=True, text=True).stdout)
    section.rows.append([
        f"Locks, with {entries:,} pages of 16K",
        f"A store with eviction holds the writer's lock for {times['store_us']:.1f} µs of its "
        f"request's {request_us:.0f}, so the store can feed {request_us / times['store_us']:.0f} "
        f"cores that do nothing but store: {1e6 / times['store_us']:,.0f} pages a second. A hit "
        f"holds one of 64 other locks for {times['search_us']:.2f} µs."])


def measure(large: int, pace: Pace, seconds: int) -> Section:
    section = Section("growth", "Growth", ("case", "result"))
    with contextlib.closing(Static()) as origin:
        request_us = _compare_sizes(section, origin, large, pace)
        for traffic in (_USUAL, replace(_USUAL, sessions=10_000, routes=200)):
            _follow_maintenance(section, origin, traffic, seconds)
    _time_locks(section, large, request_us)
    return section
