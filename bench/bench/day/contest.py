"""Who takes part, and the tables of their days."""

import statistics
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from bench.day.catalogue import Catalogue
from bench.day.figure import bars
from bench.day.outcome import CAUSES, Outcome, judge, percentile_95
from bench.day.plan import LIFETIME_S, Clock, plan_day
from bench.day.run import Entry, run_day
from bench.day.servers import STALE_S, Nginx, Seqcache, Varnish
from bench.report import Section
from evaluation.document import Row, table
from evaluation.traffic import Request
from harness.upstream import Unavailable

_SIZES = {"64M": 64 * 2**20, "512M": 512 * 2**20}
_NO_STALE = "the stale window"
_WITHOUT = {
    "packing": "SeqCachePack Off",
    "warming": "<Location />\nSeqCacheWarm Off\n</Location>",
    "prefetch": "<Location />\nSeqCachePrefetch Off\n</Location>",
    "sequences": "SeqCachePolicy seq:sequences=off\n"
                 "<Location />\nSeqCachePrefetch On by=refresh rate={prefetch_rate}\n</Location>",
    _NO_STALE: "<Location />\nSeqCacheStale revalidate=0\n</Location>"}

_CONTESTANTS = [
    *(entry for name, size in _SIZES.items() for entry in (
        Entry(f"seqcache, {name}", partial(Seqcache, size=size)),
        Entry(f"Varnish, {name}", partial(Varnish, size=size), has_crawler=True))),
    Entry("Varnish, 64M, no crawler", partial(Varnish, size=_SIZES["64M"])),
    Entry("nginx, on disk", Nginx)]
_ABLATIONS = [Entry(f"64M without {feature}", partial(Seqcache, size=_SIZES["64M"], further=lines))
              for feature, lines in _WITHOUT.items()]

_FIGURES: dict[str, Callable[[Outcome], float]] = {
    "guests' mean": lambda outcome: 1000 * statistics.fmean(outcome.shared_s),
    "guests' 95th": lambda outcome: 1000 * percentile_95(outcome.shared_s),
    "everyone's mean": lambda outcome: 1000 * statistics.fmean(outcome.all_s),
    "everyone's 95th": lambda outcome: 1000 * percentile_95(outcome.all_s),
    "application time": lambda outcome: outcome.application_s}
_COMPARED = [("seqcache, 64M", "Varnish, 64M"), ("seqcache, 512M", "Varnish, 512M"),
             ("seqcache, 64M", "Varnish, 64M, no crawler"), ("seqcache, 64M", "nginx, on disk")]

_Days = Sequence[Mapping[str, Outcome]]


def _outcomes(section: Section, trace: Sequence[Request], seed: int, clock: Clock,
              folder: Path) -> dict[str, Outcome]:
    goods = Catalogue(clock.pages)
    day = run_day([*_CONTESTANTS, *_ABLATIONS], plan_day(trace, goods, clock, seed), goods, clock,
                  folder, section.announce)
    if day.log.vain_changes:
        raise RuntimeError(f"{day.log.vain_changes} orders or new prices did not take effect")
    outcomes = {name: judge(answers, day.log.generations[name], day.log,
                            day.start + clock.counted_from,
                            (LIFETIME_S + STALE_S * (_NO_STALE not in name)) / clock.speed)
                for name, answers in day.answers.items()}
    for name, outcome in outcomes.items():
        if outcome.faults and not name.startswith(("Varnish", "nginx")):
            raise RuntimeError(f"{name} gave {dict(outcome.faults)}, such as {outcome.examples}")
    return outcomes


def _row(name: str, days: _Days) -> Row:
    faults = sum((day[name].faults for day in days), Counter[str]())
    return [name, *(f"{statistics.fmean(figure(day[name]) for day in days):,.1f}"
                    for figure in _FIGURES.values()),
            ", ".join(f"{count} {fault}" for fault, count in sorted(faults.items())) or "none"]


def _ratio(one: str, other: str, figure: str, days: _Days) -> str:
    """The geometric mean, and with several days the least and the greatest."""
    ratios = [_FIGURES[figure](day[one]) / _FIGURES[figure](day[other]) for day in days]
    spread = f" ({min(ratios):.2f} to {max(ratios):.2f})" if len(ratios) > 1 else ""
    return f"{statistics.geometric_mean(ratios):.2f}{spread}"


def _ratio_table(corner: str, pairs: Mapping[str, tuple[str, str]], days: _Days) -> str:
    return table([corner, *_FIGURES], (
        [title, *(_ratio(*pair, figure, days) for figure in _FIGURES)]
        for title, pair in pairs.items()))


def _causes_ms(name: str, days: _Days, of_guests: bool) -> dict[str, float]:
    """Each cause's part of the mean wait."""
    outcomes = [day[name] for day in days]
    return {cause: statistics.fmean(
        1000 * each.by_cause_s[cause] / len(each.shared_s if of_guests else each.all_s)
        for each in outcomes) for cause in CAUSES if cause != "bypass" or not of_guests}


def report(section: Section, days_by_trace: Mapping[str, Mapping[str, Outcome]]) -> Section:
    days, names = list(days_by_trace.values()), [entry.name for entry in _CONTESTANTS]
    pairs = {f"{ours.partition(', ')[2]} over {peer}": (ours, peer) for ours, peer in _COMPARED}
    section.remark = "\n\n".join([
        _ratio_table("seqcache", pairs, days),
        table(["ms of everyone's mean", *CAUSES], (
            [name, *(f"{part:.1f}" for part in _causes_ms(name, days, False).values())]
            for name in names)),
        _ratio_table("over the recipe", {entry.name: (entry.name, names[0])
                                         for entry in _ABLATIONS}, days)])
    section.headline = table(section.header[1:], (_row(name, days) for name in names))
    section.rows = [[trace, *_row(name, [day])]
                    for trace, day in days_by_trace.items() for name in day]
    section.figure = bars("WooCommerce: a guest's mean wait for a page, by cause",
                          {name: _causes_ms(name, days, True) for name in names})
    return section


def new_section() -> Section:
    return Section("day", "A day in a shop", ["trace", "ms, and s of the application", *_FIGURES,
                                              "wrong, stale or failed"])


def measure(traces: Mapping[str, Sequence[Request]], clock: Clock, folder: Path) -> Section:
    """A day for each trace."""
    section, days = new_section(), {}
    try:
        for seed, (name, trace) in enumerate(traces.items(), 1):
            section.announce(f"{name}, {clock.end / 60:.0f} min")
            days[name] = _outcomes(section, trace, seed, clock, folder)
    except Unavailable as reason:
        section.remark = f"Not measured: {reason}."
        return section
    return report(section, days)
