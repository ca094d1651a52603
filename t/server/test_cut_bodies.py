"""A body that ends early is never stored, nor delivered as if it were complete."""

import contextlib
import itertools

import pytest

from harness.application import Reply, held_body
from harness.process import wait_until

PROXY_ERRORS = r"\[proxy(_http)?:error\]"


@pytest.mark.http2_too
@pytest.mark.parametrize("body", [b"x" * 50_000, [b"x" * 50_000]], ids=["length", "chunked"])
def test_body_that_the_application_cuts_is_not_stored_nor_passed_as_whole(site, body):
    site.allow_in_log(PROXY_ERRORS)
    site.application.on("/page", Reply(body, cut=True))
    assert not site.get("/page").is_complete
    assert site.logged["detail"] == "broken"
    site.application.on("/page", Reply("whole"))
    assert site.get("/page").text == "whole"
    assert site.get("/page").is_hit


def test_script_that_times_out_in_mid_body_is_not_stored(make_site):
    """Not over HTTP/2: with or without the cache, httpd may leave such a stream open."""
    site = make_site("""
        <IfModule cgi_module>
            CGIScriptTimeout 300ms
        </IfModule>
        <IfModule cgid_module>
            CGIDScriptTimeout 300ms
        </IfModule>""", proxy=False)
    site.allow_in_log(r"\[cgid?:(warn|error)\]|The timeout specified has expired")
    site.write_cgi("page.cgi", "echo the first half; exec sleep 60")

    # On a busy machine the time-out can come before the headers.
    start = wait_until(lambda: (page := site.get("/page.cgi")).status == 200 and page, "its start")
    assert not start.is_complete
    assert site.logged["detail"] == "broken"
    assert site.counter("Entries") == 0


@pytest.mark.http2_too
def test_page_whose_client_leaves_is_not_stored_in_part(site):
    site.allow_in_log(PROXY_ERRORS)
    with held_body(b"start", itertools.repeat(b"x" * 100)) as endless:
        site.application.on("/page", Reply(endless))
        exchange = site.begin("/page")
        exchange.read_until(b"start")
        exchange.close()
    wait_until(site.httpd.access_log, "httpd to give up")
    assert "stored" not in site.logged
    assert site.counter("Entries") == 0


@pytest.mark.http2_too
def test_backend_that_times_out_in_mid_body_is_not_stored(make_site):
    site = make_site("ProxyTimeout 1")
    site.allow_in_log(PROXY_ERRORS)
    with held_body(b"start", []) as body:
        site.application.on("/page", Reply(body))
        response = site.get("/page")

    # On a busy machine the time-out can come before the headers.
    assert response.status == 502 or not response.is_complete
    assert site.counter("Entries") == 0


@pytest.mark.http2_too
def test_cut_body_is_not_stored_when_its_client_needed_none_of_it(site):
    site.allow_in_log(PROXY_ERRORS)
    site.application.on("/page", Reply([b"x" * 50_000], headers={"ETag": '"v1"'}, cut=True))
    site.get("/page", {"If-None-Match": '"v1"'})
    assert (site.logged["detail"], site.counter("Entries")) == ("broken", 0)


def test_script_that_sends_less_than_it_declared_is_not_stored(make_site):
    site = make_site("SetEnv ap_trust_cgilike_cl", proxy=False)
    site.write_cgi("page.cgi", "echo short", {"Content-Length": "100"})
    with contextlib.closing(site.begin("/page.cgi")):
        wait_until(site.httpd.access_log, "the end of the request")
    assert (site.logged["detail"], site.counter("Entries")) == ("broken", 0)
