"""Answers from records: how many requests they spare the application, and what one costs."""

import contextlib
import functools
import random
import statistics
import time

from bench import load
from bench.contestants import Seqcache, Server, Terms
from bench.load import Pace, Static, Traffic
from bench.report import Ratio, Section
from harness import library
from harness.site import Site

_VISITS_PER_SECOND = 10
_PAGE_LENGTH = 20
_DETAILS_PER_VISIT = 3
_LIFETIME = "SeqCacheTTL 2s"
_ZIPF_EXPONENT = 0.8

# More than a run can ask for fifty times, or each would be checked and stored as a page of its own.
_RECORDS = 40_000
_RULES = """
<Location /records/>
    SeqCacheProvides item select=/* key=/id
</Location>
<Location /record/>
    SeqCacheAnswers item param=id
</Location>
"""


def _visit(chance: random.Random) -> list[str]:
    """A page of the list, and some of its books."""
    pages = range(library.BOOKS // _PAGE_LENGTH)
    [page] = chance.choices(pages, [(rank + 1) ** -_ZIPF_EXPONENT for rank in pages])
    first = page * _PAGE_LENGTH
    return [f"/books?offset={first}&limit={_PAGE_LENGTH}",
            *(f"/books/{first + 1 + each}"
              for each in chance.sample(range(_PAGE_LENGTH), _DETAILS_PER_VISIT))]


def _add_requests(section: Section, seconds: int) -> None:
    section.announce("list, then detail")
    books = library.Library()
    with contextlib.ExitStack() as cleanup:
        sites = {}
        for lifetime, option in (("fixed", ""), ("adaptive", " adaptive")):
            for rules in ("", library.config()):
                site = cleanup.enter_context(
                    contextlib.closing(Site(f"{_LIFETIME}{option}\n{rules}", "event")))
                books.serve(site.application)
                site.httpd.start()
                sites[lifetime, bool(rules)] = site
        chance, start, sent = random.Random(1), time.monotonic(), 0
        for number in range(seconds * _VISITS_PER_SECOND):
            time.sleep(max(start + number / _VISITS_PER_SECOND - time.monotonic(), 0))
            for url in _visit(chance):
                sent += 1
                for site in sites.values():
                    books.ask(site, url)
        for lifetime in ("fixed", "adaptive"):
            plain, reusing = (len(sites[lifetime, reuses].application.requests)
                              for reuses in (False, True))
            section.rows.append([f"application requests of {sent:,}, {lifetime} lifetime",
                                 str(plain), str(reusing)])
            section.ratios.append(Ratio.of(f"application requests, {lifetime}: over no reuse",
                                           [reusing], [plain]))


def _hit(server: Server, seconds: float, _turn: int) -> load.Measure:
    return load.run(server, Traffic("/record/", _RECORDS), seconds)


def _add_cost(section: Section, pace: Pace) -> None:
    section.announce("the cost of a hit")
    with (contextlib.closing(Static(_RECORDS)) as origin,
          load.started(lambda: Seqcache(Terms(origin.port, 2**28))) as plain,
          load.started(lambda: Seqcache(Terms(origin.port, 2**28, _RULES))) as deriving):
        load.fill(plain, Traffic("/record/", _RECORDS))
        load.fill(deriving, Traffic("/records/", _RECORDS // Static.RECORDS_PER_LIST))
        measures = load.alternate([functools.partial(_hit, server, pace.seconds)
                                   for server in (plain, deriving)], pace.rounds)
        share = deriving.counter("Derived") / sum(each.requests for each in measures[1])
    costs = [[each.cpu_us for each in side] for side in measures]
    section.rows.append([f"CPU µs a request, {share:.0%} derived",
                         *(f"{statistics.median(side):.1f}" for side in costs)])
    section.ratios.append(
        Ratio.of("CPU time of a derived hit: over a plain one", costs[1], costs[0]))


def measure(seconds: int, pace: Pace) -> Section:
    section = Section("records", "Answers from records", ("", "without reuse", "with it"))
    _add_requests(section, seconds)
    _add_cost(section, pace)
    return section
