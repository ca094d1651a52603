"""The cache outlives a reload."""

import pytest

from harness.application import Reply, held_body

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


def test_changed_key_settings_do_not_serve_old_keys(site):
    site.get("/page")
    site.reload("SeqCacheKeyCookies currency")
    assert not site.get("/page").is_hit


def test_new_size_takes_effect(site):
    site.get("/page")
    site.reload("SeqCacheSize 1M")
    assert site.counter("Size") == 1024 * 1024
    site.get("/page")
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


def test_stop_empties_the_cache(site):
    site.get("/page")
    site.httpd.stop()
    site.httpd.start()
    assert not site.get("/page").is_hit
