"""When each simulated visitor clicks."""

import random
from collections.abc import Sequence
from typing import NamedTuple

from shop.visits import Click, Visit

ARRIVALS_PER_SECOND = 4
SHORTEST_PAUSE_S = 0.25
LONGEST_PAUSE_S = 0.75
# Visits that are still going on this long after the last arrival are cut short.
_CLOSING_TIME_S = 3


class TimedClick(NamedTuple):
    at_s: float
    click: Click


TimedVisit = list[TimedClick]


def schedule(visits: Sequence[Visit], seed: int) -> list[TimedVisit]:
    source = random.Random(seed)
    end_s = len(visits) / ARRIVALS_PER_SECOND + _CLOSING_TIME_S
    return [_pace(visit, number / ARRIVALS_PER_SECOND, end_s, source)
            for number, visit in enumerate(visits)]


def _pace(visit: Visit, at_s: float, end_s: float, source: random.Random) -> TimedVisit:
    timed = []
    for click in visit:
        if at_s > end_s:
            break
        timed.append(TimedClick(at_s, click))
        at_s += source.uniform(SHORTEST_PAUSE_S, LONGEST_PAUSE_S)
    return timed
