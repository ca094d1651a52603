"""Pages that can be told from any other or damaged page, and visitors who check each answer."""

import abc
import collections
import contextlib
import functools
import gzip
import hashlib
import http.client
import random
import threading
import traceback
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from harness.admin import ask
from harness.application import Reply, Request
from harness.client import Response
from harness.process import wait_until
from harness.purging import post_purge
from harness.site import Site
from harness.templated import templated_page

PAGES = 120
LOGIN_COOKIE = "wordpress_logged_in_test"

_SIZES = (100, 250, 1000, 4000, 16000, 60000, 200000)
_TEMPLATED_SIZES = (4000, 16000, 60000)
_LANGUAGES = ("en", "fr", "de")
_ANONYMOUS = "-"
_CHUNK_BYTES = 9000
_CUT_PAGES = 8

Step = Callable[[], object]


@dataclass(frozen=True)
class Page:
    """Its number decides its size, its framing and its headers."""

    number: int
    language: str
    user: str
    theme: int
    version: int

    @property
    def title(self) -> str:
        language = self.language if self._varies else "any"
        return f"{self.number} {language} {self.user} {self.theme} {self.version}"

    @property
    def body(self) -> bytes:
        """The title, and then a digest of it that is as long as the page, or a template."""
        title = self.title.encode()
        size = _size_of(self.number)
        if _is_templated(self.number):
            return title + b"\n" + templated_page(self.title, str(self.theme), size)
        size += zlib.crc32(title) % size // 4
        return title + b"\n" + hashlib.shake_128(title).hexdigest(size // 2).encode()

    @property
    def _varies(self) -> bool:
        return self.number % 3 == 0

    def reply(self, condition: str | None, cut: bool = False, may_gzip: bool = False) -> Reply:
        """Templated pages have a type, and so a dictionary, of their own. Half are compressed."""
        headers = {"X-Title": self.title, "Cache-Tag": f"page-{self.number}"}
        if self._varies:
            headers["Vary"] = "Accept-Language"
        body = self.body
        if _is_templated(self.number):
            headers["Content-Type"] = "application/xhtml+xml"
            headers["Cache-Tag"] += f",theme-{self.theme}"
            if self.number % 4 < 2:
                headers["Vary"] = f"{'Accept-Language, ' if self._varies else ''}Accept-Encoding"
                if may_gzip:
                    headers["Content-Encoding"], body = "gzip", gzip.compress(body, 1)
        if self.number % 5 < 2:
            headers["ETag"] = f'"{self.title.replace(" ", "/")}"'
            if condition == headers["ETag"]:
                return Reply(status=http.client.NOT_MODIFIED, headers=headers)
        chunks = [body[at:at + _CHUNK_BYTES] for at in range(0, len(body), _CHUNK_BYTES)]
        return Reply(chunks if self.number % 2 else body, headers=headers, cut=cut)


def _size_of(number: int) -> int:
    return _SIZES[number % len(_SIZES)]


def _is_templated(number: int) -> bool:
    return _size_of(number) in _TEMPLATED_SIZES


def _text_of(response: Response) -> bytes:
    """As much of it as has come."""
    if response.headers["Content-Encoding"] != "gzip":
        return response.body
    stream = zlib.decompressobj(zlib.MAX_WBITS + 16)
    text = stream.decompress(response.body)
    assert stream.eof or not response.is_complete, f"cut gzip in {response}"
    return text


def path_of(number: int) -> str:
    return f"/{'brief' if number % 4 == 0 else 'lasting'}/{number}"


class Load(abc.ABC):
    """Visitors in threads. `counts` says what happened how often, and `faults` what never should.

    Each rests for `pause_s` on average after a step. While `is_calm`, no answer may break off.
    """

    def __init__(self, pause_s: float = 0) -> None:
        self.counts: collections.Counter[str] = collections.Counter()
        self.faults: list[str] = []
        self.is_calm = False
        self._pause_s = pause_s
        self._lock = threading.Lock()
        self._is_over = threading.Event()

    @contextlib.contextmanager
    def running(self, clients: int) -> Iterator[None]:
        threads = [threading.Thread(target=self._visit, args=(seed,)) for seed in range(clients)]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            self._is_over.set()
            for thread in threads:
                thread.join()

    def wait_for_pages(self, count: int) -> None:
        """Waits until `count` more pages have been checked. Fails if there has been a fault."""
        goal = self.counts["pages"] + count
        wait_until(lambda: self.faults or self.counts["pages"] >= goal, f"{count} more pages", 60)
        assert not self.faults, "\n".join(self.faults[:10])

    @abc.abstractmethod
    def _steps(self, chance: random.Random, seed: int) -> Iterator[Step]:
        """What one visitor does, without end."""

    def _count(self, name: str) -> None:
        with self._lock:
            self.counts[name] += 1

    def _visit(self, seed: int) -> None:
        chance = random.Random(seed)
        for step in self._steps(chance, seed):
            was_calm = self.is_calm
            try:
                step()
            except (ConnectionError, http.client.HTTPException) as error:
                self._count("broken")
                if was_calm and self.is_calm:
                    self.faults.append(f"broken for no reason: {error!r}")
            except Exception as error:
                self.faults.append(f"{error!r} at {traceback.extract_tb(error.__traceback__)[-1]}")
            if self._is_over.wait(chance.uniform(0, 2 * self._pause_s)):
                return


class CheckedLoad(Load):
    """Scripts a site's application, and reads, edits and purges its pages.

    Pages lie under /brief and /lasting. Those under /cut always break off.
    """

    def __init__(self, site: Site, pause_s: float = 0) -> None:
        super().__init__(pause_s)
        self._site = site
        self._theme = 0
        self._to_restyle: list[int] = []
        self._editions = [(0, 0)] * PAGES  # the theme and the version
        self._oldest_allowed = [0] * PAGES
        for number in range(PAGES):
            site.application.on(path_of(number), self._make_page)
        for number in range(_CUT_PAGES):
            cut = Page(number, "en", _ANONYMOUS, 0, 0).reply(None, cut=True)
            site.application.on(f"/cut/{number}", cut)

    def edit_many(self, prefix: str = "") -> None:
        """Edits the pages whose paths begin so, or all, and purges them at once."""
        numbers = [number for number in range(PAGES) if path_of(number).startswith(prefix)]
        form = f"prefix={prefix}" if prefix else "all=1"
        self._edit_all(numbers, lambda: post_purge(self._site, form))

    def change_theme(self) -> None:
        """The visitors then edit each templated page, which gives it the new theme."""
        with self._lock:
            self._theme += 1
            self._to_restyle = list(filter(_is_templated, range(PAGES)))

    def wait_for_dictionary(self) -> None:
        """Until a page of the present theme is stored in a quarter of its size. Only a dictionary
        of that theme can do that: by itself a page packs to about half."""
        def is_small(entry: dict[str, Any]) -> bool:
            return (f"theme-{self._theme}" in (entry["tags"] or "").split()
                    and entry["bytes"] < _size_of(int(entry["url"].rpartition("/")[2])) / 4)

        def has_one() -> bool:
            self.wait_for_pages(1)
            with contextlib.suppress(ConnectionError, http.client.HTTPException):
                return any(map(is_small, ask(self._site, "entries", limit=1000)["entries"]))
            return False

        wait_until(has_one, f"a dictionary for theme {self._theme}", 60)
        self._count("dictionaries")

    def _make_page(self, request: Request) -> Reply:
        number = int(request.path.rpartition("/")[2])
        if request.method == "POST":
            return Reply("saved")
        user = (request.headers["Cookie"] or "").partition("=")[2] or _ANONYMOUS
        page = Page(number, request.headers["Accept-Language"], user, *self._editions[number])
        return page.reply(request.headers["If-None-Match"],
                          may_gzip=request.headers["Accept-Encoding"] == "gzip")

    def _steps(self, chance: random.Random, seed: int) -> Iterator[Step]:
        """Half of the steps go on to the next page, which gives prefetch something to learn."""
        number = 0
        while True:
            popular = int(PAGES * chance.random() ** 3)
            number = chance.choice([popular, (number + 1) % PAGES])
            yield functools.partial(self._step, chance, number, f"visitor/{seed}")

    def _step(self, chance: random.Random, number: int, agent: str) -> None:
        kind = chance.random()
        with self._lock:
            restyled = self._to_restyle.pop() if self._to_restyle and kind > 0.5 else None
        if restyled is not None:
            self._edit(restyled, "tag")
        elif kind < 0.06:
            self._edit(number, chance.choice(["POST", "PURGE", "url", "tag"]))
        elif kind < 0.08:
            self._read_cut_page(number % _CUT_PAGES)
        else:
            user = f"user{chance.randrange(5)}" if kind < 0.2 else _ANONYMOUS
            self._read(number, chance.choice(_LANGUAGES), user, agent, chance.random() < 0.5)

    def _read(self, number: int, language: str, user: str, agent: str, gzips: bool) -> None:
        headers = {"Accept-Language": language, "User-Agent": agent}
        if gzips:
            headers["Accept-Encoding"] = "gzip"
        if user != _ANONYMOUS:
            headers["Cookie"] = f"{LOGIN_COOKIE}={user}"
        oldest = self._oldest_allowed[number]
        response = self._site.get(path_of(number), headers)
        assert response.status == 200, f"error status in {response}"
        title = response.headers["X-Title"]
        page = Page(number, language, user, *map(int, title.split()[-2:]))
        assert title == page.title, f"'{title}' in place of '{page.title}' in {response}"
        assert page.version >= oldest, f"purged before version {oldest}: {response}"
        assert gzips or response.headers["Content-Encoding"] is None, f"unasked coding: {response}"
        text = _text_of(response)
        if not response.is_complete:
            assert page.body.startswith(text), f"wrong beginning in {response}"
            raise http.client.IncompleteRead(response.body)
        assert text == page.body, f"{len(text)} wrong bytes in {response}"
        self._count("pages")
        if response.is_hit:
            self._count("hits")

    def _read_cut_page(self, number: int) -> None:
        response = self._site.get(f"/cut/{number}")
        assert not response.is_hit, f"a cut page was stored: {response}"
        assert response.status == 502 or not response.is_complete, f"passed as whole: {response}"
        self._count("cut")

    def _edit(self, number: int, way: str) -> None:
        self._edit_all([number], lambda: self._announce_edit(number, way))

    def _edit_all(self, numbers: list[int], announce: Callable[[], Response]) -> None:
        with self._lock:
            versions = {number: self._editions[number][1] + 1 for number in numbers}
            for number, version in versions.items():
                self._editions[number] = (self._theme, version)
        response = announce()
        if response.status == 503 and "holds a lock" in response.text:
            self._count("purges to send again")
            return
        assert response.status == 200, f"error status in {response}"
        with self._lock:
            for number, version in versions.items():
                self._oldest_allowed[number] = max(self._oldest_allowed[number], version)
        self._count("edits")

    def _announce_edit(self, number: int, way: str) -> Response:
        if way == "url":
            return post_purge(self._site, f"url={path_of(number)}")
        if way == "tag":
            return post_purge(self._site, f"tag=page-{number}")
        return self._site.request(way, path_of(number), body=b"")
