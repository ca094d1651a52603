"""One test for any application: visitors browse, post and buy at random, with a cache and without.

Two servers stand before one application. Each visitor has a browser with its own cookies at each,
and takes every step at both. crawl_checks.py says what the answers must have in common, and
crawl_scenarios/ what visitors do in each application.

SEQCACHE_CRAWL_SEEDS, as in "4 5 6", chooses other seeds. SEQCACHE_CRAWL_CONFIG adds configuration
to every cached server.
"""

import contextlib
import functools
import itertools
import os
import random
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from harness.admin import ask, tune
from harness.client import Client, Response
from harness.crawl_browser import CHROME, CURL, FIREFOX, JSON_CLIENT, Browser
from harness.crawl_checks import Mask, Secrets
from harness.process import LOOPBACK, free_port
from harness.purging import ADMIN_HANDLER, ALLOW_ALL
from harness.recipes import past_checks
from harness.site import Site

SEEDS = [int(seed) for seed in os.environ.get("SEQCACHE_CRAWL_SEEDS", "1").split()]
LEAST_HITS_IN_SECOND_PASS = 0.9
MOST_ERROR_OF_FORECAST = 0.05

# As Debian's httpd has it.
_COMPRESSION = "AddOutputFilterByType DEFLATE text/html text/plain text/css text/javascript\n"
_COMPRESSION_MODULES = ("filter", "deflate")

_SHADOW = "<Location />\nSeqCacheAudit Shadow\n</Location>"
_NO_AUDIT = "<Location />\nSeqCacheAudit Off\n</Location>"

# The chances of a step.
_CHANGE = 0.03
_NEW_VISITOR = 0.08
_ACTION = 0.35
_OTHER_PAGE = 0.25
_CAMPAIGN = 0.6
_HOVER = 0.6
_SWITCH = 0.08

# In each step of a crawl that fetches ahead.
_PAGES_AHEAD = 2
_LINKS_AHEAD = 3

# An application outlasts a crawl, and may refuse a text that it has been sent before.
_visitor_numbers = itertools.count(1)

# Asserts that it has worked. It makes its choices with browser.random, and enters browser.mark().
Action = Callable[[Browser], object]
# Starts an httpd with this configuration and these modules.
Serve = Callable[[str, Sequence[str]], Site]


class CrawlFailure(AssertionError):
    pass


@dataclass(frozen=True)
class Role:
    """A kind of visitor. It begins with `arrive`, and then reads pages and takes `actions`.

    Both sides take each action, so none may change what the other side is answered in that step.
    """

    name: str
    arrive: Action | None = None
    actions: Sequence[Action] = ()
    is_browser: bool = True
    follows_adverts: bool = False
    headers: Mapping[str, str] = field(default_factory=dict)


GUEST = Role("guest")
COMMON_ROLES = (GUEST, Role("guest from an advert", follows_adverts=True),
                Role("API client", is_browser=False))


@dataclass(frozen=True)
class Scenario:
    """`config` serves the application, and `cache_config` is added on one side and
    `alone_config` on the other.

    Guests must get hits on `pages`. `other_pages` need only be right. `roles` come on top of
    COMMON_ROLES. `changes`, such as edits, alter what everybody sees: a new visitor makes each
    once, through the cache, and returns the URLs that must show it at once.
    """

    config: str
    modules: Sequence[str]
    cache_config: str
    pages: Sequence[str]
    other_pages: Sequence[str] = ()
    roles: Sequence[Role] = ()
    changes: Sequence[Callable[[Browser], Sequence[str]]] = ()
    mask: Mask = field(default_factory=Mask)
    steps: int = 200
    expected_log_lines: Sequence[str] = ()
    alone_config: str = ""


@dataclass(frozen=True)
class _Visitor:
    role: Role
    cached: Browser
    alone: Browser


def serve_with_admin(serve: Serve, config: str, modules: Sequence[str]) -> tuple[Site, Client]:
    """On a port of its own, the admin handler is out of the application's way."""
    port = free_port()
    site = serve(f"{config}\nListen {LOOPBACK}:{port}\n<VirtualHost {LOOPBACK}:{port}>\n"
                 "<IfModule proxy_module>\nProxyPassInherit Off\n</IfModule>\n"
                 f"DocumentRoot ${{DOCROOT}}\n{ADMIN_HANDLER}</VirtualHost>\n", modules)
    return site, Client(port)


