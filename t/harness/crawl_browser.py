"""A visitor of the crawl: it has a real browser's headers, and marks what it enters as its own."""

import copy
import dataclasses
import gzip
import html
import http.client
import random
import re
from collections.abc import Mapping
from dataclasses import dataclass
from html.parser import HTMLParser
from urllib.parse import urljoin, urlsplit

from harness.client import Headers, Response, Visitor, header_pairs

_NAVIGATION = {
    "Accept-Encoding": "gzip, deflate, br, zstd", "Upgrade-Insecure-Requests": "1",
    "Sec-Fetch-Dest": "document", "Sec-Fetch-Mode": "navigate", "Sec-Fetch-Site": "same-origin"}
CHROME = _NAVIGATION | {
    "User-Agent": "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 "
                  "(KHTML, like Gecko) Chrome/131.0.0.0 Safari/537.36",
    "Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,"
              "image/apng,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7",
    "Accept-Language": "en-US,en;q=0.9", "Sec-CH-UA-Mobile": "?0",
    "Sec-CH-UA-Platform": '"Windows"'}
FIREFOX = _NAVIGATION | {
    "User-Agent": "Mozilla/5.0 (X11; Linux x86_64; rv:133.0) Gecko/20100101 Firefox/133.0",
    "Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8",
    "Accept-Language": "en-US,en;q=0.5", "Priority": "u=0, i"}
_AHEAD = {"Sec-Purpose": "prefetch"}
CURL = {"User-Agent": "curl/8.11.0", "Accept": "*/*"}
JSON_CLIENT = {"User-Agent": "python-requests/2.32.3", "Accept": "application/json",
               "Accept-Encoding": "gzip, deflate"}

# A mark has its visitor's number, a serial number, and "c" behind the cache or "a" without.
MARK = re.compile(r"mk(?P<visitor>\d+)n\d+(?P<side>[ac])k", re.IGNORECASE)

_MAX_REDIRECTS = 5


@dataclass(frozen=True)
class Answer:
    """`request` is the method and the target. `idle_cookies` were set or deleted to no effect."""

    request: str
    response: Response
    idle_cookies: list[str]
    is_prefetched: bool = False


