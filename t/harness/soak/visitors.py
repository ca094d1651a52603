"""What the visitors of all sites have in common."""

import abc
import http.client
import itertools
import random
import threading
from collections import Counter
from collections.abc import Iterator

from harness.checked_load import Load, Step
from harness.client import Client, Headers, Response
from harness.crawl_browser import CHROME, FIREFOX, Browser
from harness.crawl_checks import Mask, Secrets
from harness.purging import post_purge


class Editions:
    """The versions of a site's things, and the oldest of each that may still be shown."""

    def __init__(self) -> None:
        self.latest: Counter[object] = Counter()
        self._purged: Counter[object] = Counter()
        self._lock = threading.Lock()

    def edit(self, thing: object) -> int:
        with self._lock:
            self.latest[thing] += 1
            return self.latest[thing]

    def confirm(self, thing: object, version: int) -> None:
        """The purge after that edit has returned."""
        with self._lock:
            self._purged[thing] = max(self._purged[thing], version)

    def oldest_allowed(self) -> Counter[object]:
        """For a request that begins after this call."""
        with self._lock:
            return self._purged.copy()


def try_purge(client: Client, form: str) -> bool:
    """False if a stalled process held a lock, and the purge would have to be sent again."""
    response = post_purge(client, form)
    assert response.status == 200 or "holds a lock" in response.text, f"{form} answered {response}"
    return response.status == 200


def assert_current(thing: object, version: int, oldest: Counter[object], page: Response) -> None:
    assert version >= oldest[thing], (
        f"version {version} of {thing} was purged before version {oldest[thing]}: {page}")


class WaryBrowser(Browser):
    """Takes no answer that breaks off, is a server's error, or has another visitor's mark."""

    def request(self, method: str, target: str, headers: Headers = (),
                body: bytes | None = None, version: str = "HTTP/1.1") -> Response:
        try:
            response = super().request(method, target, headers, body, version)
        except EOFError as cut_gzip:
            raise http.client.IncompleteRead(b"") from cut_gzip
        if not response.is_complete:
            raise http.client.IncompleteRead(response.body)
        assert response.status < 500, f"{method} {target} answered {response}"
        Secrets(Mask()).check(self.number, response)
        return response


class Visits(Load):
    """Each thread is one new visitor after another. One whose step fails leaves.

    On a crowded machine an application may take longer than a client waits. That is only counted.
    """

    def __init__(self, port: int, host: str, pause_s: float) -> None:
        super().__init__(pause_s)
        self._port, self._host = port, host
        self._numbers = itertools.count(1)

    @abc.abstractmethod
    def _visit_of(self, browser: Browser) -> Iterator[Step]:
        """What one visitor does."""

    def _steps(self, chance: random.Random, seed: int) -> Iterator[Step]:
        has_failed = False

        def take() -> None:
            nonlocal has_failed
            has_failed = True
            try:
                step()
                has_failed = False
            except TimeoutError:
                self._count("timeouts")

        while True:
            headers = chance.choice([CHROME, FIREFOX]) | {"Host": self._host}
            browser = WaryBrowser(self._port, headers, next(self._numbers))
            browser.random = chance
            for step in self._visit_of(browser):
                yield take
                if has_failed:
                    break

    def _count_page(self, page: Response) -> None:
        self._count("pages")
        if page.is_hit:
            self._count("hits")
