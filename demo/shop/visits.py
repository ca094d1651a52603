"""Plans what simulated visitors click, from a graph of customer behaviour."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

# The shape of the catalogue that php/seed.php makes.
CATEGORIES = 5
PRODUCTS_PER_CATEGORY = 40
ITEMS_PER_PRODUCT = 50

# From each step, the chance of each next one in percent.
_BEHAVIOUR = {
    "enter": {"home": 70, "category": 20, "search": 10},
    "home": {"category": 75, "search": 20, "leave": 5},
    "category": {"product": 80, "category": 8, "home": 5, "leave": 7},
    "product": {"item": 70, "product": 8, "category": 14, "leave": 8},
    "item": {"add": 18, "back": 37, "category": 15, "search": 8, "home": 7, "leave": 15},
    "back": {"item": 75, "category": 15, "leave": 10},
    "search": {"product": 60, "search": 15, "home": 15, "leave": 10},
    "add": {"cart": 100},
    "cart": {"checkout": 40, "home": 20, "back": 25, "leave": 15},
    "checkout": {"order": 80, "leave": 20},
    "order": {"home": 20, "leave": 80},
}
_KEYWORDS = ("labrador", "siamese", "playful", "goldfish", "calm+cats", "baby+beagle", "gecko",
             "canary", "young+corgi", "gentle+dogs", "koi", "tortoise", "parrot", "senior+cats")
# The n-th link of a list is chosen in proportion to n to the power of minus this.
_ZIPF_EXPONENT = 1.2


@dataclass(frozen=True)
class Click:
    """A GET, or a POST when there is a form."""

    target: str
    form: Mapping[str, str] | None = None

    @property
    def path(self) -> str:
        return self.target.partition("?")[0]


Visit = list[Click]


def plan_visits(count: int, seed: int) -> list[Visit]:
    source = random.Random(seed)
    return [_Browser(source).visit() for _ in range(count)]


def with_looks_at_cart(visits: Sequence[Visit]) -> list[Visit]:
    """Every second visitor opens the cart while it is empty. The audit needs that page in the
    cache, to see what a session changes in it.
    """
    return [visit if number % 2 else [visit[0], Click("/shop/cart"), *visit[1:]]
            for number, visit in enumerate(visits)]


class _Browser:
    """One visitor's place in the catalogue. Ids count from 1, in order within their parent."""

    def __init__(self, source: random.Random) -> None:
        self._source = source
        self._category = self._popular(CATEGORIES)
        self._product = 0
        self._item = 0

    def visit(self) -> Visit:
        clicks = []
        step = "enter"
        while (step := self._step_after(step)) != "leave":
            self._move(step)
            clicks.append(self._click(step))
        return clicks

    def _step_after(self, step: str) -> str:
        chances = _BEHAVIOUR[step]
        return self._source.choices(list(chances), list(chances.values()))[0]

    def _move(self, step: str) -> None:
        if step == "category":
            self._category = self._popular(CATEGORIES)
        elif step == "product":
            self._product = self._child_of(self._category, PRODUCTS_PER_CATEGORY)
        elif step == "item":
            self._item = self._child_of(self._product, ITEMS_PER_PRODUCT)

    def _click(self, step: str) -> Click:
        if step == "search":
            return Click(f"/shop/search?keywords={_KEYWORDS[self._popular(len(_KEYWORDS)) - 1]}")
        product = Click(f"/shop/product?product_id={self._product}")
        return {
            "home": Click("/shop/"),
            "category": Click(f"/shop/category?category_id={self._category}"),
            "product": product,
            "back": product,
            "item": Click(f"/shop/item?item_id={self._item}"),
            "add": Click("/shop/cart/add", {"item_id": str(self._item)}),
            "cart": Click("/shop/cart"),
            "checkout": Click("/shop/checkout"),
            "order": Click("/shop/checkout", {"name": "simulated visitor"}),
        }[step]

    def _child_of(self, parent: int, siblings: int) -> int:
        return (parent - 1) * siblings + self._popular(siblings)

    def _popular(self, count: int) -> int:
        ranks = range(1, count + 1)
        return self._source.choices(ranks, [rank ** -_ZIPF_EXPONENT for rank in ranks])[0]
