"""Personal requests show which cookies change pages, and the remedy rests on that."""

import random

import pytest

from harness.admin import ask
from harness.application import Reply
from harness.audit import page, visit
from harness.purging import ADMIN_HANDLER

pytestmark = pytest.mark.one_mpm

REPORT = ADMIN_HANDLER + "SeqCacheAudit Report\n"


@pytest.fixture
def site(make_site):
    site = make_site(REPORT)
    for path in "/item/1", "/item/2", "/item/list", "/about":
        site.application.on(path, Reply("the same for all"))
    site.application.on("/cart", page(lambda request: request.headers["Cookie"]))
    return site


def browse(site, target, cookies, times=20):
    visit(site, target)
    for _ in range(times):
        visit(site, target, {"Cookie": cookies})


def cookie(site, name):
    return next(each for each in ask(site, "audit")["cookies"] if each["name"] == name)


def offers_a_line(remedy):
    return any(not line.startswith("#") for line in remedy.splitlines())


def test_line_is_offered_for_the_locations_where_it_holds(site):
    browse(site, "/item/1", "seen=1")
    browse(site, "/cart", "seen=1", times=3)
    browse(site, "/about", "seen=1", times=2)
    seen = cookie(site, "seen")
    assert (seen["same"], seen["different"], seen["changes"]) == (22, 3, ["/cart"])
    assert [each["remedy"] for each in ask(site, "stats")["cookies"]] == [seen["remedy"]]
    assert not visit(site, "/item/1", {"Cookie": "seen=1"}).is_hit

    site.reload(REPORT + seen["remedy"])
    for target, is_shared in ("/item/2", True), ("/item/list", False), ("/about", False):
        visit(site, target)
        assert visit(site, target, {"Cookie": "seen=1"}).is_hit == is_shared
    assert "seen=1" in visit(site, "/cart", {"Cookie": "seen=1"}).text


def test_no_line_is_offered_without_evidence(site):
    browse(site, "/item/1", "seen=1", times=9)
    assert not offers_a_line(cookie(site, "seen")["remedy"])


@pytest.mark.parametrize("name", ["PHPSESSID", "shop_session", "my-token"])
def test_no_evidence_makes_a_session_cookie_safe(site, name):
    browse(site, "/item/1", f"{name}=1")
    found = cookie(site, name)
    assert found["same"] == 20 and not offers_a_line(found["remedy"])


def test_after_the_first_twenty_a_sample_is_compared(site):
    browse(site, "/item/1", "seen=1", times=340)
    assert 20 < cookie(site, "seen")["same"] < 70


def test_difference_is_laid_to_the_session_and_not_to_its_neighbour(site):
    browse(site, "/cart", "PHPSESSID=1; seen=1", times=3)
    assert [(each["name"], each["different"]) for each in ask(site, "audit")["cookies"]] == [
        ("PHPSESSID", 3)]


def test_answer_that_sets_a_cookie_is_not_the_same(site):
    site.application.on("/about", lambda request: Reply(
        "about", headers={"Set-Cookie": "other=2"} if request.headers["Cookie"] else {}))
    browse(site, "/about", "seen=1", times=2)
    assert cookie(site, "seen")["different"] == 2


def test_page_that_varies_by_cookie_is_compared_too(site):
    site.application.on("/about", Reply("about", headers={"Vary": "Cookie"}))
    browse(site, "/about", "seen=1")
    assert cookie(site, "seen")["same"] == 20


def test_nonce_is_not_laid_to_the_cookie(site):
    site.application.on("/about", page(lambda request: f"nonce {random.getrandbits(64):x}"))
    for _ in range(20):
        browse(site, "/about", "seen=1", times=1)
    seen = cookie(site, "seen")
    assert seen["different"] == 0 and offers_a_line(seen["remedy"])


def test_nothing_of_a_personal_page_is_shown(site):
    site.application.on("/public", lambda request: Reply(
        f"for {request.headers['Cookie']}", headers={"Cache-Control": "public, max-age=600"}))
    site.reload(ADMIN_HANDLER + "SeqCacheAudit Report budget=100%")
    for _ in range(12):
        for target in "/public", "/cart":
            browse(site, target, "member=alice-secret", times=1)
    assert "alice" not in site.get("/seqcache/audit").text
    assert site.counter("Audits") > 12


@pytest.mark.parametrize("path", ["/a%22b.php", "/a%0A%5C.php", "/$%7BX%7D.php", "/%3E%20.php"])
def test_remedy_with_an_odd_path_is_safe_to_paste(site, path):
    site.application.on(path.replace("%7B", "{"), Reply("same"))
    site.application.on(path, Reply("same"))
    browse(site, path, "seen=1", times=10)
    remedy = cookie(site, "seen")["remedy"]
    site.reload(REPORT + remedy)
    visit(site, path)
    assert visit(site, path, {"Cookie": "seen=1"}).is_hit
    assert len(remedy.splitlines()) == 4


def test_evidence_is_of_one_host(site):
    browse(site, "/about", "seen=1")
    assert "these pages of 127.0.0.1." in cookie(site, "seen")["remedy"]
    assert ask(site, "audit", {"Host": "other.test"})["cookies"] == []
