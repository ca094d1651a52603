"""Measures how much a large purge slows down hits on other pages. build/bench-purge runs it.

Each round stores the tagged pages, times hits on other pages for a while, and times them again
from the moment that the purge is sent until its answer arrives.
`build/bench-purge scale` measures small purges in a large cache instead.
"""

import argparse
import contextlib
import itertools
import json
import math
import os
import re
import select
import signal
import socket
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from harness.httpd import MPMS, Httpd
from harness.process import LOOPBACK, TIMEOUT_S

TARGET_RATIO = 2
PAGE_BYTES = 2000
ROOM_PER_PAGE = 4096
OTHER_PAGES = 1000
PIPELINE_DEPTH = 25
SETTLING_S = 0.5
USUAL_S = 1.0
# With fewer, the 99th percentile rests on less than ten hits.
ENOUGH_SAMPLES = 1000

_ROW = "{:>5}{:>12}{:>13}{:>11}{:>13}{:>11}{:>8}"
_CONFIG = """\
SeqCacheSize {size}
SeqCacheMaxEntries {entries}
MaxKeepAliveRequests 0
KeepAliveTimeout 600
<VirtualHost {address}:${{PORT}}>
    CustomLog /dev/null %h
    SeqCache On
    SeqCacheTTL 1d
    <Location /tagged.html>
        Header set Surrogate-Key doomed
    </Location>
    <Location /seqcache>
        SetHandler seqcache-admin
        SeqCacheAdminIf true
    </Location>
</VirtualHost>
"""
_PURGE = (b"POST /seqcache/purge HTTP/1.1\r\nHost: localhost\r\nContent-Length: 10\r\n\r\n"
          b"tag=doomed")
_CONTENT_LENGTH = re.compile(rb"Content-Length: (\d+)")


class Answer(NamedTuple):
    head: bytes
    body: bytes


