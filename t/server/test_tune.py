"""POST /tune changes the settings of all processes, until the next reload."""

import json

import pytest

from harness.admin import ask, tune
from harness.application import Reply
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER


@pytest.fixture
def site(make_site):
    return make_site(ADMIN_HANDLER + "SeqCacheMaxEntries 2\nSeqCachePolicy lru")


def survivor(site, prefix):
    """Which page a third one leaves: the older and smaller, or the newer and larger."""
    site.application.on(f"/{prefix}/large", Reply(size=100_000))
    site.post("/seqcache/purge", {"all": "1"})
    site.walk(f"/{prefix}/small", f"/{prefix}/large", f"/{prefix}/third")
    return [name for name in ("small", "large") if site.head(f"/{prefix}/{name}").is_hit]


def test_policy_changes_in_every_worker_until_the_reload(site):
    assert survivor(site, "a") == ["large"]
    assert tune(site, policy="size")["policy"] == "size"
    assert [survivor(site, prefix) for prefix in "bcd"] == [["small"]] * 3
    assert site.httpd.status()["SeqCachePolicy"] == "size"
    site.reload()
    assert survivor(site, "e") == ["large"]
    assert ask(site, "stats")["policy"] == "lru"


@pytest.mark.one_mpm
def test_maintenance_mines_as_tuned(site):
    site.maintenance_pid()
    tune(site, depth="3", interval="100ms")
    site.mined(steps=0)
    site.walk("/a", "/b", "/c", "/d")
    wait_until(lambda: ask(site, "graph")["tpg"]["3"] == {"/a": {"/d": 1}}, "an edge of distance 3")


@pytest.mark.one_mpm
def test_prefetch_is_paused_and_resumed(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCacheTTL 500ms\nSeqCachePrefetch On confidence=1")
    site.application.on("/page", Reply(delay_s=0.02))
    site.maintenance_pid()
    tune(site, prefetch="off", prefetch_confidence="0.01", budget="1000%")
    wait_until(lambda: site.get("/page") and site.counter("Misses") >= 4, "the page to expire")
    assert site.counter("Prefetches") == 0
    tune(site, prefetch="on")
    wait_until(lambda: site.get("/page") and site.counter("Prefetches") > 0, "a prefetch")


@pytest.mark.one_mpm
def test_changes_add_up_and_reset_undoes_them(site):
    configured = ask(site, "stats")["settings"]
    tune(site, noise="0.2", half_life="1h")
    assert tune(site, budget="50%", by="rules") == configured | {
        "noise": 0.2, "half-life": "1h", "budget": "50%", "by": "rules"}
    assert tune(site, reset="1") == configured


@pytest.mark.one_mpm
@pytest.mark.parametrize("name, value, cause", [
    ("policy", "best", "expected one of seq"), ("depth", "7", "depth: bad value '7'"),
    ("size", "1G", "no such setting"), ("policy", "lru" + ":depth=1" * 20, "at most 127")])
def test_bad_setting_changes_nothing(site, name, value, cause):
    before = ask(site, "stats")["settings"]
    response = site.post("/seqcache/tune", {"noise": "0.5", name: value})
    assert response.status == 400 and cause in json.loads(response.body)["error"]
    assert ask(site, "stats")["settings"] == before
