"""Holds requests at the application, and tells how far httpd has got meanwhile."""

import contextlib
import re
import socket
import threading
from collections.abc import Callable, Iterator

from harness.application import Reply, Request
from harness.client import Response
from harness.process import LOOPBACK, TIMEOUT_S, wait_until
from harness.site import Site

# That of an unfinished request.
HOST = "shop.test"


class Gate:
    """A script that answers only once it has been opened."""

    def __init__(self, reply: Reply) -> None:
        self.requests: list[Request] = []
        self._reply = reply
        self._opened = threading.Event()

    def __call__(self, request: Request) -> Reply:
        self.requests.append(request)
        self._opened.wait()
        return self._reply

    def open(self) -> None:
        self._opened.set()

    def wait_for(self, count: int = 1) -> None:
        wait_until(lambda: len(self.requests) >= count, f"{count} requests at the application")


@contextlib.contextmanager
def held(site: Site, *paths: str, reply: Reply = Reply()) -> Iterator[Gate]:
    """The application holds requests for `paths` until the `with` block ends, in whatever way."""
    gate = Gate(reply)
    for path in paths:
        site.application.on(path, gate)
    try:
        yield gate
    finally:
        gate.open()


@contextlib.contextmanager
def unfinished(site: Site, line: str, *fields: str) -> Iterator[Callable[[], str]]:
    """A request that a worker has begun to read. Gives a function that ends it, and the answer."""
    with socket.create_connection((LOOPBACK, site.port), TIMEOUT_S) as connection:
        head = [f"{line} HTTP/1.1", f"Host: {HOST}", "Connection: close", *fields, ""]
        connection.sendall("\r\n".join(head).encode())
        wait_until(lambda: "R" in site.httpd.status()["Scoreboard"], "a worker to read it")

        def finish() -> str:
            connection.sendall(b"\r\n")
            with connection.makefile("rb") as stream:
                answer = stream.read().decode()
            assert answer.startswith("HTTP/1.1 200"), answer
            return answer

        yield finish


def worker_pool(mpm: str, processes: int, threads: int) -> str:
    """Configuration for a fixed number of workers, which all start at once."""
    workers = processes * threads
    if mpm == "prefork":
        return (f"ServerLimit {workers}\nStartServers {workers}\nMinSpareServers 1\n"
                f"MaxSpareServers {workers}\nMaxRequestWorkers {workers}\n")
    return (f"ServerLimit {processes}\nStartServers {processes}\nThreadLimit {threads}\n"
            f"ThreadsPerChild {threads}\nMaxSpareThreads {2 * workers}\n"
            f"MaxRequestWorkers {workers}\n")


def wait_for_requests(site: Site, count: int) -> None:
    """Waits until workers are handling `count` requests, besides the one that asks."""
    wait_until(lambda: site.httpd.status()["Scoreboard"].count("W") > count,
               f"{count} requests in httpd")


def pid_handling(site: Site, target: str) -> int:
    """The process that has the first and only request for `target`."""
    row = next(row for row in site.httpd.status_page().split("<tr>") if f"GET {target} " in row)
    return int(re.findall(r"<td>(\d+)</td>", row)[0])


def is_from_cache(response: Response) -> bool:
    """A request that came a moment too late to wait is a plain hit."""
    return response.is_hit or "collapsed" in response.cache_status
