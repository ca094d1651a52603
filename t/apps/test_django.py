"""What docs/django.md says, on Debian's Django."""

import pytest

from harness.crawl_browser import CHROME, Browser, hidden_fields
from harness.django_site import (ARTICLES, CONTACT, FLATPAGES, MEMBERS_PAGE, MODULES,
                                 choose_language, edit, running_django, send_message)
from harness.recipes import example_in_manual, share_of_hits, unchecked, warm

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

PAGE = FLATPAGES[1]
# Forms redirect to the first flatpage, which removes it.
SHARED = [*FLATPAGES[1:], *ARTICLES]


@pytest.fixture(scope="module")
def django():
    with running_django() as django:
        yield django


@pytest.fixture
def site(serve, django):
    return serve(django.config + example_in_manual("django", "apache"), MODULES)


@pytest.mark.parametrize("config", ["", "SeqCacheIgnoreCookies csrftoken"])
def test_each_visitor_has_a_token_that_works_and_all_share_the_pages(serve, django, config):
    site = serve(f"{django.config}SeqCache On\n{config}", MODULES)
    site.allow_in_log("SeqCacheIgnoreCookies.*csrftoken")
    warm(Browser(site.port), SHARED)
    visitors = [Browser(site.port, number=number) for number in range(3)]
    for visitor in visitors:
        assert not visitor.get(CONTACT).is_stored
        send_message(visitor)
        assert share_of_hits(visitor, SHARED) == 1
    assert len({visitor.cookies["csrftoken"] for visitor in visitors}) == len(visitors)


def test_form_still_works_after_its_visitor_has_opened_it_again(site):
    visitor = Browser(site.port)
    form = hidden_fields(visitor.get(CONTACT), having="name")
    for url in (CONTACT, PAGE, CONTACT):
        visitor.get(url)
    assert "Thank you, Ann" in visitor.submit(CONTACT, form | {"name": "Ann"}).text


def test_message_reaches_its_visitor_though_the_page_is_stored(site):
    sender, other = Browser(site.port), Browser(site.port)
    warm(other, [PAGE])
    sender.post(CONTACT, hidden_fields(sender.get(CONTACT), having="name") | {"name": "Ann"})
    assert "Thank you, Ann" in sender.get(PAGE).text
    page = other.get(PAGE)
    assert page.is_hit and "Thank you" not in page.text


def test_member_gets_own_pages_and_guests_none_of_them(site, django):
    guest, member = Browser(site.port), Browser(site.port)
    warm(guest, [PAGE])
    django.log_in(member)
    assert all("Hello, member" in member.get(url).text for url in (PAGE, MEMBERS_PAGE))
    assert "Hello" not in guest.get(PAGE).text and guest.get(MEMBERS_PAGE).status == 302


def test_member_shares_a_view_that_says_public(site, django):
    member = Browser(site.port)
    django.log_in(member)
    warm(Browser(site.port), ["/api/articles/", ARTICLES[0]])
    assert member.get("/api/articles/").is_hit and not member.get(ARTICLES[0]).is_hit


def test_one_copy_serves_each_language_however_it_is_asked_for(site):
    asked = {"en": ["en-US,en;q=0.9", "en-US,en;q=0.5", "en-GB,en;q=0.9", "fr,en;q=0.7,de;q=0.3"],
             "de": ["de-DE,de;q=0.9,en;q=0.8", "de-AT", "en;q=0.4,de"]}
    for language, spellings in asked.items():
        pages = [unchecked(site, PAGE, CHROME | {"Accept-Language": each}) for each in spellings]
        assert {page.headers["Content-Language"] for page in pages} == {language}
        assert all(page.is_hit for page in pages[1:])
    assert site.counter("Entries") == len(asked)


def test_chosen_language_is_kept_and_its_pages_are_shared(site):
    warm(Browser(site.port), [PAGE])
    first, second = Browser(site.port), Browser(site.port)
    for visitor in (first, second):
        choose_language(visitor, "de")
        # Before version 4, Django starts a session for that. It ends here, and the choice stays.
        visitor.cookies.pop("sessionid", None)
    warm(first, [PAGE])
    page = second.get(PAGE)
    assert page.is_hit and "Anmelden" in page.text


def test_edit_in_the_admin_shows_at_once_and_leaves_other_pages(site, django):
    guest, admin = Browser(site.port), Browser(site.port)
    django.log_in(admin, "admin")
    warm(guest, FLATPAGES)
    edit(admin, FLATPAGES[-1], "Second version.")
    assert "Second version." in guest.get(FLATPAGES[-1]).text
    assert share_of_hits(guest, FLATPAGES[:-1]) == 1
