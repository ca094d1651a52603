"""Generated traffic. The same seed gives the same trace."""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from harness.command import TRACE_HEADER, row

REQUESTS = 60_000
VISITORS_AT_ONCE = 100
MEAN_THINK_MS = 7000
USUAL_COST_US = 20_000


class Page(NamedTuple):
    url: str
    size: int
    cost_us: int
    cacheable: bool = True


class Request(NamedTuple):
    time_ms: int
    session: int
    page: Page


Visit = Callable[[], Iterator[Page]]


def write_trace(path: Path, requests: Iterable[Request]) -> Path:
    with path.open("w") as file:
        file.write(TRACE_HEADER)
        file.writelines(row(page.url, time_ms, session, page.size, page.cost_us, page.cacheable)
                        for time_ms, session, page in requests)
    return path


def distinct_bytes(requests: Iterable[Request]) -> int:
    """The size of a cache that would never evict."""
    return sum(page.size for page in {request.page for request in requests} if page.cacheable)


def around(chance: random.Random, median: int, spread: float = 0.5) -> int:
    return round(median * chance.lognormvariate(0, spread))


class Zipf:
    """Draws ranks from 0, with a chance in proportion to 1 / (rank + 1) ** skew."""

    def __init__(self, chance: random.Random, ranks: int, skew: float = 0.8) -> None:
        self._chance = chance
        self._ranks = range(ranks)
        self._sums = list(itertools.accumulate((rank + 1) ** -skew for rank in self._ranks))

    def draw(self) -> int:
        return self._chance.choices(self._ranks, cum_weights=self._sums)[0]


def interleave(chance: random.Random, visit: Visit,
               at_once: int = VISITORS_AT_ONCE) -> Iterator[Request]:
    """Endless. Each visitor who leaves is replaced by a new one."""
    def after_thought(time_ms: int) -> int:
        return time_ms + round(chance.expovariate(1 / MEAN_THINK_MS))

    sessions = itertools.count(1)
    waiting = sorted((after_thought(0), next(sessions), visit()) for _ in range(at_once))
    while True:
        time_ms, session, pages = waiting[0]
        if (page := next(pages, None)) is None:
            heapq.heapreplace(waiting, (time_ms, next(sessions), visit()))
        else:
            yield Request(time_ms, session, page)
            heapq.heapreplace(waiting, (after_thought(time_ms), session, pages))


class Magazine:
    """Articles of Zipf popularity. A reader lands on one, and follows links or picks another."""

    SECTIONS = ("news", "reviews", "guides", "archive")
    LINKS = 4
    LEAVES = 0.2
    FOLLOWS_A_LINK = 0.5

    def __init__(self, chance: random.Random, articles: int = 5000, median_size: int = 12_000,
                 cost_us: Callable[[], int] = lambda: USUAL_COST_US) -> None:
        self._chance = chance
        self._popularity = Zipf(chance, articles)
        self.pages = [Page(f"/{chance.choice(self.SECTIONS)}?id={number}",
                           around(chance, median_size), cost_us()) for number in range(articles)]
        self._links = [[self._popularity.draw() for _ in range(self.LINKS)] for _ in self.pages]

    def reshuffle(self) -> None:
        """Deals out popularity and links anew."""
        self._chance.shuffle(self.pages)

    def visit(self) -> Iterator[Page]:
        rank = self._popularity.draw()
        yield self.pages[rank]
        while self._chance.random() > self.LEAVES:
            follows = self._chance.random() < self.FOLLOWS_A_LINK
            rank = self._chance.choice(self._links[rank]) if follows else self._popularity.draw()
            yield self.pages[rank]


def crawler(seed: int, requests: int = REQUESTS) -> Iterator[Request]:
    """A third of the requests come from one client that sweeps every page, again and again."""
    chance = random.Random(seed)
    site = Magazine(chance)
    sweep = itertools.cycle(chance.sample(site.pages, len(site.pages)))
    pause_ms = 2 * MEAN_THINK_MS // VISITORS_AT_ONCE
    robot = (Request(step * pause_ms, 0, page) for step, page in enumerate(sweep))
    return itertools.islice(heapq.merge(interleave(chance, site.visit), robot), requests)


def shifting(seed: int, requests: int = REQUESTS) -> Iterator[Request]:
    """Every 10,000 requests, all popularity changes at once."""
    chance = random.Random(seed)
    site = Magazine(chance)
    for count, request in zip(range(1, requests + 1), interleave(chance, site.visit)):
        yield request
        if count % 10_000 == 0:
            site.reshuffle()


