"""Which requests share an entry when no directive says otherwise."""

import pytest

SAME_PAGE = [
    ("/a?x=1&y=2", "/a?y=2&x=1"),
    ("/b/%c3%a9", "/b/%C3%A9"),
    ("/c?q=%c3%a9", "/c?q=%C3%A9"),
    ("/d?id=1&gclid=a", "/d?fbclid=b&id=1&utm_campaign=c"),
    ("/e?utm_source=mail", "/e"),
]
DIFFERENT_PAGES = [
    "/p", "/P", "/p/", "/p;v=1", "/p/q", "/p%2Fq",
    "/p?id=1", "/p?id=2", "/p?ID=1", "/p?id[]=1", "/p?id=1;x=2", "/p?id=", "/p?id",
    "/p?id=1&id=2", "/p?id=2&id=1", "/p?id=1&%69d=2", "/p?%69d=2&id=1",
    "/p?item.id=1&item_id=2", "/p?item_id=2&item.id=1",
    "/p?a=1&b=2", "/p?a=1%26b%3D2",
]


def test_tracking_parameters_share_one_entry(site):
    site.get("/item?id=1&utm_source=mail")
    assert site.get("/item?id=1").is_hit
    assert site.application.queries == ["id=1"]


def test_spellings_of_one_url_share_an_entry(site):
    for first, second in SAME_PAGE:
        site.get(first)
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
