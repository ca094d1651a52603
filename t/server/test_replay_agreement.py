"""`seqcache replay` foretells what the module does."""

import itertools
import random

import pytest

from evaluation.replay import replay
from evaluation.traffic import Magazine, Request, interleave, write_trace
from harness.application import Reply

pytestmark = pytest.mark.parametrize("mpm", ["event"])

CACHE_BYTES = 1 << 20
REQUESTS = 2500
TIMING_LOG = 'CustomLog timing.log "%{msec}t %D"'


def make_traffic():
    """The pages are large, so that keys and headers add little to their weight in httpd."""
    chance = random.Random(1)
    magazine = Magazine(chance, articles=500, median_size=16_000,
                        cost_us=lambda: chance.randint(2000, 6000))
    return list(itertools.islice(interleave(chance, magazine.visit, at_once=20), REQUESTS))


def send(site, requests):
    """Returns which were hits."""
    replies = {page.url: Reply(size=page.size, delay_s=page.cost_us / 1e6)
               for _, _, page in requests}
    for section in Magazine.SECTIONS:
        site.application.on(f"/{section}", lambda request: replies[request.target])
    return [site.get(page.url, {"User-Agent": f"visitor/{session}"}).is_hit
            for _, session, page in requests]


def as_they_happened(site, requests, hits):
    """With httpd's own times. A hit costs what the page took when it was last generated."""
    lines = (site.httpd.root / "timing.log").read_text().splitlines()
    costs_us = {}
    for (_, session, page), is_hit, line in zip(requests, hits, lines, strict=True):
        time_ms, took_us = map(int, line.split())
        if not is_hit:
            costs_us[page.url] = took_us
        yield Request(time_ms, session, page._replace(cost_us=costs_us[page.url]))


@pytest.mark.parametrize("policy, other", [("lru", "seq"), ("seq", "lru")], ids=["lru", "seq"])
def test_httpd_and_replay_hit_equally_often(make_site, tmp_path, policy, other):
    site = make_site(
        f"SeqCachePolicy {policy}\nSeqCacheSize {CACHE_BYTES}\nSeqCachePack Off\n"
        f"SeqCacheTTL 1h\n{TIMING_LOG}")
    site.maintenance_pid()
    requests = make_traffic()
    hits = send(site, requests)

    trace = write_trace(tmp_path / "sent.tsv", as_they_happened(site, requests, hits))
    replayed = replay(trace, CACHE_BYTES, [policy, other])
    hit_ratio = sum(hits) / len(hits)
    print(f"{policy}: {hit_ratio:.4f} in httpd, {replayed[policy].hit_ratio:.4f} in replay")
    assert hit_ratio == pytest.approx(replayed[policy].hit_ratio, abs=0.02)
    assert hit_ratio != pytest.approx(replayed[other].hit_ratio, abs=0.02), "any policy would pass"
