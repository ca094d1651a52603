"""A page is compressed once, and only as its client accepts."""

import gzip

import brotli
import pytest

from harness.admin import ask
from harness.application import Reply, validating
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER

pytestmark = pytest.mark.one_mpm

PAGE = b"words " * 500
FILTERS = {"gzip": "DEFLATE", "br": "BROTLI_COMPRESS"}
DECODERS = {"gzip": gzip.decompress, "br": brotli.decompress, None: bytes}


def accepting(codings):
    return {"Accept-Encoding": codings}


def coding_of(response):
    """Also checks that the body is the page in that coding."""
    [coding] = response.header_values("Content-Encoding") or [None]
    assert DECODERS[coding](response.body) == PAGE
    return coding


@pytest.fixture
def make_compressing_site(make_site):
    def make(filters, config=""):
        site = make_site(f"AddOutputFilterByType {filters} text/html\n{config}",
                         modules=["filter", "deflate", "brotli", "setenvif"])
        site.application.on("/page", validating(Reply(PAGE, headers={"ETag": '"v1"'})))
        return site

    return make


@pytest.fixture(params=FILTERS)
def coding(request):
    return request.param


@pytest.fixture
def site(make_compressing_site, coding):
    return make_compressing_site(FILTERS[coding])


@pytest.mark.http2_too
def test_hit_is_not_compressed_again(make_compressing_site, coding):
    site = make_compressing_site(FILTERS[coding], """
        DeflateFilterNote Input compressed
        BrotliFilterNote Input compressed
        GlobalLog work.log %{compressed}n""")
    miss, hit = (site.get("/page", accepting(coding)) for _ in range(2))
    assert (hit.is_hit, coding_of(hit), hit.body) == (True, coding, miss.body)
    assert hit.header_values("Vary") == ["Accept-Encoding"]
    assert (site.httpd.root / "work.log").read_text().split() == [str(len(PAGE)), "-"]


def test_spellings_of_accept_encoding_share_an_entry(site, coding):
    site.get("/page", accepting(coding))
    for spelling in ("gzip, deflate, br", "br,gzip", "GZIP, BR", "gzip, deflate, br, zstd",
                     "br;q=1.0, gzip;q=0.8, *;q=0.1", f"identity, {coding}", "*"):
        hit = site.get("/page", accepting(spelling))
        assert (hit.is_hit, coding_of(hit)) == (True, coding), spelling


def test_client_that_does_not_accept_the_coding_gets_the_plain_page(site, coding):
    site.get("/page", accepting(coding))
    for headers in ({}, accepting(""), accepting("identity"), accepting(f"{coding};q=0"),
                    accepting("*, gzip;q=0.0, br;q=0"), accepting(f"not{coding}")):
        assert coding_of(site.get("/page", headers)) is None, headers
    assert (site.counter("Entries"), len(site.application.requests)) == (1, 1)


def test_plain_page_does_not_keep_others_from_the_compressed_one(site, coding):
    site.get("/page")
    hit = site.get("/page", accepting("gzip, br"))
    assert (hit.is_hit, coding_of(hit), hit.headers["ETag"]) == (True, "gzip", 'W/"v1"')


def test_page_is_soon_stored_in_the_coding_that_visitors_want(make_compressing_site):
    site = make_compressing_site("DEFLATE", ADMIN_HANDLER)
    site.get("/page")
    for coding in ("gzip", None):
        wait_until(lambda: coding_of(site.get("/page", accepting(coding or ""))) == coding
                   and ask(site, "entries")["entries"][0]["encoding"] == coding, f"{coding}")
    assert len(site.application.requests) == 1


@pytest.mark.parametrize("header",
                         [("Cache-Control", "no-transform"), ("Content-Digest", "a=:YQ==:")])