def crawl(serve: Serve, scenario: Scenario, seed: int, extra_config: str = "",
          extra_modules: Sequence[str] = (), fetches_ahead: bool = False) -> "Crawl":
    """Walks at random, and demands hits both on the way and in a second pass over the pages."""
    run = Crawl(serve, scenario, seed, extra_config, extra_modules, fetches_ahead=fetches_ahead)
    run.walk()
    hit_ratio, audit = run.site.counter("HitRatio"), ask(run.admin, "audit")
    if not run.hits:
        raise CrawlFailure(f"seed {seed}: no visitor got a hit")
    if (share := run.hits_in_second_pass()) < LEAST_HITS_IN_SECOND_PASS:
        raise CrawlFailure(f"seed {seed}: {share:.0%} hits in the second pass")
    print(f"seed {seed}: {run.compared} answers compared, {run.hits.total()} hits: "
          f"{dict(run.hits)}; hit ratio {hit_ratio:.3f}, {audit['checks']} checks; "
          f"second pass {share:.0%}")
    return run


def crawl_ahead(serve: Serve, scenario: Scenario, seed: int, extra_config: str = "") -> None:
    """Under SeqCacheSpeculate, with browsers that fetch any link ahead, whatever the rules say.

    Only one side gets those requests, so any effect that they have shows as a difference.
    """
    run = crawl(serve, scenario, seed, f"{extra_config}\nSeqCacheSpeculate On", fetches_ahead=True)
    sent, used, refused = (run.site.counter(f"Speculations{name}")
                           for name in ("", "Used", "Refused"))
    print(figures := f"seed {seed}: {sent:.0f} pages sent ahead, {used:.0f} used, "
                     f"{refused:.0f} refused")
    if not (used and refused):
        raise CrawlFailure(figures)


def crawl_switching(serve: Serve, scenario: Scenario, seed: int) -> None:
    """The cache is turned off and on between steps, so that edits also fall while it is off."""
    run = Crawl(serve, scenario, seed, ALLOW_ALL)
    states = itertools.cycle(("off", "on"))
    chance = random.Random(seed)

    def switch_at_times() -> None:
        if chance.random() < _SWITCH:
            tune(run.admin, cache=next(states))

    run.before_step = switch_at_times
    run.walk()
    run.before_step = lambda: None
    tune(run.admin, cache="on")
    # The walk has left the audit in doubt of pages that changed meanwhile. Only a visitor without
    # cookies can show such a change to be an edit, and the second pass has none.
    run.read_as_guest(scenario.pages)
    share = run.hits_in_second_pass()
    reasons = {each["reason"]: each["count"] for each in ask(run.admin, "stats")["reasons"]}
    print(figures := f"seed {seed}: {run.compared} answers compared, {run.hits.total()} hits, "
                     f"{reasons.get('switched-off', 0)} while off; second pass {share:.0%}")
    if share < LEAST_HITS_IN_SECOND_PASS or "switched-off" not in reasons:
        raise CrawlFailure(figures)


def crawl_in_shadow(serve: Serve, scenario: Scenario, seed: int, extra_config: str = "") -> None:
    """Walks under Shadow, and again with the cache serving, to test what the first foretold.

    The second walk has no audit. In so short a one, the checks of new kinds take many of the hits.
    """
    shadow = Crawl(serve, scenario, seed, extra_config, in_shadow=True)
    shadow.walk()
    audit = ask(shadow.admin, "audit")
    serving = Crawl(serve, scenario, seed, f"{extra_config}\n{_NO_AUDIT}")
    serving.walk()
    foretold, real = audit["shadow"]["hit_ratio"], serving.site.counter("HitRatio")
    figures = (f"seed {seed}: {shadow.compared} answers compared, {audit['checks']} checks, "
               f"{audit['mismatches']} mismatches, {audit['shadow']}, "
               f"findings {audit['findings']}; hit ratio {foretold:.3f} foretold, {real:.3f} real")
    print(figures)
    if (shadow.hits or audit["findings"] or audit["shadow"]["wrong"]
            or abs(foretold - real) > MOST_ERROR_OF_FORECAST):
        raise CrawlFailure(figures)


