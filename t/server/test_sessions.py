"""How one visitor's steps are told from another's."""

import time

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

MINING = "SeqCacheMining interval=100ms\n"
ANN_AND_BOB = {("/a", "/b"), ("/x", "/y")}


def interleave(site, ann, bob):
    """Ann goes from /a to /b while Bob goes from /x to /y. Returns the transitions learned."""
    for headers, target in [(ann, "/a"), (bob, "/x"), (ann, "/b"), (bob, "/y")]:
        site.get(target, headers)
    return set(site.mined().transitions())


@pytest.mark.parametrize("config, header, ann, bob", [
    ("", "User-Agent", "ann", "bob"),
    ("", "Cookie", "PHPSESSID=ann", "PHPSESSID=bob"),
    ("SeqCacheSession cookie visit trip", "Cookie", "visit=ann", "a=1; trip=bob"),
    ("SeqCacheSession header X-Visit", "X-Visit", "ann", "bob"),
    ("SeqCacheSession client", "User-Agent", "ann", "bob"),
], ids=["user-agent", "common-cookie", "named-cookies", "header", "client"])
def test_interleaved_visitors_are_told_apart(make_site, config, header, ann, bob):
    assert interleave(make_site(MINING + config), {header: ann}, {header: bob}) == ANN_AND_BOB


def test_address_tells_visitors_apart(make_site):
    site = make_site(MINING + "RemoteIPHeader X-Client", modules=["remoteip"])
    assert interleave(site, {"X-Client": "192.0.2.1"}, {"X-Client": "192.0.2.2"}) == ANN_AND_BOB


def test_client_sessions_take_no_notice_of_cookies(make_site):
    site = make_site(MINING + "SeqCacheSession client")
    learned = interleave(site, {"Cookie": "PHPSESSID=ann"}, {"Cookie": "PHPSESSID=bob"})
    assert learned == {("/a", "/x"), ("/x", "/b"), ("/b", "/y")}


def test_session_tracking_sees_a_hidden_cookie(make_site):
    site = make_site(MINING + "SeqCacheSession cookie _ga\nSeqCacheIgnoreCookies _ga")
    site.allow_in_log(r"\[seqcache:warn\].*_ga")
    assert interleave(site, {"Cookie": "_ga=ann"}, {"Cookie": "_ga=bob"}) == ANN_AND_BOB
    assert site.application.cookies[:4] == [None] * 4


def test_cookie_holds_a_session_together_when_the_client_changes(make_site):
    site = make_site(MINING)
    site.visitor(PHPSESSID="ann").get("/a")
    site.visitor(PHPSESSID="ann").get("/b")
    assert set(site.mined().transitions()) == {("/a", "/b")}


def test_visitor_who_gains_a_cookie_stays_one_session(make_site):
    site = make_site(MINING)
    site.application.on("/cart", Reply(headers={"Set-Cookie": "PHPSESSID=ann"}))
    site.walk("/item", "/cart", "/checkout")
    site.wait_for_steps(3)
    assert site.counter("Sessions") == 1
    page = site.mined()
    assert set(page.transitions()) == {("/item", "/cart"), ("/cart", "/checkout")}
    assert set(page.transitions(distance=2)) == {("/item", "/checkout")}


def test_pause_longer_than_the_timeout_starts_a_new_session(make_site):
    site = make_site(MINING + "SeqCacheSession client timeout=1s")
    visitor = site.visitor()
    visitor.get("/before")
    time.sleep(1.1)
    visitor.get("/after")
    assert site.mined().transitions() == {}
