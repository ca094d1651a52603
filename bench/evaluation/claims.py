"""What the papers claim, as comparisons that replay can make."""

import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from evaluation.document import Row
from evaluation.replay import Result, replay

HEADER = ("paper", "claim", "measured", "held in")
SEEDS = (1, 2, 3)
PAPERS_CACHE_BYTES = 1_200_000

Run = dict[str, Result]


@dataclass(frozen=True)
class MoreHits:
    """`policy` has a higher hit ratio than `factor` times the rival's, plus `margin`."""

    text: str
    policy: str
    rival: str
    margin: float = 0
    factor: float = 1

    def holds(self, run: Run) -> bool:
        return run[self.policy].hit_ratio > self.factor * run[self.rival].hit_ratio + self.margin

    def measured(self, runs: Sequence[Run]) -> str:
        ours, theirs = (statistics.mean(run[policy].hit_ratio for run in runs)
                        for policy in (self.policy, self.rival))
        return f"{ours:.1%} against {theirs:.1%}"


@dataclass(frozen=True)
class LessWaiting:
    """`policy` waits less than `factor` times the rival's time."""

    text: str
    policy: str
    rival: str
    factor: float = 1

    def holds(self, run: Run) -> bool:
        return self._ratio(run) < self.factor

    def measured(self, runs: Sequence[Run]) -> str:
        return f"{statistics.geometric_mean(map(self._ratio, runs)):.1%} of the time"

    def _ratio(self, run: Run) -> float:
        return run[self.policy].wait_share / run[self.rival].wait_share


Claim = MoreHits | LessWaiting

PREDICTIVE_FACTORS = (
    *(MoreHits(f"The session factor improves {name.upper()}",
               f"{name}:predict=session:depth=2", name) for name in ("lru", "lfu", "gdsf")),
    MoreHits("With LRU, the session factor beats the cache factor",
             "lru:predict=session:depth=1", "lru:predict=scache:depth=1"),
    MoreHits("With LRU, TPG(2) beats Markov's square",
             "lru:predict=session:depth=2", "lru:predict=markov:depth=2"))

KCTPG = (
    MoreHits("GDSF beats LRU (64.2% against 56%)", "gdsf", "lru"),
    MoreHits("KP-LRU beats LRU", "kp-lru:k=2", "lru"),
    MoreHits("KP-GDSF beats GDSF by 7 points (71.2% against 64.2%)", "kp-gdsf:k=2", "gdsf",
             margin=0.07))

RULES = (
    LessWaiting("RAR takes 70% of LRU's time", "rar", "lru", factor=0.7),
    MoreHits("RAR is near the optimum, taken as nine tenths of `oracle`'s hits", "rar", "oracle",
             factor=0.9))

CORRECTION = (
    LessWaiting("The correction takes 85.6% of GDSF's time", "gdsf-w", "gdsf", factor=0.856),
    *(LessWaiting(f"`ngram` beats `{method}`", "gdsf-w:method=ngram", f"gdsf-w:method={method}")
      for method in ("visits", "category")),
    LessWaiting("Adapting p and q helps", "gdsf-w:adapt=on", "gdsf-w"))


def judge(paper: str, claims: Sequence[Claim], cases: Iterable[tuple[Path, int]]) -> list[Row]:
    """A case is a trace and a cache size."""
    policies = dict.fromkeys(policy for claim in claims for policy in (claim.policy, claim.rival))
    runs = [replay(trace, size, policies) for trace, size in cases]
    return [[paper, claim.text, claim.measured(runs),
             f"{sum(map(claim.holds, runs))} of {len(runs)}"] for claim in claims]
