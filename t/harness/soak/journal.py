"""Guests and members of Symfony's journal, whose articles greet each in an ESI fragment."""

import functools
from collections.abc import Iterator

from harness.checked_load import Step
from harness.crawl_browser import Browser
from harness.soak.visitors import Visits
from harness.symfony import log_in

_ARTICLES = 40
_PAGES_OF_A_VISIT = 10
_ARTICLE = """<!DOCTYPE html>
<title>Article {number}</title>
<p>{greeting}</p>
<h1>Article {number}</h1>
<aside>No news of cats &amp; dogs</aside>
"""


class JournalVisits(Visits):
    def _visit_of(self, browser: Browser) -> Iterator[Step]:
        greetings = ["Log in"]
        if browser.number % 2:
            yield lambda: greetings.append(log_in(browser))
            self._count("logins")
        first = browser.random.randrange(_ARTICLES)
        for number in range(first, first + _PAGES_OF_A_VISIT):
            yield functools.partial(self._read, browser, number, greetings[-1])

    def _read(self, browser: Browser, number: int, greeting: str) -> None:
        page = browser.get(f"/articles/{number}")
        assert page.text == _ARTICLE.format(number=number, greeting=greeting), (
            f"article {number} for '{greeting}' is another: {page}")
        self._count_page(page)
