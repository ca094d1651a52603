"""A WooCommerce shop under wordpress.conf and its plugin, and with woocommerce.conf."""

import itertools
import json
import re
import time

import pytest
from selenium.webdriver.common.by import By

from harness.admin import ask
from harness.browser import chromium
from harness.client import Visitor
from harness.crawl_browser import CHROME, FIREFOX
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, missing
from harness.recipes import (RECIPES, give_evidence, lines_to_paste, recipe, share_of_hits,
                             unchecked, warm)
from harness.woocommerce import (CATALOGUE, LISTS, STORE_API, Product, StoreClient, add_products,
                                 address_of, buy, installed_woocommerce, quantities_in)
from harness.wordpress import MODULES, Editor, Post, form_field

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

POST, PAGE = Post("news", "We have moved."), "/sample-page/"
PRODUCTS = [product.url for product in CATALOGUE]
BEANIE, CAP, POLO = (f"/product/{slug}/" for slug in ("beanie", "cap", "polo"))
WHOLE_RECIPE = recipe("wordpress") + recipe("woocommerce")
# Those of Google's, Meta's and Microsoft's scripts, and of WooCommerce's own order attribution.
ANALYTICS = {"_ga": "GA1.1.1807.1734", "_ga_X7K2M9QZ41": "GS1.1.1734.1.1", "_gid": "GA1.2.99.1734",
             "_gcl_au": "1.1.4410.1734", "_fbp": "fb.1.1734.6021", "_uetsid": "6c1e",
             "sbjs_session": "pgs%3D1", "tk_ai": "woo%3Ak3"}
RECENT = "woocommerce_recently_viewed"

_range_numbers = itertools.count(1)


@pytest.fixture(scope="module")
def wordpress(woocommerce_folder):
    with installed_woocommerce(woocommerce_folder, [POST]) as wordpress:
        yield wordpress


@pytest.fixture(scope="module")
def ids(wordpress):
    ids = add_products(wordpress, CATALOGUE)
    wordpress.add_must_use_plugin(RECIPES / "wordpress-seqcache.php")
    return ids


@pytest.fixture
def make_shop(serve, wordpress, ids):
    def make(config):
        shop = serve(wordpress.config + config, MODULES)
        # The first page that WordPress ever shows saves the theme's settings, and so purges.
        shop.get("/missing/")
        return shop

    return make


@pytest.fixture
def shop(make_shop):
    return make_shop(recipe("wordpress"))


@pytest.fixture
def php(shop, wordpress):
    return lambda code: wordpress.run(code, shop.port)


@pytest.fixture
def manager(shop, wordpress):
    return Editor(wordpress.log_in(shop.port), "wc/v3")


@pytest.fixture
def set_option(php):
    """Until the test ends."""
    def set_option(name, value):
        before.setdefault(name, php(f"return get_option('{name}');"))
        php(f"update_option('{name}', '{value}');")

    before = {}
    yield set_option
    for name, value in before.items():
        php(f"update_option('{name}', '{value}');")


class Range:
    """A product for one test to change, and another whose page shows it as related."""

    def __init__(self, wordpress, port, **details):
        name = f"range{next(_range_numbers)}"
        product, neighbour = Product(f"{name}a", name, **details), Product(f"{name}b", name, "3.00")
        self.ids = add_products(wordpress, [product, neighbour], port)
        self.id = self.ids[product.slug]
        self.variation = wordpress.run(f"return wc_get_product({self.id})->get_children()[0] ?? 0;")
        self.url, self.neighbour = product.url, neighbour.url
        self.category = f"/product-category/{name}/"
        self.pages = [self.url, self.neighbour, self.category]


@pytest.fixture
def make_range(shop, wordpress, php):
    def make(**details):
        made.append(new := Range(wordpress, shop.port, **details))
        warm(shop, [*new.pages, BEANIE])
        return new

    made = []
    yield make
    for each in made:
        php("".join(f"wp_delete_post({number}, true);" for number in each.ids.values()))


def pages_with(text, shop, urls):
    return [url for url in urls if text in shop.get(url).text]


def cart_of(guest):
    return quantities_in(json.loads(guest.get(f"{STORE_API}/cart").body))


