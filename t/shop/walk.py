"""Sends planned visits to a server and times each answer."""

import re
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from harness.client import Response, Visitor
from shop.visits import Click, Visit

_ADDED_DELAY = re.compile(r"added-delay;dur=(\d+)")


@dataclass(frozen=True)
class Sample:
    path: str
    wait_s: float
    is_hit: bool
    # What the shop says that it adds when it makes this page.
    added_delay_ms: int


def walk(port: int, visits: Sequence[Visit], at_once: int,
         on_progress: Callable[[int], None]) -> list[Sample]:
    """Visitors click with no pause. `on_progress` gets the number of requests answered so far."""
    samples: list[Sample] = []
    pool = ThreadPoolExecutor(at_once)
    try:
        for visitor in [pool.submit(_visit, port, *numbered) for numbered in enumerate(visits)]:
            samples += visitor.result()
            on_progress(len(samples))
    finally:
        pool.shutdown(cancel_futures=True)
    return samples


def _visit(port: int, number: int, clicks: Visit) -> list[Sample]:
    # All visitors share one address, so until they have a cookie this tells their sessions apart.
    visitor = Visitor(port, {"User-Agent": f"simulated-visitor/{number}"})
    return [_measure(visitor, click) for click in clicks]


def _measure(visitor: Visitor, click: Click) -> Sample:
    start = time.perf_counter()
    response = _send(visitor, click)
    wait_s = time.perf_counter() - start
    if response.status >= 400 or not response.is_complete:
        raise RuntimeError(f"{click.target} answered {response}")
    delay = _ADDED_DELAY.search(response.headers.get("Server-Timing", ""))
    return Sample(click.path, wait_s, response.is_hit, int(delay[1]) if delay else 0)


def _send(visitor: Visitor, click: Click) -> Response:
    if click.form is None:
        return visitor.get(click.target)
    return visitor.post(click.target, click.form)
