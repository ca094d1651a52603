"""How a response names its tags, and who sees them."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.application import Reply
from harness.client import KeptConnection
from harness.purging import ADMIN_HANDLER, purge

pytestmark = pytest.mark.one_mpm

TAGGED = Reply(headers=[("Surrogate-Key", "a  b"), ("Cache-Tag", "c,d, e"), ("xkey", "f"),
                        ("xkey", "g")])


def many_tags(count, per_line):
    lines = (range(start, start + per_line) for start in range(0, count, per_line))
    return Reply(headers=[("xkey", " ".join(f"product-{n}" for n in line)) for line in lines])


def purged_by(site, tag):
    site.get("/page")
    return purge(site, tag=tag)


def test_tags_come_from_every_header(make_site):
    site = make_site(ADMIN_HANDLER)
    site.application.on("/page", TAGGED)
    assert [purged_by(site, tag) for tag in "abcdefgh"] == [1] * 7 + [0]


@pytest.mark.parametrize("directive, tag", [
    ("Header set Surrogate-Key added", "added"), ("Header always set xkey added", "added"),
    ("Header set Surrogate-Key added", "a"), ("Header unset Surrogate-Key", "a")])
def test_mod_headers_adds_tags_and_takes_none_away(make_site, directive, tag):
    site = make_site(ADMIN_HANDLER + directive, modules=["headers"])
    site.application.on("/page", TAGGED)
    assert purged_by(site, tag) == 1


@pytest.mark.parametrize("config, expected", [
    ("", [None] * 3), ("SeqCacheForwardTags On", ["a  b", "c,d, e", "f, g"])], ids=["off", "on"])
def test_tags_leave_the_server_only_if_forwarded(make_site, config, expected):
    site = make_site(config)
    site.application.on("/page", TAGGED)
    miss, hit, bypass = site.get("/page"), site.get("/page"), site.post("/page")
    assert hit.is_hit
    for response in (miss, hit, bypass):
        assert [", ".join(response.header_values(name)) or None
                for name in ("Surrogate-Key", "Cache-Tag", "xkey")] == expected


def test_tags_outlive_a_304(make_site):
    site = make_site(ADMIN_HANDLER)
    site.application.on("/page", Reply(headers={"ETag": '"1"', "xkey": "a"}))
    site.get("/page")
    purge(site, url="/page", soft="1")
    site.application.on("/page", Reply("", 304))
    assert purged_by(site, "a") == 1


@pytest.mark.parametrize("soft", ["0", "1"])
def test_page_that_meets_several_criteria_counts_once(make_site, soft):
    site = make_site(ADMIN_HANDLER)
    for path in ("/one", "/two"):
        site.application.on(path, TAGGED)
    for path in ("/one", "/two", "/untagged"):
        site.get(path)
    assert purge(site, url=["/one", "/untagged"], tag=["a", "b"], soft=soft) == 3


def test_each_of_a_thousand_tags_is_honoured(make_site):
    site = make_site(ADMIN_HANDLER)
    site.application.on("/page", many_tags(1000, per_line=250))
    assert [purged_by(site, f"product-{n}") for n in (0, 249, 250, 999, 1000)] == [1, 1, 1, 1, 0]


def test_page_with_more_tags_than_fit_is_not_stored(make_site):
    site = make_site()
    site.application.on("/page", many_tags(12_000, per_line=250))
    assert site.get("/page").detail == "headers-too-large"
    assert site.counter("Entries") == 0


def test_purge_may_name_a_thousand_tags(make_site):
    site = make_site(ADMIN_HANDLER)
    site.application.on("/page", Reply(headers={"xkey": "product-999"}))
    assert purged_by(site, [f"product-{n}" for n in range(1000)]) == 1


@pytest.mark.parametrize("pages", [300, pytest.param(100_000, marks=pytest.mark.slow)])
def test_tag_takes_all_its_pages_while_others_hit(make_site, pages):
    site = make_site(f"{ADMIN_HANDLER}SeqCacheSize 256M\nSeqCacheMaxEntries 200000\n"
                     "SeqCacheTTL 1h\nMaxKeepAliveRequests 0\n"
                     "<Location /tagged.html>\nHeader set xkey many\n</Location>",
                     proxy=False, modules=["headers"])
    for name in ("tagged.html", "other.html"):
        site.httpd.write(name, "page")
    site.get("/other.html")
    with KeptConnection(site.port) as connection:
        for start in range(0, pages, 100):
            connection.pipeline([f"/tagged.html?{n}" for n in range(start, start + 100)])
    with ThreadPoolExecutor() as pool:
        count = pool.submit(purge, site, tag="many")
        while not count.done():
            assert site.get("/other.html").is_hit
    assert (count.result(), site.counter("Entries")) == (pages, 1)
