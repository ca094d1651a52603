"""conf/recipes/php-sessions.conf, on the demo's pet shop."""

import contextlib
import re
import sqlite3

import pytest

from harness.recipes import SHORT_LIFETIME_S, outlive_short_lifetime, recipe, warm
from shop.deployment import MODULES, deployed_shop

pytestmark = pytest.mark.parametrize("mpm", ["event"])


@pytest.fixture(scope="module")
def deployment():
    with deployed_shop() as deployment:
        yield deployment


@pytest.fixture
def shop(serve, deployment):
    return serve(deployment.plain_config + recipe("php-sessions"), MODULES)


def describe(deployment, item_id, text):
    path = re.search(r'SHOP_DATABASE "(.+)"', deployment.plain_config)[1]
    with contextlib.closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE item SET description = ? WHERE id = ?", (text, item_id))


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
