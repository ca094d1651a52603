"""conf/recipes/wordpress.conf and its plugin, on Debian's WordPress."""

import html
import json
import re
import ssl
import subprocess
from urllib.parse import urlsplit

import pytest

from harness.client import Client
from harness.process import LOOPBACK, free_port
from harness.recipes import (RECIPES, SHORT_LIFETIME_S, outlive_short_lifetime, recipe,
                             share_of_hits, warm)
from harness.wordpress import MODULES, Editor, Post, installed_wordpress

pytestmark = pytest.mark.parametrize("mpm", ["event"])

POSTS = [Post(f"care-{number}", f"Advice number {number}.") for number in range(12)]
POST = POSTS[0]
PRIVATE_POST = Post("accounts", "For the owner only.", status="private")
UNANNOUNCED_POST = Post("unannounced", "First version.")
REST_POSTS = "/wp-json/wp/v2/posts"
CONTENT_LINK = r"/(?!wp-|xmlrpc)[\w/-]*/"
OTHER_CONTENT = ["/?s=advice", "/?s=nothing", REST_POSTS, f"{REST_POSTS}/1", "/wp-sitemap.xml"]
OTHER_PAGES = [PRIVATE_POST.url, "/missing/", "/?p=1", POST.url.rstrip("/"), "/wp-login.php",
               "/wp-json/wp/v2/users/me"]
VOLATILE = {"nonces, which change twice a day": r"\b[0-9a-f]{10}\b"}


@pytest.fixture(scope="module")
def wordpress():
    with installed_wordpress([*POSTS, PRIVATE_POST, UNANNOUNCED_POST]) as wordpress:
        wordpress.add_must_use_plugin(RECIPES / "wordpress-seqcache.php")
        yield wordpress


@pytest.fixture
def make_blog(serve, wordpress):
    def make(config="", modules=(), **defines):
        blog = serve(wordpress.config + recipe("wordpress", **defines) + config,
                     [*MODULES, *modules])
        # The first page that WordPress ever shows saves the theme's settings, and so purges.
        blog.get("/missing/")
        return blog

    return make


@pytest.fixture
def blog(make_blog):
    return make_blog()


@pytest.fixture
def admin(blog, wordpress):
    return wordpress.log_in(blog.port)


@pytest.fixture
def editor(admin):
    return Editor(admin)


@pytest.fixture
def classic_theme(blog, admin, wordpress):
    """Yields a function that switches to it. The next test gets the default theme again."""
    def activate():
        link = re.search(r'href="([^"]+action=activate[^"]+stylesheet=classic[^"]+)"',
                         admin.get("/wp-admin/themes.php").text)[1]
        assert admin.get(target_of(html.unescape(link))).status == 302
        # Its first page saves its settings.
        admin.get("/")

    themes = [path.name for path in (wordpress.docroot / "wp-content/themes").glob("twenty*")]
    yield activate
    wordpress.execute(f"UPDATE wp_options SET option_value = '{max(themes)}' "
                      "WHERE option_name IN ('template', 'stylesheet')")


def target_of(url):
    return urlsplit(url)._replace(scheme="", netloc="", fragment="").geturl()


def comment_on(visitor, post_id, text):
    """Sends the comment form, and returns where that leads.

    Each post has its own commenter: WordPress would trust one who has been approved before.
    """
    form = {"comment_post_ID": str(post_id), "comment": text, "author": f"reader {post_id}",
            "email": "reader@example.invalid", "wp-comment-cookies-consent": "yes"}
    response = visitor.post("/wp-comments-post.php", form)
    assert response.status == 302
    return target_of(response.headers["Location"])


def pages_with(text, blog, urls):
    return [url for url in urls if text in blog.get(url).text]


@pytest.mark.slow
def test_mixed_crawl_equals_the_blog_alone_and_then_hits(blog, admin, wordpress, compare):
    comparison = compare(blog, wordpress.config, MODULES, VOLATILE.values())
    content = comparison.discover("/", CONTENT_LINK) + OTHER_CONTENT
    assert {"/feed/", "/page/2/", *(post.url for post in POSTS)} < set(content)
    comparison.crawl(content + OTHER_PAGES, [blog.visitor(), admin, blog.visitor(_ga="GA1.1.7")])
    assert share_of_hits(blog, content) >= 0.95


