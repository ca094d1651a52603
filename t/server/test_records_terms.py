"""A derived answer is served on its source's terms."""

import time

import pytest

from harness import admin
from harness.library import Library, config, is_derived, prove
from harness.purging import ADMIN_HANDLER, purge

pytestmark = pytest.mark.one_mpm


@pytest.fixture
def make_api(make_site):
    def make(more="", headers=None, asked_with=None, **options):
        site = make_site(config() + ADMIN_HANDLER + more, **options)
        Library(headers=lambda request: {"Surrogate-Key": request.path, **(headers or {})}).serve(
            site.application)
        site.get("/books", asked_with or {})
        prove(site, headers=asked_with)
        assert is_derived(site.get("/books/9", asked_with or {}))
        return site

    return make


def test_it_expires_with_its_source(make_api):
    site = make_api("<LocationMatch ^/books$>\nSeqCacheTTL 2s\n</LocationMatch>")
    assert site.get("/books/9").ttl <= 1
    time.sleep(2)
    assert not site.get("/books/9").is_hit


@pytest.mark.parametrize("fields, count", [
    ({"url": "/books"}, 1), ({"url": "/books", "soft": "1"}, 1), ({"tag": "/books"}, 1),
    ({"url": "/books/9"}, 0), ({"prefix": "/books/9"}, 0), ({"tag": "/books/9"}, 0)])
def test_purge_of_either_url_ends_it(make_api, fields, count):
    site = make_api()
    assert purge(site, **fields) == count
    assert not site.get("/books/9").is_hit


def test_post_ends_it_for_that_url_until_a_new_list_comes(make_api):
    site = make_api()
    site.post("/books/9")
    assert not site.head("/books/9").is_hit and is_derived(site.get("/books/10"))
    site.get("/books?limit=20")
    assert is_derived(site.get("/books/9"))


def test_it_varies_with_its_source(make_api):
    site = make_api(headers={"Vary": "Accept-Language"}, asked_with={"Accept-Language": "de"})
    assert not site.get("/books/9", {"Accept-Language": "fr"}).is_hit


@pytest.mark.parametrize("headers", [{"Host": "other.test"}, {"Cookie": "shop=2"},
                                     {"X-Forwarded-Proto": "https"}])
def test_it_is_for_the_same_key(make_api, headers):
    assert not make_api("SeqCacheKeyCookies shop").get("/books/9", headers).is_hit


def test_other_parameter_goes_to_the_application(make_api):
    assert not make_api().get("/books/9?lang=de").is_hit


@pytest.mark.parametrize("control, answers", [({}, [False, False]),
                                              ({"Cache-Control": "public"}, [False, True])])
def test_personal_request_needs_a_shared_source_and_a_check_of_its_own(make_api, control, answers):
    site = make_api(headers=control)
    assert [is_derived(site.get(f"/books/{number}", {"Cookie": "user=ann"}))
            for number in (10, 11)] == answers


@pytest.mark.parametrize("rule", [
    "<LocationMatch ^/books$>\nRequire expr \"-z %{HTTP:X-Guest}\"\n</LocationMatch>",
    "<LocationMatch ^/books$>\nRequire expr \"%{HTTP_COOKIE} !~ /_ga/\"\n</LocationMatch>",
    "<Location />\nRequire expr \"%{REQUEST_URI} != '/books' || -z %{HTTP:X-Guest}\"\n</Location>",
    "RewriteEngine On\nRewriteCond %{HTTP:X-Guest} .\nRewriteRule ^/books$ - [F]",
    "<LocationMatch ^/books$>\nSeqCacheBypassIf \"-n %{HTTP:X-Guest}\"\n</LocationMatch>"])
def test_visitor_must_be_allowed_to_read_the_source(make_api, rule):
    site = make_api(rule, modules=["rewrite"])
    site.allow_in_log("client denied")
    assert site.get("/books/9", {"X-Guest": "1", "Cookie": "_ga=1"}).detail != "derived"


def test_access_rule_that_looks_at_the_url_counts_within_one_section(make_site):
    site = make_site("""
        SeqCacheProvides book select=/books/* key=/id
        SeqCacheAnswers book param=id
        <Location />
            Require expr "%{REQUEST_URI} != '/books' || -z %{HTTP:X-Guest}"
        </Location>""")
    site.allow_in_log("client denied")
    Library().serve(site.application)
    site.get("/books")
    prove(site)
    assert is_derived(site.get("/books/9")) and not site.get("/books/9", {"X-Guest": "1"}).is_hit


def test_visitor_must_be_allowed_to_read_the_url_itself(make_api):
    site = make_api("<Location /books/10>\nRequire all denied\n</Location>")
    site.allow_in_log("client denied")
    assert site.get("/books/10").status == 403


def test_hits_are_credited_to_the_source_and_the_index_is_not_listed(make_api):
    site = make_api()

    def uses():
        [entry] = [each for each in admin.ask(site, "entries")["entries"]
                   if each["url"] == "/books"]
        return entry["uses"]

    before = uses()
    for number in range(10, 20):
        site.get(f"/books/{number}")
    assert uses() == before + 10


def test_after_a_reload_a_hit_indexes_the_list_again(make_api):
    site = make_api()
    site.reload()
    assert site.get("/books").is_hit
    prove(site, "/books/1{}")
    assert is_derived(site.get("/books/9"))


@pytest.mark.parametrize("rule", ["/login [R,L]", "- [R=403]", "- [F,NS]", "/books?lang=de [PT]",
                                  "${APPLICATION}/guests/books [P]"])
def test_it_is_not_for_a_visitor_whom_a_rewrite_keeps_from_the_source(make_api, rule):
    guard = f"RewriteEngine On\nRewriteCond %{{HTTP:X-Staff}} !.\nRewriteRule ^/books$ {rule}"
    site = make_api(guard, asked_with={"X-Staff": "1"}, modules=["rewrite"])
    assert not site.get("/books/10").is_hit


def test_the_same_for_a_redirect_in_a_directory(make_site):
    site = make_site(config() + """
        <Directory ${DOCROOT}>
            Options +FollowSymLinks
            RewriteEngine On
            RewriteCond %{HTTP:X-Staff} !.
            RewriteRule ^books$ /login [R,L]
            RewriteRule ^books /api.cgi [L]
        </Directory>""", modules=["rewrite"], proxy=False)
    site.httpd.write("api.cgi", """#!/bin/sh
        printf 'Content-Type: application/json\\n\\n'
        case $REQUEST_URI in
            /books) echo '{"books": ['"$(seq -s, -f '{"id": %g}' 10)"']}' ;;
            *) echo "{\\"id\\": ${REQUEST_URI##*/}}" ;;
        esac""", executable=True)
    staff = {"X-Staff": "1"}
    site.get("/books", staff)
    prove(site, headers=staff)
    assert is_derived(site.get("/books/9", staff)) and not site.get("/books/10").is_hit