def costly(seed: int, requests: int = REQUESTS) -> Iterator[Request]:
    """A page costs from 2 to 200 ms, whatever its route, size and popularity."""
    chance = random.Random(seed)
    site = Magazine(chance, cost_us=lambda: round(2000 * math.pow(100, chance.random())))
    return itertools.islice(interleave(chance, site.visit), requests)


def zipf(seed: int, requests: int = 20_000) -> Iterator[Request]:
    """Gil and Orski's workload: independent requests for 1,000 pages of Zipf popularity.

    They give no skew, sizes, costs or visits, so those are ours.
    """
    chance = random.Random(seed)
    popularity = Zipf(chance, 1000)
    pages = [Page(f"/category{chance.randrange(10)}?id={number}", around(chance, 8000, 1),
                  around(chance, USUAL_COST_US)) for number in range(1000)]

    def visit() -> Iterator[Page]:
        return (pages[popularity.draw()] for _ in range(chance.randint(1, 15)))

    return itertools.islice(interleave(chance, visit), requests)


class PetShop:
    """Li and others' Pet Store: 10,000 items, five cacheable routes, and a behaviour graph.

    The graph's probabilities, the sizes and the costs are ours.
    """

    ITEMS_PER_PRODUCT = 10
    PRODUCTS_PER_CATEGORY = 20

    # Route: number of pages, median size, median cost in microseconds. One page is not cacheable.
    ROUTES = {"home": (1, 3000, 1500), "category": (50, 10_000, 12_000),
              "product": (1000, 7000, 15_000), "item": (10_000, 4000, 8000),
              "search": (2000, 8000, 60_000), "customer": (1000, 3000, 10_000),
              "cart": (1, 3500, 2500), "checkout": (1, 4000, 3000), "signin": (1, 3000, 1500)}

    # Percentages; the empty route ends the visit.
    NEXT = {"home": {"category": 60, "search": 25, "signin": 10, "": 5},
            "category": {"product": 70, "category": 10, "home": 10, "": 10},
            "product": {"item": 65, "category": 20, "search": 5, "": 10},
            "item": {"product": 30, "cart": 25, "category": 20, "search": 10, "": 15},
            "search": {"item": 55, "search": 20, "home": 10, "": 15},
            "cart": {"checkout": 30, "category": 40, "item": 15, "": 15},
            "checkout": {"customer": 30, "home": 20, "": 50},
            "signin": {"customer": 90, "": 10},
            "customer": {"home": 40, "category": 40, "": 20}}

    def __init__(self, chance: random.Random) -> None:
        self._chance = chance
        self._pages = {route: self._make_pages(route) for route in self.ROUTES}
        self._popularity = {route: Zipf(chance, len(pages)) for route, pages in self._pages.items()}
        self._product_in_category = Zipf(chance, self.PRODUCTS_PER_CATEGORY)
        self._item_in_product = Zipf(chance, self.ITEMS_PER_PRODUCT)

    def _make_pages(self, route: str) -> Sequence[Page]:
        count, size, cost_us = self.ROUTES[route]
        if count == 1:
            return [Page(f"/{route}", size, cost_us, cacheable=False)]
        return [Page(f"/{route}?id={number}", around(self._chance, size),
                     around(self._chance, cost_us)) for number in range(count)]

    def visit(self) -> Iterator[Page]:
        latest = {"customer": self._popularity["customer"].draw()}
        origin, route = "", "home"
        while route:
            latest[route] = self._choose_page(origin, route, latest)
            yield self._pages[route][latest[route]]
            onward = self.NEXT[route]
            origin, route = route, self._chance.choices(list(onward), list(onward.values()))[0]

    def _choose_page(self, origin: str, route: str, latest: dict[str, int]) -> int:
        """A visitor goes down the catalogue, back up the same way, or to any popular page."""
        match origin, route:
            case "category", "product":
                return (latest[origin] * self.PRODUCTS_PER_CATEGORY
                        + self._product_in_category.draw())
            case "product", "item":
                return latest[origin] * self.ITEMS_PER_PRODUCT + self._item_in_product.draw()
            case "item", "product":
                return latest[origin] // self.ITEMS_PER_PRODUCT
            case "product", "category":
                return latest[origin] // self.PRODUCTS_PER_CATEGORY
            case ("cart", "item") | (_, "customer"):
                return latest[route]
        return self._popularity[route].draw()


def shop(seed: int, requests: int = 100_000) -> Iterator[Request]:
    """Two hours of the pet shop."""
    chance = random.Random(seed)
    return itertools.islice(interleave(chance, PetShop(chance).visit), requests)


GENERATORS: dict[str, Callable[[int], Iterator[Request]]] = {
    "crawler": crawler, "shifting": shifting, "costly": costly, "shop": shop, "zipf": zipf}
