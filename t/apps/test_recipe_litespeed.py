"""conf/recipes/litespeed.conf, with the real LiteSpeed Cache plugin."""

import itertools
import json
import re

import pytest

from harness.client import Visitor
from harness.crawl import SEEDS, crawl, crawl_ahead
from harness.crawl_scenarios.litespeed import blog_scenario, shop_scenario
from harness.crawl_scenarios.woocommerce import RELATED_IN_ORDER
from harness.litespeed import FOOTER_TIME, SWITCH_ON, add_litespeed, set_options
from harness.process import LOOPBACK
from harness.purge_clients import OWN_SERVER
from harness.purging import missing
from harness.recipes import Comparison, past_checks, recipe, unchecked, warm
from harness.upstream import LITESPEED
from harness.woocommerce import (CATALOGUE, STORE_API, StoreClient, add_products, address_of, buy,
                                 installed_woocommerce, quantities_in)
from harness.wordpress import MODULES, Editor, Post, form_field, link_with

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

POST, OTHER_POST = Post("news", "We have moved."), Post("hours", "Open on Sundays.")
LOCKED = Post("members", "The code is 4711.")
PASSWORD = "sesame"
PAGE = "/sample-page/"
BEANIE, CAP, POLO = (f"/product/{slug}/" for slug in ("beanie", "cap", "polo"))
CART = f"{STORE_API}/cart"
VOLATILE = [FOOTER_TIME, r"quantity_[0-9a-f]{13}"]
HOUR_S = 3600

_numbers = itertools.count(1)


@pytest.fixture(scope="module")
def litespeed_folder(folder_of):
    return folder_of(LITESPEED)


@pytest.fixture(scope="module")
def wordpress(woocommerce_folder, litespeed_folder):
    with installed_woocommerce(woocommerce_folder, [POST, OTHER_POST, LOCKED]) as wordpress:
        wordpress.add_must_use_plugin(RELATED_IN_ORDER)
        wordpress.execute(
            f"UPDATE wp_posts SET post_password = '{PASSWORD}' WHERE post_name = '{LOCKED.slug}'")
        add_litespeed(wordpress, litespeed_folder)
        yield wordpress


@pytest.fixture(scope="module")
def ids(wordpress):
    post = wordpress.run(f"return get_page_by_path('{POST.slug}', OBJECT, 'post')->ID;")
    return add_products(wordpress, CATALOGUE) | {POST.slug: post}


@pytest.fixture
def site(serve, wordpress, ids):
    site = serve(wordpress.config + recipe("litespeed"), MODULES)
    # This takes any purge that the plugin has kept from the command line.
    site.get("/missing/")
    return site


@pytest.fixture
def alone(serve, wordpress):
    return serve(wordpress.config + SWITCH_ON, MODULES)


@pytest.fixture
def admin(site, wordpress):
    return wordpress.log_in(site.port)


@pytest.fixture
def text():
    """One that the site has not been sent before."""
    return f"Text number {next(_numbers)} of this run."


def plugin_says(alone, url, site, visitor):
    """It is asked for `site`'s host, on which the names of WordPress's cookies depend."""
    twin = Visitor(alone.port, {"Host": f"{LOOPBACK}:{site.port}"}, visitor.cookies)
    return twin.get(url).headers["X-LiteSpeed-Cache-Control"]


def litespeed_headers(response):
    return [name for name in response.headers if name.lower().startswith("x-litespeed")]


def stock_of(page):
    return int(re.search(r"(\d+) in stock", page.text)[1])


def edit_by_command(wordpress, site, post, text, before=""):
    wordpress.run(f"{before} wp_update_post(['ID' => {post}, 'post_content' => '{text}']);",
                  site.port)


def test_pages_are_kept_for_an_hour_and_lose_the_plugins_headers(site, alone):
    for url in ("/", POST.url, "/feed/", BEANIE, "/shop/"):
        assert "X-LiteSpeed-Tag" in litespeed_headers(alone.get(url))
        first, hit = site.get(url), unchecked(site, url)
        assert hit.is_hit and HOUR_S - 60 < hit.ttl <= HOUR_S
        assert litespeed_headers(first) + litespeed_headers(hit) == []


def test_what_the_plugin_calls_uncacheable_is_not_stored(site):
    urls = ["/?s=moved", "/wp-json/wp/v2/posts", "/wp-login.php", "/cart/", "/my-account/"]
    assert [url for url in urls if site.get(url).is_stored] == []


def test_edit_by_rest_shows_at_once_and_takes_all_posts_but_no_product(site, admin, ids, text):
    editor = Editor(admin)
    warm(site, urls := [POST.url, "/", "/feed/", OTHER_POST.url, BEANIE])
    editor.call("POST", f"posts/{ids[POST.slug]}", content=text)
    assert missing(site, urls) == urls[:4]
    assert [url for url in urls if text in site.get(url).text] == urls[:3]