def test_each_kind_of_page_equals_the_blog_alone_and_then_hits(blog, admin, wordpress, compare):
    content = ["/", POST.url, "/feed/", "/?s=advice", REST_POSTS]
    comparison = compare(blog, wordpress.config, MODULES, VOLATILE.values())
    comparison.crawl([*content, PRIVATE_POST.url], [admin, blog.visitor()])
    assert share_of_hits(blog, content) == 1


def test_visitor_hits_again_after_a_logout(blog, admin):
    link = re.search(r"[^'\"]+action=logout[^'\"]+", admin.get(POST.url).text)[0]
    admin.get(target_of(html.unescape(link)))
    assert "wordpress_test_cookie" in admin.cookies
    warm(blog, [POST.url])
    hit = admin.get(POST.url)
    assert hit.is_hit and 3500 < hit.ttl <= 3600


def test_login_and_plain_files_are_left_alone(blog):
    for url in ("/wp-login.php", "/wp-admin/", "/wp-includes/css/dashicons.css", "/xmlrpc.php"):
        assert blog.get(url).cache_status == {}


def test_draft_and_its_preview_stay_with_their_author(blog, editor):
    post_id = editor.publish("draft", "Not ready.", status="draft")
    preview, rest = f"/?p={post_id}&preview=true", f"{REST_POSTS}/{post_id}"
    assert "Not ready." in editor.visitor.get(preview).text
    assert "Not ready." in editor.visitor.get(rest, {"X-WP-Nonce": editor.nonce}).text
    assert blog.get(preview).detail == "bypass-rule"
    assert pages_with("Not ready.", blog, [preview, rest]) == []


def test_protected_post_opens_only_for_who_gave_the_password(blog, editor):
    editor.publish("protected", "Members only.", password="open")
    reader = blog.visitor()
    reader.post("/wp-login.php?action=postpass", {"post_password": "open"},
                {"Referer": f"{blog.httpd.url}/protected/"})
    for _ in range(2):
        assert "Members only." in reader.get("/protected/").text
        assert "Members only." not in blog.get("/protected/").text


def test_edit_shows_after_the_lifetime_without_a_purge(make_blog, wordpress):
    blog = make_blog(WORDPRESS_TTL=SHORT_LIFETIME_S)
    urls = [UNANNOUNCED_POST.url, "/?s=version", "/feed/?s=version"]
    assert all(blog.get(url).is_stored for url in urls)
    wordpress.execute(
        "UPDATE wp_posts SET post_content = 'Later version.' WHERE post_name = 'unannounced'")
    outlive_short_lifetime()
    assert pages_with("Later version.", blog, urls) == urls


def test_feed_reader_still_gets_304(blog):
    etag = blog.get("/feed/").headers["ETag"]
    assert blog.get("/feed/", {"If-None-Match": etag}).status == 304


def assert_spared_unless_it_lists_posts(page):
    """The default theme does so from WordPress 6.7 on."""
    assert page.is_hit != bool(re.search("<ul[^>]*wp-block-post-template", page.text))


def test_edit_shows_at_once_and_spares_other_posts(blog, editor):
    post_id = editor.publish("edited", "Early wording.")
    urls = ["/edited/", "/", "/feed/", "/?s=wording", REST_POSTS]
    warm(blog, [*urls, POST.url])
    editor.call("POST", f"posts/{post_id}", content="Final wording.")
    assert pages_with("Final wording.", blog, urls) == urls
    assert_spared_unless_it_lists_posts(blog.get(POST.url))


def test_post_comes_and_goes_at_once(blog, editor):
    urls = ["/", "/feed/", REST_POSTS]
    warm(blog, urls)
    post_id = editor.publish("brief", "Here today.")
    urls.append("/brief/")
    assert pages_with("Here today.", blog, urls) == urls
    editor.call("DELETE", f"posts/{post_id}")
    assert pages_with("Here today.", blog, urls) == []


