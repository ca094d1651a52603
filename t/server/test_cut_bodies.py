"""Bodies that end early, or late: never stored in part, never held back."""

import itertools

import pytest

from harness.application import Reply, held_body
from harness.process import wait_until

PROXY_ERRORS = r"\[proxy(_http)?:error\]"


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
    wait_until(lambda: site.get("/page.cgi").status == 200, "the start of the page")
    assert site.logged["detail"] == "broken"
    assert site.counter("Entries") == 0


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


@pytest.mark.parametrize("content_type, stored", [
    ("text/html", True), ("text/event-stream", False)], ids=["page", "stream"])
def test_flushed_part_reaches_the_client_at_once(site, content_type, stored):
    with held_body(b"first ", [b"second"]) as body:
        site.application.on("/page", Reply(body, headers={"Content-Type": content_type}))
        exchange = site.begin("/page")
        exchange.read_until(b"first ")
        assert site.counter("Entries") == 0
    assert exchange.finish().text == "first second"
    assert ("stored" in site.logged) == stored
