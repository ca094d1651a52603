"""Who asks for what during the day. All moments are seconds of the real clock, from the start."""

import collections
import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bench.day.catalogue import CUSTOMERS, PASSWORD, Catalogue, Product
from evaluation.traffic import Request
from harness.crawl_browser import CHROME, FIREFOX

ANALYTICS_COOKIES = ("_ga", "_ga_1X2Y3Z", "_gid", "_fbp")
CAMPAIGN = "utm_source=news&utm_medium=mail&gclid="
CHECKOUT_FORM = "/?wc-ajax=checkout"

# By the shop's clock.
LIFETIME_S = 3600
WARM_RATE = 2
_PAGES_PER_SECOND = 0.8
_LONGEST_THOUGHT_S = 60
_USUAL_THOUGHT_S = 7

# Of sessions. Those that order are among those with a cart.
_WITH_ANALYTICS = 0.8
_WITH_CAMPAIGN = 0.15
_WITH_CART = 0.1
_ORDERING = 0.02
_LOGGED_IN = 0.03
_SESSIONS_PER_PRICE = 200

_PAGES_BEFORE_CART = 2
_ROBOTS_SHARE = 0.2
_RANKS_PER_LIST = 3
_ROBOT = {"User-Agent": "Mozilla/5.0 (compatible; Googlebot/2.1)", "Accept-Encoding": "gzip"}


@dataclass(frozen=True)
class Clock:
    """The hours that count follow those that the first warming takes."""

    speed: int
    hours: float
    pages: int

    @property
    def counted_from(self) -> float:
        return 1.1 * self.pages / WARM_RATE / self.speed

    @property
    def end(self) -> float:
        return self.counted_from + 3600 * self.hours / self.speed

    @property
    def halfway(self) -> float:
        return (self.counted_from + self.end) / 2


class Step(NamedTuple):
    at_s: float
    target: str
    form: Mapping[str, str] | None = None  # for a POST
    ordered: int = 0  # a product's id


@dataclass(frozen=True)
class Visit:
    steps: Sequence[Step]
    headers: Mapping[str, str] = field(default_factory=lambda: _ROBOT)
    has_analytics: bool = False

    @property
    def is_robot(self) -> bool:
        return self.headers == _ROBOT


@dataclass(frozen=True)
class Plan:
    visits: Sequence[Visit]
    price_changes: Sequence[tuple[float, Product]]


def _sessions(trace: Sequence[Request], clock: Clock) -> list[list[Request]]:
    """As many as the day needs, in the trace's order. A short trace begins again."""
    by_number = collections.defaultdict(list)
    for request in trace:
        by_number[request.session].append(request)
    sessions, wanted = [], _PAGES_PER_SECOND * clock.speed * clock.end
    for session in itertools.cycle(by_number.values()):
        sessions.append(session)
        if (wanted := wanted - len(session)) <= 0:
            break
    return sessions


def _pages(sessions: Sequence[Sequence[Request]], goods: Catalogue,
           chance: random.Random) -> dict[str, str]:
    """The shop's page for each of the trace's. Every third of the most read is a list."""
    counts = collections.Counter(request.page.url for session in sessions for request in session)
    products = itertools.cycle(chance.sample(goods.products, len(goods.products)))
    lists = iter(goods.lists)
    return {url: ("" if rank % _RANKS_PER_LIST else next(lists, "")) or next(products).url
            for rank, (url, _) in enumerate(counts.most_common())}


def _spread(share: float, chance: random.Random) -> Iterator[bool]:
    """True at even distances, so that a short day has the stated share too."""
    offset = chance.random()
    return (int(offset + share * (count + 1)) > int(offset + share * count)
            for count in itertools.count())


class _Planner:
    def __init__(self, goods: Catalogue, clock: Clock, chance: random.Random) -> None:
        self._goods, self._clock, self._chance = goods, clock, chance
        self._by_url = {product.url: product for product in goods.products}
        self._carts = _spread(_WITH_CART, chance)
        self._orders = _spread(_ORDERING / _WITH_CART, chance)
        self._logins = _spread(_LOGGED_IN, chance)

    def product_among(self, steps: Sequence[Step]) -> Product:
        seen = [self._by_url[step.target] for step in steps if step.target in self._by_url]
        return self._chance.choice(seen or self._goods.products)

    def visit(self, start: float, session: Sequence[Request], pages: Mapping[str, str]) -> Visit:
        thoughts = (min((later.time_ms - earlier.time_ms) / 1000, _LONGEST_THOUGHT_S)
                    / self._clock.speed for earlier, later in itertools.pairwise(session))
        steps = [Step(at_s, pages[request.page.url]) for at_s, request
                 in zip(itertools.accumulate(thoughts, initial=start), session)]
        if next(self._carts):
            steps = self._with_cart(steps)
        if self._chance.random() < _WITH_CAMPAIGN:
            click = self._chance.getrandbits(64)
            steps[0] = Step(start, f"{steps[0].target}?{CAMPAIGN}{click:x}")
        if next(self._logins):
            form = {"log": f"customer{self._chance.randrange(CUSTOMERS)}", "pwd": PASSWORD}
            steps.insert(0, Step(start, "/wp-login.php", form))
        return Visit([step for step in steps if step.at_s < self._clock.end],
                     self._chance.choice([CHROME, CHROME, FIREFOX]),
                     self._chance.random() < _WITH_ANALYTICS)

    def _with_cart(self, steps: list[Step]) -> list[Step]:
        before, after = steps[:_PAGES_BEFORE_CART], steps[_PAGES_BEFORE_CART:]
        product = self.product_among(before)
        steps = [*before, Step(before[-1].at_s, "/?wc-ajax=add_to_cart",
                               {"product_id": str(product.id), "quantity": "1"}), *after]
        if next(self._orders):
            thought = _USUAL_THOUGHT_S / self._clock.speed
            steps += [Step(steps[-1].at_s + thought, "/checkout/"),
                      Step(steps[-1].at_s + 2 * thought, CHECKOUT_FORM, {}, product.id)]
        return steps


def plan_day(trace: Sequence[Request], goods: Catalogue, clock: Clock, seed: int) -> Plan:
    chance = random.Random(seed)
    planner = _Planner(goods, clock, chance)
    sessions = _sessions(trace, clock)
    pages = _pages(sessions, goods, chance)
    starts = sorted(chance.uniform(0, clock.end) for _ in sessions)
    visits = [planner.visit(start, session, pages) for start, session in zip(starts, sessions)]
    changes = [(visit.steps[0].at_s, planner.product_among(visit.steps)) for visit, changes
               in zip(visits, _spread(1 / _SESSIONS_PER_PRICE, chance)) if changes]
    count = round(_ROBOTS_SHARE * sum(len(visit.steps) for visit in visits))
    tail = itertools.cycle(chance.sample(goods.products, len(goods.products)))
    robot = Visit([Step(at_s, next(tail).url)
                   for at_s in sorted(chance.uniform(0, clock.end) for _ in range(count))])
    return Plan([*visits, robot], changes)


def sitemap_crawl(paths: Sequence[str], clock: Clock) -> list[Visit]:
    """Goes through the pages again and again, at the warmer's rate whatever the answers take."""
    rate = WARM_RATE * clock.speed
    return [Visit([Step(number / rate, path)])
            for number, path in zip(range(int(clock.end * rate)), itertools.cycle(paths))]