def test_draft_purges_nothing(blog, editor):
    warm(blog, ["/"])
    editor.publish("notes", "Not ready.", status="draft")
    assert blog.get("/").is_hit


def test_comment_shows_to_its_author_and_once_approved_to_all(blog, editor):
    post_id = editor.publish("discussed", "Any questions?")
    urls = ["/discussed/", "/discussed/feed/", "/comments/feed/"]
    warm(blog, [*urls, POST.url])
    reader = blog.visitor()
    assert "How often?" in reader.get(comment_on(reader, post_id, "How often?")).text
    assert "How often?" in reader.get("/discussed/").text
    assert blog.get("/comments/feed/").is_hit
    assert pages_with("How often?", blog, urls) == []

    held = editor.visitor.get(f"/wp-json/wp/v2/comments?status=hold&post={post_id}",
                              {"X-WP-Nonce": editor.nonce})
    editor.call("POST", f"comments/{json.loads(held.body)[0]['id']}", status="approved")
    assert pages_with("How often?", blog, urls) == urls
    assert_spared_unless_it_lists_posts(blog.get(POST.url))


def test_terms_show_at_once(blog, editor):
    post_id = editor.publish("sorted", "Filed away.")
    term_id = editor.call("POST", "categories", name="Puppies")["id"]
    warm(blog, ["/sorted/"])
    editor.call("POST", f"posts/{post_id}", categories=[term_id])
    assert "Puppies" in blog.get("/sorted/").text
    editor.call("POST", f"categories/{term_id}", name="Young dogs")
    assert "Young dogs" in blog.get("/sorted/").text


def test_site_title_shows_at_once(blog, editor):
    warm(blog, [POST.url])
    editor.call("POST", "settings", title="Kennel news")
    assert "Kennel news" in blog.get(POST.url).text


def test_theme_and_menu_show_at_once(blog, editor, classic_theme):
    warm(blog, [POST.url])
    classic_theme()
    assert "Classic theme" in blog.get(POST.url).text
    menu_id = editor.call("POST", "menus", name="Main")["id"]
    warm(blog, [POST.url])
    editor.call("POST", "menu-items", menus=menu_id, title="Opening hours", url="/hours/")
    assert "Opening hours" in blog.get(POST.url).text


def test_comment_shows_at_once_where_a_theme_lists_recent_ones(blog, editor, classic_theme):
    classic_theme()
    warm(blog, [POST.url])
    editor.call("POST", "comments", post=1, content="Well put.")
    assert "Well put." in blog.get(POST.url).text


def test_refused_purge_is_logged_and_the_edit_is_kept(make_blog, wordpress):
    blog = make_blog("<Location />\nSeqCacheAdminIf false\n</Location>")
    blog.allow_in_log("did not purge")
    Editor(wordpress.log_in(blog.port)).publish("kept", "Saved anyway.")
    assert "Saved anyway." in blog.get("/kept/").text
    assert any(re.search("did not purge: HTTP/1.1 403", line) for line in blog.httpd.error_log())


def test_purge_reaches_a_blog_over_tls(make_blog, wordpress, tmp_path):
    key, port = tmp_path / "localhost.pem", free_port()
    subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj",
                    "/CN=localhost", "-keyout", key, "-out", key], check=True, capture_output=True)
    blog = make_blog(f"Listen {LOOPBACK}:{port}\n<VirtualHost {LOOPBACK}:{port}>\n"
                     f"SSLEngine On\nSSLCertificateFile {key}\n</VirtualHost>\n", ["ssl"])
    blog.allow_in_log(r"\[ssl:warn\]")
    secure = Client(port, {"Host": f"localhost:{port}"},
                    tls=ssl.create_default_context(cafile=key))
    warm(secure, ["/hello-world/"])
    wordpress.execute("UPDATE wp_options SET option_value = '0' "
                      "WHERE option_name = 'comment_previously_approved'")
    try:
        comment_on(secure, 1, "Sent in private.")
    finally:
        wordpress.execute("UPDATE wp_options SET option_value = '1' "
                          "WHERE option_name = 'comment_previously_approved'")
    assert "Sent in private." in secure.get("/hello-world/").text
