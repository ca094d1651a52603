"""Which statuses are stored."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

BY_DEFAULT = [200, 203, 204, 300, 301, 308, 404, 405, 410, 414]
ON_REQUEST = [201, 202, 299, 302, 303, 307, 400, 403, 451, 500, 501, 502, 503, 504, 599]
NEVER = [206, 304, 401, 407, 408, 412, 416, 417, 428, 429, 431, 511]
LIFETIME = {"Cache-Control": "max-age=600"}


def replayed_among(site, statuses, headers):
    """Those that hit. Hit or not, the second response must be like the first."""
    replayed = []
    for status in statuses:
        site.application.on(f"/{status}", Reply("page", status, {"Location": "/new", **headers}))
        first, second = site.get(f"/{status}"), site.get(f"/{status}")
        assert (second.status, second.body, second.headers["Location"]) == (
            status, first.body, "/new")
        if second.is_hit:
            replayed.append(status)
    return replayed


def test_default_lifetime_applies_to_the_statuses_that_allow_it(site):
    assert replayed_among(site, BY_DEFAULT + ON_REQUEST + NEVER, {}) == BY_DEFAULT


def test_stated_lifetime_applies_to_all_but_answers_to_one_request(site):
    assert replayed_among(site, BY_DEFAULT + ON_REQUEST + NEVER, LIFETIME) == (
        BY_DEFAULT + ON_REQUEST)


def test_override_does_not_widen_the_statuses(make_site):
    site = make_site("SeqCacheTTL 1h override")
    assert replayed_among(site, BY_DEFAULT + ON_REQUEST + NEVER, {}) == BY_DEFAULT


def test_lifetime_from_httpd_does_not_store_an_error(make_site):
    site = make_site("Header always set Cache-Control max-age=600", modules=["headers"])
    assert replayed_among(site, [302, 403, 500, 503], {}) == []


def test_must_understand_lifts_no_store_for_known_statuses_only(site):
    headers = {"Cache-Control": "max-age=600, no-store, must-understand"}
    assert replayed_among(site, [200, 299], headers) == [200]


def test_empty_page_is_stored_if_it_states_a_lifetime(site):
    site.application.on("/page", Reply("", headers=LIFETIME))
    site.get("/page")
    hit = site.get("/page")
    assert (hit.is_hit, hit.status, hit.body) == (True, 200, b"")


def test_empty_page_of_no_stated_length_is_not_stored(site):
    site.application.on("/page", Reply([]))
    site.get("/page")
    assert site.logged == {"fwd": "uri-miss", "detail": "empty"}


def test_status_from_a_script_is_replayed_with_its_page(make_site):
    site = make_site(proxy=False)
    site.write_cgi("page.cgi", headers={"Status": "410 Long gone"})
    miss, hit = site.get("/page.cgi"), site.get("/page.cgi")
    assert (hit.is_hit, hit.status, hit.body) == (True, 410, miss.body)
