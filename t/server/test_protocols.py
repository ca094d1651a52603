"""HTTP/1.0, HTTP/1.1 and HTTP/2 share entries; what belongs to one connection is not stored."""

import pytest

from harness import tls
from harness.application import Reply
from harness.client import Client
from scripts import prove

only_http2 = pytest.mark.parametrize("http2", [True], ids=["http2"])
HOP_BY_HOP = {"Connection": "close, X-Hop", "X-Hop": "1", "Keep-Alive": "timeout=77",
              "Proxy-Connection": "keep-alive", "Proxy-Authenticate": "Basic", "Upgrade": "other"}


def over_http1(site):
    return Client(site.port, tls=tls.client_context())


def test_page_stored_for_http_1_0_hits_for_http_1_1(site):
    site.application.on("/page", Reply([b"one ", b"two"]))
    site.request("GET", "/page", version="HTTP/1.0")
    hit = site.get("/page")
    assert (hit.is_hit, hit.text, hit.headers["Content-Length"]) == (True, "one two", "7")


@only_http2
def test_page_stored_for_http_1_1_hits_for_http_2(site):
    site.application.on("/page", Reply([b"one ", b"two"]))
    over_http1(site).get("/page")
    hit = site.get("/page")
    assert (hit.is_hit, hit.text) == (True, "one two")
    assert [line.request_line[-3:] for line in site.httpd.access_log()] == ["1.1", "2.0"]


@only_http2
def test_page_stored_for_http_2_hits_for_http_1_1(site):
    prove(site, "/page?id=0")
    miss, hit = site.get("/page?id=1&gclid=x"), over_http1(site).get("/page?id=1")
    assert (hit.is_hit, hit.body) == (True, miss.body)


@pytest.mark.http2_too
def test_hop_by_hop_headers_of_a_backend_are_not_stored(site):
    site.application.on("/page", Reply(headers=HOP_BY_HOP))
    site.get("/page")
    hit = site.get("/page")
    assert hit.is_hit
    assert [name for name, value in HOP_BY_HOP.items() if hit.headers[name] == value] == []


@pytest.mark.http2_too
def test_hop_by_hop_headers_of_a_script_are_not_stored(make_site):
    site = make_site(proxy=False)
    site.write_cgi("page.cgi", headers=HOP_BY_HOP)
    site.get("/page.cgi")
    hit = site.get("/page.cgi")
    assert hit.is_hit
    assert [name for name, value in HOP_BY_HOP.items() if hit.headers[name] == value] == []


@only_http2
def test_offer_of_http_2_to_an_http_1_client_is_not_stored(site):
    client = over_http1(site)
    miss, hit = client.get("/page"), client.get("/page")
    assert miss.is_stored and hit.header_values("Upgrade") in ([], ["h2"])
    other = site.get("/page")
    assert (other.is_hit, other.headers["Upgrade"]) == (True, None)


@only_http2
@pytest.mark.parametrize("headers", [{}, {"Transfer-Encoding": "chunked"}], ids=["length", "none"])
def test_get_with_a_body_is_bypassed(site, headers):
    site.get("/page")
    response = site.request("GET", "/page", headers, b"q=1")
    assert response.detail == "request-body"
    assert site.application.requests[1].body == b"q=1"
