"""A folder of traces, NAME.tsv.gz, with what other simulators make of them in reference.tsv."""

import csv
from dataclasses import dataclass
from pathlib import Path

from evaluation.replay import Workload

COLUMNS = ("trace", "cache_bytes", "lru", "best_peer", "best_peer_name")


@dataclass(frozen=True)
class Reference:
    name: str
    trace: Path
    size: int
    lru: float
    best_peer: float
    best_peer_name: str


def read_references(folder: Path) -> list[Reference]:
    path = folder / "reference.tsv"
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    if not rows or not all(row.get(column) for row in rows for column in COLUMNS):
        raise ValueError(f"{path} needs rows with the columns {', '.join(COLUMNS)}")
    return [Reference(row["trace"], folder / f"{row['trace']}.tsv.gz", int(row["cache_bytes"]),
                      float(row["lru"]), float(row["best_peer"]), row["best_peer_name"])
            for row in rows]


def workloads_of(references: list[Reference]) -> list[Workload]:
    traces = {each.name: each.trace for each in references}
    return [Workload(name, trace, tuple(each.size for each in references if each.name == name))
            for name, trace in traces.items()]
