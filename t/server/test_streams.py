"""What the application has sent reaches the client at once, and passes in bounded memory."""

import contextlib
import http.client
import itertools
import os
import zlib

import pytest

from harness.application import Reply, held_body
from harness.process import LOOPBACK, TIMEOUT_S, children_of, process_status

M = 1024 * 1024
HUGE = 2048 * M + M
GROWTH_ALLOWED = 8 * M


@pytest.mark.http2_too
@pytest.mark.parametrize("content_type, stored", [
    ("text/html", True), ("text/event-stream", False)], ids=["page", "stream"])
def test_flushed_part_arrives_while_the_application_is_blocked(site, content_type, stored):
    with held_body(b"first ", [b"second"]) as body:
        site.application.on("/page", Reply(body, headers={"Content-Type": content_type}))
        exchange = site.begin("/page")
        exchange.read_until(b"first ")
        assert site.counter("Entries") == 0
    assert exchange.finish().text == "first second"
    assert ("stored" in site.logged) == stored


@pytest.mark.http2_too
@pytest.mark.parametrize("config", ["", "SeqCacheBodyEnd second"], ids=["plain", "body-end"])
def test_flushed_part_arrives_while_a_script_is_blocked(make_site, config):
    site = make_site(config, proxy=False)
    gate = site.httpd.docroot / "gate"
    os.mkfifo(gate)
    gate.chmod(0o644)
    site.write_cgi("page.cgi", f"echo first; cat {gate}")
    exchange = site.begin("/page.cgi")
    exchange.read_until(b"first")
    gate.write_text("second")
    assert exchange.finish().text == site.get("/page.cgi").text == "first\nsecond"


@pytest.mark.parametrize("control", ["max-age=600", "private"])
@pytest.mark.parametrize("length", [9_000, 30_000, 200_000])
def test_all_that_the_application_has_sent_arrives_while_it_is_blocked(site, control, length):
    first = b"x" * length + b"first"
    headers = {"Cache-Control": control, "Content-Length": str(len(first) + len(b"second"))}
    with held_body(first, [b"second"]) as body:
        site.application.on("/page", Reply(body, headers=headers, chunked=False))
        exchange = site.begin("/page")
        exchange.read_until(b"first")
    assert exchange.finish().body == first + b"second"


def test_flushed_part_arrives_through_mod_deflate(make_site):
    site = make_site("SetOutputFilter DEFLATE", modules=["deflate"])
    with held_body(b"first ", [b"second"]) as body, open_download(site) as connection:
        site.application.on("/page", Reply(body))
        connection.request("GET", "/page", headers={"Accept-Encoding": "gzip"})
        response, inflater = connection.getresponse(), zlib.decompressobj(wbits=31)
        pieces = map(inflater.decompress, iter(response.read1, b""))
        assert b"first " in itertools.accumulate(pieces)


def test_websocket_passes_though_its_url_is_stored(make_site):
    site = make_site("ProxyPass / ${APPLICATION}/ upgrade=websocket", proxy=False,
                     modules=["proxy", "proxy_http"])
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade"}
    site.get("/chat")
    with held_body(b"first frame", []) as frames:
        site.application.on("/chat", Reply(frames, 101, upgrade, chunked=False))
        with contextlib.closing(site.begin("/chat", upgrade)) as exchange:
            assert exchange.read_until(b"first frame").startswith(b"HTTP/1.1 101 ")


def open_download(site):
    return contextlib.closing(http.client.HTTPConnection(LOOPBACK, site.port, timeout=TIMEOUT_S))


def peak_memory(site):
    """Of the process that has needed the most."""
    statuses = map(process_status, children_of(site.httpd.daemon.pid))
    return max(int(status.get("VmHWM", "0").split()[0]) for status in statuses) * 1024


def download(site, size, with_length):
    headers = {"Content-Length": str(size)} if with_length else {}
    parts = itertools.repeat(b"x" * M, size // M)
    site.application.on(f"/{size}", Reply(parts, headers=headers, chunked=not with_length))
    with open_download(site) as connection:
        connection.request("GET", f"/{size}")
        response = connection.getresponse()
        return sum(map(len, iter(lambda: response.read(M), b"")))


@pytest.mark.slow
@pytest.mark.parametrize("with_length", [True, False], ids=["length", "chunked"])
def test_two_gigabytes_pass_with_no_growth_in_memory(site, with_length):
    download(site, 4 * M, with_length)
    before = peak_memory(site)
    assert download(site, HUGE, with_length) == HUGE
    assert peak_memory(site) - before < GROWTH_ALLOWED
    assert site.counter("Entries") == 0
