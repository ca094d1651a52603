"""An hour's worth of anonymous visits of many kinds to a scenario of the crawl, with edits."""

import itertools
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from harness.admin import ask
from harness.client import Response
from harness.crawl import Scenario, Serve, serve_with_admin
from harness.crawl_browser import CHROME, CURL, FIREFOX, Browser
from harness.process import LOOPBACK

_SAFARI = {name: FIREFOX[name] for name in ("Accept", "Accept-Encoding", "Sec-Fetch-Dest")}
_ROBOT = {"Accept": "*/*", "Accept-Encoding": "gzip, deflate"}
_WEBKIT = "AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.6"
_BLINK = "AppleWebKit/537.36 (KHTML, like Gecko) Chrome/131.0.0.0"
_GOOGLEBOT = "(compatible; Googlebot/2.1; +http://www.google.com/bot.html)"


@dataclass(frozen=True)
class Program:
    """`share` is in percent of the visitors."""

    share: int
    headers: Mapping[str, str]
    is_mobile: bool = False
    is_browser: bool = True


PROGRAMS = [
    Program(24, CHROME),
    Program(7, FIREFOX),
    Program(4, CHROME | {
        "User-Agent": f"Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) {_BLINK} Safari/537.36",
        "Sec-CH-UA-Platform": '"macOS"'}),
    Program(6, _SAFARI | {
        "User-Agent": f"Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) {_WEBKIT} Safari/605.1"}),
    Program(20, _SAFARI | {
        "User-Agent": f"Mozilla/5.0 (iPhone; CPU iPhone OS 17_6 like Mac OS X) {_WEBKIT} "
                      "Mobile/15E148 Safari/604.1"}, is_mobile=True),
    Program(3, _SAFARI | {
        "User-Agent": f"Mozilla/5.0 (iPad; CPU OS 17_6 like Mac OS X) {_WEBKIT} "
                      "Mobile/15E148 Safari/604.1"}, is_mobile=True),
    Program(20, CHROME | {
        "User-Agent": f"Mozilla/5.0 (Linux; Android 10; K) {_BLINK} Mobile Safari/537.36",
        "Sec-CH-UA-Mobile": "?1", "Sec-CH-UA-Platform": '"Android"'}, is_mobile=True),
    Program(3, CHROME | {
        "User-Agent": f"Mozilla/5.0 (Linux; Android 10; K) {_BLINK} Mobile Safari/537.36",
        "Sec-CH-UA-Mobile": "?1", "Sec-CH-UA-Platform": '"Android"', "Save-Data": "on"},
        is_mobile=True),
    Program(4, _ROBOT | {"User-Agent": f"Mozilla/5.0 {_GOOGLEBOT}"}, is_browser=False),
    Program(4, _ROBOT | {
        "User-Agent": f"Mozilla/5.0 (Linux; Android 6.0.1; Nexus 5X) {_BLINK} Mobile "
                      f"Safari/537.36 {_GOOGLEBOT}"}, is_mobile=True, is_browser=False),
    Program(3, _ROBOT | {"User-Agent": "facebookexternalhit/1.1"}, is_browser=False),
    Program(2, CURL, is_browser=False)]

# A country, what its browsers ask for, and its share of the visitors in percent.
_HOMES = [("US", "en-US,en;q=0.9", 35), ("GB", "en-GB,en;q=0.9", 12), ("DE", "de-DE,de;q=0.9", 15),
          ("FR", "fr-FR,fr;q=0.9,en;q=0.8", 8), ("BR", "pt-BR,pt;q=0.9", 7), ("JP", "ja", 5),
          ("IN", "en-IN,en;q=0.9,hi;q=0.8", 8), ("MX", "es-MX,es;q=0.9", 4),
          ("TW", "zh-TW,zh;q=0.9", 3), ("RS", "sr-RS,sr;q=0.9", 3)]

# Chances.
_IPV6 = 0.3
_ANALYTICS = 0.7
_CAMPAIGN = 0.15
_ANOTHER_PAGE = 0.7

