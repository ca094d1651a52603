"""Teaches the maintenance process a path, and watches the requests that it sends."""

import contextlib
import dataclasses
import itertools
import os
import signal
from collections.abc import Iterator

from harness.application import Reply, Request
from harness.client import Client, Headers, header_pairs, parse_cache_status
from harness.httpd import Access
from harness.process import wait_until
from harness.site import Site

MAINTENANCE_AGENT = "mod_seqcache"
MAINTENANCE_ADDRESS = "192.0.2.1"

# Prefetch by rules alone, so that a test decides when it happens, and with budget to spare.
BY_RULES = "SeqCachePrefetch On budget=1000% by=rules\n"

FIRST_COST_S = 0.1
_LESSONS = 4
_ROUNDS_TO_SETTLE = 3

_pupil_numbers = itertools.count(1)


def fetches(site: Site) -> list[Request]:
    """The maintenance process's requests that have reached the application."""
    return [each for each in site.application.requests
            if each.headers["User-Agent"] == MAINTENANCE_AGENT]


def logged_fetches(site: Site, kind: str = "prefetch") -> list[Access]:
    return [line for line in site.httpd.access_log() if kind in parse_cache_status(line.seqcache)]


def wait_for_fetches(site: Site, count: int = 1, kind: str = "prefetch") -> list[Access]:
    """Waits until `count` are in the access log. By then their pages are stored."""
    wait_until(lambda: len(logged_fetches(site, kind)) >= count, f"{kind} number {count}")
    return logged_fetches(site, kind)


def wait_for_round(site: Site) -> None:
    """Waits until the maintenance process has taken in another step, which this adds in a session
    of its own."""
    steps = site.counter("Steps")
    site.httpd.write(site.NUDGE_PATH.lstrip("/"), "nudge")  # for a site without a proxy
    site.visitor().post(site.NUDGE_PATH)
    wait_until(lambda: site.counter("Steps") > steps, "a round of the maintenance process")


def settle(site: Site) -> None:
    """Gives the maintenance process the rounds that it would need to begin any fetch that is
    due."""
    for _ in range(_ROUNDS_TO_SETTLE):
        wait_for_round(site)


def teach(site: Site, *targets: str, headers: Headers = (), client: Client | None = None) -> None:
    """Several visitors go through `targets` in turn, and the maintenance process learns the path.

    The maintenance process is held up meanwhile, or it might catch a visitor halfway and fetch
    ahead.
    """
    steps = int(site.counter("Steps"))
    with maintenance_stopped(site):
        for _ in range(_LESSONS):
            agent = ("User-Agent", f"pupil/{next(_pupil_numbers)}")
            for target in targets:
                steps += (client or site).get(target, [agent, *header_pairs(headers)]).status < 400
    site.wait_for_steps(steps)


def slow_at_first(site: Site, path: str, reply: Reply = Reply()) -> None:
    """Makes a page's first copy slow. That earns budget, and no later one looks like a slowdown."""
    def script(_request: Request) -> Reply:
        site.application.on(path, reply)
        return dataclasses.replace(reply, delay_s=FIRST_COST_S)

    site.application.on(path, script)


@contextlib.contextmanager
def maintenance_stopped(site: Site) -> Iterator[None]:
    child = site.maintenance_pid()
    os.kill(child, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(child, signal.SIGCONT)
