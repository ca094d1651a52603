"""WooCommerce 7.9 on the WordPress of wordpress.py, and those who buy there."""

import contextlib
import dataclasses
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.client import Client, Response, Visitor
from harness.phpfpm import further_extensions
from harness.upstream import WOOCOMMERCE
from harness.wordpress import Post, WordPress, form_field, installed_wordpress

STORE_API = "/wp-json/wc/store/v1"

_FUNCTIONS = Path(__file__).with_name("woocommerce_files") / "open-shop.php"
FETCH_AHEAD = _FUNCTIONS.with_name("fetch-ahead.php")


@dataclass(frozen=True)
class Product:
    """With `sizes` it has a variation for each, and each of those has the price and the stock.

    A `stock` of None is not counted.
    """

    slug: str
    category: str
    price: str = "10.00"
    stock: int | None = 500
    tag: str = ""
    sizes: Sequence[str] = ()

    @property
    def url(self) -> str:
        return f"/product/{self.slug}/"


CATALOGUE = [
    *(Product(slug, "hats", tag="wool") for slug in ("beanie", "cap", "fez", "bobble-hat")),
    *(Product(slug, "shirts", "18.00", tag="cotton") for slug in ("polo", "vest", "long-sleeve")),
    Product("hoodie", "shirts", "45.00", sizes=("S", "M")),
    *(Product(slug, "music", "2.00", stock=None) for slug in ("album", "single"))]
LISTS = ["/shop/", "/shop/?orderby=price", "/product-category/hats/", "/product-category/shirts/",
         "/product-category/music/", "/product-tag/wool/", "/?s=le&post_type=product"]


def add_products(wordpress: WordPress, products: Sequence[Product],
                 port: int = 0) -> dict[str, int]:
    """Returns their ids by slug."""
    listings = json.dumps([dataclasses.asdict(product) for product in products])
    ids = wordpress.run(f"require '{_FUNCTIONS}';"
                        f"return array_map('add_product', json_decode('{listings}', true));", port)
    return dict(zip((product.slug for product in products), ids, strict=True))


@contextlib.contextmanager
def installed_woocommerce(source: Path, posts: Sequence[Post] = ()) -> Iterator[WordPress]:
    """A shop without products, which takes cash on delivery. `source` is WooCommerce's folder."""
    with installed_wordpress(posts, further_extensions()) as wordpress:
        wordpress.add_plugin(WOOCOMMERCE, source)
        wordpress.run(f"require '{_FUNCTIONS}'; open_shop();")
        yield wordpress


def address_of(name: str) -> dict[str, str]:
    return {"first_name": name, "last_name": "Buyer", "country": "US", "state": "CA",
            "address_1": f"7 {name} Street", "city": "Fresno", "postcode": "93650",
            "phone": "5550100", "email": f"{name.lower()}@example.invalid"}


def checkout_form(page: Response, name: str) -> dict[str, str]:
    nonce = "woocommerce-process-checkout-nonce"
    billing = {f"billing_{field}": value for field, value in address_of(name).items()}
    return {nonce: form_field(page, nonce), "payment_method": "cod", **billing}


def buy(guest: Visitor, product_id: int, quantity: int = 1, name: str = "Ann") -> int:
    """Orders a product or a variation as the shop's own scripts do. Returns the order's id."""
    guest.post("/?wc-ajax=add_to_cart", {"product_id": str(product_id), "quantity": str(quantity)})
    answer = guest.post("/?wc-ajax=checkout", checkout_form(guest.get("/checkout/"), name))
    result = json.loads(answer.body)
    if result["result"] != "success":
        raise RuntimeError(f"the checkout answered {answer.text}")
    return int(result["order_id"])


def quantities_in(cart: Mapping[str, Any]) -> dict[int, int]:
    """By product id, from the Store API's cart."""
    return {item["id"]: item["quantity"] for item in cart["items"]}


class StoreClient:
    """Uses the Store API without cookies, by the token that came with its first, empty cart."""

    def __init__(self, client: Client, cart_url: str = f"{STORE_API}/cart") -> None:
        self._client = client
        self.first = client.get(cart_url)
        self._headers = {name: self.first.headers[name] for name in ("Cart-Token", "Nonce")}

    def cart(self) -> Any:
        return json.loads(self._client.get(f"{STORE_API}/cart", self._headers).body)

    def post(self, route: str, **fields: object) -> Any:
        headers = self._headers | {"Content-Type": "application/json"}
        answer = self._client.request(
            "POST", f"{STORE_API}/{route}", headers, json.dumps(fields).encode())
        if answer.status not in (200, 201):
            raise RuntimeError(f"{route} answered {answer.text}")
        return json.loads(answer.body)
