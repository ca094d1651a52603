"""WordPress, under its recipe and plugin."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from harness.crawl import Role, Scenario
from harness.crawl_browser import Browser, hidden_fields
from harness.crawl_checks import Mask
from harness.recipes import RECIPES, recipe
from harness.wordpress import MODULES, Editor, Post, WordPress, installed_wordpress

_POSTS = [Post(f"care-{number}", f"Advice number {number}.") for number in range(12)]
_READ_POSTS = _POSTS[:6]
_PRIVATE_POST = Post("accounts", "For the owner only.", status="private")
_REST_POSTS = "/wp-json/wp/v2/posts"
_PAGES = ["/", "/page/2/", "/feed/", "/?s=advice", "/category/uncategorized/", _REST_POSTS,
          *(post.url for post in _READ_POSTS)]
_OTHER_PAGES = [_PRIVATE_POST.url, "/missing/", "/?p=1", _POSTS[0].url.rstrip("/"), "/wp-login.php",
                "/wp-json/wp/v2/users/me", f"{_REST_POSTS}/1"]
_MASK = Mask(
    volatile={"the number of a held comment": r'(comment-|replytocom=|commentid=")\d+',
              "the time of a held comment": r'<time datetime="[^"]*"><a [^>]*#comment-.*?</time>',
              "a hash of the commenter's address": r"\w+\.gravatar\.com/avatar/\w+"},
    tokens={"a session's nonces": r'(_wpnonce=|_html_comment_disabled" value=")\w+'})


def add_seqcache_plugin(wordpress: WordPress) -> None:
    wordpress.add_must_use_plugin(RECIPES / "wordpress-seqcache.php")


def search(browser: Browser) -> None:
    word = browser.mark()
    assert word in browser.open(f"/?s={word}").text, "the word was lost"


def comment(browser: Browser) -> None:
    """It awaits moderation, so only its author sees it."""
    page = browser.open(browser.random.choice(_READ_POSTS).url)
    text = browser.mark()
    form = {"comment": text, "author": browser.mark(), "email": f"{browser.mark()}@example.invalid",
            "wp-comment-cookies-consent": "yes"}
    result = browser.submit("/wp-comments-post.php", hidden_fields(page, having="comment") | form)
    assert text in result.text, "the comment is not shown to its author"


def read_private_post(browser: Browser) -> None:
    assert _PRIVATE_POST.text in browser.open(_PRIVATE_POST.url).text, "it is closed"


@contextlib.contextmanager
def scenario(add_plugin: Callable[[WordPress], None] = add_seqcache_plugin,
             extensions: Sequence[str] = ()) -> Iterator[Scenario]:
    def log_in(browser: Browser) -> None:
        browser.open("/wp-login.php")
        form = {"log": "admin", "pwd": blog.password, "testcookie": "1", "redirect_to": "/"}
        assert "action=logout" in browser.submit("/wp-login.php", form).text, "the login was lost"

    def edit(browser: Browser) -> list[str]:
        log_in(browser)
        editor, post = Editor(browser), browser.random.choice(_READ_POSTS)
        number = editor.call("GET", f"posts?slug={post.slug}")[0]["id"]
        editor.call("POST", f"posts/{number}", content=f"Advice by visitor {browser.number}.")
        return [post.url, "/", _REST_POSTS]

    roles = [Role("guest who searches", actions=[search]), Role("commenter", comment, [comment]),
             Role("administrator", log_in, [search, read_private_post])]
    with installed_wordpress([*_POSTS, _PRIVATE_POST], extensions) as blog:
        add_plugin(blog)
        blog.add_must_use_plugin(Path(__file__).with_suffix(".php"))
        yield Scenario(blog.config, MODULES, recipe("wordpress"), _PAGES, _OTHER_PAGES, roles,
                       [edit], _MASK, steps=120)
