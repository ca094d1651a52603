"""`seqcache warm`, against a scripted admin handler."""

import contextlib
import gzip
import json
import os
import pty
from urllib.parse import parse_qsl

import pytest

from harness.application import Application, Reply

FAILED, MISUSED, REFUSED, UNANSWERED, MISDIRECTED = 1, 2, 3, 4, 5

PRIVATE = {"reason": "private", "count": 2, "example": "shop/cart\x1b", "remedy": "Leave it."}


def run(**changes):
    return {"id": 7, "cause": "request", "state": "done", "seconds": 12.0, "total": 10,
            "is_total_known": True, "done": 10, "stored": 7, "present": 1, "skipped": [PRIVATE],
            **changes}


def news(*runs):
    return Reply(json.dumps({"rate": 2, "runs": runs}))


class Handler:
    """Takes every run, and answers each GET with the next of `replies`; the last stays."""

    def __init__(self, application):
        self.application, self.replies = application, [news(run())]
        application.on("/warm", self.answer)

    def answer(self, request):
        if request.method == "POST":
            return Reply(json.dumps(run(state="waiting")), status=202)
        return self.replies.pop(0) if len(self.replies) > 1 else self.replies[0]

    @property
    def forms(self):
        return [parse_qsl(each.body.decode()) for each in self.application.requests if each.body]

    @property
    def methods(self):
        return [each.method for each in self.application.requests]


@pytest.fixture
def handler(monkeypatch):
    with contextlib.closing(Application()) as application:
        monkeypatch.setenv("SEQCACHE_ADMIN", application.url)
        yield Handler(application)


@pytest.mark.parametrize("words, forms", [
    ("", [[("sitemap", "auto")]]),
    ("/a?b=c+d&e=%20 HTTP://f/é", [[("url", "/a?b=c+d&e=%20"), ("url", "HTTP://f/é")]]),
    ("--sitemap /?a&b /c --sitemap /d",
     [[("url", "/c")], [("sitemap", "/?a&b")], [("sitemap", "/d")]]),
])
def test_what_is_named_is_sent(seqcache, handler, words, forms):
    seqcache.run("warm", *words.split())
    assert handler.forms == forms


def test_it_ends_with_what_was_stored_and_why_the_rest_was_not(seqcache, handler):
    handler.replies.insert(0, news(run(id=8), run(state="running", done=0)))
    assert seqcache.run("warm").splitlines() == [
        "Stored 7 of 10 pages in 12 s.", "1 was in the cache already.", "",
        "not stored  reason   example        remedy",
        r"         2  private  shop/cart\x1b  Leave it."]
    assert seqcache.notices == ""
    assert seqcache.json("warm") == run()


@pytest.mark.parametrize("encode", [
    str.encode, lambda text: text.encode("utf-8-sig"), lambda text: text.encode("utf-16"),
    lambda text: gzip.compress(text.encode())])
def test_a_list_is_read_as_it_was_saved(seqcache, handler, encode):
    content = encode("# popular\r\n/é \r\n\r\n  http://a/b#c\t")
    seqcache.run("warm", "--list", seqcache.write(content, "list"), "--list", "-", stdin=content)
    assert handler.forms == [2 * [("url", "/é"), ("url", "http://a/b#c")]]


@pytest.mark.parametrize("content, message", [
    ("# nothing\n", "list: there is no URL in it"),
    ("/a\n\nexample.org/b\n", "list: line 3 is not one path or whole URL: 'example.org/b'"),
    ("/a\t120\n", "line 1 is not one path"),
    ("<?xml version='1.0'?>", "with --sitemap"),
    pytest.param("/" * 70_000, "line 1 is longer than 64K", id="long"),
    (None, "No such file"),
])
def test_a_bad_list_sends_nothing(seqcache, handler, content, message):
    if content is not None:
        seqcache.write(content, "list")
    assert message in seqcache.refusal("warm", "--list", "list", status=FAILED)
    assert handler.methods == []


