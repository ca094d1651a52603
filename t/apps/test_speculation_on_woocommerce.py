"""SeqCacheSpeculate in Chromium, on a shop whose own rules fetch every link ahead."""

import contextlib

import pytest

from harness.browser import chromium, follow, hover
from harness.crawl_scenarios.blog import add_seqcache_plugin
from harness.process import wait_until
from harness.recipes import recipe
from harness.woocommerce import CATALOGUE, FETCH_AHEAD, add_products, installed_woocommerce
from harness.wordpress import MODULES

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

ALBUM = "/product/album/"
PRODUCT_LINK, ADD_LINK = f'a[href$="{ALBUM}"]', "#add"
LOGOUT_LINK = '.woocommerce-MyAccount-navigation a[href*="logout"]'


@pytest.fixture(scope="module")
def wordpress(woocommerce_folder):
    with installed_woocommerce(woocommerce_folder) as wordpress:
        add_products(wordpress, CATALOGUE)
        add_seqcache_plugin(wordpress)
        wordpress.add_must_use_plugin(FETCH_AHEAD)
        yield wordpress


@pytest.fixture
def shop(serve, wordpress):
    shop = serve(wordpress.config + recipe("wordpress") + recipe("woocommerce")
                 + "SeqCacheSpeculate On\nKeepAlive Off", MODULES)
    shop.get("/missing/")  # WordPress's very first page purges
    return shop


@pytest.fixture
def browser(shop):
    """It shows the catalogue, and has fetched a product ahead."""
    with chromium() as browser:
        for page in (ALBUM, "/shop/"):
            browser.get(shop.httpd.url + page)
        hover(browser, PRODUCT_LINK, lambda: shop.counter("Speculations"))
        yield browser


@contextlib.contextmanager
def another_tab(browser, url):
    first = browser.current_window_handle
    browser.switch_to.new_window("tab")
    browser.get(url)
    yield
    browser.close()
    browser.switch_to.window(first)


def has(browser, selector):
    return bool(browser.find_elements("css selector", selector))


def items_in_cart(browser):
    return int(browser.find_element("id", "items").text)


def log_in(browser, wordpress):
    browser.find_element("id", "username").send_keys("admin")
    browser.find_element("id", "password").send_keys(wordpress.password)
    follow(browser, "button[name=login]")


def test_click_uses_the_prefetched_product(shop, browser):
    assert follow(browser, PRODUCT_LINK)
    wait_until(lambda: shop.counter("SpeculationsUsed") == 1, "the use to be counted")


def test_hovering_adds_nothing_to_the_cart_and_the_click_adds_once(shop, browser):
    hover(browser, ADD_LINK, lambda: shop.counter("SpeculationsRefused"))
    assert browser.get_cookies() == []
    assert not follow(browser, ADD_LINK)
    assert items_in_cart(browser) == 1


def test_hovering_logs_nobody_out_and_the_click_does(shop, browser, wordpress):
    browser.get(f"{shop.httpd.url}/my-account/")
    log_in(browser, wordpress)
    hover(browser, LOGOUT_LINK, lambda: shop.counter("SpeculationsRefused"))
    with another_tab(browser, shop.httpd.url + ALBUM):
        assert has(browser, "body.logged-in")
    follow(browser, LOGOUT_LINK)
    assert not has(browser, "body.logged-in")


def test_login_after_a_prefetch_shows_the_members_page(shop, browser, wordpress):
    with another_tab(browser, f"{shop.httpd.url}/my-account/"):
        log_in(browser, wordpress)
    follow(browser, PRODUCT_LINK)
    assert has(browser, "body.logged-in")


def test_item_added_by_ajax_shows_on_a_page_that_was_prefetched(browser):
    browser.execute_script("document.querySelector('.ajax_add_to_cart').click()")
    wait_until(lambda: browser.get_cookie("woocommerce_items_in_cart"), "the item to be added")
    follow(browser, PRODUCT_LINK)
    assert items_in_cart(browser) == 1


def test_item_added_by_a_link_shows_on_a_page_that_was_prefetched(browser):
    with another_tab(browser, browser.find_element("css selector", ADD_LINK).get_property("href")):
        assert items_in_cart(browser) == 1
    follow(browser, PRODUCT_LINK)
    assert items_in_cart(browser) == 1
