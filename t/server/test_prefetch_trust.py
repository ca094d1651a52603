"""The maintenance process's requests gain nothing from being local, and no client can send or steer
one."""

import contextlib

import pytest

from harness.application import Application, Reply
from harness.fetches import (BY_RULES, MAINTENANCE_ADDRESS, MAINTENANCE_AGENT, fetches,
                             logged_fetches, settle, slow_at_first, teach, wait_for_fetches)
from harness.purging import ADMIN_HANDLER, ALLOW_ALL, purge

pytestmark = pytest.mark.one_mpm

CONFIG = BY_RULES + ALLOW_ALL + ADMIN_HANDLER
MARK = "SeqCache-Fetch"


def prefetch(site, target="/next", headers=(), reply=Reply()):
    """Has the maintenance process fetch `target`, and returns its line of the access log."""
    slow_at_first(site, target, reply)
    teach(site, "/start", target, headers=headers)
    purge(site, url=target, scope="server")
    site.visitor().get("/start", headers)
    return wait_for_fetches(site)[0]


@pytest.fixture
def bystander():
    """Another server on this machine."""
    with contextlib.closing(Application()) as application:
        yield application


@pytest.mark.parametrize("rule", [
    "local", "ip 127.0.0.1", "expr \"%{CONN_REMOTE_ADDR} == '127.0.0.1'\""])
def test_address_rule_does_not_admit_maintenance(make_site, rule):
    site = make_site(f"{CONFIG}<Location /next>\nRequire {rule}\n</Location>")
    site.allow_in_log(rf"client {MAINTENANCE_ADDRESS}.*AH01630")
    assert prefetch(site).status == 403
    assert fetches(site) == []
    assert site.get("/next").is_stored


@pytest.mark.http2_too
def test_script_sees_maintenance_come_from_elsewhere(make_site):
    site = make_site(CONFIG, proxy=False)
    site.httpd.write("start", "start")
    site.write_cgi("next.cgi", 'echo "$REMOTE_ADDR [$HTTP_SEQCACHE_FETCH]"')
    prefetch(site, "/next.cgi")
    assert site.get("/next.cgi").text == f"{MAINTENANCE_ADDRESS} []\n"


def test_maintenance_borrows_no_visitor_s_address(make_site):
    site = make_site(CONFIG)
    prefetch(site, headers={"X-Forwarded-For": "10.0.0.7", "X-Real-IP": "10.0.0.7",
                            "Forwarded": "for=10.0.0.7;proto=https"})
    assert fetches(site)[0].headers["X-Forwarded-For"] == MAINTENANCE_ADDRESS
    assert "10.0.0.7" not in str(fetches(site)[0].headers)


def test_maintenance_is_no_trusted_proxy(make_site):
    site = make_site(CONFIG + "RemoteIPHeader X-Peer\nRemoteIPInternalProxy 127.0.0.1\n"
                     "SeqCacheKeyHeaders X-Peer", modules=["remoteip"])
    prefetch(site, headers={"X-Peer": "10.0.0.7"})
    assert fetches(site)[0].headers["X-Forwarded-For"] == MAINTENANCE_ADDRESS


def test_maintenance_carries_nothing_of_the_visitor(make_site):
    site = make_site(CONFIG)
    prefetch(site, reply=Reply(headers={"Cache-Control": "public, max-age=600"}),
             headers={"Cookie": "basket=secret; _ga=secret", "Referer": "http://localhost/secret"})
    assert fetches(site)[0].headers["Cookie"] is None
    assert "secret" not in str(fetches(site)[0].headers)


def test_prefetch_is_no_step(make_site):
    site = make_site(CONFIG)
    prefetch(site)
    settle(site)
    visits = [line for line in site.httpd.access_log()
              if line not in logged_fetches(site) and "/seqcache/" not in line.request_line]
    site.wait_for_steps(len(visits))
    assert site.counter("Steps") == len(visits)


def test_mark_reaches_neither_the_application_nor_other_modules(make_site):
    site = make_site(f'{CONFIG}RequestHeader set X-Early "expr=[%{{HTTP:{MARK}}}]" early\n'
                     f"SetEnvIf {MARK} . seen\nRequestHeader set X-Seen yes env=seen",
                     modules=["headers", "setenvif"])
    prefetch(site)
    headers = fetches(site)[0].headers
    assert (headers[MARK], headers["X-Early"], headers["X-Seen"]) == (None, "[]", None)


def test_client_cannot_pass_as_maintenance(make_site):
    site = make_site(CONFIG)
    site.get("/page")
    for n, mark in enumerate(["", "p", "0" * 32, "0" * 32 + "p1", "f" * 32 + "r1", "x" * 4000]):
        headers = {MARK: mark, "User-Agent": MAINTENANCE_AGENT}
        assert site.get("/page", headers).is_hit
        assert site.get(f"/page?{n}", headers).is_stored
        seen = site.application.requests[-1].headers
        assert (seen[MARK], seen["X-Forwarded-For"]) == (None, "127.0.0.1")
    assert logged_fetches(site) == logged_fetches(site, "refresh") == []


def test_host_header_does_not_steer_maintenance(make_site, bystander):
    site = make_site(CONFIG)
    host = {"Host": bystander.url.removeprefix("http://")}
    prefetch(site, headers=host)
    assert site.get("/next", host).is_hit
    assert bystander.requests == []


def test_absolute_url_does_not_steer_maintenance(make_site, bystander):
    site = make_site(CONFIG + "SeqCacheStale revalidate=1h")
    slow_at_first(site, "/next")
    teach(site, "/start", f"{bystander.url}/next")
    assert purge(site, prefix="/next", soft="1") == 1
    site.walk("/start", f"{bystander.url}/next")
    settle(site)
    assert bystander.requests == []


def test_maintenance_follows_no_redirect(make_site, bystander):
    site = make_site(CONFIG)
    moved = Reply(status=301, headers={"Location": bystander.url, "Cache-Control": "max-age=600"})
    assert prefetch(site, reply=moved).status == 301
    settle(site)
    assert bystander.requests == []


def test_maintenance_ignores_a_proxy_in_its_environment(make_site, bystander, monkeypatch):
    monkeypatch.setenv("http_proxy", bystander.url)
    monkeypatch.setenv("no_proxy", "")
    assert prefetch(make_site(CONFIG)).status == 200
    assert bystander.requests == []
