"""The demo's shop, under the recipe for PHP."""

import contextlib
from collections.abc import Iterator

from harness.crawl import Role, Scenario
from harness.crawl_browser import Browser
from harness.crawl_checks import HEADERS_OF_ASSEMBLY, Mask
from harness.recipes import recipe
from shop.deployment import MODULES, deployed_shop

_PAGES = ["/shop/", "/shop/category?category_id=1", "/shop/product?product_id=3",
          "/shop/item?item_id=7", "/shop/item?item_id=8", "/shop/search?keywords=calm"]
_OTHER_PAGES = ["/", "/shop/cart", "/shop/checkout", "/shop/nothing", "/shop/style.css",
                "/shop/api/json/items/7"]
_MASK = Mask(volatile={"the time of making": r"Made by PHP at [\d:.]+",
                       "the number of an order": r"This is order \d+"})


def add_to_cart(browser: Browser) -> None:
    item = browser.random.randrange(1, 1000)
    cart = browser.submit("/shop/cart/add", {"item_id": str(item)})
    assert f'item_id={item}"' in cart.text, "the item is not in the cart"


def buy(browser: Browser) -> None:
    add_to_cart(browser)
    browser.open("/shop/checkout")
    name = browser.mark()
    assert f"Thank you, {name}" in browser.submit("/shop/checkout", {"name": name}).text, (
        "the order was not taken")


@contextlib.contextmanager
def scenario() -> Iterator[Scenario]:
    customer = Role("customer", add_to_cart, [add_to_cart, buy])
    with deployed_shop() as shop:
        yield Scenario(shop.plain_config, MODULES, recipe("php-sessions"), _PAGES, _OTHER_PAGES,
                       [customer], mask=_MASK, steps=60)


@contextlib.contextmanager
def scenario_with_header_cart() -> Iterator[Scenario]:
    customer = Role("customer", add_to_cart, [add_to_cart, buy])
    with deployed_shop(shows_cart=True) as shop:
        yield Scenario(shop.plain_config, MODULES, recipe("php-sessions") + "SeqCacheESI On\n",
                       _PAGES, _OTHER_PAGES, [customer], steps=60,
                       mask=Mask(volatile={**_MASK.volatile, **HEADERS_OF_ASSEMBLY}))
