"""How fast replay runs, in CPU time, which other processes disturb least."""

import gzip
import re
from pathlib import Path

from evaluation import traffic
from evaluation.document import Row
from evaluation.replay import Workload, cpu_seconds

HEADER = ("traffic", "requests", "`seq`, thousands a second", "share of `lru`'s rate")
REPEATS = 5
SHORT_LOG = 100_000
SCALING_CACHE_BYTES = 4 << 20


def _requests_in(trace: Path) -> int:
    with gzip.open(trace) if trace.suffix == ".gz" else trace.open("rb") as file:
        return sum(1 for _ in file) - 1


def _least_seconds(*runs: tuple[Path, int, str]) -> list[float]:
    """The runs take turns, so that a busy spell does not fall on one alone."""
    rounds = [[cpu_seconds(*run) for run in runs] for _ in range(REPEATS)]
    return [min(times) for times in zip(*rounds)]


def measure(workload: Workload) -> Row:
    requests = _requests_in(workload.trace)
    times = [_least_seconds((workload.trace, size, "seq"), (workload.trace, size, "lru"))
             for size in workload.sizes]
    return [workload.name, f"{requests:,}",
            ", ".join(f"{requests / seq / 1000:.0f}" for seq, _ in times),
            ", ".join(f"{lru / seq:.2f}" for seq, lru in times)]


def scaling(folder: Path) -> str:
    short, long = _least_seconds(*(
        (traffic.write_trace(folder / f"scaling-{requests}.tsv", traffic.shop(1, requests)),
         SCALING_CACHE_BYTES, "seq") for requests in (SHORT_LOG, 10 * SHORT_LOG)))
    return (f"Ten times the log takes `seq` {long / short:.1f} times as long: {short:.2f} s for "
            f"{SHORT_LOG:,} requests of shop, and {long:.2f} s for {10 * SHORT_LOG:,}. "
            f"The processor is {_processor()}.")


def _processor() -> str:
    found = re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text())
    return found[1] if found else "unnamed"