@pytest.mark.parametrize("cart_url", [f"{STORE_API}/cart", "/?rest_route=/wc/store/v1/cart"])
@pytest.mark.parametrize("config", [recipe("wordpress"), "SeqCache On\nSeqCacheAdminIf true"],
                         ids=["recipe", "defaults"])
def test_guests_without_cookies_have_a_cart_each(make_shop, ids, config, cart_url):
    shop = make_shop(config)
    ann, bob = StoreClient(shop, cart_url), StoreClient(shop, cart_url)
    ann.post("cart/add-item", id=ids["cap"], quantity=1)
    ann.post("cart/update-customer", billing_address=address_of("Ann"))
    assert quantities_in(bob.cart()) == {}
    assert "Ann" not in json.dumps(bob.cart())
    assert quantities_in(ann.cart()) == {ids["cap"]: 1}
    assert bob.first.detail in ("secret-header", "known-uncacheable")
    warm(shop, [f"{STORE_API}/products"])


def test_cart_checkout_and_account_are_not_kept_even_under_override(make_shop):
    shop = make_shop(recipe("wordpress") + "<Location />\nSeqCacheTTL 1h override\n</Location>")
    urls = ["/cart/", "/checkout/", "/my-account/", "/?wc-ajax=get_refreshed_fragments"]
    assert [shop.get(url).detail for url in urls] == ["private"] * len(urls)


def test_answer_to_a_key_in_the_url_is_not_kept(make_shop, wordpress):
    # WooCommerce takes a plain key only over TLS.
    shop = make_shop(recipe("wordpress") + "SetEnv HTTPS on\n")
    wordpress.run("""$GLOBALS['wpdb']->insert('wp_woocommerce_api_keys', ['user_id' => 1,
        'permissions' => 'read', 'consumer_key' => wc_api_hash('ck_1'), 'consumer_secret' => 'cs_1',
        'truncated_key' => 'ck_1']);""")
    answer = shop.get("/wp-json/wc/v3/orders?consumer_key=ck_1&consumer_secret=cs_1")
    assert (answer.status, answer.is_stored) == (200, False)


def test_price_by_rest_shows_at_once_wherever_it_is(shop, manager, make_range):
    hats = make_range()
    urls = [*hats.pages, "/shop/", f"{STORE_API}/products/{hats.id}"]
    warm(shop, urls)
    manager.call("PUT", f"products/{hats.id}", regular_price="77.31")
    assert pages_with("77.31", shop, urls) == urls
    assert shop.get(BEANIE).is_hit


def test_sale_price_by_php_shows_at_once(shop, php, make_range):
    hats = make_range()
    php(f"$hat = wc_get_product({hats.id}); $hat->set_sale_price('7.31'); $hat->save();")
    assert pages_with("7.31", shop, hats.pages) == hats.pages


def test_price_of_a_variation_shows_at_once(shop, manager, make_range):
    shirts = make_range(sizes=("S", "M"))
    manager.call("PUT", f"products/{shirts.id}/variations/{shirts.variation}", regular_price="7.31")
    assert pages_with("7.31", shop, shirts.pages) == shirts.pages
    manager.call("DELETE", f"products/{shirts.id}/variations/{shirts.variation}", force=True)
    assert pages_with("7.31", shop, shirts.pages) == []
    assert shop.get(BEANIE).is_hit


def test_page_expires_when_a_sale_begins_and_shows_it_once_cron_has_run(shop, php, make_range):
    hats = make_range()
    php(f"""$hat = wc_get_product({hats.id}); $hat->set_sale_price('7.31');
            $hat->set_date_on_sale_from(time() + 600); $hat->save();""")
    warm(shop, hats.pages)
    assert [url for url in [*hats.pages, BEANIE] if shop.get(url).ttl <= 600] == hats.pages
    assert pages_with("7.31", shop, hats.pages) == []
    php(f"""$GLOBALS['wpdb']->update('wp_postmeta', ['meta_value' => time() - 60],
                ['post_id' => {hats.id}, 'meta_key' => '_sale_price_dates_from']);
            add_filter('wp_doing_cron', '__return_true');
            do_action('woocommerce_scheduled_sales');""")
    assert pages_with("7.31", shop, hats.pages) == hats.pages


