"""The shop's products and pages. Their text is made up, and no two products share any."""

import contextlib
import dataclasses
import json
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from evaluation.traffic import Zipf
from harness.recipes import RECIPES
from harness.upstream import WOOCOMMERCE
from harness.woocommerce import installed_woocommerce
from harness.wordpress import WordPress

HOST = "shop.test"
CUSTOMERS = 20
PASSWORD = "customer-password"
PLUGIN = RECIPES / "wordpress-seqcache.php"
FUNCTIONS = Path(__file__).with_name("stock-shop.php")

_FIRST_ID = 1000
_PRODUCTS_PER_CATEGORY = 100
_PAGES_PER_LIST = 3
_VOCABULARY = 20_000


@dataclass(frozen=True)
class Product:
    id: int
    name: str
    slug: str
    category: str
    price: str
    summary: str
    description: str

    @property
    def url(self) -> str:
        return f"/product/{self.slug}/"


class _Writer:
    """Words follow Zipf's law, so that the text compresses about as badly as prose."""

    def __init__(self, chance: random.Random) -> None:
        self._chance = chance
        self._ranks = Zipf(chance, _VOCABULARY, 1)
        self._words = sorted((self.new_word(chance.randint(1, 4)) for _ in range(_VOCABULARY)),
                             key=len)

    def new_word(self, syllables: int) -> str:
        return "".join(self._chance.choice("bcdfghklmnprstvw") + self._chance.choice("aeiou")
                       for _ in range(syllables)) + self._chance.choice("dnrst")

    def sentences(self, count: int) -> str:
        return " ".join(" ".join(self._words[self._ranks.draw()] for _ in range(15)).capitalize()
                        + "." for _ in range(count))


class Catalogue:
    def __init__(self, product_count: int) -> None:
        chance = random.Random(1)
        writer = _Writer(chance)
        categories = [writer.new_word(4)
                      for _ in range(max(product_count // _PRODUCTS_PER_CATEGORY, 1))]
        self.products = []
        for number in range(product_count):
            words = [writer.new_word(3) for _ in range(3)]
            self.products.append(Product(
                _FIRST_ID + number, " ".join(words).title(), "-".join(words),
                categories[number % len(categories)], f"{chance.uniform(5, 200):.2f}",
                writer.sentences(2),
                "\n\n".join(writer.sentences(5) for _ in range(chance.randint(2, 6)))))
        firsts = ["/shop/", *(f"/product-category/{name}/" for name in categories)]
        self.lists = firsts + [f"{first}page/{number}/"
                               for number in range(2, _PAGES_PER_LIST + 1) for first in firsts]

    @contextlib.contextmanager
    def installed(self, purge_port: int) -> Iterator[WordPress]:
        """The recipe's plugin sends its purges to that port."""
        with installed_woocommerce(WOOCOMMERCE.folder()) as shop:
            listing = shop.docroot / "products.json"
            listing.write_text(json.dumps([dataclasses.asdict(each) for each in self.products]))
            shop.run(f"require '{FUNCTIONS}'; stock_shop('{listing}');"
                     f'register_customers({CUSTOMERS}, "{PASSWORD}");')
            listing.unlink()
            setting = shop.docroot / "purge-port.php"
            setting.write_text(f"<?php define('SEQCACHE_SERVER', 'tcp://127.0.0.1:{purge_port}');")
            shop.add_must_use_plugin(setting)
            shop.add_must_use_plugin(PLUGIN)
            yield shop
