"""Django, configured as in the manual."""

import contextlib
from collections.abc import Iterator

from harness.crawl import Role, Scenario
from harness.crawl_browser import Browser, hidden_fields
from harness.crawl_checks import Mask
from harness.django_site import (ARTICLES, CONTACT, FLATPAGES, MEMBERS_PAGE, MODULES,
                                 choose_language, edit, running_django, send_message)
from harness.recipes import example_in_manual

_OTHER_PAGES = [MEMBERS_PAGE, CONTACT, "/missing/", "/guides/1", "/admin/", "/accounts/login/"]
_MASK = Mask(tokens={"a form's token": r'(name="csrfmiddlewaretoken" value=")\w+'})


def switch_language(browser: Browser) -> None:
    choose_language(browser, browser.random.choice(["en", "de"]))


def read_members_page(browser: Browser) -> None:
    assert f"The text of {MEMBERS_PAGE}" in browser.open(MEMBERS_PAGE).text, "it is closed"


@contextlib.contextmanager
def scenario() -> Iterator[Scenario]:
    def log_out_and_in(browser: Browser) -> None:
        token = hidden_fields(browser.open(CONTACT), having="name")
        assert "Hello" not in browser.submit("/accounts/logout/", token).text, "the logout failed"
        site.log_in(browser)

    def edit_in_admin(browser: Browser) -> list[str]:
        site.log_in(browser, "admin")
        page = browser.random.choice(FLATPAGES)
        edit(browser, page, f"Written by visitor {browser.number}.")
        return [page]

    with running_django() as site:
        roles = [Role("guest with a form", send_message, [send_message, switch_language]),
                 Role("German guest", headers={"Accept-Language": "de-AT,de;q=0.9,en;q=0.8"}),
                 Role("French guest", headers={"Accept-Language": "fr-FR,fr;q=0.9"}),
                 Role("member", site.log_in, [send_message, read_members_page, log_out_and_in])]
        yield Scenario(site.config, MODULES, example_in_manual("django", "apache"),
                       [*FLATPAGES, *ARTICLES, "/api/articles/"], _OTHER_PAGES, roles,
                       [edit_in_admin], _MASK)
