"""Runs `seqcache replay` on a trace."""

import json
import resource
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from evaluation import traffic
from harness.command import command_path

SHARES_OF_DISTINCT_BYTES = (0.02, 0.1)


class Result(NamedTuple):
    hit_ratio: float
    wait_share: float
    backend_share: float


@dataclass(frozen=True)
class Workload:
    name: str
    trace: Path
    sizes: tuple[int, ...]


def generate(folder: Path, name: str, seed: int = 1) -> Workload:
    requests = list(traffic.GENERATORS[name](seed))
    whole = traffic.distinct_bytes(requests)
    return Workload(name, traffic.write_trace(folder / f"{name}-{seed}.tsv", requests),
                    tuple(round(whole * share) for share in SHARES_OF_DISTINCT_BYTES))


def replay_json(trace: Path, size: int, policies: Iterable[str],
                flags: Iterable[str]) -> list[dict[str, Any]]:
    done = subprocess.run(
        [command_path(), "replay", "--json", f"--size={size}", f"--policy={','.join(policies)}",
         *flags, "--", trace], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise RuntimeError(done.stderr.strip() or f"seqcache ended with status {done.returncode}")
    return list(json.loads(done.stdout))


def replay(trace: Path, size: int, policies: Iterable[str],
           flags: Iterable[str] = ()) -> dict[str, Result]:
    return {run["policy"]: Result(run["hit_ratio"], run["wait_share"], run["backend_share"])
            for run in replay_json(trace, size, policies, flags)}


def cpu_seconds(trace: Path, size: int, policy: str) -> float:
    """User and system time of the whole command, reading included."""
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    replay(trace, size, [policy])
    return used() - before
