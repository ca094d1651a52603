"""A crawler that never asks for a URL twice costs no memory, and few of the visitors' hits."""

import subprocess

import pytest

from harness.faults import FILES, inconsistency, living_children, private_kib
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER
from harness.waiting import worker_pool

pytestmark = pytest.mark.one_mpm

PAGE_BYTES = 4000
ROOM_PER_PAGE = 4608
CRAWLS_PER_VISIT = 4
MOST_GROWTH_KIB = 512
HANG_LIMIT_S = 1200

# One worker process with threads to spare, so that httpd closes none of wrk's connections.
CONFIG = ADMIN_HANDLER + worker_pool("event", processes=1, threads=8) + """
SeqCacheTTL 1d
SeqCacheMining interval=100ms
MaxKeepAliveRequests 0
KeepAliveTimeout 600
AliasMatch ^/(?!seqcache/|server-status) ${DOCROOT}/page.html
"""


class Traffic:
    """A site whose popular pages would fill 95% of its cache."""

    def __init__(self, make_site, size, crawls_per_visit):
        self.site = make_site(f"{CONFIG}SeqCachePack Off\nSeqCacheSize {size}", proxy=False)
        self.site.allow_in_log(r"\[mpm_event:error\].*MaxRequestWorkers")
        self.site.httpd.write("page.html", "x" * PAGE_BYTES)
        self.site.maintenance_pid()
        self._pages = int(0.95 * size / ROOM_PER_PAGE)
        self._crawls_per_visit = crawls_per_visit
        self._visits = 0

    def run_until(self, visits):
        arguments = [self._pages, self._visits + 1, visits, self._crawls_per_visit]
        subprocess.run(["wrk", "-t1", "-c4", "-d1h", "-s", FILES / "crawl.lua", self.site.httpd.url,
                        "--", *map(str, arguments)],
                       check=True, stdout=subprocess.DEVNULL, timeout=HANG_LIMIT_S)
        self._visits = visits
        requests = visits * (1 + self._crawls_per_visit)
        wait_until(lambda: self.site.counter("Hits") + self.site.counter("Misses") == requests,
                   f"{requests} requests to be counted")

    def memory_kib(self):
        httpd = self.site.httpd
        return {pid: private_kib(pid) for pid in [httpd.daemon.pid, *living_children(httpd)]}


@pytest.mark.parametrize("urls, size", [
    (50_000, 1 << 20), pytest.param(1_000_000, 16 << 20, marks=pytest.mark.slow)])
def test_crawler_leaves_memory_flat_and_popular_pages_in_place(make_site, urls, size):
    visits = urls // CRAWLS_PER_VISIT
    calm = Traffic(make_site, size, crawls_per_visit=0)
    calm.run_until(visits // 10)
    calm.run_until(visits)
    assert calm.site.counter("Bytes") > 0.85 * size

    crawled = Traffic(make_site, size, CRAWLS_PER_VISIT)
    crawled.run_until(visits // 10)
    early = crawled.memory_kib()
    crawled.run_until(visits)
    late = crawled.memory_kib()

    calm_hits, hits = calm.site.counter("Hits"), crawled.site.counter("Hits")
    print(f"\nhits of {visits} visits: {calm_hits:.0f} alone, {hits:.0f} beside the crawler;",
          f"private KiB: {list(early.values())} early, {list(late.values())} at the end")
    assert late.keys() == early.keys()
    assert max(late[pid] - early[pid] for pid in early) <= MOST_GROWTH_KIB
    assert hits >= 0.95 * calm_hits
    assert inconsistency(crawled.site) is None