def test_stale_page_is_served_unless_a_sale_may_have_ended(make_shop, wordpress, make_range):
    shop = make_shop(recipe("wordpress", WORDPRESS_TTL="1s") + recipe("woocommerce")
                     + "<Location />\nSeqCacheAudit Off\n</Location>")
    hats = make_range()
    wordpress.run(f"""$hat = wc_get_product({hats.id}); $hat->set_sale_price('7.31');
                      $hat->set_date_on_sale_to(time() + 600); $hat->save();""", shop.port)
    for url in (hats.url, BEANIE):
        shop.get(url)
    time.sleep(1.1)
    assert shop.get(BEANIE).is_hit and not shop.get(hats.url).is_hit


def test_product_that_goes_on_sale_joins_a_page_that_lists_those(shop, php, make_range):
    hats = make_range()
    php("""wp_insert_post(['post_type' => 'page', 'post_title' => 'offers',
               'post_status' => 'publish', 'post_content' => '[products on_sale=true]']);""")
    # The second making takes the list from WooCommerce's own cache.
    shop.get("/offers/")
    shop.request("PURGE", "/offers/")
    warm(shop, ["/offers/"])
    php(f"$hat = wc_get_product({hats.id}); $hat->set_sale_price('7.31'); $hat->save();")
    assert "7.31" in shop.get("/offers/").text


@pytest.mark.parametrize("change", [
    "wc_update_product_stock({}, 2);", "wc_update_product_stock({}, 3, 'decrease');",
    "wc_update_product_stock({}, 2, 'set', true);", "update_post_meta({}, '_stock', 2);"])
def test_stock_shows_at_once_and_spares_related_products(shop, php, make_range, change):
    hats = make_range(stock=5)
    php(change.format(hats.id))
    assert "2 in stock" in shop.get(hats.url).text
    assert shop.get(hats.neighbour).is_hit


def test_stock_shows_at_once_on_the_page_of_a_group(shop, php, make_range):
    hats = make_range(stock=5)
    group = php(f"""$group = new WC_Product_Grouped(); $group->set_name('outfit');
                    $group->set_children([{hats.id}]); return $group->save();""")
    hats.ids["outfit"] = group
    warm(shop, ["/product/outfit/"])
    buy(shop.visitor(), hats.id)
    assert "4 in stock" in shop.get("/product/outfit/").text


@pytest.mark.parametrize("sizes", [(), ("S", "M")], ids=["simple", "variation"])
def test_order_purges_its_product_and_lists_and_nothing_else(shop, make_range, sizes):
    hats = make_range(stock=5, sizes=sizes)
    urls = [*hats.pages, "/shop/", *PRODUCTS, PAGE]
    warm(shop, urls)
    assert hats.url in shop.get(hats.neighbour).text
    buy(shop.visitor(), hats.variation or hats.id)
    assert missing(shop, urls) == [hats.url, hats.category, "/shop/"]
    assert "4 in stock" in shop.get(hats.url).text


def test_order_of_what_is_not_counted_and_its_notes_purge_nothing(shop, manager, ids):
    urls = ["/", "/shop/", "/product/album/", POST.url]
    warm(shop, urls)
    order = buy(shop.visitor(), ids["album"])
    manager.call("POST", f"orders/{order}/notes", note="Sent today.")
    manager.call("PUT", f"orders/{order}", status="completed")
    assert missing(shop, urls) == []


def test_order_by_a_command_and_its_cancellation_show_at_once(shop, php, make_range):
    hats = make_range(stock=5)
    order = php(f"""$order = wc_create_order(); $order->add_product(wc_get_product({hats.id}));
                    $order->payment_complete(); update_option('next_invoice', $order->get_id());
                    return $order->get_id();""")
    assert "4 in stock" in shop.get(hats.url).text
    php(f"wc_get_order({order})->update_status('cancelled');")
    assert "5 in stock" in shop.get(hats.url).text
    assert missing(shop, [hats.neighbour, BEANIE]) == []


def test_order_of_the_last_one_shows_among_related_products_too(shop, make_range):
    hats = make_range(stock=1)
    assert "Read more" not in shop.get(hats.neighbour).text
    buy(shop.visitor(), hats.id)
    assert "Out of stock" in shop.get(hats.url).text
    assert "Read more" in shop.get(hats.neighbour).text
    assert shop.get(BEANIE).is_hit


