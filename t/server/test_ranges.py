"""Ranges are cut from hits, and a part is never stored as the whole."""

import email
import gzip

import pytest

from harness.application import Reply, validating

pytestmark = [pytest.mark.one_mpm, pytest.mark.http2_too]

PAGE = "0123456789"
MODIFIED = "Tue, 02 Jan 2024 00:00:00 GMT"
VALIDATORS = {"ETag": '"v1"', "Last-Modified": MODIFIED}
PART = {"Range": "bytes=2-4"}


@pytest.fixture
def stored(site):
    site.application.on("/page", Reply(PAGE, headers=VALIDATORS))
    site.get("/page")
    return site


def test_range_is_cut_from_a_hit(stored):
    for asked, text, span in [("2-4", "234", "2-4"), ("7-", "789", "7-9"), ("-2", "89", "8-9"),
                              ("8-99", "89", "8-9")]:
        hit = stored.get("/page", {"Range": f"bytes={asked}"})
        assert (hit.is_hit, hit.status, hit.text) == (True, 206, text)
        assert hit.headers["Content-Range"] == f"bytes {span}/10"


def test_several_ranges_are_cut_from_a_hit(stored):
    hit = stored.get("/page", {"Range": "bytes=0-1,8-9"})
    parts = email.message_from_string(f"Content-Type: {hit.headers['Content-Type']}\n\n{hit.text}")
    assert (hit.is_hit, hit.status) == (True, 206)
    assert [part.get_payload() for part in parts.get_payload()] == ["01", "89"]


def test_range_past_the_end_is_refused_and_leaves_the_page_stored(stored):
    refusal = stored.get("/page", {"Range": "bytes=50-"})
    assert (refusal.status, len(refusal.header_values("Cache-Status"))) == (416, 1)
    assert stored.get("/page").text == PAGE
    assert len(stored.application.requests) == 1


def test_if_range_gives_the_part_only_of_the_same_page(stored):
    for validator, text in [('"v1"', "234"), (MODIFIED, "234"), ('"v0"', PAGE), ('W/"v1"', PAGE),
                            ("Mon, 01 Jan 2024 00:00:00 GMT", PAGE)]:
        hit = stored.get("/page", {**PART, "If-Range": validator})
        assert (hit.is_hit, hit.text) == (True, text), validator


def test_not_modified_comes_before_a_range(stored):
    assert stored.get("/page", {**PART, "If-None-Match": '"v1"'}).status == 304


def test_part_from_the_application_is_not_stored(site):
    headers = {"Content-Range": "bytes 2-4/10", "Cache-Control": "max-age=600"}
    site.application.on("/page", lambda request: (
        Reply("234", 206, headers) if request.headers["Range"] else Reply(PAGE)))
    assert site.get("/page", PART).text == "234"
    whole = site.get("/page")
    assert (whole.status, whole.text) == (200, PAGE)


def test_range_of_a_file_stores_the_whole_file(make_site):
    site = make_site(proxy=False)
    site.httpd.write("page.html", PAGE)
    assert site.get("/page.html", PART).text == "234"
    hit = site.get("/page.html")
    assert (hit.is_hit, hit.status, hit.text) == (True, 200, PAGE)
    assert hit.headers["Content-Range"] is None


def test_range_is_cut_from_a_confirmed_page(site):
    site.application.on(
        "/page", validating(Reply(PAGE, headers={**VALIDATORS, "Cache-Control": "no-cache"})))
    site.get("/page")
    part = site.get("/page", PART)
    assert (part.cache_status["fwd-status"], part.status, part.text) == ("304", 206, "234")
    assert site.get("/page").text == PAGE


def test_range_of_a_stored_error_is_the_whole_error(site):
    site.application.on("/page", Reply(PAGE, 404))
    site.get("/page")
    hit = site.get("/page", PART)
    assert (hit.is_hit, hit.status, hit.text) == (True, 404, PAGE)


def test_ranges_of_a_compressed_hit_add_up_to_it(make_site):
    site = make_site("SetOutputFilter DEFLATE", modules=["deflate"])
    site.application.on("/page", Reply(PAGE * 100))
    site.get("/page", {"Accept-Encoding": "gzip"})
    start, rest = (site.get("/page", {"Accept-Encoding": "gzip", "Range": f"bytes={span}"})
                   for span in ("0-9", "10-"))
    assert gzip.decompress(start.body + rest.body).decode() == PAGE * 100
