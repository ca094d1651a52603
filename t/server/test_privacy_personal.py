"""A personal request stores, and is served, only responses that are marked as shared."""

import pytest

from harness import tls
from harness.application import Reply
from harness.client import Client

pytestmark = pytest.mark.one_mpm

PERSONAL = {
    "cookie": ({"Cookie": "cart=7"}, "cookie"),
    "cookie-among-ignored": ({"Cookie": "_ga=1; cart=7; _gid=2"}, "cookie"),
    "cookie-on-second-line": ([("Cookie", "_ga=1"), ("Cookie", "cart=7")], "cookie"),
    "cookie-without-a-name": ({"Cookie": "token"}, "cookie"),
    "authorization": ({"Authorization": "Bearer ann"}, "credentials"),
    "api-key": ({"X-Api-Key": "ann"}, "credentials"),
}
SHARED = {
    "public": {"Cache-Control": "public"},
    "s-maxage": {"Cache-Control": "s-maxage=600"},
    "cdn": {"CDN-Cache-Control": "max-age=600"},
}


def assert_kept_apart(anonymous, send_personal, reason):
    own = send_personal()
    assert (own.forward, own.detail) == ("bypass", reason)
    public = anonymous.get("/page")
    assert public.is_stored
    assert send_personal().body not in (own.body, public.body)
    assert anonymous.get("/page").body == public.body


@pytest.mark.parametrize("headers, reason", PERSONAL.values(), ids=PERSONAL)
def test_personal_request_neither_leaves_nor_gets_an_unmarked_page(site, headers, reason):
    site.application.on("/page", Reply(headers={"Cache-Control": "max-age=600"}))
    assert_kept_apart(site, lambda: site.get("/page", headers), reason)


def test_session_id_in_the_path_is_personal(site):
    assert_kept_apart(site, lambda: site.get("/page;jsessionid=ann"), "credentials")


def test_user_that_a_module_authenticated_is_personal(make_site):
    site = make_site("LuaHookAccessChecker ${DOCROOT}/login.lua login", modules=["lua"])
    site.httpd.write("login.lua", """
        function login(r)
            if r.headers_in['X-Badge'] then r.user = r.headers_in['X-Badge'] end
            return apache2.DECLINED
        end""")
    assert_kept_apart(site, lambda: site.get("/page", {"X-Badge": "ann"}), "credentials")


def test_client_certificate_is_personal(make_site):
    verify = f"SSLCACertificateFile {tls.certificate()}\nSSLVerifyClient optional"
    site = make_site(tls.virtual_host("${PORT}", verify), modules=["ssl"])
    anonymous, known = tls.client_context(), tls.client_context()
    known.load_cert_chain(tls.certificate())
    assert_kept_apart(Client(site.port, tls=anonymous),
                      lambda: Client(site.port, tls=known).get("/page"), "credentials")


@pytest.mark.parametrize("marks", SHARED.values(), ids=SHARED)
def test_personal_request_stores_and_gets_a_shared_page(site, marks):
    site.application.on("/page", Reply(headers=marks))
    assert site.visitor(cart="7").get("/page").is_stored
    assert site.visitor(cart="8").get("/page").is_hit
    assert site.get("/page", {"Authorization": "Bearer ann"}).is_hit
    assert site.get("/page").is_hit


@pytest.mark.parametrize("config", [
    "ExpiresActive On\nExpiresDefault A600",
    "Header set Cache-Control public,s-maxage=600",
    "Header always set Cache-Control public",
    "Header set CDN-Cache-Control max-age=600",
], ids=["expires", "header", "header-always", "header-cdn"])
def test_mark_that_httpd_adds_does_not_make_a_page_shared(make_site, config):
    site = make_site(config, modules=["expires", "headers"])
    assert_kept_apart(site, lambda: site.visitor(cart="7").get("/page"), "cookie")


def test_ignored_cookie_matches_whole_names(make_site):
    site = make_site("SeqCacheIgnoreCookies theme")
    assert site.visitor(theme="dark").get("/a").is_stored
    assert site.visitor(theme_user="ann").get("/b").detail == "cookie"


def test_none_clears_the_ignored_cookies(make_site):
    site = make_site("SeqCacheIgnoreCookies none")
    assert site.visitor(_ga="1").get("/page").detail == "cookie"


def test_status_page_names_the_cookie_that_costs_hits(site):
    for value in "abc":
        site.visitor(theme=f"secret-{value}", _ga="1").get("/page")
    site.wait_for_steps(3)
    page = site.status_page()
    [(name, count, directive)] = page.rows("cookies")
    assert (name, count) == ("theme", "3")
    assert "SeqCacheAudit" in directive
    assert "secret-" not in page.html


@pytest.mark.parametrize("name, reason", [("Cookie", "cookie"), ("Authorization", "credentials")])
def test_request_stays_personal_when_a_module_removes_the_header(make_site, name, reason):
    site = make_site(f"RequestHeader unset {name}", modules=["headers"])
    assert_kept_apart(site, lambda: site.get("/page", {name: "sid=ann"}), reason)


def test_headers_of_a_304_for_one_visitor_reach_no_other(site):
    def answer(request):
        if request.headers["If-None-Match"] is None:
            return Reply(headers={"Cache-Control": "public", "Expires": "0", "ETag": '"a"'})
        return Reply(b"", 304, {"X-Visitor": request.headers["Cookie"] or "anonymous",
                                "Expires": "Thu, 01 Jan 2099 00:00:00 GMT"})

    site.application.on("/page", answer)
    site.get("/page")
    site.get("/page", {"Cookie": "sid=ann"})
    assert site.get("/page").headers["X-Visitor"] == "anonymous"