class Connection:
    """Kept alive, and lean, so that little of what is timed is the client's own work."""

    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection((LOOPBACK, port), TIMEOUT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._received = b""

    def close(self) -> None:
        self._socket.close()

    def send(self, requests: bytes) -> None:
        self._socket.sendall(requests)

    def has_answer(self, patience_s: float) -> bool:
        return bool(select.select([self._socket], [], [], max(patience_s, 0))[0])

    def read(self) -> Answer:
        while b"\r\n\r\n" not in self._received:
            self._receive()
        head, _, self._received = self._received.partition(b"\r\n\r\n")
        length = _CONTENT_LENGTH.search(head)
        if not head.startswith(b"HTTP/1.1 200") or length is None:
            raise RuntimeError(f"httpd answered:\n{head.decode()}")
        size = int(length[1])
        while len(self._received) < size:
            self._receive()
        body, self._received = self._received[:size], self._received[size:]
        return Answer(head, body)

    def _receive(self) -> None:
        data = self._socket.recv(65536)
        if not data:
            raise RuntimeError("httpd closed the connection")
        self._received += data


def gets(name: str, count: int) -> list[bytes]:
    return [f"GET /{name}.html?id={number} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
            for number in range(count)]


def store(connection: Connection, requests: Sequence[bytes]) -> None:
    for first in range(0, len(requests), PIPELINE_DEPTH):
        batch = requests[first:first + PIPELINE_DEPTH]
        connection.send(b"".join(batch))
        for _ in batch:
            connection.read()


class Probe:
    """Asks for stored pages at a steady rate.

    A hit that has to queue behind a slow one is timed from when it was due. Otherwise a stall
    would count once, however long it lasted.
    """

    def __init__(self, connection: Connection, requests: Sequence[bytes], rate: int) -> None:
        self._connection = connection
        self._requests = itertools.cycle(requests)
        self._period_s = 1 / rate

    def measure(self, admin: Connection, limit_s: float) -> tuple[list[float], float]:
        """The times of the hits due until `admin` has an answer, and how long that took."""
        waits_s = []
        start = due = time.perf_counter()
        end = start + limit_s
        queued_s = 0.0
        while due < end:
            waits_s.append(queued_s + self._time_hit())
            queued_s = max(waits_s[-1] - self._period_s, 0)
            due += self._period_s
            if admin.has_answer(due - time.perf_counter()):
                end = min(end, time.perf_counter())
        return waits_s, end - start

    def _time_hit(self) -> float:
        request = next(self._requests)
        start = time.perf_counter()
        self._connection.send(request)
        answer = self._connection.read()
        elapsed_s = time.perf_counter() - start
        if b"seqcache; hit" not in answer.head:
            raise RuntimeError(f"another page did not hit:\n{answer.head.decode()}")
        return elapsed_s


@dataclass(frozen=True)
class Round:
    usual_s: Sequence[float]
    purging_s: Sequence[float]
    purge_s: float

    @property
    def ratio(self) -> float:
        return p99(self.purging_s) / p99(self.usual_s)


def p99(values: Sequence[float]) -> float:
    return sorted(values)[math.ceil(0.99 * len(values)) - 1]


def run_round(admin: Connection, probe: Probe, tagged: Sequence[bytes]) -> Round:
    store(admin, tagged)
    probe.measure(admin, SETTLING_S)
    usual_s, _ = probe.measure(admin, USUAL_S)
    admin.send(_PURGE)
    purging_s, purge_s = probe.measure(admin, TIMEOUT_S)
    purged = json.loads(admin.read().body)["purged"]
    if purged != len(tagged):
        raise RuntimeError(f"{purged} pages were purged, of {len(tagged)}")
    return Round(usual_s, purging_s, purge_s)


@contextlib.contextmanager
def running_server(pages: int, mpm: str) -> Iterator[Httpd]:
    entries = 2 * (pages + OTHER_PAGES)
    config = _CONFIG.format(size=entries * ROOM_PER_PAGE, entries=entries, address=LOOPBACK)
    with Httpd(config, mpm, ["headers"]) as httpd:
        for name in ("tagged", "other"):
            httpd.write(f"{name}.html", "x" * PAGE_BYTES)
        yield httpd


def run_rounds(options: argparse.Namespace) -> Iterator[Round]:
    tagged, others = gets("tagged", options.pages), gets("other", OTHER_PAGES)
    with (running_server(options.pages, options.mpm) as httpd,
          contextlib.closing(Connection(httpd.port)) as admin,
          contextlib.closing(Connection(httpd.port)) as visitor):
        store(visitor, others)
        probe = Probe(visitor, others, options.rate)
        for _ in range(options.rounds):
            yield run_round(admin, probe, tagged)


def pooled(rounds: Sequence[Round]) -> Round:
    return Round([wait for each in rounds for wait in each.usual_s],
                 [wait for each in rounds for wait in each.purging_s],
                 statistics.median(each.purge_s for each in rounds))


def row(name: object, result: Round) -> str:
    return _ROW.format(
        name, f"{1000 * p99(result.usual_s):.3f} ms", f"{1000 * p99(result.purging_s):.3f} ms",
        len(result.usual_s), len(result.purging_s), f"{1000 * result.purge_s:.1f} ms",
        f"{result.ratio:.2f}")


def verdict(rounds: Sequence[Round]) -> str:
    total = pooled(rounds)
    ratios = [each.ratio for each in rounds]
    lines = [f"During the purge, the 99th percentile was {total.ratio:.2f} times its usual value"
             f" (target: at most {TARGET_RATIO}).",
             f"By round that was {min(ratios):.2f} to {max(ratios):.2f}, with a median of"
             f" {statistics.median(ratios):.2f}. The median purge took"
             f" {1000 * total.purge_s:.1f} ms."]
    if len(total.purging_s) < ENOUGH_SAMPLES:
        lines.append(f"Only {len(total.purging_s)} hits fell within a purge: add --rounds.")
    return "\n".join(lines)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"expected a whole number from 1, not '{text}'")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="build/bench-purge", description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
        epilog="Run it on an idle machine. Set SEQCACHE_MODULE to measure a module that is already"
               " built. Otherwise missing Debian packages are installed, with sudo unless you are"
               " root.")
    parser.add_argument("--pages", type=positive, default=100_000, help="with the purged tag")
    parser.add_argument("--rounds", type=positive, default=15, help="of storing and purging")
    parser.add_argument("--rate", type=positive, default=2000, help="timed hits a second")
    parser.add_argument("--mpm", choices=MPMS, default="event", help="httpd's")
    return parser.parse_args()


def conditions(options: argparse.Namespace) -> str:
    return (f"{options.mpm} MPM, {len(os.sched_getaffinity(0))} processors, load average"
            f" {os.getloadavg()[0]:.1f} at the start.")


def exit_status(benchmark: Callable[[argparse.Namespace], None],
                options: argparse.Namespace) -> int:
    """Runs the benchmark. A signal unwinds it, so that its servers are stopped."""
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    try:
        benchmark(options)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except (OSError, RuntimeError) as error:
        print(f"build/bench-purge: {error}", file=sys.stderr)
        return 1
    return 0


def print_rounds(options: argparse.Namespace) -> None:
    print(f"Purging {options.pages} pages of {PAGE_BYTES} bytes by their tag, under {options.rate}"
          f" other hits a second.\n{conditions(options)}\n")
    print(_ROW.format("round", "usual p99", "purging p99", "usual hits", "purging hits", "purge",
                      "ratio"), flush=True)
    rounds = []
    for result in run_rounds(options):
        rounds.append(result)
        print(row(len(rounds), result), flush=True)
    print(f"{row('all', pooled(rounds))}\n\n{verdict(rounds)}")


def main() -> int:
    return exit_status(print_rounds, parse_arguments())


if __name__ == "__main__":
    sys.exit(main())
