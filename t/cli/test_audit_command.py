"""`seqcache audit`, against a real httpd, and against answers that are hard to bring about."""

import contextlib
import json
import re

import pytest

from harness.admin import HOSTILE_TEXT, ask
from harness.application import Application, Reply
from harness.audit import FINDING_IN_LOG
from harness.findings import BLOCK, audit, finding, gather_evidence, provoke_finding
from harness.purging import ADMIN_HANDLER

pytestmark = pytest.mark.one_mpm

MISUSED, REFUSED, MISDIRECTED = 2, 3, 5


@pytest.fixture
def audited(make_site, monkeypatch):
    def make(mode):
        site = make_site(f"{ADMIN_HANDLER}SeqCacheAudit {mode}")
        site.allow_in_log(FINDING_IN_LOG)
        monkeypatch.setenv("SEQCACHE_ADMIN", f"{site.httpd.url}/seqcache")
        return site

    return make


@pytest.fixture
def handler(monkeypatch):
    with contextlib.closing(Application()) as application:
        monkeypatch.setenv("SEQCACHE_ADMIN", application.url)
        yield application


@pytest.fixture
def printed(seqcache, handler):
    def run(**changes):
        handler.on("/audit", Reply(json.dumps(audit(**changes))))
        return seqcache.run("audit")

    return run


def stripped(text):
    return "\n".join(line.strip() for line in text.splitlines())


def test_server_without_the_audit_says_how_to_turn_it_on(seqcache, audited):
    audited("Off")
    [line] = seqcache.run("audit").splitlines()
    assert line.endswith("SeqCacheAudit Shadow")


def test_servers_finding_is_listed_and_dismissed(seqcache, audited):
    site = audited("Protect")
    assert seqcache.run("audit") == "No differences in 0 checks.\n"
    found = provoke_finding(site)
    assert seqcache.json("audit") == ask(site, "audit")
    said = seqcache.run("audit")
    assert said.startswith("1 finding in ")
    assert all(part in said for part in (found["id"], "User-Agent", "own copy"))
    assert re.search("for iphone .*small", said) and re.search("for desktop .*wide", said)
    assert seqcache.run("audit", "--dismiss", found["id"]) == "Dismissed 1 finding.\n"
    assert "status 404" in seqcache.refusal("audit", "--dismiss", found["id"], status=REFUSED)
    assert seqcache.run("audit").startswith("No differences in ")


def test_servers_other_host_is_reached_as_the_notice_says(seqcache, audited):
    provoke_finding(audited("Report"), host="example.org")
    assert "example.org" not in seqcache.run("audit")
    assert "--scope server" in seqcache.notices
    assert "example.org" in seqcache.run("audit", "--scope", "server")
    assert seqcache.json("audit", "--dismiss", "all") == {"dismissed": 0}
    assert seqcache.json("audit", "--dismiss", "all", "--scope", "server") == {"dismissed": 1}


def test_servers_forecast_and_cookies_are_printed(seqcache, audited):
    gather_evidence(audited("Shadow"))
    said = seqcache.run("audit")
    assert "would have hit" in said and "\nPHPSESSID changes /cart\n" in said
    assert "theme changes" not in said


def test_finding_is_put_in_words(printed):
    found = finding(wrong=3, excerpts=["wide\nmenu", "small menu"])
    assert printed(findings=[found], doubts=2) == """\
1 finding in 24 checks.
Still to be confirmed: 2 possible differences.

finding      1a2b3c4d
host         shop.test
route        /item/*
url          /item/1
found        2026-09-21 14:13 UTC
cause        User-Agent: desktop and iphone
differs in   the content
for desktop  wide menu
for iphone   small menu
wrong pages  3
action       Each kind of visitor now gets its own copy.
remedy       # For these pages only.
             <LocationMatch "^/item$">
                 SeqCache Off
             </LocationMatch>
"""


def test_finding_without_kinds_or_excerpts(printed):
    said = printed(findings=[finding(cause="address", kinds=[], excerpts=["", ""],
                                     difference="location", action="bypass-url")])
    assert "the visitor's address\n" in said and "This URL now goes past the cache." in said
    assert "one page" not in said


def test_shadow_names_the_pages_that_would_have_been_wrong(printed):
    said = printed(
        shadow={"requests": 100, "hits": 80, "hit_ratio": 0.8, "saved_seconds": 12.5, "wrong": 3},
        outdated=[{"host": "shop.test", "url": "/item/2", "found_at": 1790000000}])
    assert ("80 of 100 requests would have hit (80%), and saved 12.5 s; "
            "at least 3 would have got a wrong page.") in said
    assert said.endswith("shop.test  /item/2\n")


def test_cookies_remedy_keeps_its_lines_here_and_in_stats(seqcache, handler, printed):
    cookie = {"name": "theme", "count": 20, "same": 20, "different": 0, "changes": [],
              "remedy": BLOCK + "\n"}
    handler.on("/stats", Reply(json.dumps({"counters": {}, "cookies": [cookie]})))
    for said in (printed(cookies=[cookie]), seqcache.run("stats")):
        assert stripped(said).endswith(stripped(BLOCK))


def test_text_of_requests_cannot_steer_the_terminal(printed):
    text = f"\x1b[2J%s{HOSTILE_TEXT}"
    said = printed(
        findings=[finding(url=text, route=text, kinds=[text, text], excerpts=[text, text])],
        outdated=[{"host": text, "url": text, "found_at": 2 ** 62}],
        cookies=[{"name": text, "same": 0, "different": 1, "changes": [text], "remedy": "#\x1b"}])
    assert said.count(r"\x1b[2J%s<img") == 13
    assert "\x1b" not in said and "\r" not in said and "\n</script>" not in said


@pytest.mark.parametrize("words", [[], ["--dismiss", "all"]])
@pytest.mark.parametrize("reply", [Reply("{}"), Reply("<html>", 404)])
def test_no_other_answer_passes_for_the_handlers(seqcache, handler, words, reply):
    handler.on("/audit", reply)
    assert "not the admin handler" in seqcache.refusal("audit", *words, status=MISDIRECTED)


@pytest.mark.parametrize("words, message", [
    (["1a2b3c4d"], "an id with --dismiss"),
    (["--dismiss"], "--dismiss needs a value"),
    (["--dismiss", ""], "--dismiss: the value is empty"),
    (["--dismiss", "1a2b3c4d", "--dismiss", "5e6f7a8b"], "--dismiss: given twice"),
])
def test_a_misuse_is_named_and_sends_nothing(seqcache, handler, words, message):
    assert message in seqcache.refusal("audit", *words, status=MISUSED)
    assert handler.requests == []