_NETWORKS = 256
_REQUESTS_PER_EDIT = 250

# An application outlasts an hour, and may refuse a text that it has been sent before.
_visitor_numbers = itertools.count(100_000)


class Audience:
    """`site` has the scenario's cache. `on_answer` is shown each visitor's program and answer."""

    def __init__(self, serve: Serve, scenario: Scenario, seed: int,
                 on_answer: Callable[[Program, Response], None] | None = None) -> None:
        config = f"{scenario.config}\n{scenario.cache_config}"
        self.site, self._admin = serve_with_admin(serve, config, scenario.modules)
        self._alone = serve(scenario.config, scenario.modules)
        for pattern in scenario.expected_log_lines:
            self.site.allow_in_log(pattern)
        self._alone.allow_in_log("did not purge")
        self.requests = 0
        self._scenario = scenario
        self._on_answer = on_answer
        self._random = random.Random(seed)
        self._changes = itertools.cycle(scenario.changes)
        # An application's very first answers can differ from all later ones.
        for page in scenario.pages:
            self._alone.get(page, {"Host": f"{LOOPBACK}:{self.site.port}"})

    def audit(self) -> Any:
        return ask(self._admin, "audit")

    def browse(self, requests: int) -> None:
        """Visitors come until they have made that many more requests."""
        end = self.requests + requests
        while self.requests < end:
            self._visit()

    def browse_and_edit(self, requests: int, purges: bool) -> None:
        """Without `purges`, the edits are made at a server with no cache, which gets the purge."""
        for _ in range(requests // _REQUESTS_PER_EDIT):
            self.browse(_REQUESTS_PER_EDIT // 2)
            port = (self.site if purges else self._alone).port
            editor = Browser(port, FIREFOX, next(_visitor_numbers))
            editor.random.seed(self._random.random())
            next(self._changes)(editor)
            self.browse(_REQUESTS_PER_EDIT // 2)

    def send_every_kind(self) -> None:
        """To every page. Left to chance, the rarest would be new to a route for hours."""
        for program, (country, languages, _) in itertools.product(PROGRAMS, _HOMES):
            browser = self._arrive(program, country, languages)
            for page in self._scenario.pages:
                self._read(browser, program, page)

    def _arrive(self, program: Program, country: str, languages: str) -> Browser:
        headers = {**program.headers, "CF-IPCountry": country, "X-Forwarded-For": self._address()}
        if program.is_browser:
            headers["Accept-Language"] = languages
        return Browser(self.site.port, headers, next(_visitor_numbers))

    def _visit(self) -> None:
        program = self._random.choices(PROGRAMS, [each.share for each in PROGRAMS])[0]
        country, languages, _ = self._random.choices(_HOMES, [home[-1] for home in _HOMES])[0]
        browser, first = self._arrive(program, country, languages), self._popular_page()
        from_advert = program.is_browser and self._happens(_CAMPAIGN)
        self._read(browser, program, browser.with_campaign(first) if from_advert else first)
        if program.is_browser and self._happens(_ANALYTICS):
            browser.run_analytics()
        while self._happens(_ANOTHER_PAGE):
            self._read(browser, program, self._popular_page())

    def _read(self, browser: Browser, program: Program, page: str) -> None:
        response = browser.get(page)
        assert response.status < 400, f"{page} answered {response}"
        self.requests += 1
        if self._on_answer is not None:
            self._on_answer(program, response)

    def _popular_page(self) -> str:
        pages = self._scenario.pages
        return self._random.choices(pages, [rank ** -0.5 for rank in range(1, len(pages) + 1)])[0]

    def _address(self) -> str:
        """Of the ranges for documentation and for benchmarks."""
        network, host = self._random.randrange(_NETWORKS), self._random.randrange(1, 255)
        if self._happens(_IPV6):
            return f"2001:db8:{network:x}::{host:x}"
        return f"198.18.{network}.{host}"

    def _happens(self, chance: float) -> bool:
        return self._random.random() < chance
