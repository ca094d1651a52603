"""conf/recipes/dokuwiki.conf, on Debian's DokuWiki."""

import pytest

from harness.crawl_browser import Browser, hidden_fields
from harness.dokuwiki import (CLOSED_IMAGE, IMAGE, MODULES, SCRIPT, SESSION_WARNING, STYLE, edit,
                              installed_dokuwiki, page_url, set_guests_permission, token_of)
from harness.recipes import unchecked, warm

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

PAGES = {"start": "Welcome.", "care": "Walk it daily.", "news": "Open for now.",
         "staff:salaries": "For the staff alone.", "open:guestbook": "Write here."}
CARE, CLOSED = page_url("care"), page_url("staff:salaries")


@pytest.fixture
def dokuwiki():
    with installed_dokuwiki(PAGES) as dokuwiki:
        yield dokuwiki


@pytest.fixture
def make_wiki(serve, dokuwiki):
    def make(config):
        wiki = serve(config + dokuwiki.recipe(), MODULES)
        wiki.allow_in_log(SESSION_WARNING)
        return wiki

    return make


@pytest.fixture
def wiki(make_wiki, dokuwiki):
    return make_wiki(dokuwiki.config)


@pytest.fixture
def member(wiki, dokuwiki):
    browser = Browser(wiki.port)
    dokuwiki.log_in(browser)
    return browser


def test_guest_with_a_session_and_analytics_hits_pages_styles_and_images(wiki):
    urls = [CARE, SCRIPT, "/dokuwiki/feed.php", STYLE, IMAGE]
    warm(Browser(wiki.port), urls)
    guest = Browser(wiki.port)
    guest.run_analytics()
    guest.get(page_url("start", "do=login"))
    assert "DokuWiki" in guest.cookies
    assert [url for url in urls if not guest.get(url).is_hit] == []


def test_page_is_kept_for_an_hour_and_a_feed_for_a_minute(wiki):
    feed = "/dokuwiki/feed.php"
    warm(wiki, [CARE, feed])
    assert wiki.get(feed).ttl <= 60 and 3500 < wiki.get(CARE).ttl <= 3600


def test_page_that_deletes_the_login_cookie_of_a_guest_is_stored(wiki):
    as_sent = wiki.get(page_url("care", "do=show"))
    assert any("=deleted" in cookie for cookie in as_sent.header_values("Set-Cookie"))
    assert wiki.get(CARE).is_stored


def test_member_bypasses_by_the_login_cookie(wiki, member):
    warm(wiki, [CARE])
    page = member.get(CARE)
    assert page.detail == "login-cookie" and "Logged in as" in page.text


def test_closed_page_and_image_reach_only_members(wiki, member):
    for _ in range(2):
        assert PAGES["staff:salaries"] in member.get(CLOSED).text
        assert member.get(CLOSED_IMAGE).status == 200
        assert PAGES["staff:salaries"] not in wiki.get(CLOSED).text
        assert wiki.get(CLOSED_IMAGE).status == 403


def test_login_works_from_the_stored_form_of_a_closed_page(wiki, dokuwiki):
    warm(wiki, [CLOSED])
    browser = Browser(wiki.port)
    denial = unchecked(browser, CLOSED)
    assert denial.is_hit
    form = hidden_fields(denial, having="p") | {"u": "member", "p": dokuwiki.password}
    assert PAGES["staff:salaries"] in browser.submit(CLOSED, form).text


def test_page_that_is_closed_to_guests_goes_at_once(wiki, dokuwiki):
    warm(wiki, [page_url("news")])
    admin = Browser(wiki.port)
    dokuwiki.log_in(admin, "admin")
    set_guests_permission(admin, "news", 0)
    assert "Permission Denied" in wiki.get(page_url("news")).text


def test_edit_shows_at_once_at_every_url_of_the_page(wiki, member):
    urls = [page_url("start"), page_url("Start"), SCRIPT, f"{SCRIPT}/start"]
    warm(wiki, urls)
    edit(member, "start", "Second version.")
    assert [url for url in urls if "Second version." not in wiki.get(url).text] == []


def test_guests_edit_shows_at_once(wiki):
    warm(wiki, [page_url("open:guestbook")])
    edit(Browser(wiki.port), "open:guestbook", "Greetings.")
    assert "Greetings." in wiki.get(page_url("open:guestbook")).text


def test_edit_of_the_sidebar_shows_at_once_on_other_pages(wiki, member):
    warm(wiki, [CARE])
    edit(member, "sidebar", "Puppies for sale.")
    assert "Puppies for sale." in wiki.get(CARE).text


def test_deleted_image_goes_at_once(wiki, dokuwiki):
    warm(wiki, [IMAGE])
    admin = Browser(wiki.port)
    dokuwiki.log_in(admin, "admin")
    admin.submit("/dokuwiki/lib/exe/mediamanager.php",
                 {"delete": IMAGE.partition("=")[2], "sectok": token_of(admin)})
    assert wiki.get(IMAGE).status == 404


def test_nice_urls_hit_and_show_an_edit_at_once(make_wiki, dokuwiki):
    wiki = make_wiki(dokuwiki.nice_urls_config)
    warm(wiki, ["/dokuwiki/care"])
    member = Browser(wiki.port)
    dokuwiki.log_in(member)
    edit(member, "care", "Second version.")
    assert "Second version." in wiki.get("/dokuwiki/care").text
    assert wiki.get("/dokuwiki/care?do=login").detail == "bypass-rule"


@pytest.mark.parametrize("header, effect", [
    ({"X-DokuWiki-Do": "login"}, 'name="p"'),
    ({"Referer": "https://www.google.com/search?q=daily"}, "search_hit")])
def test_header_that_changes_a_page_changes_it_for_its_sender_only(wiki, header, effect):
    assert effect in wiki.get(CARE, header).text
    assert effect not in wiki.get(CARE).text


def test_visitor_cannot_choose_the_state_that_is_in_the_key(wiki):
    warm(wiki, [CARE])
    assert wiki.get(CARE, {"X-Wiki-State": "0 0 other"}).is_hit


def test_task_runner_is_never_cached(wiki):
    answer = wiki.get("/dokuwiki/lib/exe/taskrunner.php?id=care")
    assert answer.status == 200 and not answer.cache_status


def test_file_that_is_edited_outside_the_wiki_shows_after_a_purge(wiki, dokuwiki):
    warm(wiki, [page_url("absent")])
    dokuwiki.write_unannounced("absent", "Here at last.")
    assert "Here at last." not in wiki.get(page_url("absent")).text
    assert wiki.request("PURGE", "/dokuwiki/", {"X-Purge-Regex": "^/dokuwiki/"}).status == 200
    assert "Here at last." in wiki.get(page_url("absent")).text
