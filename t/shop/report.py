"""Compares the waiting times of two walks over the same visits."""

from collections.abc import Sequence
from statistics import fmean

from shop.walk import Sample

_ROW = "{:<18}{:>9}{:>13}{:>15}{:>12}{:>7}"
_DELAY_NOTE = """\
Most of a catalogue page's cost is the added delay shown, which stands in for a real shop's
database. The waits are measured, from an empty cache. Cart and checkout are never cached."""


def comparison(plain: Sequence[Sample], cached: Sequence[Sample]) -> str:
    paths = sorted({sample.path for sample in plain})
    return "\n".join([
        _ROW.format("", "", "", "mean wait", "mean wait", "").rstrip(),
        _ROW.format("page", "requests", "added delay", "without cache", "with cache", "hits"),
        *(_row(path, _on(path, plain), _on(path, cached)) for path in paths),
        _row("all", plain, cached),
        "",
        _verdict(_total_wait_s(plain), _total_wait_s(cached)),
        _DELAY_NOTE,
    ])


def _on(path: str, samples: Sequence[Sample]) -> list[Sample]:
    return [sample for sample in samples if sample.path == path]


def _row(name: str, plain: Sequence[Sample], cached: Sequence[Sample]) -> str:
    delay_ms = fmean(sample.added_delay_ms for sample in plain)
    return _ROW.format(
        name, len(plain), f"{delay_ms:.0f} ms" if delay_ms else "none",
        _mean_wait(plain), _mean_wait(cached), f"{fmean(sample.is_hit for sample in cached):.0%}")


def _mean_wait(samples: Sequence[Sample]) -> str:
    return f"{1000 * _total_wait_s(samples) / len(samples):.1f} ms"


def _total_wait_s(samples: Sequence[Sample]) -> float:
    return sum(sample.wait_s for sample in samples)


def _verdict(plain_s: float, cached_s: float) -> str:
    change = f"{abs(1 - cached_s / plain_s):.0%} {'less' if cached_s <= plain_s else 'more'}"
    return (f"Visitors waited {plain_s:.1f} s without the cache and {cached_s:.1f} s with it: "
            f"{change}.")
