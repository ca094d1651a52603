"""The WordPress recipe beside other plugins: those of wordpress_files/other-plugins.php."""

import pytest

from harness.purging import missing
from harness.recipes import RECIPES, recipe, warm
from harness.wordpress import MODULES, OTHER_PLUGINS, Editor, Post, form_field, installed_wordpress

pytestmark = pytest.mark.parametrize("mpm", ["event"])

POST, PAGE, FEED, REST = "/feeding/", "/sample-page/", "/feed/", "/wp-json/wp/v2/posts"
LEAD, COLLAR, BOWL = "/product/lead/", "/product/collar/", "/product/bowl/"
PRICE_OF_LEAD, STOCK_OF_LEAD = COLLAR, BOWL
SETTINGS_PAGE = "/wp-admin/options-general.php?page=closing"
# The default theme lists further posts on every post's page from WordPress 6.7 on.
SETUP = """
    switch_theme('plain');
    $add = fn ($type, $name, $text) => wp_insert_post(['post_type' => $type, 'post_title' => $name,
        'post_content' => $text, 'post_status' => 'publish']);
    $add('product', 'collar', '[field post=lead key=_price]');
    $add('product', 'bowl', '[field post=lead key=_stock]');
    $add('page', 'yours', '[personal]');
    flush_rewrite_rules(false);
    return ['lead' => $add('product', 'lead', ''), 'order' => $add('shop_order', 'order', ''),
            'post' => get_page_by_path('feeding', OBJECT, 'post')->ID];
"""


@pytest.fixture(scope="module")
def wordpress():
    with installed_wordpress([Post("feeding", "Twice a day.")]) as wordpress:
        wordpress.add_must_use_plugin(OTHER_PLUGINS)
        yield wordpress


@pytest.fixture(scope="module")
def ids(wordpress):
    ids = wordpress.run(SETUP)
    wordpress.add_must_use_plugin(RECIPES / "wordpress-seqcache.php")
    return ids


@pytest.fixture
def blog(serve, wordpress, ids):
    blog = serve(wordpress.config + recipe("wordpress"), MODULES)
    # The first page that WordPress ever shows saves the theme's settings, and so purges.
    blog.get("/missing/")
    return blog


@pytest.fixture
def php(blog, wordpress):
    return lambda code: wordpress.run(code, blog.port)


@pytest.fixture
def admin(blog, wordpress):
    return wordpress.log_in(blog.port)


@pytest.fixture
def reopened(php):
    yield
    php("array_map('delete_option', CLOSING_OPTIONS);")


def is_kept(blog, url):
    assert blog.get(url).status == 200
    return blog.get(url).is_hit


def test_page_is_not_kept_whenever_caching_is_forbidden(blog):
    anywhere = ["at-once", "init", "the_content", "output-buffer", "shutdown"]
    in_templates = ["template_redirect", "wp_footer"]
    urls = [*(f"{page}?forbid={moment}" for page in (POST, FEED, REST) for moment in anywhere),
            *(f"{page}?forbid={moment}" for page in (POST, PAGE, "/", "/category/uncategorized/")
              for moment in in_templates),
            "/yours/"]
    assert [url for url in urls if is_kept(blog, url)] == []


def test_page_is_not_kept_if_caching_is_forbidden_after_its_headers_have_left(blog):
    warm(blog, [POST])
    assert not is_kept(blog, f"{POST}?flush&forbid=wp_footer")
    assert is_kept(blog, f"{POST}?flush")
    assert blog.get(POST).is_hit


def test_constant_that_is_false_forbids_nothing(blog):
    assert is_kept(blog, f"{POST}?forbid=init&allow")


def test_field_shows_at_once_when_added_changed_and_deleted(blog, php, ids):
    urls = [POST, "/", REST]
    for change, shown in (("add_post_meta({}, 'subtitle', 'Early');", "Early"),
                          ("update_post_meta({}, 'subtitle', 'Late');", "Late"),
                          ("delete_post_meta({}, 'subtitle');", "")):
        warm(blog, [*urls, LEAD])
        php(change.format(ids["post"]))
        assert [url for url in urls if f"subtitle={shown};" not in blog.get(url).text] == []
        assert blog.get(LEAD).is_hit


def test_field_that_is_deleted_from_all_posts_goes_at_once(blog, php, ids):
    php(f"update_post_meta({ids['lead']}, 'subtitle', 'Leather');")
    warm(blog, [LEAD])
    php("delete_post_meta_by_key('subtitle');")
    assert "Leather" not in blog.get(LEAD).text


