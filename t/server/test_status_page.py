"""The module's section in mod_status."""

import re

from harness.application import Reply

MINING = "SeqCacheMining interval=100ms\n"
NUMBERS = ["Hits", "Misses", "Bypasses", "Stores", "Entries", "Bytes", "Size", "Evictions",
           "SavedSeconds", "MiningRuns", "Prefetches", "PrefetchHits", "Steps", "StepsDropped",
           "Sessions", "Routes", "ChildPid"]


def test_auto_page_has_a_number_under_each_name(site):
    status = site.httpd.status()
    assert [name for name in NUMBERS
            if not re.fullmatch(r"\d+(\.\d+)?", status.get(f"SeqCache{name}", ""))] == []


def test_auto_page_has_only_name_and_value_lines(site):
    site.walk("/a", "/a")
    lines = site.httpd.status_page("?auto").splitlines()
    ours = lines[next(n for n, line in enumerate(lines) if line.startswith("SeqCache")):]
    assert [line for line in ours if not re.fullmatch(r"\w+: [^<>]+", line)] == []


def test_counters_follow_the_requests(site):
    site.application.on("/private", Reply(headers={"Cache-Control": "private"}))
    site.walk("/a", "/a", "/a", "/a", "/a", "/b", "/private")
    site.visitor(wordpress_logged_in_1="ann").get("/a")
    expected = {"Hits": 4, "Misses": 3, "Bypasses": 1, "Stores": 2, "Entries": 2, "Evictions": 0}
    assert {name: site.counter(name) for name in expected} == expected


def test_bytes_is_the_room_that_pages_take(site):
    assert site.counter("Bytes") == 0
    site.application.on("/page", Reply(size=100_000))
    site.get("/page")
    assert 100_000 <= site.counter("Bytes") <= 110_000


def test_html_page_shows_the_counters(site):
    site.walk(*["/page"] * 8)
    rows = site.status_page().rows("counters")
    assert "7" in next(row for row in rows if "hits" in row[0].lower())


def test_each_route_has_a_row(make_site):
    site = make_site(MINING)
    site.walk("/item/1", "/item/2", "/item/1", "/item/1", "/item/2", "/about")
    routes = site.mined().routes
    item, about = routes["/item/*"], routes["/about"]
    assert (item.steps, item.hits, item.misses) == (5, 3, 2)
    assert (about.steps, about.hits, about.misses, about.saved_s) == (1, 0, 1, 0)


def test_reasons_are_counted_and_come_with_a_remedy(site):
    site.application.on("/private", Reply(headers={"Cache-Control": "private"}))
    site.walk("/private?n=1", "/private?n=2")
    site.visitor(cart="1").get("/page")
    page = site.status_page()
    assert {reason: n for reason, n in page.reasons.items() if n} == {"private": 2, "cookie": 1}
    assert all(remedy for _reason, _count, remedy in page.rows("reasons"))


def test_names_from_requests_and_settings_are_escaped(make_site):
    site = make_site(MINING + "SeqCacheRoute <u>&amp; ^/named")
    site.walk("/<i>", "/named", "/<i>")
    site.get("/page", {"Cookie": "<s>=1"})
    page = site.mined()
    assert "<u>&amp;" in page.routes
    assert [tag for tag in ("<i>", "<u>", "<s>") if tag in page.html] == []


def test_status_page_is_never_cached(make_site):
    site = make_site("<Location /server-status>\nSetHandler server-status\n</Location>")
    site.get("/server-status?auto")
    assert not site.get("/server-status?auto").is_hit
    assert site.counter("Entries") == 0