class Browser(Visitor):
    """Records its answers, as they are once gzip is undone.

    The one behind the cache also revalidates the pages that it has seen. It records a 304 as the
    page that its user then sees. `random` makes the same choices on both sides of a step.
    """

    def __init__(self, port: int, headers: Mapping[str, str] = CHROME, number: int = 0,
                 is_cached: bool = True) -> None:
        super().__init__(port, headers)
        self.number = number
        self.random = random.Random(0)
        self.answers: list[Answer] = []
        self._is_cached = is_cached
        self._marks = 0
        self._copies: dict[str, Response] = {}
        self.prefetched: dict[str, Response] = {}
        self.links: list[str] = []

    def mark(self) -> str:
        """A new word for a form, cookie or URL, which no other visitor may ever be sent."""
        self._marks += 1
        return f"mk{self.number}n{self._marks}{'c' if self._is_cached else 'a'}k"

    def run_analytics(self) -> None:
        """Sets the cookies that the usual scripts in a page would."""
        self.cookies |= {"_ga": f"GA1.1.{self.mark()}", "_ga_X7K2M9QZ41": f"GS1.1.{self.mark()}",
                         "_fbp": f"fb.1.{self.mark()}", "_gcl_au": f"1.1.{self.mark()}"}

    def with_campaign(self, page: str) -> str:
        campaign = f"utm_source={self.mark()}&utm_medium=cpc&gclid={self.mark()}"
        return f"{page}{'&' if '?' in page else '?'}{campaign}"

    def prefetch(self, target: str) -> Response:
        """As Chromium, it keeps the page for a click, until Clear-Site-Data drops it."""
        response = self._exchange("GET", target, _AHEAD)
        if response.status == http.client.OK:
            self.prefetched[target] = response
        return response

    def request(self, method: str, target: str, headers: Headers = (),
                body: bytes | None = None, version: str = "HTTP/1.1") -> Response:
        cookies = dict(self.cookies)
        prefetched = self.prefetched.pop(target, None) if method == "GET" and not headers else None
        response = prefetched or self._exchange(method, target, headers, body, version)
        if prefetched:
            for url in re.findall('"(.+?)"', ",".join(response.header_values("Speculation-Rules"))):
                self._exchange("GET", url)
        self.links = _links_in(response) or self.links
        names = (line.partition("=")[0] for line in response.header_values("Set-Cookie"))
        idle = [name for name in names if cookies.get(name) == self.cookies.get(name)]
        self.answers.append(Answer(f"{method} {target}", response, idle, bool(prefetched)))
        return response

    def _exchange(self, method: str, target: str, headers: Headers = (),
                  body: bytes | None = None, version: str = "HTTP/1.1") -> Response:
        held = self._copies.pop(target, None) if method == "GET" else None
        fields = header_pairs(headers) + (_conditions(held) if held else [])
        response = super().request(method, target, fields, body, version)
        if held and response.status == http.client.NOT_MODIFIED:
            response = _confirmed(held, response)
        elif response.body and response.headers["Content-Encoding"] == "gzip":
            response = dataclasses.replace(response, body=gzip.decompress(response.body))
        if self._is_cached and method == "GET" and _may_keep(response):
            self._copies[target] = response
        if "prefetchCache" in ",".join(response.header_values("Clear-Site-Data")):
            self.prefetched.clear()
        return response

    def open(self, target: str) -> Response:
        """Follows redirects."""
        return self._follow(target, self.get(target))

    def submit(self, target: str, form: Mapping[str, str]) -> Response:
        """Posts a form, and follows redirects."""
        return self._follow(target, self.post(target, form))

    def _follow(self, target: str, response: Response) -> Response:
        for _ in range(_MAX_REDIRECTS):
            if "Location" not in response.headers:
                return response
            place = urlsplit(urljoin(target, response.headers["Location"]))
            target = place._replace(scheme="", netloc="", fragment="").geturl()
            response = self.get(target)
        raise AssertionError(f"{target} redirects without end")


def hidden_fields(page: Response, having: str) -> dict[str, str]:
    """Those of the page's form that has a field named `having`."""
    parser = _Forms()
    parser.feed(page.text)
    for names, hidden in parser.forms:
        if having in names:
            return hidden
    raise AssertionError(f"{page} has no form with {having}")


class _Forms(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.forms: list[tuple[set[str], dict[str, str]]] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        if tag == "form":
            self.forms.append((set(), {}))
        elif self.forms and (name := attributes.get("name")):
            names, hidden = self.forms[-1]
            names.add(name)
            if attributes.get("type") == "hidden":
                hidden[name] = attributes.get("value") or ""


def _links_in(page: Response) -> list[str]:
    """Those to its own host."""
    hrefs = re.findall(r"""<a [^>]*href=["'](?:http://127[^/"']+)?(/(?!/)[^"' ]*)""", page.text)
    return sorted({html.unescape(href).partition("#")[0] for href in hrefs})


def _conditions(held: Response) -> list[tuple[str, str]]:
    pairs = (("If-None-Match", "ETag"), ("If-Modified-Since", "Last-Modified"))
    return [(condition, held.headers[name]) for condition, name in pairs if name in held.headers]


def _may_keep(response: Response) -> bool:
    directives = ",".join(response.header_values("Cache-Control"))
    return response.status == 200 and "no-store" not in directives and bool(_conditions(response))


def _confirmed(held: Response, confirmation: Response) -> Response:
    headers = copy.deepcopy(held.headers)
    for name in ("Set-Cookie", "Cache-Status", *confirmation.headers):
        del headers[name]
    for name, value in confirmation.headers.items():
        headers[name] = value
    return Response(held.status, headers, held.body)
