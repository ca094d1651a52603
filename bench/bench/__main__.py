"""Measures mod_seqcache beside Varnish, nginx, mod_cache_socache and mod_cache_disk."""

import argparse
import os
import signal
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from bench import (cluster, fragments, growth, hits, instructions, load, misses, packing, records,
                   speculation, waiting, warming, workloads)
from bench.day import contest
from bench.day.plan import Clock
from bench.load import Pace
from bench.report import Section, plot
from bench.sites import Site, read_site
from evaluation import traffic
from evaluation.document import Document
from harness.httpd import CHECKOUT, module_path
from harness.release import NoHistory, Version, released

_OUTPUT = CHECKOUT / "build/out/bench"
_Traces = Mapping[str, Sequence[traffic.Request]]

# A trace suits the test of lifetimes if most pages are asked for again within a few of them.
_SLOWEST_PER_SECOND = 10


def _memory(traces: _Traces, quick: bool) -> Section:
    return waiting.measure("memory", "Short of memory", (
        workloads.short_of_memory(name, requests[:6000] if quick else requests,
                                  20 if quick else 120)
        for name, requests in traces.items()))


def _lifetime(traces: _Traces, quick: bool) -> Section:
    return waiting.measure("lifetime", "Short of lifetime", (
        workloads.short_of_lifetime(name, requests, 40 if quick else 120, stale_s)
        for name, requests in traces.items()
        if len(requests) >= _SLOWEST_PER_SECOND * requests[-1].time_ms / 1000
        for stale_s in ([0] if quick else [0, workloads.STALE_S])))


def _applications(_traces: _Traces, quick: bool) -> Section:
    return waiting.measure("applications", "Real applications", (
        make(20 if quick else 60) for make in (workloads.shop, workloads.blog)))


def _instructions(_traces: _Traces, quick: bool) -> Section:
    given = os.environ.get("SEQCACHE_BASELINE")
    try:
        baseline = Version(Path(given).resolve(), CHECKOUT) if given else released()
    except NoHistory as reason:
        return Section("instructions", instructions.TITLE, ["request"],
                       remark=f"Not measured: {reason}.")
    return instructions.measure(Version(module_path(), CHECKOUT), baseline, 500,
                                _OUTPUT / "instructions", instructions.CASES[:1 if quick else None])


def _packed(traces: _Traces, sites: Sequence[Site], quick: bool) -> Section:
    largest = max(sites, key=lambda site: len(site.pages))
    return waiting.measure("packed", "Short of memory, with real pages", (
        workloads.with_real_pages(name, requests[:6000] if quick else requests, largest)
        for name, requests in traces.items()))


_PARTS: dict[str, Callable[[_Traces, bool], Section]] = {
    "day": lambda traces, quick: contest.measure(
        traces, Clock(16, 0.2, 100) if quick else Clock(16, 8, 5000), _OUTPUT),
    "memory": _memory, "lifetime": _lifetime, "applications": _applications,
    "large": lambda _, quick: waiting.measure(
        "large", "Large pages", workloads.large_pages(4 if quick else 60)),
    "hits": lambda _, quick: (hits.measure([16384], 1000, [16], Pace(3, 1)) if quick else
                              hits.measure(load.SIZES, 100_000, [16, 256], Pace(9, 0.4))),
    "instructions": _instructions,
    "misses": lambda _, quick: misses.measure(Pace(3 if quick else 15, 1)),
    "records": lambda _, quick: records.measure(5 if quick else 40, Pace(1 if quick else 9, 1)),
    "fragments": lambda _, quick: (fragments.measure(20, Pace(1, 1)) if quick else
                                   fragments.measure(300, Pace(9, 1))),
    "cluster": lambda _, quick: (cluster.measure(20, 200, Pace(1, 1)) if quick else
                                 cluster.measure(400, 1500, Pace(15, 1))),
    "speculation": lambda _, quick: speculation.measure(1 if quick else 15, not quick),
    "warming": lambda _, quick: (warming.measure(50, 20, 10) if quick else
                                 warming.measure(2000, 3600, 300)),
    "growth": lambda _, quick: (growth.measure(2**28, Pace(3, 1), 3) if quick else
                                growth.measure(2**32, Pace(9, 1), 12))}

