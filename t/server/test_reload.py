"""The cache outlives a reload."""

import re

import pytest

from harness.application import Reply, held_body
from harness.httpd import module_path
from harness.purging import missing

MINING = "SeqCacheMining interval=100ms"


@pytest.mark.parametrize("graceful", [True, False], ids=["graceful", "restart"])
def test_pages_and_counters_are_kept(site, graceful):
    miss = site.get("/page")
    site.reload(graceful=graceful)
    hit = site.get("/page")
    assert hit.is_hit
    assert hit.body == miss.body
    assert (site.counter("Misses"), site.counter("Hits")) == (1, 1)


def test_what_was_learned_is_kept(make_site):
    site = make_site(MINING)
    visitor = site.visitor()
    visitor.get("/a")
    visitor.get("/b")
    site.wait_for_steps(2)
    site.reload()
    visitor.get("/c")
    assert set(site.mined().transitions()) == {("/a", "/b"), ("/b", "/c")}


def test_pages_are_kept_when_unrelated_settings_change(make_site):
    site = make_site("<VirtualHost *:${PORT}>\nServerName shop.test\n</VirtualHost>")
    site.get("/page")
    site.reload("SeqCachePolicy lru\n\n"
                "<VirtualHost *:${PORT}>\nServerName shop.test\nTimeout 30\n</VirtualHost>")
    assert site.get("/page").is_hit
    assert site.httpd.status()["SeqCachePolicy"] == "lru"
    assert "64M and policy lru: pages and learning are kept" in last_reload(site)


@pytest.mark.parametrize("setting", [
    "SeqCacheKeyCookies currency", "SeqCacheKeyParams id", "SeqCacheVersion 2"])
def test_changed_key_settings_leave_their_pages_behind_and_no_others(site, setting):
    site.walk("/shop/page", "/blog/page")
    site.reload(f"<Location /shop>\n{setting}\n</Location>")
    assert missing(site, ["/shop/page", "/blog/page"]) == ["/shop/page"]


@pytest.mark.parametrize("graceful", [True, False], ids=["graceful", "restart"])
def test_every_page_hits_and_the_graphs_are_unchanged(make_site, graceful):
    site = make_site(MINING)
    pages = [f"/{kind}/{n}" for n in range(50) for kind in ("list", "item")]
    site.walk(*pages)
    before = site.mined()
    site.reload(graceful=graceful)
    assert (site.status_page().kctpg, site.status_page().routes) == (before.kctpg, before.routes)
    assert missing(site, pages) == []


def last_reload(site):
    return [line for line in site.httpd.error_log() if "reloaded with" in line][-1]


def test_new_size_takes_effect_and_keeps_what_was_learned(site):
    site.walk("/a", "/b")
    site.wait_for_steps(2)
    site.reload("SeqCacheSize 1M")
    assert site.counter("Size") == 1024 * 1024
    assert set(site.status_page().transitions()) == {("/a", "/b")}
    assert "learning is kept and pages are not" in last_reload(site)
    assert site.get("/a").is_stored
    assert site.get("/a").is_hit


def test_another_version_of_the_module_starts_empty(site, monkeypatch):
    other = site.httpd.root / "other.so"
    other.write_bytes(re.sub(rb"(seqcache layout )\d", rb"\1x", module_path().read_bytes()))
    site.get("/page")
    monkeypatch.setenv("SEQCACHE_MODULE", str(other))
    site.reload()
    assert "version has changed, so nothing in memory is kept" in last_reload(site)
    assert site.get("/page").is_stored
    assert site.get("/page").is_hit


def test_page_in_the_making_during_a_reload_is_stored(site):
    with held_body(b"old ", [b"worker"]) as body:
        site.application.on("/page", Reply(body))
        exchange = site.begin("/page")
        exchange.read_until(b"old ")
        site.reload(drain=False)
    assert exchange.finish().text == "old worker"
    assert "stored" in site.logged
    assert site.counter("Entries") == 1


def test_stop_without_a_state_file_empties_the_cache(site):
    site.get("/page")
    site.httpd.stop()
    site.httpd.start()
    assert not site.get("/page").is_hit
