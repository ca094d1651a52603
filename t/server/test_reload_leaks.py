"""Reloads leave nothing behind in the parent."""

import functools
import itertools
from typing import NamedTuple

import pytest

from harness.client import Client
from harness.faults import descriptors, private_kib, shared_segments
from harness.httpd import Httpd

pytestmark = pytest.mark.slow

SETTLING_RELOADS = 10
RELOADS = 100

# malloc takes memory from the kernel in steps, which fall differently from run to run.
SLACK_KIB = 64

SETTINGS = """
SeqCache On
SeqCachePrefetch On
SeqCacheIgnoreParams ref_.*
SeqCacheBypassCookies member_.*
SeqCacheRoute pages ^/page
SeqCacheBodyEnd </html>
SeqCacheAdminIf "%{HTTP:X-Key} =~ /word/"
"""


class Holdings(NamedTuple):
    memory_kib: int
    descriptors: int
    segments: list[int]


def holdings_after(httpd, reloads, configs):
    for turn, config in zip(range(reloads), itertools.cycle(configs)):
        httpd.reload(config, graceful=turn % 4 < 2, drain=False)
        assert Client(httpd.port).get("/page.html").status == 200
    parent = httpd.daemon.pid
    return Holdings(private_kib(parent), descriptors(parent), shared_segments(parent))


def early_and_late(mpm, configs, **options):
    with Httpd(configs[-1], mpm, **options) as httpd:
        httpd.write("page.html", "<html></html>")
        return (holdings_after(httpd, SETTLING_RELOADS, configs),
                holdings_after(httpd, RELOADS - SETTLING_RELOADS, configs))


@functools.cache
def without_the_module(mpm):
    return early_and_late(mpm, [""], load_seqcache=False)


@pytest.mark.parametrize("sizes", [["8M"], ["8M", "16M"]], ids=["one-size", "two-sizes"])
def test_parent_holds_no_more_after_many_reloads(mpm, sizes):
    plain_early, plain_late = without_the_module(mpm)
    early, late = early_and_late(mpm, [f"{SETTINGS}SeqCacheSize {size}" for size in sizes])
    print(f"\nwithout the module: {plain_early} to {plain_late}\nwith it: {early} to {late}")

    own_growth_kib = max(plain_late.memory_kib - plain_early.memory_kib, 0)
    assert late.memory_kib <= early.memory_kib + own_growth_kib + SLACK_KIB
    assert late.descriptors <= early.descriptors
    assert late.segments == early.segments
    # The cache, the page that its generations share, the switch, and the block of warming.
    assert len(late.segments) == len(plain_late.segments) + 4
