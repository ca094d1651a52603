"""A copy of a page for each of the site's languages, by Accept-Language or by a cookie."""

import pytest

from harness.application import Reply
from scripts import PRIVATE, cookies_of, echo_header, prove, settled

pytestmark = pytest.mark.one_mpm

LANGUAGES = "SeqCacheLanguages en de pt-BR"
VARY = {"Vary": "Accept-Language"}
CHOICES = {
    "de": "de", "DE-at": "de", "fr, de;q=0.8, en;q=0.5": "de", "en;q=0.3, de;q=0.7": "de",
    "de;q=0, en": "en", "en,de": "en", "de,en": "de", "de ; q=0.9 , en ; q=0.8": "de",
    "pt-br,pt;q=0.9,en;q=0.8": "pt-BR", "den, en;q=0.1": "en", "fr": "none", "de;q=0": "none",
    ",;q=,": "none", "x-" * 2000 + "x, de;q=0.5": "de",
}


def ask(site, target, languages):
    return site.get(target, {"Accept-Language": languages})


def test_browsers_that_prefer_one_language_share_a_copy(make_site):
    site = make_site(LANGUAGES)
    site.application.on("/page", Reply(headers={**VARY, "Content-Language": "en"}))
    pages = [ask(site, "/page", each)
             for each in ("en-US,en;q=0.9", "en-US,en;q=0.5", "en-GB,en;q=0.9")]
    assert ([page.is_hit for page in pages], site.counter("Entries")) == ([False, True, True], 1)
    assert pages[-1].headers["Vary"] == "Accept-Language"


def test_each_gets_the_best_of_the_site_s_languages(make_site):
    site = make_site(LANGUAGES)
    site.application.on("/page", echo_header("Accept-Language", VARY))
    assert {each: ask(site, "/page", each).text.lower() for each in CHOICES} == {
        each: language.lower() for each, language in CHOICES.items()}
    assert site.counter("Entries") == len(set(CHOICES.values()))


def test_page_that_is_not_shared_gets_the_browser_s_own_list(make_site):
    site = make_site(LANGUAGES)
    site.application.on("/page/2", echo_header("Accept-Language", PRIVATE))
    prove(site, "/page/1")
    assert ask(site, "/page/2", "de-CH,fr;q=0.5").text == "de-CH,fr;q=0.5"
    assert site.post("/page/2", headers={"Accept-Language": "de-CH"}).text == "de-CH"


def test_languages_apply_to_a_header_that_the_operator_keys(make_site):
    site = make_site(f"{LANGUAGES}\nSeqCacheKeyHeaders Accept-Language")
    site.application.on("/page", echo_header("Accept-Language"))
    pages = [ask(site, "/page", each) for each in ("de-DE", "en-US", "de-AT")]
    assert [(page.text, page.is_hit) for page in pages] == [
        ("de", False), ("en", False), ("de", True)]


def test_without_the_directive_the_application_sees_the_list(site):
    site.application.on("/page", echo_header("Accept-Language", VARY))
    assert [ask(site, "/page", each).text for each in ("en-US", "en-GB")] == ["en-US", "en-GB"]


@pytest.mark.parametrize("arguments", ["", "en,de", "en;q=1", "*"])
def test_what_is_no_language_is_refused(configtest, arguments):
    result = configtest(f"SeqCacheLanguages {arguments}")
    assert (result.ok, "Invalid command" in result.output) == (False, False)


@pytest.mark.parametrize("config, name", [
    ("", "pll_language"), ("SeqCacheKeyCookies pll_language", "pll_language"),
    ("SeqCacheKeyCookies tongue", "tongue")], ids=["built-in", "keyed", "unknown"])
def test_language_that_every_page_sets_is_remembered_and_costs_no_hits(make_site, config, name):
    site = make_site(config)
    for language in ("de", "en"):
        site.application.on(f"/{language}/a", Reply(
            headers={"Set-Cookie": f"{name}={language}; Max-Age=31536000; path=/"}))
    site.application.on("/", lambda request: Reply(
        status=302, headers={"Location": f"/{cookies_of(request).get(name, 'en')}/"}))
    for visitor in (site.visitor(), site.visitor(_ga="1"), site.visitor()):
        for language in ("de", "en", "de"):
            visitor.get(f"/{language}/a")
            assert visitor.get("/").headers["Location"] == f"/{language}/"
        assert settled(visitor, "/de/a").is_hit
