"""A purge is final, though a reload has given old and new workers different segments."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.application import Reply
from harness.httpd import module_path
from harness.purging import ADMIN_HANDLER, ALLOW_ALL, missing, purge
from harness.waiting import HOST, held, unfinished

pytestmark = pytest.mark.one_mpm

CONFIG = ADMIN_HANDLER + ALLOW_ALL
OLD = Reply("old", headers={"ETag": '"1"', "xkey": "post-1"})
NEW = Reply("new")


@pytest.fixture
def site(make_site):
    site = make_site(CONFIG + "ServerLimit 16", host=HOST)
    site.application.on("/page", OLD)
    return site


def resize(site, size="2M"):
    site.reload(f"{CONFIG}ServerLimit 16\nSeqCacheSize {size}", drain=False)


def store(site, *targets):
    for target in targets:
        site.get(target)
    assert missing(site, targets) == []


@pytest.mark.parametrize("sizes", [["2M"], ["2M", "3M"]], ids=["once", "twice"])
@pytest.mark.parametrize("request_head", [
    ["PURGE /page"], ["PURGE /page", "X-Purge-Soft: 1"], ["PURGE /", "xkey: post-1"],
    ["PURGE /p.*"], ["POST /page", "Content-Length: 0"]], ids=str)
def test_purge_by_an_old_worker_reaches_the_new_segment(site, request_head, sizes):
    with unfinished(site, *request_head) as finish:
        for size in sizes:
            resize(site, size)
        store(site, "/page")
        site.application.on("/page", NEW)
        finish()
    assert site.get("/page").text == "new"
    assert site.get("/page").is_hit


def test_late_purge_of_a_url_spares_other_pages(site):
    others = [f"/other-{number}" for number in range(10)]
    with unfinished(site, "PURGE /page") as finish:
        resize(site)
        store(site, "/page", *others)
        finish()
    assert missing(site, ["/page"]) == ["/page"]
    assert len(missing(site, others)) < 4  # one in 256 shares its cell


def test_purge_in_a_late_response_reaches_the_new_segment(site):
    reply = Reply(headers={"Cache-Group-Invalidation": '"post-1"'})
    with ThreadPoolExecutor() as pool, held(site, "/edit", reply=reply) as gate:
        edit = pool.submit(site.post, "/edit")
        gate.wait_for()
        resize(site)
        store(site, "/page")
    assert edit.result().status == 200
    assert missing(site, ["/page"]) == ["/page"]


@pytest.mark.parametrize("reply", [OLD, Reply("", 304, delay_s=0.2)], ids=["200", "304"])
def test_late_purge_stops_a_page_that_a_new_worker_was_making(site, reply):
    with unfinished(site, "PURGE /", "xkey: post-1") as finish:
        resize(site)
        store(site, "/page")
        purge(site, url="/page", soft="1")
        with held(site, "/page", reply=reply) as gate:
            first = site.begin("/page")
            gate.wait_for()
            site.application.on("/page", NEW)
            finish()
    assert first.finish().text == "old"
    assert site.get("/page").text == "new"


def test_old_worker_does_not_serve_what_a_new_one_has_purged(site):
    store(site, "/page")
    with unfinished(site, "GET /page") as finish:
        resize(site)
        site.application.on("/page", NEW)
        purge(site, tag="post-1")
        assert finish().endswith("new")


def test_late_purge_reaches_another_version_of_the_module(site, monkeypatch):
    other = site.httpd.root / "other.so"
    other.write_bytes(re.sub(rb"(seqcache layout )\d", rb"\1x", module_path().read_bytes()))
    with unfinished(site, "PURGE /page") as finish:
        monkeypatch.setenv("SEQCACHE_MODULE", str(other))
        site.reload(drain=False)
        store(site, "/page")
        finish()
    assert missing(site, ["/page"]) == ["/page"]


def test_purge_by_a_new_worker_spares_other_pages(site):
    resize(site)
    site.reload()
    store(site, "/page", "/other")
    assert purge(site, tag="post-1") == 1
    assert missing(site, ["/page", "/other"]) == ["/page"]
