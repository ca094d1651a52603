"""The directives that add to the key or take from it."""

import pytest

pytestmark = pytest.mark.one_mpm


def test_only_key_params_name_the_page(make_site):
    site = make_site("SeqCacheKeyParams id page")
    site.get("/item?id=1&ref=home&page=2")
    assert site.get("/item?page=2&id=1&ref=search").is_hit
    assert not site.get("/item?id=1&page=3").is_hit


def test_key_params_can_name_a_tracking_parameter(make_site):
    site = make_site("SeqCacheKeyParams utm_source")
    site.walk("/item?utm_source=a", "/item?utm_source=b")
    assert site.application.queries == ["utm_source=a", "utm_source=b"]


def test_other_spelling_of_a_key_param_does_not_reach_the_plain_page(make_site):
    site = make_site("SeqCacheKeyParams id")
    site.walk("/item?%69d=7", "/item?ID=7", "/item?id[]=7", "/item?x=1;id=7")
    assert "7" not in site.get("/item").text


def test_ignore_params_adds_to_the_defaults(make_site):
    site = make_site(r"SeqCacheIgnoreParams ref aff_\w+")
    site.get("/item?id=1&ref=a&aff_id=b&utm_source=c")
    assert site.get("/item?id=1").is_hit


def test_ignore_params_matches_whole_names(make_site):
    site = make_site("SeqCacheIgnoreParams ref|src")
    site.get("/item?href=1&refund=2&ref=3&xsrc=4")
    assert site.application.queries == ["href=1&refund=2&xsrc=4"]


def test_none_clears_the_ignored_params(make_site):
    site = make_site("SeqCacheIgnoreParams none")
    site.walk("/item?utm_source=a", "/item?utm_source=b")
    assert site.application.queries == ["utm_source=a", "utm_source=b"]


def test_key_cookie_gives_an_entry_per_value(make_site):
    site = make_site("SeqCacheKeyCookies currency")
    visitors = [site.visitor(currency="eur"), site.visitor(currency="usd"),
                site.visitor(currency=""), site.visitor()]
    pages = [visitor.get("/item").body for visitor in visitors]
    assert len(set(pages)) == len(visitors)
    assert [visitor.get("/item").body for visitor in visitors] == pages
    assert site.application.cookies == ["currency=eur", "currency=usd", "currency=", None]


def test_repeated_key_cookie_does_not_reach_either_value_s_page(make_site):
    site = make_site("SeqCacheKeyCookies currency")
    site.get("/item", {"Cookie": "currency=eur; currency=usd"})
    assert not site.visitor(currency="eur").get("/item").is_hit
    assert not site.visitor(currency="usd").get("/item").is_hit


def test_key_header_gives_an_entry_per_value(make_site):
    site = make_site("SeqCacheKeyHeaders X-Country")
    site.get("/item", {"X-Country": "de"})
    assert site.get("/item", {"x-country": "de"}).is_hit
    assert not site.get("/item", {"X-Country": "fr"}).is_hit
    assert not site.get("/item").is_hit


def test_value_under_another_key_header_is_another_page(make_site):
    site = make_site("SeqCacheKeyHeaders X-Country X-Language")
    site.get("/item", {"X-Country": "de"})
    assert not site.get("/item", {"X-Language": "de"}).is_hit


def test_new_version_leaves_the_old_pages_behind(make_site):
    site = make_site("SeqCacheVersion one")
    site.get("/item")
    site.reload("SeqCacheVersion two")
    assert not site.get("/item").is_hit
    assert site.get("/item").is_hit
