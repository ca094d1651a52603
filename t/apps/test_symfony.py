"""Debian's Symfony under `SeqCache On` alone."""

import pytest

from harness.admin import ask
from harness.crawl_browser import Browser
from harness.purging import ADMIN_HANDLER
from harness.recipes import warm
from harness.symfony import ARTICLES, IMPRINT, MODULES, installed_symfony, log_in

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

ARTICLE = ARTICLES[0]


@pytest.fixture(scope="module")
def symfony():
    with installed_symfony() as config:
        yield config


@pytest.fixture
def site(serve, symfony):
    return serve(f"{symfony}SeqCache On\n{ADMIN_HANDLER}", MODULES)


def test_members_pass_by_a_shared_page_that_has_been_private_for_one(site):
    guest, first, second = (Browser(site.port, number=number) for number in range(3))
    greetings = [log_in(first), log_in(second)]
    assert greetings[0] in first.get(ARTICLE).text
    warm(guest, [ARTICLE])
    for member, greeting in zip((first, second), greetings):
        page = member.get(ARTICLE)
        assert greeting in page.text and not page.is_hit
    page = guest.get(ARTICLE)
    assert page.is_hit and "Log in" in page.text


def test_remedy_for_the_default_headers_says_that_the_application_must_change_them(site):
    page = site.get(IMPRINT)
    assert page.headers["Cache-Control"] == "no-cache, private" and page.detail == "private"
    remedy, = (each["remedy"] for each in ask(site, "stats")["reasons"]
               if each["reason"] == "private")
    assert "by default" in remedy and "application" in remedy


def test_page_with_unprocessed_fragments_reaches_only_proxies(site):
    proxy = {"Surrogate-Capability": 'x="ESI/1.0"'}
    for _ in range(2):
        assert "<esi:include" in site.get(ARTICLE, proxy).text
        assert "<esi:include" not in site.get(ARTICLE).text
