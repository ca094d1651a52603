"""What a response's cookies, and a visitor's own pages, teach the cache."""

import pytest

from harness.admin import ask
from harness.application import Reply
from harness.purging import ADMIN_HANDLER
from scripts import FRESH, PRIVATE, PUBLIC, cookies_of, echo, prove, settled

pytestmark = pytest.mark.one_mpm

LOGIN = "DW24c9a1b2c3d4e5f60718293a4b5c6d7e"
DELETIONS = ["deleted; Max-Age=0", "; max-age=-1", "deleted; expires=Thu, 01-Jan-1970 00:00:01 GMT",
             '""; Expires=Thu, 01 Jan 1970 00:00:00 GMT; Path=/']
NO_DELETIONS = ["", "deleted", "x; Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT",
                "x; Expires=Fri, 01 Jan 2100 00:00:00 GMT", "x; Max-Age=0; Max-Age=60",
                "x; Max-Age=0x", "Max-Age=0", "x; Expires=never", "x; Max-Age=",
                "x; Expires=Wed, 01-Jan-69 00:00:00 GMT"]
SHARED = {"Cache-Control": "public, s-maxage=600"}


def is_stored_with(site, cookie, number):
    site.application.on("/page", Reply(headers={"Set-Cookie": cookie}))
    return site.get(f"/page?n={number}").is_stored


@pytest.mark.parametrize("name", [LOGIN, "wordpress_logged_in_1", "messages"])
def test_deleting_a_cookie_that_was_not_sent_does_not_prevent_storing(site, name):
    assert [each for number, each in enumerate(DELETIONS)
            if not is_stored_with(site, f"{name}={each}", number)] == []
    hit = site.get("/page?n=0")
    assert (hit.is_hit, hit.headers["Set-Cookie"]) == (True, None)


def test_cookie_that_only_looks_deleted_prevents_storing(site):
    assert [each for number, each in enumerate(NO_DELETIONS)
            if is_stored_with(site, f"cart={each}", number)] == []


def test_deleting_a_cookie_that_was_sent_reaches_the_visitor_and_prevents_storing(site):
    site.application.on("/page", echo({**PUBLIC, "Set-Cookie": "messages=; Max-Age=0"}))
    ann = site.visitor(messages="saved")
    ann.get("/page")
    assert ann.cookies == {}
    assert site.get("/page").text == "/page []"


@pytest.mark.parametrize("name", ["sessionid", "csrftoken", "pll_language", "CookieConsent"])
def test_page_that_deletes_a_cookie_does_so_after_a_guest_has_asked(site, name):
    site.application.on("/leave", Reply(headers={**FRESH, "Set-Cookie": f"{name}=; Max-Age=0"}))
    site.get("/leave")
    ann = site.visitor(**{name: "ann"})
    ann.get("/leave")
    assert ann.cookies == {}


def test_dokuwiki_s_login_cookie_passes_the_cache_by(make_site):
    site = make_site(ADMIN_HANDLER)
    site.application.on("/page", Reply(headers=PUBLIC))
    prove(site, "/page")
    assert site.visitor(**{LOGIN: "ann"}).get("/page").detail == "login-cookie"
    site.wait_for_steps(2)
    assert ask(site, "stats")["cookies"] == []
    assert site.get("/page").is_hit


@pytest.mark.parametrize("header, value", [("Cookie", "DokuWiki={}"), ("Cookie", "cart={}; _ga=1"),
                                           ("Authorization", "Bearer {}")])
def test_variants_by_one_visitor_s_cookie_or_credentials_are_not_kept(site, header, value):
    site.application.on("/css.php", Reply(size=51 * 1024, headers={
        "Cache-Control": "public, max-age=31536000", "Vary": header}))
    for guest in range(3):
        site.get("/css.php", {header: value.format(guest)})
    assert site.counter("Entries") == 0
    assert site.status_page().reasons == {"vary-personal": 3}
    assert settled(site.visitor(_ga="1"), "/css.php").is_hit


def greeting(own_headers):
    def script(request):
        name = cookies_of(request).get("PHPSESSID") or request.headers["Authorization"]
        return Reply(name, headers=own_headers) if name else Reply("Log in", headers=SHARED)

    return script


@pytest.mark.parametrize("own_headers", [PRIVATE, {"Cache-Control": "no-store"}],
                         ids=["private", "no-store"])
@pytest.mark.parametrize("header, value", [("Cookie", "PHPSESSID={}"), ("Authorization", "{}")],
                         ids=["cookie", "credentials"])
def test_members_pass_by_a_page_that_has_been_private_for_one(site, header, value, own_headers):
    site.application.on("/page", greeting(own_headers))
    assert site.get("/page", {header: value.format("ann")}).text == "ann"
    assert settled(site, "/page").is_hit
    assert [site.get("/page", {header: value.format(name)}).text for name in ("ann", "bob")] == [
        "ann", "bob"]
    assert site.visitor(_ga="1").get("/page").is_hit


def test_members_still_pass_the_page_by_after_a_stranger_s_cookie_got_the_shared_one(site):
    site.application.on("/page", greeting(PRIVATE))
    site.visitor(PHPSESSID="ann").get("/page")
    settled(site.visitor(theme="dark"), "/page")
    assert site.visitor(PHPSESSID="ann").get("/page").text == "ann"


def test_private_page_does_not_keep_members_from_other_shared_pages(site):
    site.application.on("/page/1", greeting(PRIVATE))
    site.application.on("/page/2", Reply(headers=SHARED))
    ann = site.visitor(PHPSESSID="ann")
    ann.get("/page/1")
    assert settled(ann, "/page/2").is_hit


def test_analytics_cookie_is_set_for_the_visitor_who_caused_it(site):
    site.application.on("/page", Reply(headers={"Set-Cookie": "_fbp=fb.1.ann"}))
    miss, hit = site.get("/page"), site.get("/page")
    assert (miss.headers["Set-Cookie"], hit.headers["Set-Cookie"]) == ("_fbp=fb.1.ann", None)
    assert hit.is_hit


def test_visitor_s_hidden_analytics_cookie_is_not_replaced(site):
    site.application.on("/item/2", lambda request: Reply(
        headers={"Set-Cookie": f"_fbp={cookies_of(request).get('_fbp', 'fb.1.new')}"}))
    prove(site, "/item/1")
    ann = site.visitor(_fbp="fb.1.ann")
    ann.get("/item/2")
    assert ann.cookies == {"_fbp": "fb.1.ann"}