def test_page_whose_bytes_matter_has_a_generation_for_each_coding(site, coding, header):
    site.application.on("/page", Reply(PAGE, headers=[header]))
    for _ in ("miss", "hit"):
        assert [coding_of(site.get("/page", accepting(each))) for each in (coding, "")] == [coding,
                                                                                            None]
    assert len(site.application.requests) == 2


def test_each_client_gets_a_coding_that_it_accepts(make_compressing_site):
    site = make_compressing_site("BROTLI_COMPRESS;DEFLATE")
    for _ in ("miss", "hit"):
        responses = [site.get("/page", accepting(each)) for each in ("br", "gzip", "identity")]
        assert list(map(coding_of, responses)) == ["br", "gzip", None]
    assert coding_of(site.get("/page", accepting("gzip, br"))) in FILTERS
    assert len(site.application.requests) == 1


def test_client_exempted_from_compression_gets_the_plain_page(make_compressing_site, coding):
    site = make_compressing_site(FILTERS[coding], "BrowserMatch ancient no-gzip no-brotli")
    exempted = {**accepting(coding), "User-Agent": "ancient"}
    for order, clients in enumerate([(accepting(coding), exempted), (exempted, accepting(coding))]):
        for headers in clients:
            expected = None if headers is exempted else coding
            assert coding_of(site.get(f"/page?order={order}", headers)) == expected


def test_tag_with_the_coding_s_suffix_gets_304_from_a_hit_and_from_a_miss(site, coding):
    tag = site.get("/page", accepting(coding)).headers["ETag"]
    assert tag == f'"v1-{coding}"'
    for target in ("/page", "/page?cold"):
        response = site.get(target, {**accepting(coding), "If-None-Match": tag})
        assert (response.status, response.headers["ETag"]) == (304, tag)
    assert coding_of(site.get("/page?cold", accepting(coding))) == coding


def test_head_hit_describes_the_compressed_page(site, coding):
    page, head = site.get("/page", accepting(coding)), site.head("/page", accepting(coding))
    assert (head.is_hit, head.headers["Content-Encoding"]) == (True, coding)
    assert head.headers["Content-Length"] == str(len(page.body))


@pytest.mark.parametrize("vary", [{"Vary": "Accept-Encoding"}, {}], ids=["vary", "no-vary"])
def test_page_that_the_application_compresses_is_encoded_once(site, vary):
    zipped = Reply(gzip.compress(PAGE), headers={"Content-Encoding": "gzip", **vary})
    site.application.on("/page", lambda request: (
        zipped if request.headers["Accept-Encoding"] else Reply(PAGE, headers=vary)))
    site.get("/page", accepting("gzip, br"))
    hit = site.get("/page", accepting("deflate, gzip"))
    assert (hit.is_hit, coding_of(hit)) == (True, "gzip")
    assert coding_of(site.get("/page")) is None


def test_page_that_the_application_compresses_hits_where_mod_deflate_is_off(make_compressing_site):
    site = make_compressing_site("DEFLATE", "SetEnv no-gzip 1")
    site.application.on("/page", Reply(gzip.compress(PAGE), headers={"Content-Encoding": "gzip"}))
    site.get("/page", accepting("gzip"))
    hit = site.get("/page", accepting("gzip"))
    assert (hit.is_hit, coding_of(hit)) == (True, "gzip")


def test_page_that_is_never_compressed_has_one_entry(site):
    site.application.on("/page", Reply(PAGE, headers={"Content-Type": "image/png"}))
    site.get("/page")
    assert site.get("/page", accepting("gzip, br")).is_hit


@pytest.mark.parametrize("body", [PAGE * 20, [PAGE * 20]], ids=["length", "chunked"])
def test_cut_body_is_not_stored_compressed(site, coding, body):
    site.allow_in_log(r"\[proxy(_http)?:error\]")
    site.application.on("/page", Reply(body, cut=True))
    response = site.get("/page", accepting(coding))
    assert response.status == 502 or not response.is_complete
    assert (site.logged["detail"], site.counter("Entries")) == ("broken", 0)
