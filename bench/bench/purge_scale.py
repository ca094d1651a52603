"""Measures whether the other pages slow a tag purge down, and whether it stops other fills.

Two servers of one size hold few and many pages, which all have tags. They take turns to purge a tag
of 10 pages. Then the larger one gets such purges at a steady rate, while a slow application makes
pages that have none of their tags.
"""

import argparse
import contextlib
import itertools
import json
import statistics
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from bench.purge import Connection, conditions, exit_status, positive, store
from harness.application import Application, Reply
from harness.client import Client
from harness.httpd import MPMS, Httpd
from harness.process import LOOPBACK

TARGET_RATIO = 2
TARGET_STORED_PERCENT = 99
PAGES_PER_TAG = 10
PAGES_PER_CATEGORY = 1000
PAGE_BYTES = 500
ROOM_PER_PAGE = 2048
SPARE_PAGES = 10_000
FILLERS = 8
FILL_S = 0.2
TAGS_PER_FILL = 200

_CONFIG = """\
SeqCacheSize {size}
MaxKeepAliveRequests 0
KeepAliveTimeout 3600
<VirtualHost {address}:${{PORT}}>
    CustomLog /dev/null %h
    SeqCache On
    SeqCacheTTL 1d
    ProxyPass /slow {application}/slow
    <Location /page.html>
        Header set Surrogate-Key "expr=%{{req_novary:X-Labels}}"
    </Location>
    <Location /seqcache>
        SetHandler seqcache-admin
        SeqCacheAdminIf true
    </Location>
</VirtualHost>
"""


class Shop:
    """A server whose pages each have a tag of the site, of a category and of a product."""

    def __init__(self, httpd: Httpd, pages: int) -> None:
        self.httpd = httpd
        self._products = pages // PAGES_PER_TAG
        self._connection = Connection(httpd.port)

    def close(self) -> None:
        self._connection.close()

    def stock(self) -> None:
        self._store(range(self._products))
        entries = int(self.httpd.status()["SeqCacheEntries"])
        if entries != self._products * PAGES_PER_TAG:
            raise RuntimeError(f"{entries} pages were stored, of {self._products * PAGES_PER_TAG}")

    def time_purge(self, turn: int) -> float:
        """Purges a product's pages, and then stores them again."""
        product = turn * 7919 % self._products  # a prime, to spread them over the store
        form = f"tag=product-{product}"
        start = time.perf_counter()
        self._connection.send(f"POST /seqcache/purge HTTP/1.1\r\nHost: localhost\r\n"
                              f"Content-Length: {len(form)}\r\n\r\n{form}".encode())
        answer = self._connection.read()
        elapsed_s = time.perf_counter() - start
        purged = json.loads(answer.body)["purged"]
        if purged != PAGES_PER_TAG:
            raise RuntimeError(f"{purged} pages were purged, of {PAGES_PER_TAG}")
        self._store([product])
        return elapsed_s

    def _store(self, products: Iterable[int]) -> None:
        for product in products:
            first = product * PAGES_PER_TAG
            store(self._connection, [
                f"GET /page.html?id={page} HTTP/1.1\r\nHost: localhost\r\nX-Labels: site"
                f" category-{page // PAGES_PER_CATEGORY} product-{product}\r\n\r\n".encode()
                for page in range(first, first + PAGES_PER_TAG)])


@contextlib.contextmanager
def running_shop(pages: int, options: argparse.Namespace, application: Application,
                 ) -> Iterator[Shop]:
    size = (max(options.few, options.many) + SPARE_PAGES) * ROOM_PER_PAGE
    config = _CONFIG.format(size=size, address=LOOPBACK, application=application.url)
    with (Httpd(config, options.mpm, ["headers", "proxy", "proxy_http"],
                workers=2 * FILLERS) as httpd,
          contextlib.closing(Shop(httpd, pages)) as shop):
        httpd.write("page.html", "x" * PAGE_BYTES)
        shop.stock()
        yield shop


