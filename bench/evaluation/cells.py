"""The table of results: a cell is one trace at one size."""

import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from evaluation.document import Row
from evaluation.reference import Reference
from evaluation.replay import Workload, replay

WITHOUT_SEQUENCES = "seq:sequences=off"
COLUMNS = ("lru", "gdsf", "kp-gdsf", "rar", "gdsf-w", WITHOUT_SEQUENCES, "seq", "oracle")
HEADER = ("traffic", "size", *(f"`{policy.rpartition(':')[2]}`" for policy in COLUMNS),
          "best peer", "`seq` / peer")

# The peers where there is no reference.
CLASSICS = ("lru", "lfu", "gdsf")


@dataclass(frozen=True)
class Cell:
    traffic: str
    size: str
    waits: dict[str, float]
    peer: float
    peer_name: str

    @classmethod
    def from_row(cls, row: Row) -> Self:
        traffic, size, *waits, peer, _ = row
        peer_wait, peer_name = peer.split(maxsplit=1)
        return cls(traffic, size, dict(zip(COLUMNS, map(float, waits), strict=True)),
                   float(peer_wait), peer_name)

    def row(self) -> Row:
        return [self.traffic, self.size, *(f"{self.waits[policy]:.4f}" for policy in COLUMNS),
                f"{self.peer:.4f} {self.peer_name}", f"{self.against_peer('seq'):.3f}"]

    def against_peer(self, policy: str) -> float:
        return self.waits[policy] / self.peer


def _waits(trace: Path, size: int) -> dict[str, float]:
    """Rounded as the table shows them, so that a row read back gives the same means."""
    results = replay(trace, size, dict.fromkeys(COLUMNS + CLASSICS))
    return {policy: round(result.wait_share, 4) for policy, result in results.items()}


def _size_text(size: int) -> str:
    return f"{size / 2**20:.1f}M" if size >= 2**20 else f"{size / 2**10:.0f}K"


def measure_generated(workload: Workload, size: int) -> Cell:
    waits = _waits(workload.trace, size)
    peer = min(CLASSICS, key=waits.__getitem__)
    return Cell(workload.name, _size_text(size), waits, waits[peer], peer)


def measure_reference(reference: Reference) -> Cell:
    waits = _waits(reference.trace, reference.size)
    return Cell(reference.name, _size_text(reference.size), waits, reference.best_peer,
                reference.best_peer_name)


def summary(title: str, cells: list[Cell]) -> str:
    def mean(policy: str) -> float:
        return statistics.geometric_mean(cell.against_peer(policy) for cell in cells)

    worst = max(cell.against_peer("seq") for cell in cells)
    losses = sum(cell.waits["seq"] > cell.waits[WITHOUT_SEQUENCES] for cell in cells)
    return (f"- {title}: `seq` waits **{mean('seq'):.3f}** of the best peer's time (geometric mean "
            f"of {len(cells)} cells; the worst is {worst:.3f}). With `sequences=off` it is "
            f"{mean(WITHOUT_SEQUENCES):.3f}, so sequences change the waiting by "
            f"{mean('seq') / mean(WITHOUT_SEQUENCES) - 1:+.1%}. They lose in {losses} of these.")
