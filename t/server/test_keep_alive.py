"""Several requests on one connection: each response ends where the next begins."""

import pytest

from harness.application import Reply, validating
from harness.client import KeptConnection

TAG = {"ETag": '"v1"'}
CONDITION = {"If-None-Match": '"v1"'}


@pytest.fixture
def connection(site):
    with KeptConnection(site.port) as connection:
        yield connection


def test_hits_of_every_kind_leave_the_connection_in_step(site, connection):
    site.application.on("/page", Reply([b"01234", b"56789"], headers=TAG))
    connection.get("/page")
    hits = [connection.head("/page"), connection.get("/page", CONDITION),
            connection.get("/page", {"Range": "bytes=2-3"}), connection.get("/page")]
    assert [(hit.is_hit, hit.status, hit.text) for hit in hits] == [
        (True, 200, ""), (True, 304, ""), (True, 206, "23"), (True, 200, "0123456789")]


@pytest.mark.parametrize("control, status", [("max-age=600", 304), ("private", 200)])
def test_condition_on_a_miss_leaves_the_connection_in_step(site, connection, control, status):
    site.application.on("/page", Reply([b"x" * 50_000] * 3, 200, {**TAG, "Cache-Control": control}))
    assert connection.get("/page", CONDITION).status == status
    assert connection.get("/next").text == "/next #2"


def test_confirmed_page_leaves_the_connection_in_step(site, connection):
    page = Reply("page", headers={**TAG, "Cache-Control": "no-cache"})
    site.application.on("/page", validating(page))
    assert [connection.get("/page").text for _ in range(3)] == ["page"] * 3
    assert connection.get("/page", CONDITION).status == 304
    assert connection.get("/next").text == "/next #5"


def test_request_inherits_nothing_from_the_one_before(site, connection):
    own = connection.get("/page", {"Cookie": "cart=7"})
    public = connection.get("/page")
    assert public.is_stored
    assert connection.get("/page", {"Cookie": "cart=7"}).body not in (own.body, public.body)
    assert connection.get("/page").body == public.body


def test_pipelined_requests_are_answered_in_order(connection):
    pages = [response.text for response in connection.pipeline(["/a", "/b", "/a", "/c", "/b"])]
    assert pages == ["/a #1", "/b #2", "/a #1", "/c #3", "/b #2"]


def test_http_1_0_client_can_keep_its_connection_across_hits(site, connection):
    site.application.on("/page", Reply([b"one ", b"two"]))
    site.get("/page")
    hits = [connection.request("GET", "/page", version="HTTP/1.0") for _ in range(2)]
    assert [(hit.is_hit, hit.text) for hit in hits] == [(True, "one two")] * 2


@pytest.mark.parametrize("body", [b"x" * 50_000, [b"x" * 50_000]], ids=["length", "chunked"])
def test_cut_body_ends_the_connection(make_site, body):
    site = make_site("KeepAliveTimeout 600")
    site.allow_in_log(r"\[proxy(_http)?:error\]")
    site.application.on("/page", Reply(body, cut=True))
    with KeptConnection(site.port) as connection:
        assert not connection.get("/page").is_complete