@pytest.mark.parametrize("words", [[""], ["urls.txt"], ["--sitemap", ""], ["--list", " "]])
def test_a_mistake_does_not_warm_the_whole_site(seqcache, handler, words):
    seqcache.refusal("warm", *words, status=MISUSED)
    assert handler.methods == []


def test_a_long_list_goes_in_several_runs_in_turn(seqcache, handler):
    urls = [f"/{'ä' * 100}/{n}" for n in range(2000)]
    handler.replies.insert(0, news(run(skipped=[PRIVATE, {**PRIVATE, "reason": "status"}])))
    summed = seqcache.json("warm", "--list", seqcache.write("\n".join(urls)))
    assert handler.methods == ["POST", "GET", "POST", "GET"]
    assert [url for form in handler.forms for _, url in form] == urls
    assert max(len(each.body) for each in handler.application.requests) <= 2**20
    assert summed == run(total=20, done=20, stored=14, present=2, seconds=24, skipped=[
        {**PRIVATE, "count": 4}, {**PRIVATE, "reason": "status"}])


def test_no_wait_waits_for_all_but_the_last_run(seqcache, handler):
    assert seqcache.run("warm", "--no-wait", "/a", "--sitemap", "/b").startswith("Started run 7.")
    assert handler.methods == ["POST", "GET", "POST"]


@pytest.mark.parametrize("changes, status, notice", [
    ({"problem": "/a.xml: it is empty"}, 0, "/a.xml: it is empty"),
    ({"problem": "/a.xml: it is empty", "total": 0}, FAILED, "/a.xml: it is empty"),
    ({"skipped": [{**PRIVATE, "reason": "failed"}]}, FAILED, "the application failed on 2 pages"),
    ({"state": "cancelled"}, FAILED, "the run was cancelled"),
])
def test_the_status_tells_a_script_of_failure(seqcache, handler, changes, status, notice):
    handler.replies = [news(run(**changes))]
    assert seqcache.json("warm", status=status) == run(**changes)
    assert seqcache.notices == f"seqcache: {notice}\n"


@pytest.mark.parametrize("state, runs", [("done", 2), ("cancelled", 1)])
def test_only_a_cancelled_run_keeps_the_next_from_starting(seqcache, handler, state, runs):
    handler.replies.insert(0, news(run(state=state, total=0, problem="it is empty")))
    seqcache.run("warm", "--sitemap", "/a", "--sitemap", "/b", status=FAILED)
    assert len(handler.forms) == runs


def test_a_server_that_is_away_for_a_moment_is_waited_for(seqcache, handler):
    handler.replies[:0] = [Reply(status=503), Reply(cut=True)]
    assert seqcache.json("warm") == run()
    assert seqcache.notices == ""


@pytest.mark.parametrize("reply, status, notice", [
    (Reply(status=503), UNANSWERED, "run 7 may go on"),
    (Reply(status=403), REFUSED, "run 7 may go on"),
    (Reply("<html>"), MISDIRECTED, "not the admin handler"),
    (news(run(cause="start"), run(id=6)), UNANSWERED, "no longer knows the run"),
])
def test_a_run_that_cannot_be_followed_is_no_success(seqcache, handler, reply, status, notice):
    handler.replies = [reply]
    patience = "2s" if reply.status == 503 else "30s"
    assert notice in seqcache.refusal("warm", "--timeout", patience, status=status)


def test_a_terminal_gets_a_bar_that_is_cleared_at_the_end(seqcache, handler):
    handler.replies[:0] = [news(run(state="running", done=0, is_total_known=False)),
                           news(run(state="running", done=4)), news(run(state="paused", done=5))]
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as shown, open(terminal, "wb") as stderr:
        seqcache.run("warm", stderr=stderr)
        os.set_blocking(screen, False)
        lines = [line.strip() for line in shown.read(4096).decode().split("\r")]
    assert lines[1:4] == ["[--------------------] 0 of 10 pages so far, reading sitemaps",
                          "[########------------] 4 of 10 pages, about 3 s left",
                          "[##########----------] 5 of 10 pages, paused: server busy or cache off"]
    assert lines[-2:] == ["", ""]
