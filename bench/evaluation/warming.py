"""What warming saves after a purge, and what it costs the application."""

from evaluation.document import Row
from evaluation.prefetch import AMPLE_SIZE
from evaluation.replay import Workload, replay_json

RATES = (2, 10)
HEADER = ("trace", "`wait_share_after_purge` without", *(f"`rate={rate}`" for rate in RATES))


def _run(workload: Workload, *flags: str) -> tuple[float, float]:
    [run] = replay_json(workload.trace, AMPLE_SIZE, ["seq"], ["--purge-every=1h", *flags])
    return run["wait_share_after_purge"], run["backend_share"]


def measure(workload: Workload) -> Row:
    plain_wait, plain_backend = _run(workload)
    warmed = (_run(workload, f"--warm={rate}") for rate in RATES)
    return [workload.name, f"{plain_wait:.3f}",
            *(f"{wait / plain_wait:.2f} ({backend / plain_backend:.2f})"
              for wait, backend in warmed)]