def test_quick_edit_in_the_dashboard_shows_at_once(site, admin, ids, text):
    nonce = form_field(admin.get("/wp-admin/edit.php"), "_inline_edit")
    warm(site, [POST.url, BEANIE])
    answer = admin.post("/wp-admin/admin-ajax.php", {
        "action": "inline-save", "_inline_edit": nonce, "post_ID": str(ids[POST.slug]),
        "post_type": "post", "post_title": text, "post_name": POST.slug, "_status": "publish",
        "comment_status": "open", "screen": "edit-post", "post_view": "list"})
    assert litespeed_headers(answer) == []
    assert text in site.get(POST.url).text
    assert site.get(BEANIE).is_hit


def test_edit_by_a_command_shows_at_once(site, wordpress, ids, text):
    """The plugin sends a request to its site, whose answer carries the purge."""
    warm(site, [POST.url, BEANIE])
    edit_by_command(wordpress, site, ids[POST.slug], text, before=f"require '{OWN_SERVER}';")
    assert text in site.get(POST.url).text
    assert site.get(BEANIE).is_hit


def test_command_that_cannot_reach_its_site_purges_once_with_the_next_page(
        site, wordpress, ids, text):
    warm(site, [POST.url])
    edit_by_command(wordpress, site, ids[POST.slug], text)
    assert missing(site, [POST.url]) == []
    assert litespeed_headers(site.get(PAGE)) == []
    assert text in site.get(POST.url).text
    warm(site, [PAGE])
    assert missing(site, [POST.url]) == []


@pytest.mark.parametrize("is_stored_before", [True, False])
def test_held_comment_is_for_its_author_until_it_is_approved(
        site, alone, admin, ids, text, is_stored_before):
    if is_stored_before:
        warm(site, [POST.url])
    author, email = site.visitor(), f"reader{next(_numbers)}@example.invalid"
    author.post("/wp-comments-post.php", {
        "comment_post_ID": str(ids[POST.slug]), "comment": text, "author": "Ann", "email": email,
        "wp-comment-cookies-consent": "yes"})
    assert plugin_says(alone, POST.url, site, author).startswith("public")
    own = author.get(POST.url)
    assert text in own.text and email in own.text
    others = [site.visitor(), site.visitor(_lscache_vary=author.cookies["_lscache_vary"])]
    for page in (other.get(POST.url) for other in others * 2):
        assert text not in page.text and email not in page.text
    assert text in author.get(POST.url).text

    warm(site, [POST.url, BEANIE])
    editor = Editor(admin)
    held, = editor.call("GET", f"comments?status=hold&author_email={email}")
    editor.call("POST", f"comments/{held['id']}", status="approved")
    assert text in site.get(POST.url).text
    assert site.get(BEANIE).is_hit


def test_order_shows_at_once_and_takes_all_products_but_no_post(site, ids):
    warm(site, urls := [BEANIE, POLO, "/shop/", POST.url])
    before = stock_of(site.get(BEANIE))
    buy(site.visitor(), ids["beanie"], quantity=2)
    assert missing(site, urls) == urls[:3]
    assert stock_of(site.get(BEANIE)) == before - 2


def test_stock_by_rest_shows_at_once(site, admin, ids):
    warm(site, [CAP])
    Editor(admin, "wc/v3").call("PUT", f"products/{ids['cap']}", stock_quantity=77)
    assert stock_of(site.get(CAP)) == 77


def test_purge_all_in_the_admin_bar_takes_everything(site, admin):
    link = link_with("litespeed_type=purge_all$", admin.get("/wp-admin/"))
    warm(site, urls := ["/", POST.url, PAGE, "/feed/", BEANIE, "/shop/"])
    answer = admin.get(link)
    assert (answer.status, litespeed_headers(answer)) == (302, [])
    assert missing(site, urls) == urls


def test_login_and_logout_purge_nothing(site, wordpress):
    warm(site, urls := ["/", POST.url, BEANIE])
    admin = wordpress.log_in(site.port)
    assert admin.get(link_with("action=logout", admin.get(POST.url))).status == 302
    assert missing(site, urls) == []
    assert unchecked(admin, POST.url).is_hit


@pytest.fixture(params=[False, True], ids=["default", "esi"])
def has_esi(request, wordpress):
    set_options(wordpress, {"esi": request.param})
    yield request.param
    set_options(wordpress, {"esi": False})


def test_logged_in_visitor_neither_hits_nor_stores(has_esi, site, alone, admin):
    assert plugin_says(alone, POST.url, site, admin).startswith("public" if has_esi else "private")
    warm(site, [BEANIE])
    for url in (POST.url, BEANIE) * 2:
        page = admin.get(url)
        assert "logged-in" in page.text and not page.is_hit and not page.is_stored
    for guest in (site.visitor(), site.visitor(_lscache_vary=admin.cookies["_lscache_vary"])):
        assert "logged-in" not in guest.get(POST.url).text


@pytest.fixture
def with_esi(wordpress, site):
    set_options(wordpress, {"esi": True})
    site.get("/missing/")
    yield
    set_options(wordpress, {"esi": False})


def whole(page):
    assert page.status == 200 and page.is_complete and "</html>" in page.text
    assert not re.search(r"<esi:|<!--esi|lsesi=", page.text)
    return page


