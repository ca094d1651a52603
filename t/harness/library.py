"""An API of books, in JSON or XML, for the scripted application."""

import gzip
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl
from xml.etree import ElementTree

from harness.application import Application, Reply, Request
from harness.client import Client, Response

FIRST_CHECKS = 5
BOOKS = 200

_PATHS = {
    "json": {"list": "/books/*", "key": "/id", "book": "/", "reviews": "/reviews"},
    "xml": {"list": "/page/books/book", "key": "id", "book": "/book", "reviews": "reviews"}}
_CONFIG = """
<LocationMatch ^/books$>
    SeqCacheProvides book select={list} key={key}
    SeqCacheSlice select={list} offset=offset limit=limit
</LocationMatch>
<LocationMatch ^/book$|^/books/\\d+$>
    SeqCacheProvides book select={book} key={key}
    SeqCacheAnswers book param=id
</LocationMatch>
<Location /reviews>
    SeqCacheAnswers book param=id select={reviews}
</Location>
<LocationMatch ^/books/(?<id>\\d+)/title$>
    SeqCacheAnswers book param=id fields=id,title
</LocationMatch>
"""


def config(form: str = "json") -> str:
    return _CONFIG.format(**_PATHS[form])


def _element(name: str, value: Any) -> ElementTree.Element:
    element = ElementTree.Element(name)
    if isinstance(value, dict):
        element.extend([_element(key, part) for key, part in value.items()])
    elif isinstance(value, list):
        element.extend([_element(name.removesuffix("s"), part) for part in value])
    else:
        element.text = str(value)
    return element


def _books() -> dict[int, dict[str, Any]]:
    return {number: {"id": number, "title": f"Böök <{number}>",
                     "reviews": [{"stars": stars} for stars in range(1 + number % 3)]}
            for number in range(1, BOOKS + 1)}


@dataclass
class Library:
    """/books?offset=&limit=, /book?id=, /books/ID, /books/ID/title and /reviews?id=.

    `headers` gives those of the answer to a request. No list is longer than `longest`.
    """

    form: str = "json"
    is_compressed: bool = False
    books: dict[int, dict[str, Any]] = field(default_factory=_books)
    headers: Callable[[Request], dict[str, str]] = lambda _: {}
    longest: int = BOOKS

    def serve(self, application: Application) -> None:
        for path in ("/books", "/book", "/reviews"):
            application.on(path, self._answer)
        for number in self.books:
            application.on(f"/books/{number}", self._answer)
            application.on(f"/books/{number}/title", self._answer)

    def text_for(self, target: str) -> str | None:
        name, value = self._find(target)
        if value is None:
            return None
        if self.form == "json":
            return json.dumps(value, ensure_ascii=False)
        return ElementTree.tostring(_element(name, value), encoding="unicode")

    def ask(self, client: Client, target: str, headers: dict[str, str] | None = None) -> Response:
        """Fails unless the answer holds what the library would say now."""
        response = client.get(target, {"Accept-Encoding": "gzip", **(headers or {})})
        is_packed = response.headers["Content-Encoding"] == "gzip"
        text = (gzip.decompress(response.body) if is_packed else response.body).decode()
        expected = self.text_for(target)
        assert (response.status == 404 if expected is None
                else self._parse(text) == self._parse(expected)), text
        return response

    def _parse(self, text: str) -> object:
        return json.loads(text) if self.form == "json" else ElementTree.canonicalize(text)

    def _find(self, target: str) -> tuple[str, Any]:
        path, _, query = target.partition("?")
        fields = dict(parse_qsl(query))
        if path == "/books":
            first = int(fields.get("offset", 0))
            count = min(int(fields.get("limit", self.longest)), self.longest)
            books = list(self.books.values())[first:first + count]
            mark = {"language": fields["lang"]} if "lang" in fields else {}
            return "page", {"books": [book | mark for book in books]}
        book = self.books.get(int(fields.get("id") or re.findall(r"\d+", path)[0]))
        if book is not None and path == "/reviews":
            return "reviews", book["reviews"]
        if book is not None and path.endswith("/title"):
            return "book", {"id": book["id"], "title": book["title"]}
        return "book", book

    def _answer(self, request: Request) -> Reply:
        text = self.text_for(request.target)
        if text is None:
            return Reply(status=404)
        headers = {"Content-Type": f"application/{self.form}", **self.headers(request)}
        if self.is_compressed:
            return Reply(gzip.compress(text.encode()),
                         headers=headers | {"Content-Encoding": "gzip"})
        return Reply(text, headers=headers)


def is_derived(response: Response) -> bool:
    return response.is_hit and response.detail == "derived"


def prove(client: Client, target: str = "/books/{}", headers: dict[str, str] | None = None) -> None:
    """Takes a rule through its first checks, with books 1 to 5."""
    for number in range(1, FIRST_CHECKS + 1):
        assert not client.get(target.format(number), headers or {}).is_hit