class Crawl:
    """`site` is the server with the cache, which alone gets `extra_config`.

    `in_shadow` runs it under SeqCacheAudit Shadow, where no answer counts as shared.
    """

    def __init__(self, serve: Serve, scenario: Scenario, seed: int, extra_config: str = "",
                 extra_modules: Sequence[str] = (), in_shadow: bool = False,
                 fetches_ahead: bool = False) -> None:
        config = _COMPRESSION + scenario.config
        modules = [*scenario.modules, *_COMPRESSION_MODULES, *extra_modules]
        caching = [scenario.cache_config, extra_config, os.environ.get("SEQCACHE_CRAWL_CONFIG", "")]
        if in_shadow:
            caching.append(_SHADOW)
        self.site, self.admin = serve_with_admin(serve, "\n".join([config, *caching]), modules)
        for pattern in scenario.expected_log_lines:
            self.site.allow_in_log(pattern)
        self.compared = 0
        self.hits: Counter[str] = Counter()
        self.cookie_jars: list[dict[str, str]] = []
        self.before_step: Callable[[], None] = lambda: None
        self._alone = serve(f"{config}\n{scenario.alone_config}", modules)
        self._scenario = scenario
        self._in_shadow = in_shadow
        self._fetches_ahead = fetches_ahead
        self._browsers: list[Browser] = []
        self._seed = seed
        self._random = random.Random(seed)
        self._mask = replace(scenario.mask, ignored_cookies=()) if in_shadow else scenario.mask
        self._secrets = Secrets(scenario.mask)
        self._step_numbers = itertools.count(1)
        # An application's very first answers can differ from all later ones.
        first = self._new_visitor(GUEST, CHROME).alone
        for page in (*scenario.pages, *scenario.other_pages):
            first.get(page)

    def walk(self) -> None:
        """Random steps by two visitors of each role. Then whatever chance has left untried."""
        scenario = self._scenario
        visitors = [self._arrive(role) for role in (*COMMON_ROLES, *scenario.roles) * 2]
        for _ in range(scenario.steps):
            index = self._random.randrange(len(visitors))
            if scenario.changes and self._happens(_CHANGE):
                self._change(self._random.choice(scenario.changes), visitors)
            elif self._happens(_NEW_VISITOR):
                visitors[index] = self._arrive(visitors[index].role)
            else:
                self._move(visitors[index])
        for visitor in visitors:
            for action in visitor.role.actions:
                self._act(visitor, action)
        for change in scenario.changes:
            self._change(change, visitors)
        self.cookie_jars = [visitor.cached.cookies for visitor in visitors]

    def hits_in_second_pass(self) -> float:
        """A guest with analytics cookies reads all pages. This is the share of hits of the next."""
        for _ in range(2):
            guest = self._new_visitor(GUEST, CHROME)
            self._act(guest, Browser.run_analytics)
            hits = [past_checks(functools.partial(self._read, guest, page)).is_hit
                    for page in self._scenario.pages]
        return sum(hits) / len(hits)

    def read_as_guest(self, pages: Sequence[str]) -> list[Response]:
        guest = self._new_visitor(GUEST, CHROME)
        return [past_checks(functools.partial(self._read, guest, page)) for page in pages]

    def _happens(self, chance: float) -> bool:
        return self._random.random() < chance

    def _new_visitor(self, role: Role, headers: Mapping[str, str]) -> _Visitor:
        # Pages hold links to their host, and applications send their purges there.
        headers = {**headers, **role.headers, "Host": f"{LOOPBACK}:{self.site.port}"}
        number = next(_visitor_numbers)
        self._browsers.append(cached := Browser(self.site.port, headers, number, is_cached=True))
        return _Visitor(role, cached, Browser(self._alone.port, headers, number, is_cached=False))

    def _arrive(self, role: Role) -> _Visitor:
        programs = (CHROME, FIREFOX) if role.is_browser else (CURL, JSON_CLIENT)
        visitor = self._new_visitor(role, self._random.choice(programs))
        self._read(visitor, self._random.choice(self._scenario.pages), role.follows_adverts)
        if role.is_browser:
            self._act(visitor, Browser.run_analytics)
        if role.arrive:
            self._act(visitor, role.arrive)
        return visitor

    def _move(self, visitor: _Visitor) -> None:
        role, scenario = visitor.role, self._scenario
        if role.actions and self._happens(_ACTION):
            self._act(visitor, self._random.choice(role.actions))
            return
        is_other = scenario.other_pages and self._happens(_OTHER_PAGE)
        page = self._random.choice(scenario.other_pages if is_other else scenario.pages)
        self._read(visitor, page, role.follows_adverts and self._happens(_CAMPAIGN))

    def _read(self, visitor: _Visitor, page: str, from_advert: bool = False) -> Response:
        """A shared page is that of the URL without the campaign. Any other answer has it."""
        with self._step(visitor, f"reads {page}"):
            cached_url, alone_url = (browser.with_campaign(page) if from_advert else page
                                     for browser in (visitor.cached, visitor.alone))
            self._fetch_ahead(visitor, cached_url)
            found = visitor.cached.get(cached_url)
            is_shared = self._is_shared(found) and "Location" not in found.headers
            visitor.alone.get(page if is_shared else alone_url)
            self._check(visitor)
        return found

    def _fetch_ahead(self, visitor: _Visitor, *about_to_read: str) -> None:
        """Links with a query come first, since those are the ones that do something."""
        if not (self._fetches_ahead and visitor.role.is_browser):
            return
        browser, sample = visitor.cached, self._random.sample
        links = sorted(sample(browser.links, len(browser.links)), key=lambda link: "?" not in link)
        targets = [*sample([*self._scenario.pages, *self._scenario.other_pages], _PAGES_AHEAD),
                   *links[:_LINKS_AHEAD], *(about_to_read if self._happens(_HOVER) else ())]
        for target in targets:
            cookies = dict(browser.cookies)
            answer = browser.prefetch(target)
            self._secrets.check(browser.number, answer)
            assert browser.cookies == cookies, f"the prefetch of {target} set a cookie"
            assert answer.status != 200 or self._is_shared(answer), (
                f"the prefetch of {target} got {answer}")

    def _is_shared(self, response: Response) -> bool:
        return not self._in_shadow and (response.is_hit or response.is_stored)

    def _act(self, visitor: _Visitor, action: Action) -> None:
        with self._step(visitor, f"does {_name_of(action)}"):
            self._fetch_ahead(visitor)
            action(visitor.cached)
            action(visitor.alone)
            self._check(visitor)

    def _change(self, change: Callable[[Browser], Sequence[str]],
                readers: Sequence[_Visitor]) -> None:
        editor = self._new_visitor(Role("editor"), FIREFOX)
        with self._step(editor, f"does {_name_of(change)}"):
            editor.cached.run_analytics()
            pages = change(editor.cached)
            for answer in editor.cached.answers:
                self._secrets.check(editor.cached.number, answer.response)
        for browser in self._browsers:  # no purge reaches what a browser has fetched ahead
            browser.prefetched.clear()
        for page in pages:
            for reader in (readers[0], self._random.choice(readers)):
                self._read(reader, page)

    def _check(self, visitor: _Visitor) -> None:
        for found, expected in zip(visitor.cached.answers, visitor.alone.answers, strict=True):
            try:
                self._secrets.check(visitor.cached.number, found.response, expected.response)
                self._mask.compare(found, expected, self._is_shared(found.response))
            except AssertionError as error:
                raise AssertionError(f"{found.request}: {error}") from None
            self.compared += 1
            if found.response.is_hit:
                self.hits[visitor.role.name] += 1

    @contextlib.contextmanager
    def _step(self, visitor: _Visitor, deed: str) -> Iterator[None]:
        self.before_step()
        name = f"seed {self._seed}, step {next(self._step_numbers)}"
        for browser in (visitor.cached, visitor.alone):
            browser.random.seed(name)
            browser.answers.clear()
        cookies = sorted(visitor.cached.cookies)
        try:
            yield
        except Exception as error:
            answers = "".join(f"\n  {each.request} {each.response}"
                              for each in visitor.cached.answers)
            raise CrawlFailure(
                f"{name}: visitor {visitor.cached.number} ({visitor.role.name}), with the cookies "
                f"{cookies}, {deed}{answers}\n{error}") from error


def _name_of(action: object) -> str:
    """A functools.partial has its function's name."""
    return str(getattr(getattr(action, "func", action), "__name__", action))
