"""SeqCacheBodyEnd catches a script that dies in mid-page and still exits cleanly."""

import gzip

import pytest

from harness.application import Reply, held_body, validating

pytestmark = pytest.mark.one_mpm

END = "SeqCacheBodyEnd </html>\n"


@pytest.fixture
def site(make_site):
    return make_site(END)


def is_kept(site, reply):
    site.application.on("/page", reply)
    site.get("/page")
    return site.get("/page").is_hit


def test_script_s_page_is_stored_only_once_it_ends_well(make_site):
    site = make_site(END, proxy=False)
    site.write_cgi("page.cgi", "echo '<html>Fatal error'")
    assert site.get("/page.cgi").text == "<html>Fatal error\n"
    assert site.logged == {"fwd": "uri-miss", "detail": "body-end"}
    site.write_cgi("page.cgi", "echo '<html></html>'")
    assert [site.get("/page.cgi").is_hit for _ in range(2)] == [False, True]


def test_end_may_be_split_between_writes(site):
    with held_body(b"x" * 5000 + b"</ht", [b"ml>"]) as body:
        site.application.on("/page", Reply(body))
        exchange = site.begin("/page")
        exchange.read_until(b"</ht")
    exchange.finish()
    assert site.get("/page").is_hit


@pytest.mark.parametrize("following, kept", [(1017, True), (1018, False)])
def test_end_must_lie_within_the_last_kilobyte(site, following, kept):
    assert is_kept(site, Reply("x" * 20_000 + "</html>" + " " * following)) == kept


def test_other_statuses_need_no_end(site):
    assert is_kept(site, Reply("moved", 301, {"Location": "/new"}))


def test_end_is_sought_before_compression(make_site):
    site = make_site(END + "SetOutputFilter DEFLATE", modules=["deflate"])
    page = b"words " * 500 + b"</html>"
    site.application.on("/page", Reply(page))
    site.get("/page", {"Accept-Encoding": "gzip"})
    hit = site.get("/page", {"Accept-Encoding": "gzip"})
    assert (hit.is_hit, gzip.decompress(hit.body)) == (True, page)


def test_confirmed_page_is_stored_again(site):
    page = Reply("</html>", headers={"ETag": '"v1"', "Cache-Control": "max-age=0"})
    site.application.on("/page", validating(page, {"Cache-Control": "max-age=600"}))
    site.walk("/page", "/page")
    assert site.get("/page").is_hit


def test_none_lifts_the_pattern(make_site):
    site = make_site(END + "<Location /page>\nSeqCacheBodyEnd none\n</Location>")
    assert is_kept(site, Reply("{}"))
