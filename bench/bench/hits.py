"""Hits a second, and CPU time for each."""

import contextlib
import functools
import statistics
from collections.abc import Callable, Sequence
from dataclasses import replace

from bench import load
from bench.contestants import PEERS, Constant, Seqcache, Server, Socache, Terms
from bench.load import Pace, Static, Traffic
from bench.report import Ratio, Section

_KINDS: list[Callable[[Terms], Server]] = [Seqcache, Constant, *PEERS]
_IN_RATIOS = (Seqcache.name, Constant.name, Socache.name)
_ROOM_PER_PAGE = 2048
_MOST_BYTES = 2**30
_SPARE_ROOM = 1.5
_SMALLEST_SIZE = 64 * 2**20

# A server that asks the origin more often than this has not been measured on hits.
_MOST_MISSES = 0.001


def _hit(origin: Static, server: Server, traffic: Traffic, seconds: float,
         _turn: int) -> load.Measure:
    """socache cannot hold many pages, so it always gets the one."""
    traffic = replace(traffic, pages=1) if isinstance(server, Socache) else traffic
    before = origin.requests()
    measure = load.run(server, traffic, seconds)
    misses = origin.requests() - before - 1
    if misses > _MOST_MISSES * measure.requests:
        raise RuntimeError(f"{server.name} missed {misses} of {measure.requests} requests")
    return measure


def _add_cell(section: Section, origin: Static, servers: Sequence[Server], traffic: Traffic,
              name: str, pace: Pace) -> None:
    section.announce(name)
    measures: dict[str, list[load.Measure]] = {}
    for is_in_ratio, rounds in ((True, pace.rounds), (False, pace.rounds // 3)):
        group = [server for server in servers if (server.name in _IN_RATIOS) == is_in_ratio]
        measures |= zip((server.name for server in group), load.alternate(
            [functools.partial(_hit, origin, server, traffic, pace.seconds) for server in group],
            rounds))
    rates = {each: [measure.per_second for measure in measures[each]] for each in measures}
    section.rows.append([name, *(
        f"{statistics.median(rates[server.name]):,.0f} "
        f"({statistics.median(measure.cpu_us for measure in measures[server.name]):.0f})"
        for server in servers)])
    section.ratios += [Ratio.of(f"{name}: over {other}", rates[Seqcache.name], rates[other])
                       for other in _IN_RATIOS[1:]]


def measure(sizes: Sequence[int], most_pages: int, connections: Sequence[int],
            pace: Pace) -> Section:
    section = Section("hits", "Hits a second", ("pages, connections",
                                                *(getattr(kind, "name") for kind in _KINDS)))
    for size in sizes:
        pages = min(most_pages, _MOST_BYTES // size)
        room = max(int(_SPARE_ROOM * pages * (size + _ROOM_PER_PAGE)), _SMALLEST_SIZE)
        with contextlib.ExitStack() as cleanup:
            origin = cleanup.enter_context(contextlib.closing(Static()))
            servers = [cleanup.enter_context(load.started(
                functools.partial(kind, Terms(origin.port, room)))) for kind in _KINDS]
            for server in servers:
                load.fill(server, Traffic(f"/{size}/", 1 if isinstance(server, Socache) else pages))
            for count in (1, pages):
                for width in connections:
                    _add_cell(section, origin, servers, Traffic(f"/{size}/", count, width),
                              f"{count:,} × {size // 1024}K, {width}", pace)
            for server in servers:
                load.check(server, Traffic(f"/{size}/", pages))
    mean = statistics.geometric_mean(
        ratio.value for ratio in section.ratios if ratio.name.endswith(Constant.name))
    section.remark = f"The geometric mean over constant is **{mean:.3f}**."
    return section
