"""Guests, carts and customers in WooCommerce, while its manager changes prices."""

import functools
import itertools
import json
import re
from collections.abc import Iterator, Mapping

from harness.checked_load import Step
from harness.client import Client, Response
from harness.crawl_browser import Browser
from harness.httpd import Httpd
from harness.soak.visitors import Editions, Visits, assert_current
from harness.woocommerce import CATALOGUE, LISTS, STORE_API, quantities_in
from harness.wordpress import Editor, WordPress, form_field

LOST_PURGE = "did not purge"

_PAGES = [*LISTS, *(product.url for product in CATALOGUE)]
_PRICED = [product.slug for product in CATALOGUE if product.stock and not product.sizes]
_FOR_CARTS = [product.slug for product in CATALOGUE if product.stock is None]

# A price has the product's place in _PRICED, from 1, and five digits of its version.
_VERSIONS = 100_000
_PRICE = re.compile(r"\b(\d{3}),?(\d{3})\.00\b")
_VOLATILE = re.compile(r"quantity_[0-9a-f]{13}|[Nn]once\W{1,12}[0-9a-f]{10}|"
                       rf'"priceValidUntil":"[^"]*|{_PRICE.pattern}')
_PAGES_OF_A_VISIT = 20


def first_prices(wordpress: WordPress, ids: Mapping[str, int]) -> None:
    wordpress.run("".join(
        f"$it = wc_get_product({ids[slug]}); $it->set_regular_price('{place * _VERSIONS}');"
        "$it->save();" for place, slug in enumerate(_PRICED, 1)))


def _essence(page: Response) -> str:
    return _VOLATILE.sub("", page.text)


def _title(text: str) -> list[str]:
    return re.findall("<title>.*?</title>", text)


class ShopVisits(Visits):
    """A guest's page must equal that of `alone`, which has no cache, but for its prices."""

    def __init__(self, httpd: Httpd, alone: Client, wordpress: WordPress, ids: Mapping[str, int],
                 pause_s: float) -> None:
        super().__init__(httpd.port, host := httpd.url.removeprefix("http://"), pause_s)
        self._httpd, self._ids = httpd, ids
        self._manager = Editor(wordpress.log_in(httpd.port), "wc/v3")
        self._expected = {url: _essence(alone.get(url, {"Host": host})) for url in _PAGES}
        self._prices = Editions()
        self._to_change = itertools.cycle(enumerate(_PRICED, 1))

    def change_price(self) -> None:
        """WordPress answers 200 even if its purge has met a dying worker, but logs that."""
        place, slug = next(self._to_change)
        version, lost = self._prices.edit(slug), self._lost_purges()
        try:
            self._manager.call("PUT", f"products/{self._ids[slug]}",
                               regular_price=str(place * _VERSIONS + version))
        except TimeoutError:
            self._count("timeouts")
            return
        if self._lost_purges() > lost:
            self._count("lost purges")
            return
        self._prices.confirm(slug, version)
        self._count("edits")

    def _lost_purges(self) -> int:
        return sum(LOST_PURGE in line for line in self._httpd.error_log())

    def _visit_of(self, browser: Browser) -> Iterator[Step]:
        has_cart, is_customer = browser.number % 5 == 2, browser.number % 10 in (2, 3)
        browser.run_analytics()
        yield functools.partial(self._read, browser, browser.number % 3 == 0)
        if is_customer:
            yield functools.partial(self._register, browser)
        if has_cart or is_customer:
            yield functools.partial(self._fill_cart, browser)
        pages = 3 if has_cart or is_customer else _PAGES_OF_A_VISIT
        yield from [functools.partial(self._read, browser)] * pages

    def _read(self, browser: Browser, is_from_advert: bool = False) -> None:
        url, oldest = browser.random.choice(_PAGES), self._prices.oldest_allowed()
        page = browser.get(browser.with_campaign(url) if is_from_advert else url)
        assert page.status == 200, f"{url} answered {page}"
        is_customer = any(name.startswith("wordpress_logged_in") for name in browser.cookies)
        assert bool(re.search(r'<body[^>]* logged-in', page.text)) == is_customer, (
            f"{url} is another visitor's: {page}")
        if is_customer or "woocommerce_items_in_cart" in browser.cookies or (
                is_from_advert and not page.is_hit):
            assert _title(page.text) == _title(self._expected[url]), f"{url} is another: {page}"
            assert page.text.rstrip().endswith("</html>"), f"{url} has no end: {page}"
        else:
            assert _essence(page) == self._expected[url], f"{url} is another: {page}"
        for digits in _PRICE.findall(page.text):
            place, version = divmod(int("".join(digits)), _VERSIONS)
            assert_current(_PRICED[place - 1], version, oldest, page)
            self._count("prices")
        self._count_page(page)

    def _register(self, browser: Browser) -> None:
        name, nonce = browser.mark(), "woocommerce-register-nonce"
        form = {nonce: form_field(browser.get("/my-account/"), nonce), "register": "1",
                "email": f"{name}@example.invalid"}
        assert name in browser.submit("/my-account/", form).text, "the login was lost"
        self._count("logins")

    def _fill_cart(self, browser: Browser) -> None:
        product, quantity = self._ids[browser.random.choice(_FOR_CARTS)], browser.number % 97 + 1
        browser.post("/?wc-ajax=add_to_cart",
                     {"product_id": str(product), "quantity": str(quantity)})
        cart = quantities_in(json.loads(browser.get(f"{STORE_API}/cart").body))
        assert cart == {product: quantity}, f"another visitor's cart: {cart}"
        self._count("carts")
