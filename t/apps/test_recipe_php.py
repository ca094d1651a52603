"""conf/recipes/php-sessions.conf, on the demo's pet shop."""

import contextlib
import re
import sqlite3

import pytest

from harness.recipes import SHORT_LIFETIME_S, outlive_short_lifetime, recipe, share_of_hits, warm
from shop.deployment import MODULES, deployed_shop

pytestmark = pytest.mark.parametrize("mpm", ["event"])

CONTENT_LINK = r"/shop/(category\?.*|product\?product_id=[1-3]|item\?item_id=\d)"
OTHER_PAGES = ["/shop/cart", "/shop/checkout", "/shop/nothing", "/shop/style.css"]
VOLATILE = {"time of making": r"Made by PHP at [\d:.]+"}


@pytest.fixture(scope="module")
def deployment():
    with deployed_shop() as deployment:
        yield deployment


@pytest.fixture
def shop(serve, deployment):
    return serve(deployment.plain_config + recipe("php-sessions"), MODULES)


def customer_with(shop, item_id):
    customer = shop.visitor()
    assert customer.post("/shop/cart/add", {"item_id": str(item_id)}).status == 303
    return customer


def describe(deployment, item_id, text):
    path = re.search(r'SHOP_DATABASE "(.+)"', deployment.plain_config)[1]
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE item SET description = ? WHERE id = ?", (text, item_id))


def test_mixed_crawl_equals_the_shop_alone_and_then_hits(shop, deployment, compare):
    comparison = compare(shop, deployment.plain_config, MODULES, VOLATILE.values())
    content = [*comparison.discover("/shop/", CONTENT_LINK), "/shop/search?keywords=calm"]
    assert len(content) > 15
    visitors = [customer_with(shop, 7), shop.visitor(), customer_with(shop, 8)]
    comparison.crawl(content + OTHER_PAGES, visitors)
    assert share_of_hits(shop, content) >= 0.95
    assert share_of_hits(visitors[0], content) >= 0.95


def test_page_with_the_default_session_start_is_never_shared(serve, deployment):
    handler = re.search(r"SetHandler .+", deployment.plain_config)[0]
    site = serve(f"<Files *.php>\n{handler}\n</Files>\n" + recipe("php-sessions"), MODULES)
    site.httpd.write("count.php", "<?php session_start(); echo @++$_SESSION['visits'];")
    first, second = site.visitor(), site.visitor()
    counts = [visitor.get("/count.php").text for visitor in (first, first, second, first, second)]
    assert counts == ["1", "2", "1", "3", "2"]
    assert site.counter("Entries") == 0


def test_plain_files_take_no_room(shop):
    assert shop.get("/shop/style.css").detail == "handler"


def test_edit_shows_after_the_lifetime(serve, deployment):
    config = recipe("php-sessions", PHP_APP_PATH="/shop/", PHP_APP_TTL=SHORT_LIFETIME_S)
    shop = serve(deployment.plain_config + config, MODULES)
    assert shop.get("/shop/item?item_id=100").is_stored
    describe(deployment, 100, "Now house-trained.")
    outlive_short_lifetime()
    assert "Now house-trained." in shop.get("/shop/item?item_id=100").text


def test_edit_shows_at_once_after_a_purge(shop, deployment):
    url = "/shop/item?item_id=101"
    warm(shop, [url])
    describe(deployment, 101, "Now vaccinated.")
    old = shop.get(url)
    assert "Now vaccinated." not in old.text and 200 < old.ttl <= 300
    assert shop.request("PURGE", url).status == 200
    assert "Now vaccinated." in shop.get(url).text
