"""MediaWiki, under its recipe."""

import contextlib
import time
from collections.abc import Iterator

from harness.crawl import Role, Scenario
from harness.crawl_browser import Browser, hidden_fields
from harness.crawl_checks import Mask
from harness.mediawiki import (API, INDEX, MODULES, USER, edit_in_form, installed_mediawiki,
                               page_url)
from harness.recipes import recipe

_ARTICLES = ["Breed 1", "Breed 2", "Breed 3", "Löwchen", "Boxer (dog)", "Q&A"]
_EDITED = ["News", "Kätzchen (young)"]
_TEXTS = {
    "Main Page": "\n".join(f"* [[{title}]]" for title in [*_ARTICLES, "Hound"]),
    "Hound": "#REDIRECT [[Breed 1]]",
    "Category:Dogs": "All breeds.",
    "Template:Care": "Walk it daily.",
    **{title: f"About {title}. {{{{Care}}}} [[Category:Dogs]]" for title in _ARTICLES},
    **{title: "First version." for title in _EDITED},
}
_PAGES = [*map(page_url, ["Main Page", "Hound", "Category:Dogs", *_ARTICLES, *_EDITED]),
          "/mediawiki/load.php?lang=en&modules=skins.vector.styles.legacy&only=styles&skin=vector"]
_LOGIN = page_url("Special:UserLogin")
_OTHER_PAGES = [
    INDEX, page_url("Missing"), page_url("breed 1"), _LOGIN, page_url("Special:Watchlist"),
    *(page_url(_ARTICLES[0], f"action={action}") for action in ("history", "raw", "edit")),
    f"{API}?action=query&meta=userinfo&format=json"]
_MASK = Mask(
    volatile={
        "a request's id": r'(?m)"wgRequestId":"\w+"|^x-request-id: \w+',
        "the time of a login or a redirect":
            r"(?ms)((?:\A30|^cache-control: private).*?)^last-modified: [^\n]*",
        "the lifetime of a category or a missing page, which grows with its age":
            r'(?s)(s-maxage=)\d+(?=.*"(?:wgCanonicalNamespace":"Category"|wgArticleId":0,))',
        "the response time": r'"wgBackendResponseTime":\d+',
        "the parser's report": r'(?s)<!-- \nNewPP limit report.*?-->|"wgPageParseReport":.*?\n',
        "the parser's timings": r"(?s)<!--\nTransclusion expansion time report.*?-->",
        "the parser cache's stamp": r"(?s)<!-- Saved in parser cache.*?-->",
        "a preview's timings": r"<td>[\d.]+ seconds",
        "the start of an edit": r'value="\d{14}" name="wpStarttime"',
        "the time of a watchlist": r'data-params="\{&quot;from.*?</span>'},
    tokens={"a session's tokens": r"[0-9a-f]{40}(?=\+|%2B)"})


def open_login_form(browser: Browser) -> None:
    browser.open(_LOGIN)


def search(browser: Browser) -> None:
    word = browser.mark()
    assert word in browser.open(page_url("Special:Search", f"search={word}")).text, "it was lost"


def preview(browser: Browser) -> None:
    title, text = browser.random.choice(_ARTICLES), browser.mark()
    form = hidden_fields(browser.open(page_url(title, "action=edit")), having="wpTextbox1")
    page = browser.submit(page_url(title, "action=submit"),
                          form | {"wpTextbox1": text, "wpPreview": "1"})
    assert f"<p>{text}" in page.text, "there is no preview"


def edit_as_guest(browser: Browser) -> list[str]:
    # MediaWiki's Last-Modified cannot tell two versions of the same second apart.
    time.sleep(1)
    title = browser.random.choice(_EDITED)
    edit_in_form(browser, title, f"Written by visitor {browser.number}.")
    return [page_url(title), page_url(title, "action=history")]


@contextlib.contextmanager
def scenario() -> Iterator[Scenario]:
    def log_in(browser: Browser) -> None:
        form = hidden_fields(browser.open(_LOGIN), having="wpPassword")
        page = browser.submit(_LOGIN, form | {"wpName": USER, "wpPassword": wiki.password})
        assert f'"wgUserName":"{USER}"' in page.text, "the login was lost"

    def edit_as_member(browser: Browser) -> list[str]:
        log_in(browser)
        return edit_as_guest(browser)

    roles = [Role("guest with a session", open_login_form, [search, preview]),
             Role("member", log_in, [search, preview])]
    with installed_mediawiki(_TEXTS) as wiki:
        yield Scenario(wiki.config, MODULES, recipe("mediawiki"), _PAGES, _OTHER_PAGES, roles,
                       [edit_as_guest, edit_as_member], _MASK, steps=120)
