"""Sends planned visits to servers and times each answer."""

import re
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from harness.client import Response, Visitor
from shop.progress import Progress
from shop.timetable import TimedVisit
from shop.visits import Click

_ADDED_DELAY = re.compile(r"added-delay;dur=(\d+)")
_SESSION_COOKIE = "PHPSESSID"
# With one kind of visitor, the audit would have a second to check only where prefetch is one.
_DEVICES = ("Windows NT 10.0", "iPhone")
# Several times as many as are ever in the middle of a visit.
_MOST_VISITORS = 1000
# So that the servers do not all get the same click at the same moment.
_STAGGER_S = 0.033
_PROGRESS_INTERVAL_S = 0.1


@dataclass(frozen=True)
class Sample:
    path: str
    wait_s: float
    is_hit: bool
    # What the shop says that it adds when it makes this page.
    added_delay_ms: int
    has_cart: bool


def walk(ports: Sequence[int], visits: Sequence[TimedVisit],
         on_progress: Callable[[int], None]) -> list[list[Sample]]:
    """Sends every visit to every server, and returns each server's samples.

    The servers are walked side by side, so whatever else the machine does disturbs all alike.
    `on_progress` gets the number of requests answered so far.
    """
    samples: list[list[Sample]] = [[] for _ in ports]
    stopped = threading.Event()
    running: list[Future[None]] = []
    start = time.monotonic()

    def visit(server: int, number: int) -> None:
        # All share one address, so until they have a cookie this tells their sessions apart.
        agent = f"Mozilla/5.0 ({_DEVICES[number % len(_DEVICES)]}) simulated-visitor/{number}"
        visitor = Visitor(ports[server], {"User-Agent": agent})
        for at_s, click in visits[number]:
            if stopped.wait(start + server * _STAGGER_S + at_s - time.monotonic()):
                return
            samples[server].append(_measure(visitor, click))

    def watch(pause_s: float) -> None:
        time.sleep(max(pause_s, 0))
        for ended in [each for each in running if each.done()]:
            running.remove(ended)
            ended.result()
        on_progress(sum(map(len, samples)))

    with ThreadPoolExecutor(_MOST_VISITORS) as pool:
        try:
            for number, clicks in enumerate(visits):
                watch(start + clicks[0].at_s - time.monotonic())
                running += [pool.submit(visit, server, number) for server in range(len(ports))]
            while running:
                watch(_PROGRESS_INTERVAL_S)
        finally:
            stopped.set()
    return samples


def walk_with_progress(ports: Sequence[int], visits: Sequence[TimedVisit]) -> list[list[Sample]]:
    with Progress(len(ports) * sum(map(len, visits))) as progress:
        return walk(ports, visits, progress.update)


def _measure(visitor: Visitor, click: Click) -> Sample:
    has_cart = _SESSION_COOKIE in visitor.cookies
    start = time.perf_counter()
    response = _send(visitor, click)
    wait_s = time.perf_counter() - start
    if response.status >= 400 or not response.is_complete:
        raise RuntimeError(f"{click.target} answered {response}")
    delay = _ADDED_DELAY.search(response.headers.get("Server-Timing", ""))
    return Sample(click.path, wait_s, response.is_hit, int(delay[1]) if delay else 0, has_cart)


def _send(visitor: Visitor, click: Click) -> Response:
    if click.form is None:
        return visitor.get(click.target)
    return visitor.post(click.target, click.form)
