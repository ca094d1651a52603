"""How long visitors wait behind each cache.

All contestants get the same traffic side by side, so that whatever else the machine does disturbs
them alike.
"""

import contextlib
import itertools
import multiprocessing
import statistics
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor, wait
from dataclasses import dataclass

from bench import visitors
from bench.contestants import Seqcache, Server, Terms
from bench.report import Ratio, Section, mebibytes
from bench.workloads import Workload
from evaluation.document import table

_PARTS = 5
_PROCESSES = 6

# A peer that stores more than this, on average, has not had the same memory.
_OVERRUN = 1.25
_HEAD_START_S = 1.5
_STAGGER_S = 0.173
_SECONDS_PER_SAMPLE = 5
_HEADER = ("traffic", "size", "cache", "mean ms", "median", "95th", "99th", "hit ratio",
           "application s", "oldest s", "errors", "stored", "resident")


@dataclass(frozen=True)
class Run:
    """One contestant's, over the cacheable requests."""

    name: str
    answers: Sequence[visitors.Answer]
    spent_s: float
    stored_bytes: float
    resident_bytes: int

    def mean_s(self, part: int | None = None) -> float:
        length = len(self.answers) // _PARTS
        answers = self.answers if part is None else self.answers[part * length:][:length]
        return statistics.fmean(answer.wait_s for answer in answers)

    def errors(self) -> int:
        return sum(answer.has_failed for answer in self.answers)

    def has_overrun(self, size: int) -> bool:
        return self.stored_bytes > _OVERRUN * size

    def headline(self, size: int) -> str:
        """The mean waiting, with whatever makes it unfair to compare."""
        notes = [f"stored {mebibytes(self.stored_bytes)}"] if self.has_overrun(size) else []
        notes += [f"errors: {self.errors()}"] if self.errors() else []
        return f"{1000 * self.mean_s():.2f}" + (f" ({', '.join(notes)})" if notes else "")

    def cells(self) -> list[str]:
        cuts = statistics.quantiles((answer.wait_s for answer in self.answers), n=100)
        waits_s = (self.mean_s(), cuts[49], cuts[94], cuts[98])
        return [self.name, *(f"{1000 * wait_s:.2f}" for wait_s in waits_s),
                f"{statistics.fmean(answer.is_hit for answer in self.answers):.3f}",
                f"{self.spent_s:.1f}", f"{max(answer.age_s for answer in self.answers):.0f}",
                str(self.errors()), mebibytes(self.stored_bytes), mebibytes(self.resident_bytes)]


def _watch(servers: Sequence[Server], running: Iterable["Future[list[visitors.Answer]]"]
           ) -> list[float]:
    """Tends the servers until the visitors are done. Returns the mean of what each had stored."""
    samples = []
    for second in itertools.count(1):
        if not wait(running, timeout=1).not_done:
            break
        if second % _SECONDS_PER_SAMPLE == 0:
            samples.append([server.stored_bytes() for server in servers])
        for server in servers:
            server.tend()
    samples.append([server.stored_bytes() for server in servers])
    return [statistics.fmean(each) for each in zip(*samples)]


def _run(workload: Workload) -> list[Run]:
    """Ours comes first."""
    kinds: list[Callable[[Terms], Server]] = [
        lambda terms: Seqcache(terms, workload.server_settings), *workload.peers]
    urls = list({click.url for click in workload.clicks})
    with contextlib.ExitStack() as cleanup:
        origin = cleanup.enter_context(workload.origin(len(kinds)))
        with ThreadPoolExecutor(8) as threads:
            checksums = dict(zip(urls, threads.map(origin.checksum_of, urls)))
        servers = [cleanup.enter_context(contextlib.closing(
            kind(Terms(port, workload.size, workload.seqcache_settings, _PROCESSES))))
            for kind, port in zip(kinds, origin.ports)]
        crowds = cleanup.enter_context(
            ProcessPoolExecutor(len(servers), multiprocessing.get_context("fork")))
        start = time.monotonic() + _HEAD_START_S
        running = [crowds.submit(visitors.send, server.port, workload.clicks, checksums,
                                 start + _STAGGER_S * number)
                   for number, server in enumerate(servers)]
        stored = _watch(servers, running)
        runs = [Run(server.name, _checked(server, workload, done.result()), origin.spent_s(port),
                    stored_bytes, server.resident_bytes())
                for server, done, port, stored_bytes in zip(servers, running, origin.ports, stored)]
    return runs


def _checked(server: Server, workload: Workload,
             answers: Sequence[visitors.Answer]) -> list[visitors.Answer]:
    wrong = [click.url for click, answer in zip(workload.clicks, answers)
             if answer.is_wrong or (answer.is_hit and not click.cacheable)
             or (answer.has_failed and isinstance(server, Seqcache))]
    if wrong:
        raise RuntimeError(f"{server.name} gave {len(wrong)} wrong answers to {workload.name}, "
                           f"the first for {wrong[0]}")
    return [answer for click, answer in zip(workload.clicks, answers) if click.cacheable]


def measure(name: str, title: str, workloads: Iterable[Workload]) -> Section:
    """A ratio's spread is that of the fifths of its run."""
    section = Section(name, title, _HEADER)
    best_of_all, headlines = [], []
    for workload in workloads:
        section.announce(f"{workload.name}, {workload.clicks[-1].at_s:.0f} s")
        ours, *peers = _run(workload)
        best = min((peer for peer in peers if not peer.has_overrun(workload.size)), key=Run.mean_s)
        best_of_all.append(ours.mean_s() / min(map(Run.mean_s, peers)))
        section.rows += [[workload.name, mebibytes(workload.size), *run.cells()]
                         for run in (ours, *peers)]
        headlines.append([workload.name, mebibytes(workload.size),
                          *(run.headline(workload.size) for run in (ours, *peers))])
        parts = [ours.mean_s(part) / best.mean_s(part) for part in range(_PARTS)]
        section.ratios.append(Ratio(f"{workload.name}: mean waiting over {best.name}'s",
                                    ours.mean_s() / best.mean_s(), min(parts), max(parts)))
    section.headline = table(
        ("mean ms of waiting", "size", *(run.name for run in (ours, *peers))), headlines)
    mean = statistics.geometric_mean(ratio.value for ratio in section.ratios)
    if best_of_all != [ratio.value for ratio in section.ratios]:
        section.remark = (
            f"The geometric mean is **{mean:.3f}**. Counting also peers that stored over "
            f"{_OVERRUN} times the size, it is {statistics.geometric_mean(best_of_all):.3f}.")
    elif len(best_of_all) > 1:
        section.remark = f"The geometric mean is **{mean:.3f}**."
    return section