_PARTS_WITH_PAGES: dict[str, Callable[[_Traces, Sequence[Site], bool], Section]] = {
    "room": lambda _, sites, _quick: packing.measure_room(sites),
    "unpacking": lambda _, sites, quick: packing.measure_hits(sites, 1 if quick else 7),
    "packed": _packed}


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "build/bench", description=__doc__, epilog="Tables and a plot go to build/out/bench. "
        "Missing Debian packages are installed, with sudo unless you are root. The part "
        "\"instructions\" compares the module with the last release, or with the mod_seqcache.so "
        "that SEQCACHE_BASELINE names.")
    parser.add_argument("traces", metavar="TRACE", nargs="*", type=Path,
                        help="a trace, or a folder of NAME.tsv.gz; without any, generated traffic")
    parser.add_argument("--quick", action="store_true",
                        help="under five minutes: shorter runs, the first trace and site only, "
                        "and the part day only if it is named")
    parser.add_argument("--only", action="append", choices=[*_PARTS, *_PARTS_WITH_PAGES],
                        help="this part; may be repeated")
    parser.add_argument("--pages", metavar="FOLDER", action="append", type=Path, default=[],
                        help="one site's *.html, at any depth; may be repeated. Needed by the "
                        f"parts {', '.join(_PARTS_WITH_PAGES)}")
    parser.add_argument("--docs", action="store_true",
                        help="also put these parts' headline tables into docs/performance.md")
    arguments = parser.parse_args()
    for name in arguments.only or []:
        if name in _PARTS_WITH_PAGES and not arguments.pages:
            parser.error(f"the part {name} needs --pages")
    return arguments


def _read_traces(paths: Sequence[Path]) -> _Traces:
    if not paths:
        return {name: list(make(1, workloads.REQUESTS))
                for name, make in (("shop", traffic.shop), ("costly", traffic.costly))}
    traces = {}
    for path in paths:
        for file in sorted(path.glob("*.tsv.gz")) if path.is_dir() else [path]:
            try:
                traces[file.name.partition(".")[0]] = workloads.read_trace(file)
            except (KeyError, ValueError, TypeError, EOFError) as error:
                raise RuntimeError(f"{file} is not a trace with tabs: {error!r}") from error
    if not traces or any(len(each) < 100 or each[-1].time_ms <= 0 for each in traces.values()):
        raise RuntimeError("expected traces of at least 100 requests, or folders of NAME.tsv.gz")
    return traces


def _publish(section: Section, to_docs: bool) -> str:
    text = f"## {section.title}\n\n{section.markdown()}\n"
    print(text, flush=True)
    (_OUTPUT / f"{section.name}.svg").write_text(section.figure or plot([section]), "utf-8")
    if to_docs and section.figure:
        (CHECKOUT / f"docs/{section.name}.svg").write_text(section.figure, encoding="utf-8")
    if to_docs:
        document = Document(CHECKOUT / "docs/performance.md")
        document.set_text(section.name, section.markdown(in_full=False))
        document.save()
    return f"{text}\n![{section.title}]({section.name}.svg)\n"


def main() -> None:
    arguments = _parse()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if len(os.sched_getaffinity(0)) < 2:
        print("With one core, the load takes time from the servers.", file=sys.stderr)
    traces = _read_traces(arguments.traces)
    sites = [read_site(folder) for folder in arguments.pages[:1 if arguments.quick else None]]
    if arguments.quick:
        traces = dict(list(traces.items())[:1])
    _OUTPUT.mkdir(parents=True, exist_ok=True)
    usual = [name for name in _PARTS if name != "day" or not arguments.quick]
    texts = [_publish(_PARTS[name](traces, arguments.quick) if name in _PARTS else
                      _PARTS_WITH_PAGES[name](traces, sites, arguments.quick), arguments.docs)
             for name in arguments.only or [*usual, *(_PARTS_WITH_PAGES if sites else ())]]
    (_OUTPUT / "results.md").write_text("\n".join(texts), encoding="utf-8")


if __name__ == "__main__":
    try:
        main()
    except (OSError, RuntimeError) as error:
        sys.exit(f"build/bench: {error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
