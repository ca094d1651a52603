"""Real purge clients, under the lines that docs/moving.md gives for them."""

import pytest

from harness.application import Reply
from harness.purge_clients import run_fos, wordpress_with
from harness.purging import missing
from harness.recipes import warm
from harness.upstream import FOS_HTTP_CACHE, NGINX_HELPER, PROXY_CACHE_PURGE
from harness.wordpress import MODULES, Editor, Post, link_with

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

ALLOW = "SeqCacheAdminIf \"-R '127.0.0.1'\"\n"
BY_GET = "SeqCachePurgeByGet On\n"

SITE = "shop.test"
PAGES = ["/", "/news/one", "/news/twelve?page=2", "/news/twelve", "/old/news/x", "/sitemap.xml"]
ONE, NEWS = PAGES[1:2], PAGES[1:4]
XKEY = {"tag_mode": "purgekeys"}
MANY_TAGS = "[...array_map(fn ($n) => \"other-$n\", range(1, 2000)), 'item-1']"

# The proxy client, its options, the call, and the pages that go.
FOS_CALLS = {
    "URL": ("Varnish", {}, "invalidatePath('/news/one')", ONE),
    "URL with a query": ("Varnish", {}, "invalidatePath('/news/twelve?page=2')", PAGES[2:3]),
    "URL of another host": ("Varnish", {}, "invalidatePath('http://other.test/news/one')", []),
    "tags": ("Varnish", {}, "invalidateTags(['item-1', 'cart'])", ONE),
    "tag with signs": ("Varnish", {}, r"invalidateTags(['App\Item:1(a)'])", ONE),
    "many tags": ("Varnish", {}, f"invalidateTags({MANY_TAGS})", ONE),
    "path": ("Varnish", {}, "invalidateRegex('^/news/')", NEWS),
    "type": ("Varnish", {}, "invalidateRegex('.*', 'text/xml')", ["/sitemap.xml"]),
    "host": ("Varnish", {}, f"invalidateRegex('^/news/', null, ['{SITE}'])", NEWS),
    "another host": ("Varnish", {}, "invalidateRegex('^/news/', null, ['other.test'])", []),
    "ban of everything": ("Varnish", {}, "invalidate([])", PAGES),
    "soft xkey": ("Varnish", XKEY, "invalidateTags(['key-1', 'cart'])", ONE),
    "xkey": ("Varnish", XKEY | {"tags_header": "xkey-purge"}, "invalidateTags(['key-1'])", ONE),
    "refresh": ("Varnish", {}, "refreshPath('/news/one')", ONE),
    "Symfony URL": ("Symfony", {}, "invalidatePath('/news/one')", ONE),
    "Symfony tags": ("Symfony", {}, "invalidateTags(['item-1', 'cart'])", ONE),
    "Symfony everything": ("Symfony", {}, "clearCache()", PAGES),
    "Symfony refresh": ("Symfony", {}, "refreshPath('/news/one')", ONE),
    "nginx URL": ("Nginx", {}, "invalidatePath('/news/one')", ONE),
    "nginx location": ("Nginx", {"purge_location": "/purge"}, "invalidatePath('/news/one')", ONE),
    "nginx refresh": ("Nginx", {}, "refreshPath('/news/one')", ONE)}

POST, BYSTANDER = Post("moved", "We have moved."), Post("hours", "Open on Sundays.")
LISTS = ["/", "/feed/", "/category/uncategorized/"]
BLOG = [POST.url, *LISTS, BYSTANDER.url, "/sample-page/"]


@pytest.fixture(scope="module")
def fos_folder(folder_of):
    return folder_of(FOS_HTTP_CACHE)


@pytest.mark.parametrize("client, options, call, gone", FOS_CALLS.values(), ids=FOS_CALLS)
def test_fos_http_cache_takes_its_target(make_site, fos_folder, client, options, call, gone):
    site = make_site(ALLOW + (BY_GET if call.startswith("refresh") else ""), host=SITE)
    for page, number in (("/news/one", 1), ("/news/twelve", 12)):
        tags = {"X-Cache-Tags": rf"item-{number},App\Item:{number}(a)", "xkey": f"key-{number} z"}
        site.application.on(page, Reply(headers=tags))
    site.application.on("/sitemap.xml", Reply(headers={"Content-Type": "text/xml"}))
    warm(site, PAGES)
    before = {page: site.get(page).body for page in PAGES}
    run_fos(fos_folder, site.port, SITE, client, options, call)
    assert [page for page in PAGES if site.get(page).body != before[page]] == gone


class WordPressPlugin:
    """What each plugin does. A subclass has the `wordpress`, and its further `LINES`."""

    LINES = ""

    @pytest.fixture
    def blog(self, serve, wordpress):
        blog = serve(f"{wordpress.config}SeqCache On\n{ALLOW}{self.LINES}", MODULES)
        # The first page that WordPress ever shows saves the theme's settings, and so purges.
        blog.get("/missing/")
        warm(blog, BLOG)
        return blog

    @pytest.fixture
    def editor(self, blog, wordpress):
        return Editor(wordpress.log_in(blog.port))

    @pytest.fixture
    def post_id(self, editor):
        return editor.call("GET", f"posts?slug={POST.slug}")[0]["id"]

    def test_edit_takes_the_post_and_its_lists(self, blog, editor, post_id):
        editor.call("POST", f"posts/{post_id}", content="We are back.")
        assert missing(blog, BLOG) == [POST.url, *LISTS]
        assert "We are back." in blog.get(POST.url).text

    def test_comment_takes_its_post(self, blog, editor, post_id):
        editor.call("POST", "comments", post=post_id, content="Where to?")
        assert "Where to?" in blog.get(POST.url).text
        assert blog.get(BYSTANDER.url).is_hit

    def test_link_in_the_admin_bar_takes_its_page(self, blog, editor):
        editor.visitor.get(link_with(self.PAGE_LINK, editor.visitor.get(POST.url)))
        assert missing(blog, BLOG) == [POST.url]


class TestProxyCachePurge(WordPressPlugin):
    PAGE_LINK = "vhp_flush_do=http"

    @pytest.fixture(scope="class")
    def wordpress(self, folder_of):
        source = folder_of(PROXY_CACHE_PURGE)
        with wordpress_with(PROXY_CACHE_PURGE, source, [POST, BYSTANDER]) as wordpress:
            yield wordpress

    def test_wildcard_takes_a_folder(self, blog, wordpress):
        wordpress.run("VarnishPurger::purge_url(home_url('/category/?vhp-regex'));", blog.port)
        assert missing(blog, BLOG) == ["/category/uncategorized/"]

    def test_link_for_all_pages_takes_everything(self, blog, editor):
        editor.visitor.get(link_with("vhp_flush_do=all", editor.visitor.get(POST.url)))
        assert missing(blog, BLOG) == BLOG


class TestNginxHelper(WordPressPlugin):
    """Its "Purge Entire Cache" is not run: that deletes nginx's files."""

    LINES = BY_GET
    PAGE_LINK = "nginx_helper_action=purge"

    @pytest.fixture(scope="class")
    def wordpress(self, folder_of):
        with wordpress_with(NGINX_HELPER, folder_of(NGINX_HELPER), [POST, BYSTANDER]) as wordpress:
            wordpress.run("update_site_option('rt_wp_nginx_helper_options', ['enable_purge' => 1]"
                          " + get_site_option('rt_wp_nginx_helper_options', []));")
            yield wordpress
