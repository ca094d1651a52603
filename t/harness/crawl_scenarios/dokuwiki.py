"""DokuWiki, under its recipe."""

import contextlib
from collections.abc import Iterator

from harness.crawl import Role, Scenario
from harness.crawl_browser import Browser
from harness.crawl_checks import Mask
from harness.dokuwiki import (CLOSED_IMAGE, IMAGE, MODULES, SCRIPT, SESSION_WARNING, STYLE, edit,
                              installed_dokuwiki, page_url, set_guests_permission, token_of)

_ARTICLES = [f"breeds:dog{number}" for number in range(1, 7)]
_TEXTS = {"start": " ".join(f"[[{page}]]" for page in _ARTICLES),
          "staff:salaries": "For the staff alone.", "open:guestbook": "Write here.",
          "news": "Open for now.", **{page: f"====== About {page} ======" for page in _ARTICLES}}
_PAGES = [*map(page_url, ["start", "open:guestbook", "news", *_ARTICLES]), SCRIPT, STYLE, IMAGE,
          "/dokuwiki/lib/exe/js.php?t=dokuwiki"]
_OTHER_PAGES = [
    "/dokuwiki/", "/dokuwiki/feed.php", page_url("staff:salaries"), page_url("missing"),
    page_url("Breeds:Dog1"), CLOSED_IMAGE,
    *(page_url("start", f"do={action}") for action in ("index", "recent", "export_raw", "login"))]
_MASK = Mask(
    volatile={"the time, in the task runner's URL": r"(taskrunner\.php\?id=[^&]*&amp;)\d+"},
    tokens={"a member's token for forms": r'(sectok(?:=|" value="))[0-9a-f]{32}'},
    ignored_cookies=["DokuWiki"])


def search(browser: Browser) -> None:
    word = browser.mark()
    assert word in browser.open(page_url("start", f"do=search&q={word}")).text, "the word was lost"


def read_closed_page(browser: Browser) -> None:
    assert _TEXTS["staff:salaries"] in browser.open(page_url("staff:salaries")).text, "it is closed"
    assert browser.open(CLOSED_IMAGE).status == 200, "the image is closed"


def sign_guestbook(browser: Browser) -> list[str]:
    edit(browser, "open:guestbook", f"Greetings from visitor {browser.number}.")
    return [page_url("open:guestbook")]


@contextlib.contextmanager
def scenario() -> Iterator[Scenario]:
    def log_out_and_in(browser: Browser) -> None:
        page = browser.open(page_url("start", f"do=logout&sectok={token_of(browser)}"))
        assert "Logged in as" not in page.text, "the logout failed"
        wiki.log_in(browser)

    def edit_article(browser: Browser) -> list[str]:
        wiki.log_in(browser)
        page = browser.random.choice(["start", *_ARTICLES])
        edit(browser, page, f"Written by visitor {browser.number}.")
        return [page_url(page), page_url(page.upper()), SCRIPT]

    def open_or_close_news(browser: Browser) -> list[str]:
        wiki.log_in(browser, "admin")
        set_guests_permission(browser, "news", browser.random.randrange(2))
        return [page_url("news")]

    with installed_dokuwiki(_TEXTS) as wiki:
        roles = [Role("guest with a session", search, [search]),
                 Role("member", wiki.log_in, [search, read_closed_page, log_out_and_in])]
        yield Scenario(wiki.config, MODULES, wiki.recipe(), _PAGES, _OTHER_PAGES, roles,
                       [edit_article, sign_guestbook, open_or_close_news], _MASK,
                       expected_log_lines=[SESSION_WARNING])