def test_under_esi_an_admin_gets_the_bar_and_a_nonce_that_works(with_esi, site, alone, admin):
    twin = Visitor(alone.port, {"Host": f"{LOOPBACK}:{site.port}"}, admin.cookies)
    for url in (POST.url, BEANIE) * 2:
        assert "lsesi=admin-bar" in twin.get(url).text
        page = whole(admin.get(url))
        assert 'id="wpadminbar"' in page.text and "private" in page.headers["Cache-Control"]
        assert 'id="commentform"' in page.text
        assert "wpadminbar" not in whole(site.get(url)).text
    assert admin.get(link_with("action=logout", page)).status == 302


def test_under_esi_guests_hit_with_and_without_a_cart(with_esi, site, ids):
    warm(site, urls := [POST.url, BEANIE, "/shop/"])
    shopper = guest_with(site, ids["fez"])
    for url in urls:
        assert all(whole(unchecked(guest, url)).is_hit for guest in (shopper, site))
    assert "Fez" in whole(shopper.get("/cart/")).text
    assert "Fez" not in whole(site.get("/cart/")).text


def test_under_esi_a_commenter_alone_sees_what_they_entered(with_esi, site, ids, text):
    author, email = site.visitor(), f"reader{next(_numbers)}@example.invalid"
    author.post("/wp-comments-post.php", {
        "comment_post_ID": str(ids[POST.slug]), "comment": text, "author": "Bea", "email": email,
        "wp-comment-cookies-consent": "yes"})
    for _ in range(2):
        own, other = (whole(each.get(POST.url)) for each in (author, site))
        assert text in own.text and email in own.text
        assert text not in other.text and email not in other.text


@pytest.mark.parametrize("is_stored_before", [True, False])
def test_post_with_a_password_opens_only_for_those_who_gave_it(site, is_stored_before):
    if is_stored_before:
        warm(site, [LOCKED.url])
    member, guesser = site.visitor(), site.visitor()
    for visitor, password in ((member, PASSWORD), (guesser, "wrong")):
        visitor.post("/wp-login.php?action=postpass", {"post_password": password})
    visitors = (member, site.visitor(), guesser) * 2
    assert [LOCKED.text in each.get(LOCKED.url).text for each in visitors] == [
        True, False, False] * 2


@pytest.mark.parametrize("cart_url", [CART, "/?rest_route=/wc/store/v1/cart"])
def test_clients_of_the_store_api_have_a_cart_each(site, ids, cart_url):
    ann, bob = StoreClient(site, cart_url), StoreClient(site, cart_url)
    ann.post("cart/add-item", id=ids["cap"], quantity=1)
    ann.post("cart/update-customer", billing_address=address_of("Ann"))
    assert quantities_in(ann.cart()) == {ids["cap"]: 1}
    assert quantities_in(bob.cart()) == {}
    assert "Ann" not in json.dumps(bob.cart()) + site.get(cart_url).text


def guest_with(site, product_id):
    guest = site.visitor()
    guest.post("/?wc-ajax=add_to_cart", {"product_id": str(product_id), "quantity": "1"})
    assert "woocommerce_items_in_cart" in guest.cookies
    return guest


def test_guest_with_a_cart_hits_on_the_catalogue_and_sees_what_the_shop_gives(site, alone, ids):
    warm(site, urls := [BEANIE, CAP, "/product/hoodie/", "/shop/", "/product-category/hats/"])
    guest, comparison = guest_with(site, ids["cap"]), Comparison(site, alone, VOLATILE)
    for url in urls:
        assert past_checks(lambda: comparison.check(url, guest)).is_hit


def test_guest_with_a_cart_stores_nothing(site, ids):
    guest = guest_with(site, ids["cap"])
    assert [guest.get(BEANIE).is_stored for _ in range(2)] == [False] * 2
    assert missing(site, [BEANIE]) == [BEANIE]


def test_cart_checkout_and_store_api_are_each_guests_own(site, alone, ids):
    urls = ["/cart/", "/checkout/", CART, f"{STORE_API}/products"]
    for url in urls * 2:
        site.get(url)
    guests = {slug: guest_with(site, ids[slug]) for slug in ("fez", "vest")}
    assert plugin_says(alone, CART, site, guests["fez"]).startswith("public")
    for slug, guest in [*guests.items()] * 2:
        cart, checkout, api, _ = answers = [guest.get(url) for url in urls]
        assert [each for each in answers if each.is_hit or each.is_stored] == []
        for page in (cart, checkout):
            assert [name for name in guests if name.title() in page.text] == [slug]
        assert quantities_in(json.loads(api.body)) == {ids[slug]: 1}
    assert quantities_in(json.loads(site.get(CART).body)) == {}


@pytest.mark.parametrize("seed", SEEDS)
def test_crawl_of_the_blog(serve, litespeed_folder, seed):
    with blog_scenario(litespeed_folder) as scenario:
        crawl(serve, scenario, seed)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("walk", [crawl, crawl_ahead])
def test_crawl_of_the_shop(serve, litespeed_folder, woocommerce_folder, seed, walk):
    with shop_scenario(litespeed_folder, woocommerce_folder) as scenario:
        walk(serve, scenario, seed)
