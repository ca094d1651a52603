"""mod_substitute changes a page once, before it is stored."""

import gzip

import pytest

from harness.application import Reply, validating

pytestmark = pytest.mark.one_mpm

# A second pass would show.
RULE = "Substitute s/tea/iced-tea/"


@pytest.fixture
def make_substituting_site(make_site):
    def make(filters):
        return make_site(f"<Location />\n{filters}\n{RULE}\n</Location>",
                         modules=["filter", "substitute", "deflate"])

    return make


@pytest.mark.parametrize("filters", ["SetOutputFilter SUBSTITUTE",
                                     "AddOutputFilterByType SUBSTITUTE text/html"])
def test_miss_confirmed_page_and_hit_are_each_changed_once(make_substituting_site, filters):
    site = make_substituting_site(filters)
    page = Reply("green tea", headers={"ETag": '"v1"', "Cache-Control": "max-age=0"})
    site.application.on("/page", validating(page, {"Cache-Control": "max-age=600"}))
    responses = [site.get("/page") for _ in range(3)]
    assert [(response.forward, response.text) for response in responses] == [
        (forward, "green iced-tea") for forward in ("uri-miss", "stale", None)]


def test_page_is_changed_once_and_then_compressed(make_substituting_site):
    site = make_substituting_site("AddOutputFilterByType SUBSTITUTE;DEFLATE text/html")
    site.application.on("/page", Reply("green tea\n" * 100))
    site.get("/page", {"Accept-Encoding": "gzip"})
    hit = site.get("/page", {"Accept-Encoding": "gzip"})
    assert (hit.is_hit, gzip.decompress(hit.body)) == (True, b"green iced-tea\n" * 100)


@pytest.mark.parametrize("body", [b"tea\n" * 9000, [b"tea\n" * 9000]], ids=["length", "chunked"])
def test_cut_body_is_not_stored_changed(make_substituting_site, body):
    site = make_substituting_site("SetOutputFilter SUBSTITUTE")
    site.allow_in_log(r"\[proxy(_http)?:error\]")
    site.application.on("/page", Reply(body, cut=True))
    response = site.get("/page")
    assert response.status == 502 or not response.is_complete
    assert (site.logged["detail"], site.counter("Entries")) == ("broken", 0)
