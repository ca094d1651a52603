"""A hit is the response that was stored."""

import gzip
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.application import Reply


def test_hit_repeats_the_page_without_asking_the_application(site):
    miss, hit = site.get("/page"), site.get("/page")
    assert hit.is_hit
    assert (hit.status, hit.body) == (200, miss.body)
    assert site.application.targets == ["/page"]


@pytest.mark.http2_too
def test_bodies_of_any_size_come_back_byte_for_byte(site):
    for size in (1, 255, 256, 257, 4096, 8000, 8001, 65537, 900_000):
        body = random.Random(size).randbytes(size)
        site.application.on(f"/{size}", Reply(body))
        site.get(f"/{size}")
        hit = site.get(f"/{size}")
        assert hit.is_hit
        assert hit.body == body


def test_hit_has_the_application_s_headers(site):
    headers = [("Content-Type", "application/json; charset=utf-8"), ("Content-Language", "de"),
               ("ETag", '"v1"'), ("Link", "</a.css>; rel=preload"), ("Link", "</b>; rel=next")]
    site.application.on("/page", Reply(headers=headers))
    miss, hit = site.get("/page"), site.get("/page")
    assert hit.is_hit
    for name, _ in headers:
        assert hit.header_values(name) == miss.header_values(name) != []


@pytest.mark.parametrize("chunked", [True, False], ids=["chunked", "until-close"])
def test_page_without_a_length_is_stored(site, chunked):
    site.application.on("/page", Reply([b"one ", b"two ", b"three"], chunked=chunked))
    site.get("/page")
    hit = site.get("/page")
    assert hit.is_hit
    assert hit.text == "one two three"


def test_http_1_0_shares_the_entry_and_gets_no_chunks(site):
    site.application.on("/page", Reply([b"one ", b"two"]))
    site.get("/page")
    hit = site.request("GET", "/page", version="HTTP/1.0")
    assert hit.is_hit
    assert (hit.text, hit.headers["Transfer-Encoding"]) == ("one two", None)


@pytest.mark.http2_too
def test_head_hits_on_a_stored_get(site):
    page = site.get("/page")
    hit = site.head("/page")
    assert hit.is_hit
    assert hit.headers["Content-Length"] == str(len(page.body))


@pytest.mark.http2_too
def test_head_leaves_no_empty_page_behind(site):
    assert site.head("/page").detail == "head"
    assert site.get("/page").text == "/page #2"
    assert site.get("/page").is_hit


@pytest.mark.parametrize("action", ["add", "always add"])
def test_header_from_mod_headers_appears_once_with_this_request_s_value(make_site, action):
    site = make_site(f'Header {action} X-Trace "expr=%{{req:X-Trace}}"', modules=["headers"])
    site.get("/page", {"X-Trace": "first"})
    hit = site.get("/page", {"X-Trace": "second"})
    assert hit.is_hit
    assert hit.header_values("X-Trace") == ["second"]


def test_compressed_page_is_encoded_once_and_only_for_who_accepts_it(make_site):
    site = make_site("SetOutputFilter DEFLATE", modules=["deflate"])
    page = b"words " * 500
    site.application.on("/page", Reply(page))
    for _ in range(2):
        zipped, plain = site.get("/page", {"Accept-Encoding": "gzip"}), site.get("/page")
        assert gzip.decompress(zipped.body) == plain.body == page
    assert zipped.is_hit and plain.is_hit


def test_concurrent_visitors_get_the_right_pages_while_the_cache_churns(make_site):
    site = make_site("SeqCacheSize 512K", workers=8)
    pages = {f"/page/{n}": random.Random(n).randbytes(1000 + n * 1500) for n in range(30)}
    for path, body in pages.items():
        site.application.on(path, Reply(body))
    paths = random.Random(1).choices(list(pages), k=200)
    with ThreadPoolExecutor(6) as pool:
        responses = list(pool.map(site.get, paths))
    assert [path for path, got in zip(paths, responses) if got.body != pages[path]] == []
    spared = [each for each in responses if each.is_hit or "collapsed" in each.cache_status]
    assert site.counter("Hits") == len(spared) > 0
    assert site.counter("Evictions") > 0