def test_hidden_product_goes_and_comes_with_its_stock(shop, php, set_option, make_range):
    set_option("woocommerce_hide_out_of_stock_items", "yes")
    hats = make_range(stock=1)
    others = [hats.neighbour, hats.category]
    php(f"wc_update_product_stock({hats.id}, 0);")
    assert pages_with(hats.url, shop, others) == []
    php(f"wc_update_product_stock({hats.id}, 1);")
    assert pages_with(hats.url, shop, others) == others


def test_approved_review_shows_at_once(shop, manager, make_range):
    hats = make_range()
    manager.call("POST", "products/reviews", product_id=hats.id, review="Keeps me warm.", rating=4,
                 reviewer="Ann", reviewer_email="ann@example.invalid")
    assert "Keeps me warm." in shop.get(hats.url).text
    assert shop.get(BEANIE).is_hit


def test_currency_by_rest_shows_at_once(shop, manager, set_option):
    set_option("woocommerce_currency", "USD")
    warm(shop, urls := [BEANIE, "/shop/"])
    manager.call("PUT", "settings/general/woocommerce_currency", value="EUR")
    assert pages_with("&euro;", shop, urls) == urls


def test_setting_on_the_shops_own_page_shows_at_once(shop, manager):
    form = "/wp-admin/admin.php?page=wc-settings&tab=checkout&section=cheque"
    nonce = form_field(manager.visitor.get(form), "_wpnonce")
    warm(shop, [BEANIE])
    manager.visitor.post(form, {"_wpnonce": nonce, "save": "1", "woocommerce_cheque_title": "Post"})
    assert not shop.get(BEANIE).is_hit


def test_looking_at_the_dashboard_and_at_orders_purges_nothing(shop, manager, ids):
    order = buy(shop.visitor(), ids["album"])
    screens = ["", "edit.php?post_type=shop_order", f"post.php?post={order}&action=edit",
               f"post.php?post={ids['beanie']}&action=edit", "admin.php?page=wc-settings"]
    warm(shop, urls := [BEANIE, "/shop/"])
    for screen in screens:
        assert manager.visitor.get(f"/wp-admin/{screen}").status == 200
        assert missing(shop, urls) == [], screen


def test_prices_that_follow_the_visitors_address_are_not_kept(shop, set_option):
    set_option("woocommerce_calc_taxes", "yes")
    warm(shop, [BEANIE])
    set_option("woocommerce_default_customer_address", "geolocation")
    assert [shop.get(url).detail for url in (BEANIE, "/shop/")] == ["private"] * 2
    warm(shop, [PAGE])


@pytest.mark.parametrize("config", [recipe("wordpress"), WHOLE_RECIPE], ids=["alone", "whole"])
def test_link_from_an_advert_adds_one_item(make_shop, ids, config):
    shop = make_shop(config)
    warm(shop, pages := ["/", "/shop/", CAP])
    for page in pages * 2:
        guest = shop.visitor(**ANALYTICS)
        guest.get(f"{page}?add-to-cart={ids['cap']}&utm_source=x")
        assert cart_of(guest) == {ids["cap"]: 1}
    assert shop.visitor(**ANALYTICS).get(f"{CAP}?utm_source=x").is_hit


@pytest.mark.parametrize("config, second_pass", [(recipe("wordpress"), 13), (WHOLE_RECIPE, 17)],
                         ids=["alone", "whole"])
def test_guests_with_real_browsers_hit_on_the_catalogue(make_shop, ids, config, second_pass):
    shop = make_shop(config)
    guests = [Visitor(shop.port, headers, ANALYTICS) for headers in (CHROME, FIREFOX, CHROME)]
    urls = LISTS + PRODUCTS
    passes = [[guest.get(url) for url in urls] for guest in guests]
    found = [sum(page.is_hit or page.is_check for page in pages) for pages in passes]
    assert found == [0, second_pass, len(urls)]
    assert share_of_hits(guests[-1], urls) == 1
    buy(shop.visitor(), ids["beanie"])
    assert missing(guests[0], urls) == [*LISTS, BEANIE]


@pytest.fixture
def recently_viewed_widget(php):
    php("""update_option('widget_woocommerce_recently_viewed_products', [2 => ['number' => 3]]);
           update_option('sidebars_widgets', ['side' => ['woocommerce_recently_viewed_products-2'],
                                              'array_version' => 3]);""")
    yield
    php("update_option('sidebars_widgets', ['array_version' => 3]);")


