"""Judges each answer that a contestant gave, and says why its visitors waited."""

import bisect
import statistics
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from bench.day.application import Generation, Log
from bench.day.crowd import Answer
from bench.day.plan import CAMPAIGN
from bench.day.recordings import Asked, Recording

EVERYTHING = "wp"
CAUSES = ("bypass", "first visit", "purge", "expiry", "eviction", "audit", "hit")


@dataclass(frozen=True)
class Outcome:
    """Waits are those of people, after the first warming. Faults are of all answers."""

    shared_s: Sequence[float]  # of guests without a cart
    all_s: Sequence[float]
    by_cause_s: Mapping[str, float]  # in sum
    application_s: float
    faults: Counter[str]
    examples: Sequence[str]


def percentile_95(waits: Sequence[float]) -> float:
    return statistics.quantiles(waits, n=20)[-1]


def _without_campaign(asked: Asked) -> Asked:
    return asked._replace(target=asked.target.partition(f"?{CAMPAIGN}")[0])


def fault_of(answer: Answer, log: Log) -> str:
    """Empty if the body is one that WooCommerce made for such a request, and is up to date."""
    if not 200 <= answer.status < 400:
        return "failed"
    allowed = (answer.asked, _without_campaign(answer.asked))
    recording: Recording | None = next(
        (made for asked, made in log.made.get(answer.digest, ()) if asked in allowed), None)
    if recording is None or not answer.made:
        return "wrong"
    is_outdated = any(log.outdated_at.get(offer, answer.asked_at) < answer.asked_at
                      for offer in recording.offers.items())
    is_purged = any(EVERYTHING in purge.tags and answer.made[1] < purge.began_at
                    and purge.ended_at < answer.asked_at for purge in log.purges)
    return "stale" if is_outdated or is_purged else ""


def cause_of(answer: Answer, copies: Sequence[Generation], log: Log, kept_s: float) -> str:
    """`copies` are the contestant's of that page, in order. It may keep one for `kept_s`."""
    if answer.asked.step:
        return "bypass"
    if not answer.made or answer.made[1] < answer.asked_at:
        return "hit"
    if "detail=audit" in answer.cache_status:
        return "audit"
    place = bisect.bisect(copies, min(answer.asked_at, answer.made[0] - 0.001),
                          key=lambda copy: copy.began_at)
    if place == 0:
        return "first visit"
    last = copies[place - 1]
    if any(last.began_at < purge.ended_at and purge.began_at < answer.asked_at
           and not purge.tags.isdisjoint(last.tags) for purge in log.purges):
        return "purge"
    return "expiry" if answer.asked_at - last.began_at > kept_s else "eviction"


def judge(answers: Sequence[Answer], generations: Sequence[Generation], log: Log,
          counted_from: float, kept_s: float) -> Outcome:
    copies = defaultdict(list)
    for generation in sorted(generations, key=lambda each: each.began_at):
        copies[_without_campaign(generation.asked)].append(generation)
    counted = [answer for answer in answers
               if not answer.is_robots and answer.asked_at >= counted_from]
    by_cause_s = dict.fromkeys(CAUSES, 0.0)
    for answer in counted:
        cause = cause_of(answer, copies[_without_campaign(answer.asked)], log, kept_s)
        by_cause_s[cause] += answer.wait_s
    faults = [(fault, answer) for answer in answers if (fault := fault_of(answer, log))]
    return Outcome(
        [answer.wait_s for answer in counted if not answer.asked.step],
        [answer.wait_s for answer in counted], by_cause_s,
        sum(each.cost_s for each in generations if each.began_at >= counted_from),
        Counter(fault for fault, _ in faults),
        [f"{fault}: {answer.asked.target} ({answer.status})" for fault, answer in faults[:3]])
