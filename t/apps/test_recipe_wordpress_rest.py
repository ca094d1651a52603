"""conf/recipes/wordpress-rest.conf, on Debian's WordPress."""

import json

import pytest

from harness.recipes import RECIPES, recipe
from harness.wordpress import MODULES, Editor, Post, installed_wordpress

pytestmark = pytest.mark.parametrize("mpm", ["event"])

API = "/wp-json/wp/v2"
POSTS = [Post(f"care-{number}", f"Advice № {number}: <b>1.10</b> \"cups\".")
         for number in range(60)]


@pytest.fixture(scope="module")
def wordpress():
    with installed_wordpress(POSTS) as wordpress:
        wordpress.add_must_use_plugin(RECIPES / "wordpress-seqcache.php")
        yield wordpress


@pytest.fixture
def blog(serve, wordpress):
    blog = serve(wordpress.config + recipe("wordpress") + recipe("wordpress-rest"), MODULES)
    # The first page that WordPress ever shows saves the theme's settings, and so purges.
    blog.get("/missing/")
    return blog


def listed(blog, query="per_page=100", kind="posts"):
    return [f"{API}/{kind}/{each['id']}"
            for each in json.loads(blog.get(f"{API}/{kind}?{query}").body)]


def test_single_posts_come_from_the_list_and_equal_wordpress_own(blog, compare, wordpress):
    alone = compare(blog, wordpress.config, MODULES).alone
    answers = {url: blog.get(url) for url in listed(blog)}
    assert sum(answer.detail == "derived" for answer in answers.values()) >= 0.8 * len(POSTS)
    for url, answer in answers.items():
        own = alone.get(url, {"Host": f"127.0.0.1:{blog.port}"})
        assert json.loads(answer.body) == json.loads(own.body)
        assert answer.headers["X-WP-Total"] is None


def test_list_of_some_fields_answers_for_no_post_and_turns_no_rule_off(blog):
    blog.allow_in_log("is not used for such URLs")
    urls = listed(blog, "per_page=10")
    assert [blog.get(url).detail for url in urls][-1] == "derived"
    for url in listed(blog, "per_page=10&page=2&_fields=id,title"):
        assert "content" in json.loads(blog.get(url).body)
    assert blog.get(listed(blog, "per_page=10&page=3")[0]).detail == "derived"


def test_edit_shows_at_once(blog, wordpress):
    editor = Editor(wordpress.log_in(blog.port))
    *_, url = urls = listed(blog, "per_page=8")
    assert [blog.get(url).detail for url in urls][-1] == "derived"
    editor.call("POST", url.removeprefix(f"{API}/"), content="Second thoughts.")
    assert "Second thoughts." in blog.get(url).text


@pytest.mark.parametrize("kind", ["pages", "categories", "tags"])
def test_other_kinds_agree_too(blog, wordpress, kind):
    Editor(wordpress.log_in(blog.port)).call("POST", kind, name="x", title="x", status="publish")
    blog.get(listed(blog, kind=kind)[0])
    assert (blog.counter("DerivedChecks"), blog.counter("DerivedMismatches")) == (1, 0)
