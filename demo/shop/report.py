"""Compares the same visits without the cache, with it, and with prefetch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from shop.walk import Sample

_PAGE_ROW = "{:<18}{:>9}{:>13}{:>13}{:>13}{:>13}"
_TOTAL_ROW = "{:<18}{:>9}{:>13}{:>20}{:>19}"
_NOTE = """\
All times are measured, from an empty cache; application time by the shop itself, prefetches
included. Most of a catalogue page's cost is the added delay shown, which stands in for a real
shop's database. A customer's cart and checkout are never cached. The cart in the header is an ESI
fragment, and counts among the pages made. The lifetime is short so that pages expire during the
walk: where none does, prefetch has little to gain."""
_BUSY_NOTE = """
This machine was busy: with no cache, pages took over twice their added delay. These figures say
more about its load than about the cache."""


@dataclass(frozen=True)
class Run:
    """What one server's visitors saw, and how long the shop took for each page that it made."""

    samples: Sequence[Sample]
    generations_s: Sequence[float]

    @property
    def wait_s(self) -> float:
        return sum(sample.wait_s for sample in self.samples)

    @property
    def application_s(self) -> float:
        return sum(self.generations_s)

    def on(self, path: str) -> list[Sample]:
        return [sample for sample in self.samples if sample.path == path]


def comparison(plain: Run, cached: Run, prefetching: Run) -> str:
    runs = {"no cache": plain, "cache": cached, "prefetch": prefetching}
    paths = sorted({sample.path for sample in plain.samples})
    return "\n".join([
        _PAGE_ROW.format("", "", "", *["mean wait"] * len(runs)),
        _PAGE_ROW.format("page", "requests", "added delay", *runs),
        *(_page_row(path, [run.on(path) for run in runs.values()]) for path in paths),
        _page_row("all", [run.samples for run in runs.values()]),
        "",
        totals(runs),
        "",
        f"The cache, against none:      {_changes(plain, cached)}.",
        f"Prefetch, against the cache:  {_changes(cached, prefetching)}.",
        "",
        _NOTE,
        *([_BUSY_NOTE] if _was_busy(plain) else []),
    ])


def totals(runs: Mapping[str, Run]) -> str:
    return "\n".join([
        _TOTAL_ROW.format("", "hits", "pages made", "visitors waited", "application time"),
        *(_total_row(name, run) for name, run in runs.items())])


def _was_busy(plain: Run) -> bool:
    return 1000 * plain.wait_s > 2 * sum(sample.added_delay_ms for sample in plain.samples)


def _page_row(name: str, columns: Sequence[Sequence[Sample]]) -> str:
    delay_ms = fmean(sample.added_delay_ms for sample in columns[0])
    return _PAGE_ROW.format(
        name, len(columns[0]), f"{delay_ms:.0f} ms" if delay_ms else "none",
        *(f"{1000 * fmean(sample.wait_s for sample in samples):.1f} ms" for samples in columns))


def _total_row(name: str, run: Run) -> str:
    return _TOTAL_ROW.format(
        name, f"{fmean(sample.is_hit for sample in run.samples):.0%}", len(run.generations_s),
        f"{run.wait_s:.1f} s", f"{run.application_s:.1f} s")


def _changes(before: Run, after: Run) -> str:
    return (f"{_change(before.wait_s, after.wait_s)} waiting, "
            f"{_change(before.application_s, after.application_s)} application time")


def _change(before: float, after: float) -> str:
    return f"{abs(1 - after / before):.0%} {'less' if after <= before else 'more'}"
