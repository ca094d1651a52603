"""Requests that arrive while a page is being made, which then proves to be for one visitor."""

import threading

import pytest

from harness.application import Reply
from harness.process import TIMEOUT_S, wait_until

NAMES = ["ann", "bob", "cat"]


@pytest.mark.parametrize("marks", [
    {"Cache-Control": "private"}, {"Set-Cookie": "id=1"}, {"Vary": "X-Name"},
], ids=["private", "set-cookie", "vary"])
def test_each_gets_its_own_answer(make_site, marks):
    site = make_site("ExtendedStatus On", workers=8)
    released = threading.Event()

    def page(request):
        released.wait(TIMEOUT_S)
        return Reply(request.headers["X-Name"], headers=marks)

    site.application.on("/page", page)
    exchanges = [site.begin("/page", {"X-Name": name}) for name in NAMES]
    wait_until(lambda: site.httpd.status_page().count("GET /page ") == len(NAMES), "the requests")
    released.set()
    assert [exchange.finish().text for exchange in exchanges] == NAMES
