"""Which requests share an entry when no directive says otherwise."""

import pytest

from harness import tls
from harness.application import Reply
from harness.client import Client, KeptConnection
from harness.process import LOOPBACK, free_port
from scripts import prove

pytestmark = pytest.mark.one_mpm

SAME_PAGE = [
    ("/a?x=1&y=2", "/a?y=2&x=1"),
    ("/b/%c3%a9", "/b/%C3%A9"),
    ("/c?q=%c3%a9", "/c?q=%C3%A9"),
    ("/d?id=1&gclid=a", "/d?fbclid=b&id=1&utm_campaign=c"),
    ("/e?utm_source=mail", "/e"),
]
DIFFERENT_PAGES = [
    "/p", "/P", "/p/", "/p;v=1", "/p/q", "/p%2Fq",
    "/p?id=1", "/p?id=2", "/p?ID=1", "/p?id[]=1", "/p?%69d=1", "/p?id=", "/p?id",
    "/p?id=1;x=2", "/p?x=2;id=1", "/p?id=1&x=2", "/p?id=1&utm_source=a;id=2",
    "/p?id=1&id=2", "/p?id=2&id=1", "/p?id=1&%69d=2", "/p?%69d=2&id=1",
    "/p?item.id=1&item_id=2", "/p?item_id=2&item.id=1",
    "/p?a=1&b=2", "/p?a=1%26b%3D2",
]


def test_tracking_parameters_share_one_entry(site):
    prove(site, "/item?id=0")
    site.get("/item?id=1&utm_source=mail")
    assert site.get("/item?id=1").is_hit
    assert site.application.queries == ["id=0", "id=1"]


def test_spellings_of_one_url_share_an_entry(site):
    for first, second in SAME_PAGE:
        site.walk(first, first)
        assert site.get(second).is_hit, second


def test_urls_that_an_application_could_tell_apart_never_share_an_entry(make_site):
    site = make_site("AllowEncodedSlashes NoDecode")
    assert [target for target in DIFFERENT_PAGES if site.get(target).is_hit] == []
    assert site.counter("Entries") == len(DIFFERENT_PAGES)


def test_hosts_and_ports_have_separate_entries(site):
    hosts = ["a.test", "b.test", "a.test:8080"]
    assert [site.get("/page", {"Host": host}).is_hit for host in hosts] == [False] * 3
    assert [site.get("/page", {"Host": host}).is_hit for host in hosts] == [True] * 3


def test_letter_case_of_the_host_does_not_matter(site):
    site.get("/page", {"Host": "shop.test"})
    assert site.get("/page", {"Host": "SHOP.Test"}).is_hit


def test_host_in_an_absolute_target_is_the_one_that_counts(site):
    site.get("http://a.test/page", {"Host": "b.test"})
    assert not site.get("/page", {"Host": "b.test"}).is_hit


@pytest.mark.parametrize("name, value", [
    ("X-Forwarded-Host", "other.test"),
    ("X-Forwarded-Proto", "https"),
    ("X-Original-URL", "/other"),
    ("X-Rewrite-URL", "/other"),
    ("Forwarded", "host=other.test"),
])
def test_header_that_frameworks_trust_is_part_of_the_key(site, name, value):
    site.get("/page", {name: value})
    assert not site.get("/page").is_hit
    assert site.get("/page", {name: value}).text == "/page #1"


@pytest.mark.parametrize("has_tls", [False, True], ids=["port", "scheme"])
def test_listeners_have_separate_entries(make_site, has_tls):
    port = free_port()
    site = make_site(f"Listen {LOOPBACK}:{port}\n{tls.virtual_host(port) if has_tls else ''}",
                     modules=["ssl"] if has_tls else [])
    clients = [site, Client(port, tls=tls.client_context() if has_tls else None)]
    assert [client.get("/page", {"Host": "localhost"}).text for client in clients * 2] == [
        "/page #1", "/page #2"] * 2


def test_session_ids_in_the_path_share_no_entry_even_of_a_public_page(site):
    paths = ["/page;jsessionid=ann", "/page;jsessionid=bob", "/page"]
    for path in paths:
        site.application.on(path, Reply(headers={"Cache-Control": "public"}))
    assert [site.get(path).text.split()[0] for path in paths] == paths


@pytest.mark.slow
def test_keys_with_one_hash_are_told_apart(make_site):
    """The hash has 32 bits and a secret seed: about ten pairs of this many keys collide."""
    keys, batch = 300_000, 100
    site = make_site("SeqCacheSize 512M\nSeqCacheTTL 1h\nMaxKeepAliveRequests 0", proxy=False)
    site.httpd.write("page.html", "page")
    with KeptConnection(site.port) as connection:
        for first in range(0, keys, batch):
            connection.pipeline([f"/page.html?n={n}" for n in range(first, first + batch)])
    assert (site.counter("Hits"), site.counter("Stores")) == (0, keys)
