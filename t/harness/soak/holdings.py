"""The memory and the descriptors of an httpd's processes."""

from pathlib import Path
from typing import NamedTuple

from harness.faults import descriptors, living_children, private_kib
from harness.httpd import Httpd
from harness.redis import Redis


class Holdings(NamedTuple):
    """`own_kib` and `shared_kib` add up to the PSS of all processes, without mapped files: their
    share in those depends on what else the machine runs."""

    own_kib: float
    shared_kib: float
    maintenance_kib: float
    parent_kib: float
    descriptors: float
    parent_descriptors: float
    redis_kib: float


def _pss_kib(pid: int, *kinds: str) -> int:
    rows = (line.split() for line in Path(f"/proc/{pid}/smaps_rollup").read_text().splitlines())
    return sum(int(row[1]) for row in rows if row[0].removesuffix(":") in kinds)


def holdings(httpd: Httpd, maintenance: int, redis: Redis) -> Holdings:
    pids = [httpd.daemon.pid, *living_children(httpd)]
    return Holdings(sum(_pss_kib(pid, "Pss_Anon", "SwapPss") for pid in pids),
                    sum(_pss_kib(pid, "Pss_Shmem") for pid in pids),
                    private_kib(maintenance), private_kib(httpd.daemon.pid),
                    sum(map(descriptors, pids)), descriptors(httpd.daemon.pid),
                    redis.figure("used_memory") // 1024)
