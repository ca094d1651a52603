"""Responses that pass through unchanged, each with its reason."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

CASES = {
    "private": ("private", Reply(headers={"Cache-Control": "private, max-age=600"})),
    "private-on-second-line": (
        "private", Reply(headers=[("Cache-Control", "max-age=600"), ("Cache-Control", "PRIVATE")])),
    "no-store": ("no-store", Reply(headers={"Cache-Control": "no-store"})),
    "no-cache": ("no-cache", Reply(headers={"Cache-Control": "no-cache"})),
    "max-age-zero": ("no-lifetime", Reply(headers={"Cache-Control": "max-age=0"})),
    "max-age-garbled": ("no-lifetime", Reply(headers={"Cache-Control": "max-age=soon"})),
    "expired": ("no-lifetime", Reply(headers={"Expires": "Thu, 19 Nov 1981 08:52:00 GMT"})),
    "server-error": ("status", Reply(status=500)),
    "temporary-redirect": ("status", Reply(status=302, headers={"Location": "/login"})),
    "vary-star": ("vary-star", Reply(headers={"Vary": "Accept, *"})),
    "empty": ("empty", Reply("")),
    "many-headers": ("headers-too-large", Reply(headers=[("Link", "x" * 7000)] * 20)),
    "event-stream": ("stream", Reply(headers={"Content-Type": "text/event-stream"})),
}


@pytest.mark.parametrize("reason, reply", CASES.values(), ids=CASES)
def test_response_is_not_stored(site, reason, reply):
    site.application.on("/page", reply)
    assert site.get("/page").status == reply.status
    assert site.logged == {"fwd": "uri-miss", "detail": reason}
    assert not site.get("/page").is_hit
    assert site.counter("Stores") == 0
    assert site.status_page().reasons[reason] == 2


def test_private_from_mod_headers_keeps_the_page_out(make_site):
    site = make_site("Header set Cache-Control private", modules=["headers"])
    assert site.get("/page").detail == "private"
    assert not site.get("/page").is_hit


def test_page_is_stored_once_the_application_recovers(site):
    site.application.on("/page", Reply(status=500))
    site.get("/page")
    site.application.on("/page", Reply())
    site.get("/page")
    assert site.get("/page").is_hit


def test_page_worth_less_than_its_victims_is_not_admitted(make_site):
    site = make_site("SeqCachePolicy seq\nSeqCacheMaxEntries 1")
    site.application.on("/dear", Reply(delay_s=0.2))
    site.application.on("/bulky", Reply(size=900_000))
    site.walk("/dear", "/dear", "/dear", "/bulky")
    assert site.logged == {"fwd": "uri-miss", "detail": "not-admitted"}
    assert site.get("/dear").is_hit
