"""The demo's pet shop, with the demo's cache settings."""

import re

import pytest

from harness.recipes import unchecked, warm
from shop.deployment import MODULES, deployed_shop

CATALOGUE = ["/shop/", "/shop/category?category_id=2", "/shop/product?product_id=3",
             "/shop/item?item_id=7", "/shop/search?keywords=calm+corgi"]


@pytest.fixture(scope="module")
def deployment():
    with deployed_shop() as deployment:
        yield deployment


@pytest.fixture
def shop(make_site, deployment):
    config = deployment.cached_config + "<Location /shop/>\nSeqCacheTTL 1h\n</Location>"
    return make_site(config, modules=MODULES, proxy=False, cache=False)


def customer_with(shop, *item_ids):
    customer = shop.visitor()
    for item_id in item_ids:
        assert customer.post("/shop/cart/add", {"item_id": str(item_id)}).status == 303
    return customer


def items_on(page):
    assert page.status == 200
    return [int(number) for number in re.findall(r"/shop/item\?item_id=(\d+)", page.text)]


def test_carts_stay_apart_while_catalogue_pages_hit(shop):
    first, second = customer_with(shop, 7), customer_with(shop, 8, 9000)
    for url in CATALOGUE:
        miss, hit = first.get(url), second.get(url)
        assert miss.is_stored and hit.is_hit
        assert hit.body == miss.body
        assert "Set-Cookie" not in hit.headers
    for url in ("/shop/cart", "/shop/checkout"):
        assert items_on(first.get(url)) == [7]
        assert items_on(second.get(url)) == [8, 9000]
    assert shop.counter("Entries") == len(CATALOGUE)
    assert items_on(shop.visitor().get("/shop/cart")) == []


def test_only_guests_share_the_empty_cart(shop):
    customer = customer_with(shop, 7)
    warm(shop, ["/shop/cart"])
    assert items_on(customer.get("/shop/cart")) == [7]
    hit = unchecked(shop, "/shop/cart")
    assert hit.is_hit and items_on(hit) == []


def test_cart_shows_each_change_at_once(shop):
    customer = customer_with(shop, 1, 2)
    assert items_on(customer.get("/shop/cart")) == [1, 2]
    customer.post("/shop/cart/remove", {"item_id": "1"})
    assert items_on(customer.get("/shop/cart")) == [2]
    assert items_on(customer.post("/shop/checkout", {"name": "customer"})) == [2]
    assert items_on(customer.get("/shop/cart")) == []


def test_catalogue_has_ten_thousand_items(shop):
    assert shop.get("/shop/item?item_id=10000").status == 200
    assert shop.get("/shop/item?item_id=10001").status == 404


def test_bad_requests_are_not_found(shop):
    urls = ["/shop/item", "/shop/item?item_id=x", "/shop/product?product_id[]=1", "/shop/nothing"]
    assert [shop.get(url).status for url in urls] == [404] * len(urls)


def test_keywords_are_escaped(shop):
    page = shop.get("/shop/search?keywords=%22%3E%3Cb%3E").text
    assert "&quot;&gt;&lt;b&gt;" in page and "<b>" not in page


def test_page_states_its_added_delay(shop):
    page = shop.get("/shop/item?item_id=7")
    delay_ms = page.headers["Server-Timing"].removeprefix("added-delay;dur=")
    assert f"added delay of {delay_ms} ms" in page.text
