"""Cache-Control and CDN-Cache-Control as applications write them. When in doubt, not stored."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

PAST = "Thu, 19 Nov 1981 08:52:00 GMT"


def minutes_kept(site, headers):
    """The lifetime to the nearest minute, or the reason that the page was not stored."""
    path = f"/{len(site.application.requests)}"
    site.application.on(path, Reply(headers=headers))
    return site.get(path).detail or round(site.get(path).ttl / 60)


def outcomes(site, name, table, **others):
    """In a key of `table`, a line break parts several fields."""
    return {value: minutes_kept(site, [*((name, line) for line in value.split("\n")),
                                       *others.items()]) for value in table}


def test_well_formed_directives_are_read_in_any_spelling(site):
    table = {"public\nmax-age=600": 10, "Max-Age=600": 10, ",, max-age=600 ,": 10,
             "max-age=0600": 10, 'note="private, no-store", max-age=600': 10,
             'note="max-age=6000", max-age=600': 10, "max-age=6000\nmax-age=600": 10,
             "max-age=600\nNo-Store": "no-store", "public, private": "private",
             'private="Set-Cookie", max-age=600': "private",
             "max-age=600, s-maxage=0": "no-lifetime"}
    assert outcomes(site, "Cache-Control", table) == table


def test_doubtful_directives_keep_the_page_out(site):
    table = dict.fromkeys(["max-age=-1", "max-age=1.5", "max-age=", "max-age", "max-age=600s",
                           "max-age='600'", 'max-age="600', "max-age=600, s-maxage=x",
                           "max-age=600; no-store", "no-cache no-store"], "no-lifetime")
    table["private; max-age=600"] = "private"
    assert outcomes(site, "Cache-Control", table) == table


def test_huge_lifetime_does_not_overflow(make_site):
    site = make_site("SeqCacheTTL 1m max=1h")
    assert minutes_kept(site, {"Cache-Control": "max-age=" + "9" * 30}) == 60


def test_bad_expires_means_expired(site):
    table = dict.fromkeys(["0", "-1", "never"], "no-lifetime")
    assert outcomes(site, "Expires", table) == table


def test_max_age_wins_over_expires_and_pragma(site):
    headers = {"Cache-Control": "max-age=600", "Expires": PAST, "Pragma": "no-cache"}
    assert minutes_kept(site, headers) == 10


def test_cdn_cache_control_replaces_cache_control(site):
    table = {"max-age=600": 10, "max-age=6000": 100, "max-age=0": "no-lifetime", "public": 1,
             "private": "private", "no-store": "no-store", "no-cache": "no-cache"}
    assert outcomes(site, "CDN-Cache-Control", table, **{"Cache-Control": "max-age=1200"}) == table


def test_cdn_cache_control_stores_what_browsers_may_not(site):
    targeted = {"CDN-Cache-Control": "max-age=600"}
    assert minutes_kept(site, {**targeted, "Cache-Control": "no-store", "Expires": PAST}) == 10


def test_malformed_cdn_cache_control_is_ignored(site):
    table = dict.fromkeys(['max-age="600"', "max-age=600, &&", "max-age =600", ""], 20)
    assert outcomes(site, "CDN-Cache-Control", table, **{"Cache-Control": "max-age=1200"}) == table


def test_hit_passes_both_fields_on(site):
    headers = {"CDN-Cache-Control": "max-age=600", "Cache-Control": "max-age=5"}
    site.application.on("/page", Reply(headers=headers))
    site.get("/page")
    hit = site.get("/page")
    assert (hit.is_hit, {name: hit.headers[name] for name in headers}) == (True, headers)
