"""Derived answers are compared with the application's."""

import pytest

from harness import admin
from harness.application import Reply
from harness.library import BOOKS, Library, config, is_derived, prove
from harness.purging import ADMIN_HANDLER, purge

pytestmark = pytest.mark.one_mpm


@pytest.fixture
def make_api(make_site):
    def make(library):
        site = make_site(config(library.form) + ADMIN_HANDLER)
        site.allow_in_log("a derived answer differs")
        library.serve(site.application)
        site.get("/books")
        return site

    return make


def rule(site, word="SeqCacheAnswers book param=id"):
    [found] = [each for each in admin.ask(site, "stats")["record_rules"]
               if each["rule"].endswith(word)]
    return found


def test_one_use_in_fifty_is_checked(make_api):
    site = make_api(library := Library())
    prove(site)
    assert [number for number in range(6, 111)
            if not is_derived(library.ask(site, f"/books/{number}"))] == [55, 105]


@pytest.mark.parametrize("form, field", [("json", "/stock"), ("xml", "/book/stock")])
def test_rule_that_is_false_from_the_start_gives_no_wrong_answer(make_api, form, field):
    site = make_api(library := Library(form))
    for book in library.books.values():
        book["stock"] = 1
    for number in range(1, 60):
        assert not library.ask(site, f"/books/{number}").is_hit
    assert rule(site)["state"] == "off"
    [line] = [line for line in site.httpd.error_log() if "differs" in line]
    assert f"is turned off: a derived answer differs in {field} (/books/1, from /books)" in line
    assert any(field in row[-1] for row in site.status_page().rows("records"))


def test_mismatch_turns_a_proven_rule_off_and_new_data_turns_it_on_again(make_api):
    site = make_api(library := Library())
    prove(site)
    library.books[55]["title"] = "<b>New</b>"
    hits = [site.get(f"/books/{number}").is_hit for number in range(6, 60)]
    assert hits[-6:] == [True] + [False] * 5
    assert rule(site)["difference"].startswith("/title")
    purge(site, url="/books")
    site.get("/books")
    assert [is_derived(library.ask(site, f"/books/{number}"))
            for number in range(100, 122)] == [False] * 20 + [True] * 2


def test_list_of_another_kind_must_earn_its_own_trust(make_api):
    site = make_api(library := Library())
    prove(site)
    purge(site, url="/books")
    site.get("/books?lang=de")
    assert not any(library.ask(site, f"/books/{number}").is_hit for number in range(10, 20))
    site.get("/books")
    assert is_derived(library.ask(site, "/books/20"))


def test_each_list_is_checked_before_it_is_sliced(make_api):
    site = make_api(library := Library())
    prove(site, "/books?limit={}")
    assert is_derived(library.ask(site, "/books?limit=9"))
    site.get("/books?limit=50&page=2")
    assert [site.get(f"/books?limit={limit}&page=2").is_hit for limit in (3, 4)] == [False, True]


@pytest.mark.parametrize("header, difference", [
    ({"Cache-Control": "private"}, "being cacheable: private"),
    ({"Cache-Control": "no-cache", "ETag": '"1"'}, "having a lifetime"),
    ({"Cache-Control": "max-age=0", "ETag": '"1"'}, "having a lifetime"),
    ({"Set-Cookie": "seen=1"}, "being cacheable: set-cookie"),
    ({"Vary": "X-Tenant"}, "the header Vary"),
    ({"Content-Language": "de"}, "the header Content-Language"),
    ({"Content-Type": "application/hal+json"}, "the header Content-Type")])
def test_header_that_only_the_single_book_has(make_api, header, difference):
    site = make_api(Library(headers=lambda request: {} if request.path == "/books" else header))
    site.get("/books/1")
    assert rule(site)["state"] == "off" and rule(site)["difference"].startswith(difference)


@pytest.mark.parametrize("name, value", [
    ("X-WP-TotalPages",
     lambda request: str(BOOKS // int(request.query.partition("limit=")[2] or 1))),
    ("Link", lambda request: f'</books?after={request.query}>; rel="next"')])
def test_paging_header_that_depends_on_the_slice(make_api, name, value):
    site = make_api(Library(headers=lambda request: {name: value(request)}))
    site.get("/books?offset=0&limit=10")
    assert rule(site, "limit=limit")["difference"].startswith(f"the header {name}")


@pytest.mark.parametrize("status, state", [(404, "off"), (403, "off"), (503, "checking")])
def test_status_is_compared_unless_the_application_failed(make_api, status, state):
    site = make_api(Library())
    site.application.on("/books/1", Reply(status=status))
    site.get("/books/1")
    assert rule(site)["state"] == state
