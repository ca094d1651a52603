"""`seqcache explain`, against a real server."""

import re

import pytest

from harness.application import Reply
from harness.purging import ADMIN_HANDLER
from harness.warming import BROWSER

pytestmark = pytest.mark.one_mpm


@pytest.fixture
def serve(make_site, monkeypatch):
    def start(config=ADMIN_HANDLER):
        site = make_site(config)
        monkeypatch.setenv("SEQCACHE_ADMIN", f"{site.httpd.url}/seqcache")
        return site

    return start


def test_it_leads_with_what_would_happen(seqcache, serve):
    site = serve(ADMIN_HANDLER + "SeqCacheTTL 1h")
    site.application.on("/page", Reply(headers={"Surrogate-Key": "post-7"}))
    site.get("/page", {"Accept": "*/*"})
    assert seqcache.run("explain", "/page").startswith("The stored page is served.\n")
    shown = seqcache.run("explain", "/page?utm_source=mail", "-b", "cart=1; _ga=2", "--cookie=b=3")
    assert re.match(
        r"The application is asked.*\nMakes it personal\n  cookie cart .*\n  cookie b .*"
        r"\nThe key\n.*\nStored .*tags +post-7\n\nSettings\n.*SeqCacheTTL 1h", shown, re.DOTALL)
    assert "\nHidden from the application\n  cookie _ga" in seqcache.run(
        "explain", "/page", "-b_ga=2")
    assert len(site.application.requests) == 1


@pytest.mark.parametrize("words, condition", [
    ([], "%{req:Accept} == '*/*' && %{req:User-Agent} =~ m#^seqcache/#"),
    (["--browser"], f"%{{req:Accept-Encoding}} == '{BROWSER['Accept-Encoding']}'"),
    (["-H", "accept: a/b", "--header", "X-A: 1&2"],
     "%{req:Accept} == 'a/b' && %{req:X-A} == '1&2'"),
    (["-H", "User-Agent:"], "-z %{req:User-Agent}")])
def test_headers_are_those_of_curl_or_a_browser(seqcache, serve, words, condition):
    serve(f'{ADMIN_HANDLER}SeqCacheBypassIf "{condition}"')
    assert "bypass-rule" in seqcache.json("explain", "/page", *words)["cache_status"]


def test_headers_of_the_two_requests_stay_apart(seqcache, serve):
    serve(ADMIN_HANDLER.replace("true", "\"%{req:Authorization} == 'Key 1'\""))
    seqcache.refusal("explain", "/page", "-H", "Authorization: Key 1", status=3)
    answer = seqcache.json("explain", "/page", "--admin-header", "Authorization: Key 1")
    assert [part for part in answer["parts"] if part["effect"] == "personal"] == []


def test_text_cannot_steer_the_terminal(seqcache, serve):
    serve()
    shown = seqcache.run("explain", "/%1B[2J.php?\u202e=1", "-b", "\u009b2J=1")
    assert r"\x1b[2J" in shown and re.search("[\x1b\x9b\u202e]", shown) is None


def test_refusal_names_its_cause(seqcache, serve):
    serve().allow_in_log("AH00565")
    assert "url: bad value 'page'" in seqcache.refusal("explain", "page", status=3)
    assert "LimitRequestLine" in seqcache.refusal("explain", "/" + "a" * 9000, status=3)


@pytest.mark.parametrize("words, message", [
    ([], "expected one URL"), (["/a", "/b"], "expected one URL"),
    (["/a", "-H"], "--header needs a value"), (["/a", "-H", "Accept"], "bad header"),
    (["/a", "-b", "jar.txt"], "bad cookie"), (["/a", "-X", "POST"], "unknown option '-X'")])
def test_misuse_is_named(seqcache, words, message):
    assert message in seqcache.refusal("explain", *words, status=2)