@pytest.mark.usefixtures("recently_viewed_widget")
def test_remedies_warn_of_the_shops_cookie_and_break_nothing(make_shop, wordpress, ids):
    def visit():
        assert shop.visitor(banner_seen="1").get(PAGE).status == 200
        guest = shop.visitor(**ANALYTICS)
        for url in (BEANIE, CAP, "/shop/", "/cart/"):
            guest.get(url)
        assert guest.cookies[RECENT] == f"{ids['beanie']}%7C{ids['cap']}"
        guest.get(f"/shop/?add-to-cart={ids['polo']}")
        assert cart_of(guest) == {ids["polo"]: 1}
        buy(guest, ids["album"])
        assert cart_of(guest) == {}
        cart = StoreClient(shop).post("cart/add-item", id=ids["cap"], quantity=1)
        assert quantities_in(cart) == {ids["cap"]: 1}
        assert "Log out" in wordpress.log_in(shop.port).get("/my-account/").text

    config = WHOLE_RECIPE + ADMIN_HANDLER
    shop = make_shop(config)
    visit()
    give_evidence(shop, PAGE, [{"banner_seen": "1"}, {RECENT: str(ids["cap"])}])
    wait_until(lambda: len(ask(shop, "stats")["cookies"]) >= 2, "the cookies to be counted")
    stats = ask(shop, "stats")
    remedies = {cookie["name"]: cookie["remedy"] for cookie in stats["cookies"]}
    assert not lines_to_paste(remedies[RECENT])
    assert "application" in remedies[RECENT] and "stop working" in remedies[RECENT]

    # The remedies for reasons are sentences. Only one of those names a line to paste.
    is_override_offered = any("override" in each["remedy"] for each in stats["reasons"])
    override = "<Location />\nSeqCacheTTL 1h override\n</Location>" if is_override_offered else ""
    shop.reload(wordpress.config + config + "\n".join([*remedies.values(), override]))
    visit()
    visit()
    assert unchecked(shop.visitor(banner_seen="1"), PAGE).is_hit


class Shopper:
    """A guest in Chromium."""

    def __init__(self, browser, shop):
        self.browser, self._origin = browser, shop.httpd.url
        browser.implicitly_wait(20)

    def open(self, url):
        self.browser.get(self._origin + url)

    def click(self, selector):
        self.find(selector).click()

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def cart(self):
        self.open("/cart/")
        return self.find(".woocommerce-cart-form, .cart-empty").text

    def order(self, name):
        self.open("/checkout/")
        for field, value in address_of(name).items():
            if field not in ("country", "state"):
                self.find(f"#billing_{field}").send_keys(value)
        wait_until(lambda: self.browser.execute_script("return !jQuery.active"), "the totals")
        self.click("#place_order")
        return self.find(".woocommerce-order").text


def test_guests_browse_fill_carts_and_buy_in_chromium(make_shop, ids):
    shop = make_shop(WHOLE_RECIPE)
    with chromium() as first, chromium() as second:
        ann, bob = Shopper(first, shop), Shopper(second, shop)
        for guest, url in itertools.product((ann, bob), ("/shop/", POLO, CAP)):
            guest.open(url)
        hits = [line.request_line.split()[1] for line in shop.httpd.access_log()
                if "hit" in line.seqcache]
        assert {"/shop/", POLO, CAP} <= set(hits)

        ann.click(".single_add_to_cart_button")
        ann.find(".woocommerce-message")
        bob.open("/shop/")
        bob.click(f"[data-product_id='{ids['polo']}']")
        wait_until(lambda: bob.browser.get_cookie("woocommerce_items_in_cart"), "Bob's cart")
        assert [("Cap" in cart, "Polo" in cart) for cart in (ann.cart(), bob.cart())] == [
            (True, False), (False, True)]

        left = int(re.search(r"(\d+) in stock", shop.get(CAP).text)[1])
        receipts = ann.order("Ann"), bob.order("Bob")
    assert [("Cap" in text, "Polo" in text) for text in receipts] == [(True, False), (False, True)]
    assert f"{left - 1} in stock" in shop.get(CAP).text
