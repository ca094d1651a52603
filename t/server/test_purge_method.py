"""The PURGE method, in the forms that applications send."""

import pytest

from harness.application import Reply
from harness.purging import ALLOW_ALL, missing, purged

pytestmark = pytest.mark.one_mpm

PAGES = ["/", "/blog/", "/blog/one", "/blog/two?page=2", "/item?id=7&size=m", "/item?id=8"]
BLOG = PAGES[1:4]
BY_KEY = "SeqCacheAdminIf \"%{HTTP:X-Purge-Key} == 'open sesame'\"\n"


@pytest.fixture
def site(make_site):
    site = make_site(ALLOW_ALL)
    site.application.on("/", Reply(headers={"Surrogate-Key": "home post-1"}))
    site.application.on("/blog/one", Reply(headers={"Surrogate-Key": "post-1"}))
    site.application.on("/blog/two", Reply(headers={"Surrogate-Key": "post-12"}))
    site.walk(*PAGES)
    return site


@pytest.mark.parametrize("target, headers, gone", [
    ("/blog/", {}, ["/blog/"]),
    ("/absent", {}, []),
    ("/item?size=m&utm_source=mail&id=7", {}, ["/item?id=7&size=m"]),
    ("http://127.0.0.1/blog/one", {}, ["/blog/one"]),
    ("/blog/", {"X-Purge-Method": "default"}, ["/blog/"]),
    ("/blog/", {"X-Purge-Method": "exact"}, ["/blog/"]),
    ("/blog/.*", {"X-Purge-Method": "regex"}, BLOG),
    ("/blog/.*", {"X-VC-Purge-Method": "regex"}, BLOG),
    ("/.*", {"X-Purge-Method": "regex"}, PAGES),
    ("/", {"X-Purge-Regex": r"id=8$"}, ["/item?id=8"]),
    ("/blog/", {"Surrogate-Key": "post-1"}, ["/", "/blog/one"]),
    ("/blog/", {"Cache-Tag": "home,post-12"}, ["/", "/blog/two?page=2"]),
    ("/blog/", {"xkey": "home post-12"}, ["/", "/blog/two?page=2"]),
], ids=str)
def test_purge_takes_the_pages_that_it_names(site, target, headers, gone):
    assert purged(site.request("PURGE", target, headers)) == len(gone)
    assert site.application.targets == PAGES
    assert missing(site, PAGES) == gone


@pytest.mark.http2_too
def test_purge_is_counted_and_its_answer_is_not_cached(site):
    response = site.request("PURGE", "/blog/.*", {"X-Purge-Method": "regex"})
    assert response.headers["Content-Type"] == "application/json"
    assert response.headers["Cache-Control"] == "no-store"
    assert [site.counter(name) for name in ("Purges", "Purged", "Entries")] == [1, 3, 3]


@pytest.mark.parametrize("target, headers", [
    ("/blog/(", {"X-Purge-Method": "regex"}), ("/", {"X-Purge-Regex": "[a"}),
    ("/", {"X-Purge-Method": "ban"})], ids=str)
def test_bad_purge_is_refused(site, target, headers):
    assert site.request("PURGE", target, headers).status == 400
    assert missing(site, PAGES) == []


@pytest.mark.parametrize("soft, condition", [("1", '"1"'), ("0", None)])
def test_only_a_soft_purge_leaves_a_page_to_confirm(make_site, soft, condition):
    site = make_site(ALLOW_ALL)
    site.application.on("/page", Reply(headers={"ETag": '"1"'}))
    site.get("/page")
    site.request("PURGE", "/page", {"X-Purge-Soft": soft})
    assert not site.get("/page").is_hit
    assert site.application.requests[-1].headers["If-None-Match"] == condition


@pytest.mark.parametrize("config, headers", [
    ("", {}), (BY_KEY, {}), (BY_KEY, {"X-Purge-Key": "guess"}),
    ("SeqCacheAdminIf \"-R '10.0.0.0/8'\"", {"X-Forwarded-For": "10.0.0.1"}),
    (ALLOW_ALL, {"Origin": "http://other.example"}),
], ids=["by-default", "no-key", "wrong-key", "address", "cross-site"])
def test_stranger_gets_403(make_site, config, headers):
    site = make_site(config)
    site.get("/page")
    assert site.request("PURGE", "/page", headers).status == 403
    assert site.get("/page").is_hit
    assert site.application.targets == ["/page"]


@pytest.mark.parametrize("config", [BY_KEY, "SeqCacheAdminIf -R '127.0.0.1'"], ids=["key", "ip"])
def test_rule_admits_the_operator(make_site, config):
    site = make_site(config)
    site.get("/page")
    assert purged(site.request("PURGE", "/page", {"X-Purge-Key": "open sesame"})) == 1


def test_purge_where_the_cache_has_no_business_goes_to_the_application(make_site):
    site = make_site("<Location /shop>\nSeqCache On\n</Location>", cache=False)
    assert site.request("PURGE", "/other").text == "/other #1"


@pytest.mark.parametrize("method", ["PURGE", "POST", "PUT", "DELETE"])
def test_every_variant_goes(make_site, method):
    site = make_site(ALLOW_ALL + "SeqCacheKeyCookies currency\nSeqCacheKeyHeaders X-Country\n"
                     "SetOutputFilter DEFLATE", modules=["deflate"])
    site.application.on("/page", Reply(size=2000, headers={
        "Vary": "Accept-Language", "Cache-Control": "no-transform"}))
    for headers in [{}, {"Accept-Language": "de"}, {"Accept-Encoding": "gzip"},
                    {"Cookie": "currency=eur"}, {"X-Country": "fr"}, {"X-Forwarded-Proto": "https"},
                    {"Host": "127.0.0.1:81"}]:
        site.get("/page", headers)
    assert site.counter("Entries") == 7
    site.request(method, "/page", body=b"")
    assert (site.counter("Entries"), site.counter("Purged")) == (0, 7)


def test_post_that_fails_purges_nothing(site):
    site.application.on("/blog/", Reply(status=400))
    site.post("/blog/")
    assert missing(site, PAGES) == []


@pytest.mark.parametrize("headers", [{}, {"X-Purge-Method": "regex"}, {"xkey": "all"}], ids=str)
def test_purge_covers_only_its_host_name(make_site, headers):
    site = make_site(ALLOW_ALL)
    site.application.on("/page", Reply(headers={"xkey": "all"}))
    for host in ("a.example", "b.example"):
        site.get("/page", {"Host": host})
    site.request("PURGE", "/page", {"Host": "A.example:8080", **headers})
    assert not site.get("/page", {"Host": "a.example"}).is_hit
    assert site.get("/page", {"Host": "b.example"}).is_hit
