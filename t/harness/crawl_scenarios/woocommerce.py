"""A WooCommerce shop, under WordPress's recipe and plugin.

Both sides of a step share the stock. So visitors' carts hold only products whose stock is not
counted, and orders for the others are changes.
"""

import contextlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

from harness.crawl import Role, Scenario
from harness.crawl_browser import Browser
from harness.crawl_checks import Mask
from harness.crawl_scenarios.blog import add_seqcache_plugin
from harness.recipes import recipe
from harness.woocommerce import (CATALOGUE, LISTS, STORE_API, StoreClient, add_products, address_of,
                                 buy, checkout_form, installed_woocommerce, quantities_in)
from harness.wordpress import MODULES, Editor, Post, WordPress, form_field

RELATED_IN_ORDER = Path(__file__).with_suffix(".php")

_POST = Post("news", "We have moved.")
_COUNTED = [product for product in CATALOGUE if product.stock and not product.sizes]
_UNCOUNTED = [product for product in CATALOGUE if product.stock is None]
_PAGES = [*LISTS, *(product.url for product in CATALOGUE)]
_PLAIN_PAGES = [page for page in _PAGES if "?" not in page]
_OTHER_PAGES = ["/", _POST.url, "/cart/", "/checkout/", "/my-account/", "/product/missing/",
                "/product/cap", f"{STORE_API}/products", f"{STORE_API}/cart",
                "/?rest_route=/wc/store/v1/cart", "/wp-json/wc/v3/orders"]
_MASK = Mask(
    volatile={
        "the id of a quantity's field": r"quantity_[0-9a-f]{13}",
        "nonces, which follow the session": r'(_wpnonce=|-nonce" value="|_nonce":"|nonce: )\w+',
        "a second that may pass while a session is made": r"(Max-Age=)\d{6,}",
        "the customer's account, which each side has made": r"(user-id: )[1-9]\d*",
        "the time of the Store API's nonce": r"(nonce-timestamp: )\d+",
        "the number of an order": r'(order-received\\?/|"order_id":|Order number:\s*<strong>)\d+'},
    tokens={"a cart's token": r"(cart-token: )\S+", "an order's key": r"(key=)wc_order_\w+"})


@dataclass(frozen=True)
class _Shop:
    """Its methods are what visitors do."""

    wordpress: WordPress
    ids: Mapping[str, int]
    store_clients: WeakKeyDictionary[Browser, StoreClient]
    restocks: bool

    def add_by_link(self, browser: Browser) -> None:
        page, product = browser.random.choice(_PLAIN_PAGES), browser.random.choice(_UNCOUNTED)
        before = self._cart(browser).get(number := self.ids[product.slug], 0)
        browser.open(f"{page}?add-to-cart={number}&utm_source={browser.mark()}")
        assert self._cart(browser)[number] == before + 1, "the link did not add one item"

    def add_by_form(self, browser: Browser) -> None:
        product = browser.random.choice(_UNCOUNTED)
        browser.submit(product.url, {"add-to-cart": str(self.ids[product.slug]), "quantity": "2"})
        assert product.url in browser.open("/cart/").text, "the item is not in the cart"

    def order(self, browser: Browser) -> None:
        self.add_by_form(browser)
        name = browser.mark()
        answer = browser.post("/?wc-ajax=checkout", checkout_form(browser.open("/checkout/"), name))
        receipt = browser.open("/checkout/" + json.loads(answer.body)["redirect"]
                               .partition("/checkout/")[2])
        assert "Your order has been received" in receipt.text, "the order was not taken"

    def register(self, browser: Browser) -> None:
        """Each side gets an account of its own, with its own saved cart."""
        name, nonce = browser.mark(), "woocommerce-register-nonce"
        form = {nonce: form_field(browser.open("/my-account/"), nonce), "register": "1",
                "email": f"{name}@example.invalid"}
        assert name in browser.submit("/my-account/", form).text, "the login was lost"

    def take_token(self, browser: Browser) -> None:
        self.store_clients[browser] = StoreClient(browser)

    def fill_cart_by_token(self, browser: Browser) -> None:
        client, name = self.store_clients[browser], browser.mark()
        number = self.ids[browser.random.choice(_UNCOUNTED).slug]
        client.post("cart/add-item", id=number, quantity=1)
        client.post("cart/update-customer", billing_address=address_of(name))
        browser.cookies.clear()
        assert client.cart()["billing_address"]["first_name"] == name, "the address was lost"

    def order_from_stock(self, browser: Browser) -> list[str]:
        product = browser.random.choice(_COUNTED)
        buy(browser, self.ids[product.slug], name=browser.mark())
        return [product.url, f"{STORE_API}/products"]

    def change_price(self, browser: Browser) -> list[str]:
        product, price = browser.random.choice(_COUNTED), browser.random.randrange(5, 90)
        manager = Editor(self.wordpress.log_in(browser.port), "wc/v3")
        stock = {"stock_quantity": 1000 + browser.number} if self.restocks else {}
        manager.call("PUT", f"products/{self.ids[product.slug]}", regular_price=str(price), **stock)
        return ["/shop/?orderby=price",
                *(each.url for each in CATALOGUE if each.category == product.category)]

    @staticmethod
    def _cart(browser: Browser) -> dict[int, int]:
        return quantities_in(json.loads(browser.get(f"{STORE_API}/cart").body))


@contextlib.contextmanager
def scenario(source: Path, related_at_random: bool = False,
             add_plugin: Callable[[WordPress], None] = add_seqcache_plugin,
             restocks: bool = False) -> Iterator[Scenario]:
    """`source` is WooCommerce's folder. With `related_at_random`, as in a real shop, the crawl
    cannot compare products' pages. With `restocks`, each new price comes with a new stock.
    """
    with installed_woocommerce(source, [_POST]) as wordpress:
        shop = _Shop(wordpress, add_products(wordpress, CATALOGUE), WeakKeyDictionary(), restocks)
        wordpress.run("update_option('woocommerce_enable_myaccount_registration', 'yes');")
        add_plugin(wordpress)
        if not related_at_random:
            wordpress.add_must_use_plugin(RELATED_IN_ORDER)
        roles = [
            Role("guest with a cart", shop.add_by_form, [shop.add_by_link, shop.order]),
            Role("buyer from an advert", None, [shop.add_by_link], follows_adverts=True),
            Role("customer", shop.register, [shop.add_by_form, shop.order]),
            Role("Store API client", shop.take_token, [shop.fill_cart_by_token], is_browser=False)]
        yield Scenario(wordpress.config, MODULES, recipe("wordpress"), _PAGES, _OTHER_PAGES, roles,
                       [shop.order_from_stock, shop.change_price], _MASK, steps=120)
