"""Conditional requests get the same answer from a hit as from a miss."""

import pytest

from harness.application import Reply, validating

pytestmark = [pytest.mark.one_mpm, pytest.mark.http2_too]

EARLIER = "Mon, 01 Jan 2024 00:00:00 GMT"
MODIFIED = "Tue, 02 Jan 2024 00:00:00 GMT"
LATER = "Wed, 03 Jan 2024 00:00:00 GMT"
HEADERS = {"ETag": '"v1"', "Last-Modified": MODIFIED, "Cache-Control": "max-age=600"}
CONDITION = {"If-None-Match": '"v1"'}
ANSWERS = [
    (CONDITION, 304),
    ({"If-None-Match": 'W/"v1"'}, 304),
    ({"If-None-Match": '"v0", "v1"'}, 304),
    ({"If-None-Match": "*"}, 304),
    ({"If-None-Match": '"v0"'}, 200),
    ({"If-Modified-Since": MODIFIED}, 304),
    ({"If-Modified-Since": LATER}, 304),
    ({"If-Modified-Since": EARLIER}, 200),
    ({"If-Modified-Since": "yesterday"}, 200),
    ({"If-None-Match": '"v0"', "If-Modified-Since": LATER}, 200),
    ({"If-None-Match": '"v1"', "If-Modified-Since": EARLIER}, 304),
]


@pytest.fixture
def site(make_site):
    site = make_site()
    site.application.on("/page", validating(Reply("page", headers=HEADERS)))
    return site


def test_hit_evaluates_the_conditions(site):
    site.get("/page")
    for conditions, status in ANSWERS:
        hit = site.get("/page", conditions)
        assert (hit.is_hit, hit.status) == (True, status), conditions
        assert hit.text == ("page" if status == 200 else "")


def test_miss_evaluates_the_conditions_and_stores_the_whole_page(site):
    for n, (conditions, status) in enumerate(ANSWERS):
        assert site.get(f"/page?n={n}", conditions).status == status, conditions
        hit = site.get(f"/page?n={n}")
        assert (hit.is_hit, hit.status, hit.text) == (True, 200, "page"), conditions


def test_long_page_is_stored_though_its_client_needed_none_of_it(site):
    site.application.on("/page", Reply([b"x" * 50_000] * 10, headers=HEADERS))
    assert site.get("/page", CONDITION).status == 304
    hit = site.get("/page")
    assert (hit.is_hit, len(hit.body)) == (True, 500_000)


def test_not_modified_has_the_headers_that_update_the_client_s_copy(site):
    headers = {**HEADERS, "Vary": "Accept", "Content-Location": "/page.en"}
    site.application.on("/page", Reply(headers=headers))
    for response in (site.get("/page", CONDITION), site.get("/page", CONDITION)):
        assert response.status == 304
        for name in ("ETag", "Cache-Control", "Vary", "Content-Location"):
            assert response.header_values(name) == [headers[name]]


def test_conditional_head_hits(site):
    site.get("/page")
    hit = site.head("/page", CONDITION)
    assert (hit.is_hit, hit.status) == (True, 304)


def test_conditions_do_not_apply_to_a_stored_error(site):
    site.application.on("/page", Reply(status=404, headers=HEADERS))
    assert [site.get("/page", CONDITION).status for _ in ("miss", "hit")] == [404, 404]


@pytest.mark.parametrize("name, value", [("If-Match", '"v0"'), ("If-Unmodified-Since", EARLIER)])
def test_precondition_is_left_to_the_application(site, name, value):
    site.get("/page")
    site.application.on("/page", Reply(status=412))
    response = site.get("/page", {name: value})
    assert (response.status, response.forward) == (412, "request")
    assert site.application.requests[1].headers[name] == value
    assert site.get("/page").text == "page"


def test_personal_request_keeps_its_conditions_and_its_304_is_not_stored(site):
    assert site.visitor(cart="7").get("/page", CONDITION).status == 304
    assert site.application.requests[0].headers["If-None-Match"] == '"v1"'
    assert site.get("/page").text == "page"