def compare_purges(few: Shop, many: Shop, purges: int) -> tuple[float, float]:
    """The median time on each."""
    times_s = [(few.time_purge(turn), many.time_purge(turn)) for turn in range(purges)]
    return (statistics.median(each[0] for each in times_s),
            statistics.median(each[1] for each in times_s))


class Fills(NamedTuple):
    stored: int
    made: int
    purges_per_s: float


def fill_under_purges(shop: Shop, rate: int, seconds: int) -> Fills:
    """A page counts as stored if the next request for it hits."""
    is_over = threading.Event()

    def fill(filler: int) -> list[bool]:
        client = Client(shop.httpd.port, {"Host": "localhost"})
        hits: list[bool] = []
        while not is_over.is_set():
            target = f"/slow?filler={filler}&page={len(hits)}"
            client.get(target)
            hits.append(client.head(target).is_hit)
        return hits

    with ThreadPoolExecutor(FILLERS) as pool:
        fillers = [pool.submit(fill, filler) for filler in range(FILLERS)]
        start = time.perf_counter()
        try:
            for turn in range(rate * seconds):
                shop.time_purge(turn)
                time.sleep(max(start + (turn + 1) / rate - time.perf_counter(), 0))
        finally:
            is_over.set()
        elapsed_s = time.perf_counter() - start
    hits = list(itertools.chain.from_iterable(filler.result() for filler in fillers))
    return Fills(sum(hits), len(hits), rate * seconds / elapsed_s)


def measure(options: argparse.Namespace) -> None:
    tags = " ".join(["site", *(f"other-{number}" for number in range(TAGS_PER_FILL - 1))])
    with (contextlib.closing(Application()) as application,
          running_shop(options.many, options, application) as many,
          running_shop(options.few, options, application) as few):
        application.on("/slow", Reply(headers={"Surrogate-Key": tags}, delay_s=FILL_S))
        few_s, many_s = compare_purges(few, many, options.purges)
        print(f"Purging a tag of {PAGES_PER_TAG} pages, the median of {options.purges}:"
              f" {1000 * few_s:.3f} ms among {options.few} pages, {1000 * many_s:.3f} ms among"
              f" {options.many}.\nThat is {many_s / few_s:.2f} times as long"
              f" (target: at most {TARGET_RATIO}).\n", flush=True)
        fills = fill_under_purges(many, options.rate, options.seconds)
        print(f"At {fills.purges_per_s:.1f} such purges a second, {fills.stored} of {fills.made}"
              f" unrelated fills were stored, each of {FILL_S} s and {TAGS_PER_FILL} tags.\n"
              f"That is {100 * fills.stored / fills.made:.1f}%"
              f" (target: at least {TARGET_STORED_PERCENT}%).")


def page_count(text: str) -> int:
    if positive(text) % PAGES_PER_TAG != 0:
        raise argparse.ArgumentTypeError(f"expected a multiple of {PAGES_PER_TAG}, not '{text}'")
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="build/bench-purge scale", description=__doc__,
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
        epilog="The default takes about 2G of memory.")
    parser.add_argument("--few", type=page_count, default=10_000, help="pages on one server")
    parser.add_argument("--many", type=page_count, default=1_000_000, help="pages on the other")
    parser.add_argument("--purges", type=positive, default=1000, help="timed on each")
    parser.add_argument("--rate", type=positive, default=100, help="purges a second, among fills")
    parser.add_argument("--seconds", type=positive, default=30, help="of those")
    parser.add_argument("--mpm", choices=MPMS, default="event", help="httpd's")
    return parser.parse_args()


def main() -> int:
    options = parse_arguments()
    print(f"Storing {options.few} and {options.many} pages of {PAGE_BYTES} bytes.\n"
          f"{conditions(options)}\n", flush=True)
    return exit_status(measure, options)


if __name__ == "__main__":
    sys.exit(main())
