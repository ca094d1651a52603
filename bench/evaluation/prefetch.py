"""What prefetch saves, and what it costs the application."""

import statistics
from pathlib import Path

from evaluation.document import Row
from evaluation.reference import Reference
from evaluation.replay import Result, Workload, replay

SOURCES = ("rules", "refresh", "both")
HEADER = ("trace", "`wait_share` without", *(f"`by={source}`" for source in SOURCES))
LIFETIME = "--ttl=300"
AMPLE_SIZE = 2**30

# Its 218 pages all stay hot, so it says little about prefetch.
LEFT_OUT_OF_MEAN = "eshop"


def _run(trace: Path, size: int, *flags: str) -> Result:
    return replay(trace, size, ["seq"], flags)["seq"]


def _ratios(aided: Result, plain: Result) -> tuple[float, float]:
    return aided.wait_share / plain.wait_share, aided.backend_share / plain.backend_share


def measure(workload: Workload) -> Row:
    plain = _run(workload.trace, AMPLE_SIZE, LIFETIME)
    ratios = (_ratios(_run(workload.trace, AMPLE_SIZE, LIFETIME, f"--prefetching=by={source}"),
                      plain) for source in SOURCES)
    return [workload.name, f"{plain.wait_share:.3f}",
            *(f"{wait:.3f} ({backend:.2f})" for wait, backend in ratios)]


def summary(rows: list[Row], references: list[Reference]) -> str:
    mean = statistics.geometric_mean(
        float(row[-1].split()[0]) for row in rows if row[0] != LEFT_OUT_OF_MEAN)
    waits, backends = zip(*(
        _ratios(_run(each.trace, each.size, "--prefetch", *flags),
                _run(each.trace, each.size, *flags))
        for each in references for flags in ((), (LIFETIME,))))
    return (f"Without {LEFT_OUT_OF_MEAN}, whose pages all stay hot, the geometric mean for `both` "
            f"is **{mean:.3f}**. In caches of 2% and 10% of the distinct bytes, with this lifetime "
            f"and with none, waiting is {min(waits):.3f} to {max(waits):.3f} of that without "
            f"prefetch, and application time at most {max(backends):.2f}.")
