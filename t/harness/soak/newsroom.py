"""A scripted site for the features that the others leave idle, and its visitors.

Stories speak LiteSpeed's headers, include a shared ticker, and link to the next story, which
browsers fetch ahead. Books are answered from records. A crawler never asks for a URL twice.
"""

import functools
import json
import re
from collections.abc import Iterator

from harness.application import Reply, Request
from harness.checked_load import Step
from harness.client import Client, Response
from harness.crawl_browser import Browser
from harness.library import Library, is_derived
from harness.site import Site
from harness.soak.visitors import Editions, Visits, assert_current, try_purge
from harness.templated import templated_page
from harness.warming import sitemap

_STORIES = 30
_BOOKS = 20
_PAGES_OF_A_VISIT = 8
_TICKER = "ticker"
_INCLUDE = f'<esi:include src="/{_TICKER}"/>'
_LIFETIME_S = 600
# Redis keeps a page for its lifetime, so the crawler's would pile up there for that long.
_CRAWLED_LIFETIME_S = 5


def _story(target: str, version: int, ticker: str) -> str:
    following = (int(re.findall(r"\d+", target)[0]) + 1) % _STORIES
    return (f'<p>story {version}</p><a href="/story/{following}">next</a>{ticker}'
            + templated_page(f"{target} {version}", "news", 6000).decode())


def _public(body: str, tag: object, lifetime_s: int = _LIFETIME_S) -> Reply:
    control = f"public,max-age={lifetime_s}{',esi=on' if _INCLUDE in body else ''}"
    return Reply(body, headers={"X-LiteSpeed-Cache-Control": control, "X-LiteSpeed-Tag": f"n{tag}"})


class NewsroomVisits(Visits):
    def __init__(self, site: Site, host: str, pause_s: float) -> None:
        super().__init__(site.port, host, pause_s)
        self._editions = Editions()
        self._editor = Client(site.port, {"Host": host})
        self._library = Library(headers=lambda _: {
            "Cache-Control": f"max-age={_LIFETIME_S}", "Cache-Tag": "books"})
        self._print_books(0)
        self._library.serve(site.application)
        stories = [f"/story/{number}" for number in range(_STORIES)]
        for path in stories:
            site.application.on(path, self._make_story)
        site.application.on(f"/{_TICKER}", lambda _: _public(
            f"<p>ticker {self._editions.latest[_TICKER]}</p>", _TICKER))
        site.application.on("/edit", lambda request: Reply(
            "saved", headers={"X-LiteSpeed-Purge": f"tag=n{request.query}"}))
        site.application.on("/robots.txt", Reply(f"Sitemap: http://{host}/sitemap.xml\n"))
        site.application.on("/sitemap.xml", sitemap(f"http://{host}{path}" for path in stories))

    def edit_books(self) -> None:
        self._print_books(version := self._editions.edit("books"))
        if try_purge(self._editor, "tag=books"):
            self._editions.confirm("books", version)
            self._count("edits")

    def _print_books(self, version: int) -> None:
        self._library.books = {number: {"id": number, "version": version}
                               for number in range(1, _BOOKS + 1)}

    def _make_story(self, request: Request) -> Reply:
        number = int(request.path.rpartition("/")[2])
        return _public(_story(request.target, self._editions.latest[number], _INCLUDE), number,
                       _CRAWLED_LIFETIME_S if request.query else _LIFETIME_S)

    def _visit_of(self, browser: Browser) -> Iterator[Step]:
        first = browser.random.randrange(_STORIES)
        if browser.number % 4 == 0:
            # Any purge by tag ends derived answers until their source is stored anew.
            yield functools.partial(try_purge, self._editor, "tag=books")
        for turn in range(_PAGES_OF_A_VISIT):
            number = (first + turn) % _STORIES
            if browser.number % 4 == 0:
                yield functools.partial(self._read_book, browser, number % _BOOKS + 1)
            elif browser.number % 4 == 1:
                yield functools.partial(self._read, browser, number, f"?from={browser.mark()}")
            else:
                yield functools.partial(self._read, browser, number, is_ahead=turn % 2 == 1)
        yield functools.partial(self._edit, browser, _TICKER if first == 0 else first)

    def _read(self, browser: Browser, number: int, query: str = "", is_ahead: bool = False) -> None:
        target, oldest = f"/story/{number}{query}", self._editions.oldest_allowed()
        if is_ahead:
            browser.prefetch(target)
        page = browser.get(target)
        found = re.match(r"<p>story (\d+)</p>.*?(<p>ticker (\d+)</p>)", page.text)
        assert found and page.text == _story(target, int(found[1]), found[2]), (
            f"{target} is another: {page}")
        assert_current(number, int(found[1]), oldest, page)
        assert_current(_TICKER, int(found[3]), oldest, page)
        self._count_page(page)

    def _read_book(self, browser: Browser, number: int) -> None:
        def check(book: dict[str, int], wanted: int, page: Response) -> None:
            assert book["id"] == wanted, f"book {wanted} is another: {page}"
            assert_current("books", book["version"], oldest, page)

        oldest = self._editions.oldest_allowed()
        page = browser.get("/books")
        check(json.loads(page.body)["books"][number - 1], number, page)
        page = browser.get(f"/books/{number}")
        check(json.loads(page.body), number, page)
        self._count_page(page)
        if is_derived(page):
            self._count("derived")

    def _edit(self, browser: Browser, thing: object) -> None:
        version = self._editions.edit(thing)
        assert browser.post(f"/edit?{thing}").text == "saved"
        self._editions.confirm(thing, version)
        self._count("edits")
