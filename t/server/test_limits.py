"""Limits on memory, on entries and on the size of one response."""

import pytest

from harness.application import Reply

K = 1024


@pytest.mark.parametrize("value, size", [
    (None, 64 * K * K), ("512K", 512 * K), ("2M", 2 * K * K), ("1048576", K * K)])
def test_size_is_reported_in_bytes(make_site, value, size):
    assert make_site(f"SeqCacheSize {value}" if value else "").counter("Size") == size


def test_full_cache_stays_within_its_size_and_takes_new_pages(make_site):
    site = make_site("SeqCacheSize 512K\nSeqCachePolicy lru\nSeqCachePack Off")
    site.application.on("/page", Reply(size=30 * K))
    for n in range(30):
        site.get(f"/page?n={n}")
        assert site.counter("Bytes") <= 512 * K
    assert site.get("/page?n=29").is_hit
    assert site.counter("Bytes") > 400 * K
    assert site.counter("Entries") + site.counter("Evictions") == 30


def test_smallest_cache_full_of_small_pages_takes_its_largest_response(make_site):
    site = make_site("SeqCacheSize 512K\nSeqCachePolicy lru\nSeqCachePack Off")
    site.application.on("/small", Reply(size=12 * K))
    site.application.on("/large", Reply(size=127 * K))
    site.walk(*(f"/small?n={n}" for n in range(45)), "/large")
    assert site.get("/large").is_hit


def test_entries_are_limited(make_site):
    site = make_site("SeqCacheMaxEntries 5\nSeqCachePolicy lru")
    site.walk(*(f"/page?n={n}" for n in range(12)))
    assert (site.counter("Entries"), site.counter("Evictions")) == (5, 7)


@pytest.mark.parametrize("config, fits, too_large", [
    ("SeqCacheMaxObjectSize 10K", 9 * K, 10 * K + 1),
    ("", 1000 * K, K * K + 1),
    ("SeqCacheSize 512K", 127 * K, 128 * K + 1),
], ids=["set", "default", "quarter-of-the-cache"])
def test_larger_response_passes_through(make_site, config, fits, too_large):
    site = make_site(config)
    site.application.on("/fits", Reply(size=fits))
    site.application.on("/large", Reply(size=too_large))
    site.get("/fits")
    response = site.get("/large")
    assert (response.detail, len(response.body)) == ("too-large", too_large)
    assert site.get("/fits").is_hit
    assert not site.get("/large").is_hit


def test_response_that_outgrows_the_limit_on_the_way_passes_whole(make_site):
    site = make_site("SeqCacheMaxObjectSize 100K")
    site.application.on("/page", Reply([b"x" * 40 * K] * 5))
    assert site.get("/page").body == b"x" * 200 * K
    assert site.logged["detail"] == "too-large"
    assert site.counter("Entries") == 0
