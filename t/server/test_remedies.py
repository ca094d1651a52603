"""A remedy can be pasted into the configuration without breaking the site."""

import pytest

from harness.admin import ask
from harness.application import Reply
from harness.audit import visit
from harness.fetches import settle
from harness.purging import ADMIN_HANDLER
from scripts import settled

pytestmark = pytest.mark.one_mpm

SESSIONS = ["DokuWiki", "sessionid", "PHPSESSID", "JSESSIONID", "laravel_session", "connect.sid"]
UNLISTED_SESSIONS = ["my_sess_id", "auth_token", "shop_sid", "logged_in", "my-csrf", "jwt"]
EVIDENCE = 10
RECENT = "woocommerce_recently_viewed"


@pytest.fixture
def site(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCacheAudit Report")
    site.application.on("/page", Reply("the same for all"))
    return site


def remedies(site, *names):
    """What is offered after each of the cookies has cost hits, and changed nothing."""
    site.get("/page")
    for name in names * EVIDENCE:
        visit(site, "/page", {"Cookie": f"{name}=1"})
    settle(site)
    return {each["name"]: each["remedy"] for each in ask(site, "stats")["cookies"]}


def directives_in(remedy):
    return [line for line in remedy.splitlines() if not line.startswith("#")]


@pytest.mark.parametrize("names", [SESSIONS, UNLISTED_SESSIONS], ids=["known", "by-name"])
def test_ignoring_a_session_cookie_is_not_offered(site, names):
    offered = remedies(site, *names, "csrftoken")
    assert "csrftoken" not in offered
    assert set(offered) >= set(names) - {"my-csrf"}
    assert {name: remedy for name, remedy in offered.items() if directives_in(remedy)} == {}


def test_nothing_is_offered_without_the_audit(make_site):
    remedy = remedies(make_site(ADMIN_HANDLER), "theme")["theme"]
    assert directives_in(remedy) == [] and "SeqCacheAudit" in remedy


def test_status_page_has_the_same_remedy(site):
    remedy = remedies(site, "PHPSESSID")["PHPSESSID"]
    assert remedy.startswith("#")
    assert site.status_page().rows("cookies") == [["PHPSESSID", str(EVIDENCE), remedy]]


@pytest.mark.parametrize("method, status", [("GET", 200), ("POST", 303)])
def test_cookie_that_the_application_sets_is_said_to_be_its_own(site, method, status):
    site.application.on("/product", Reply(status=status, headers={"Set-Cookie": f"{RECENT}=17"}))
    site.request(method, "/product")
    remedy = remedies(site, RECENT)[RECENT]
    assert directives_in(remedy) == []
    assert "application" in remedy and "stop working" in remedy


def test_cookie_that_is_set_where_the_cache_is_off_is_not_offered(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCacheAudit Report\n"
                     "<Location /account>\nSeqCache Off\n</Location>")
    site.application.on("/page", Reply("the same for all"))
    site.application.on("/account", Reply(headers={"Set-Cookie": "member=17"}))
    site.post("/account")
    assert directives_in(remedies(site, "member")["member"]) == []


def test_offer_is_withdrawn_once_the_application_sets_the_cookie(site):
    assert "    SeqCacheIgnoreCookies theme" in directives_in(remedies(site, "theme")["theme"])
    site.application.on("/choose", Reply(headers={"Set-Cookie": "theme=dark"}))
    site.post("/choose")
    assert directives_in(remedies(site, "theme")["theme"]) == []


def test_pasted_remedies_give_hits_and_leave_sessions_alone(site):
    harmless = ["banner_seen", "a.b", "x[1]", "c+d", "none"]
    site.reload(ADMIN_HANDLER + "\n".join(remedies(site, *harmless, "PHPSESSID").values()))
    assert settled(site, "/page", {"Cookie": "banner_seen=1; a.b=1; _ga=1"}).is_hit
    assert [site.get("/page", {"Cookie": f"{name}=1"}).detail
            for name in ("PHPSESSID", "aXb")] == ["cookie"] * 2


@pytest.mark.parametrize("section", ["VirtualHost *:${PORT}", "Location /", "IfModule dir_module"])
def test_ignoring_a_session_cookie_draws_a_warning_in_any_section(configtest, section):
    result = configtest(f"<{section}>\nSeqCacheIgnoreCookies PHPSESSID\n</{section.split()[0]}>")
    assert result.ok
    assert "PHPSESSID" in result.output


def test_ignoring_a_session_cookie_in_a_host_with_its_own_log_draws_a_warning(configtest):
    result = configtest("<VirtualHost *:${PORT}>\nErrorLog host.log\n<Location />\n"
                        "SeqCacheIgnoreCookies theme PHPSESSID\n</Location>\n</VirtualHost>")
    assert "PHPSESSID" in result.output


def test_remedy_for_private_names_frameworks_defaults(site):
    site.application.on("/page", Reply(headers={"Cache-Control": "no-cache, private"}))
    site.get("/page")
    [reason] = ask(site, "stats")["reasons"]
    assert reason["reason"] == "private"
    assert [word for word in ("framework", "default", "application")
            if word not in reason["remedy"]] == []


def test_general_remedies_do_not_offer_to_ignore_a_cookie_without_a_warning(site):
    site.application.on("/login", Reply(headers={"Set-Cookie": "PHPSESSID=1"}))
    visitor = site.visitor()
    visitor.get("/login")
    visitor.get("/page")
    offered = {each["reason"]: each["remedy"] for each in ask(site, "stats")["reasons"]}
    assert set(offered) == {"cookie", "set-cookie"}
    assert [remedy for remedy in offered.values() if "SeqCacheIgnoreCookies" in remedy
            and not any(word in remedy for word in ("break", "stop", "never", "only"))] == []


@pytest.mark.http2_too
def test_cookie_that_a_script_sets_in_a_redirect_is_not_offered(make_site):
    site = make_site(ADMIN_HANDLER, proxy=False)
    site.httpd.write("page", "page")
    site.httpd.write("enter.cgi", "#!/bin/sh\necho Set-Cookie: member=17\n"
                     "echo Location: http://shop.test/\necho", executable=True)
    site.post("/enter.cgi")
    assert directives_in(remedies(site, "member")["member"]) == []