def test_price_shows_at_once_on_another_page_that_has_it(blog, php, ids):
    warm(blog, [LEAD, PRICE_OF_LEAD, POST])
    php(f"update_post_meta({ids['lead']}, '_price', '12.50');")
    assert "_price=12.50;" in blog.get(LEAD).text
    assert "Elsewhere: 12.50;" in blog.get(PRICE_OF_LEAD).text
    assert blog.get(POST).is_hit


def test_stock_purges_only_lists_and_the_pages_that_show_it(blog, ids):
    urls = [LEAD, STOCK_OF_LEAD, "/", PRICE_OF_LEAD, POST]
    warm(blog, urls)
    blog.post(f"/?set=_stock&of={ids['lead']}&to=0")
    assert missing(blog, urls) == [LEAD, STOCK_OF_LEAD, "/"]
    assert "_stock=0;" in blog.get(LEAD).text


def test_stock_that_changes_during_a_page_view_shows_at_once(blog, ids):
    warm(blog, [LEAD])
    blog.get(f"{PAGE}?set=_stock&of={ids['lead']}&to=7")
    assert "_stock=7;" in blog.get(LEAD).text


@pytest.mark.parametrize("product", ["{}", "get_post({})"])
def test_action_announces_stock_that_was_written_with_sql(blog, php, ids, product):
    warm(blog, [LEAD, POST])
    php(f"do_action('woocommerce_product_set_stock', {product.format(ids['lead'])});")
    assert missing(blog, [LEAD, POST]) == [LEAD]


def test_bookkeeping_purges_nothing(blog, php, ids):
    urls = [LEAD, POST, "/"]
    warm(blog, urls)
    php(f"""
        foreach (['_edit_lock', 'total_sales', 'post_views_count', '_wp_old_slug'] as $key) {{
            update_post_meta({ids['lead']}, $key, microtime());
        }}
        update_post_meta({ids['order']}, '_billing_city', microtime());
        wp_insert_comment(['comment_post_ID' => {ids['order']}, 'comment_content' => 'Paid.']);
    """)
    assert missing(blog, urls) == []


def test_counters_of_page_views_purge_nothing(blog):
    warm(blog, [POST, "/"])
    assert is_kept(blog, f"{LEAD}?busy")
    blog.post("/wp-admin/admin-ajax.php?busy", {"action": "count"})
    assert missing(blog, [POST, "/"]) == []


def test_options_that_change_all_day_purge_nothing(blog, php):
    warm(blog, ["/"])
    php("""
        set_transient('weather', microtime(), 60);
        set_site_transient('update_plugins', microtime());
        wp_schedule_single_event(time() + 60, 'tidy_up');
        foreach (['_wp_session_4f', 'visit_counter', 'feed_last_run', 'import.lock'] as $name) {
            update_option($name, microtime());
        }
        add_filter('wp_doing_cron', '__return_true');
        update_option('exchange_rates', microtime());
    """)
    assert blog.get("/").is_hit


def test_options_that_change_while_an_administrator_looks_and_writes_purge_nothing(blog, admin):
    editor = Editor(admin)
    warm(blog, ["/"])
    admin.cookies["busy"] = "1"
    assert admin.get(SETTINGS_PAGE).status == 200
    admin.post("/wp-admin/admin-ajax.php", {"action": "heartbeat"})
    editor.publish("notes", "Not ready.", status="draft")
    assert blog.get("/").is_hit


def close_by_options_php(admin, _php):
    nonce = form_field(admin.get(SETTINGS_PAGE), "_wpnonce")
    admin.post("/wp-admin/options.php", {
        "option_page": "closing", "action": "update", "_wpnonce": nonce, "site_lock": "1"})


CLOSINGS = {
    "options.php": close_by_options_php,
    "own-page": lambda admin, _php: admin.post(SETTINGS_PAGE, {"close": "1"}),
    "ajax": lambda admin, _php: admin.post("/wp-admin/admin-ajax.php",
                                           {"action": "close", "close": "1"}),
    "link": lambda admin, _php: admin.get("/wp-admin/admin-post.php?action=close&close=1"),
    "rest": lambda admin, _php: Editor(admin).call("POST", "settings", site_lock="1"),
    "command-line": lambda _admin, php: php("update_option('closed_for_works', '1');"),
}


@pytest.mark.usefixtures("reopened")
@pytest.mark.parametrize("close", CLOSINGS.values(), ids=CLOSINGS)
def test_setting_shows_at_once(blog, admin, php, close):
    urls = [POST, LEAD, "/"]
    warm(blog, urls)
    close(admin, php)
    assert [blog.get(url).status for url in urls] == [503] * len(urls)


def test_deleted_setting_shows_at_once(blog, php):
    php("add_option('footer_text', 'Welcome');")
    warm(blog, [POST])
    php("delete_option('footer_text');")
    assert not blog.get(POST).is_hit
