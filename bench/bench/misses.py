"""What the module adds to httpd's CPU time for a proxied page that it does not serve."""

import contextlib
import functools
import statistics

from bench import load
from bench.contestants import NO_PACKING, Proxy, Seqcache, Server, Terms
from bench.load import Pace, Static, Traffic
from bench.report import Ratio, Section

_PAGE_BYTES = 16384
_SIZE = 16 * 2**20
_ELSEWHERE = "SeqCache Off\n<Location /elsewhere>\nSeqCache On\n</Location>"

# The default policy refuses many newcomers, so the one that evicts for each is measured too.
_CASES = {"SeqCache Off": ("", _ELSEWHERE, ""), "uncacheable": ("private/", "", ""),
          "new pages, `seq`": ("", "", ""), "new pages, `lru`": ("", "", "SeqCachePolicy lru")}


def _miss(server: Server, folder: str, seconds: float, turn: int) -> load.Measure:
    return load.run(server, Traffic(f"/{_PAGE_BYTES}/{folder}{turn + 1}/", 0), seconds)


def measure(pace: Pace) -> Section:
    section = Section("misses", "CPU time of a miss", (
        "case", "µs without the module", "with it", "of which the maintenance process", "stored"))
    for name, (folder, host_settings, server_settings) in _CASES.items():
        section.announce(name)
        with (contextlib.closing(Static()) as origin,
              load.started(lambda: Proxy(Terms(origin.port, 0))) as plain,
              load.started(lambda: Seqcache(
                  Terms(origin.port, _SIZE, host_settings),
                  f"{NO_PACKING}\n{server_settings}")) as cached):
            runs = [functools.partial(_miss, server, folder, pace.seconds)
                    for server in (plain, cached)]
            warm_up = [run(-1) for run in runs][1]
            without, with_it = load.alternate(runs, pace.rounds)
            requests = sum(each.requests for each in (warm_up, *with_it))
            costs = [[each.cpu_us for each in side] for side in (without, with_it)]
            section.rows.append([name, *(f"{statistics.median(side):.1f}" for side in costs),
                                 f"{1e6 * cached.maintenance_cpu_seconds() / requests:.1f}",
                                 f"{cached.counter('Stores') / requests:.0%}"])
            section.ratios.append(Ratio.of(f"{name}: over httpd alone", costs[1], costs[0]))
    return section
