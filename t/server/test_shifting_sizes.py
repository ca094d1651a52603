"""Room in a full cache goes to pages of whatever size is wanted now."""

import pytest

from harness.application import Reply
from harness.purging import ADMIN_HANDLER, missing, purge

pytestmark = pytest.mark.one_mpm


def test_room_moves_between_small_and_large_pages(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCacheSize 512K\nSeqCachePolicy lru\nSeqCachePack Off")
    site.application.on("/small", Reply(size=5000))
    site.application.on("/large", Reply(size=100_000))
    small, large = [f"/small?{n}" for n in range(120)], [f"/large?{n}" for n in range(4)]
    site.walk(*small)
    assert site.counter("Evictions") > 0
    purge(site, pattern="[02468]$")
    site.walk(*large)
    assert missing(site, large) == []
    site.walk(*small[:70])
    assert missing(site, small[:70]) == []
