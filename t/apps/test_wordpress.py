"""Debian's WordPress with pretty permalinks, under `SeqCache On` and every default."""

import pytest

from harness.wordpress import MODULES, Post, installed_wordpress

POSTS = [Post("feeding", "Twice a day."), Post("grooming", "Brush gently."),
         Post("walking", "Bring a lead.")]
POST = POSTS[0]
PRIVATE_POST = Post("accounts", "For the owner only.", status="private")
ADMIN_BAR = 'id="wpadminbar"'


@pytest.fixture(scope="module")
def wordpress():
    with installed_wordpress([*POSTS, PRIVATE_POST]) as wordpress:
        yield wordpress


@pytest.fixture
def blog(make_site, wordpress):
    return make_site(wordpress.config, modules=MODULES, proxy=False)


@pytest.fixture
def admin(blog, wordpress):
    return wordpress.log_in(blog.port)


def page_headers(response):
    per_response = {"Age", "Cache-Status", "Content-Length", "Date", "Transfer-Encoding"}
    return sorted(field for field in response.headers.items() if field[0] not in per_response)


def test_each_post_gets_its_own_entry(blog):
    assert all(blog.get(post.url).is_stored for post in POSTS)
    assert blog.counter("Entries") == len(POSTS)
    for post in POSTS:
        hit = blog.get(post.url)
        assert hit.is_hit
        assert [other for other in POSTS if other.text in hit.text] == [post]


@pytest.mark.parametrize("url", ["/", POST.url])
def test_hit_equals_the_page_that_was_stored(blog, url):
    miss, hit = blog.get(url), blog.get(url)
    assert miss.is_stored and POST.text in miss.text
    assert hit.is_hit
    assert (hit.status, hit.body) == (200, miss.body)
    assert page_headers(hit) == page_headers(miss)


def test_logged_in_visitor_gets_no_stored_page(blog, admin):
    stored = blog.get(POST.url)
    own = admin.get(POST.url)
    assert (own.forward, own.detail) == ("bypass", "login-cookie")
    assert ADMIN_BAR in own.text
    afterwards = blog.get(POST.url)
    assert afterwards.is_hit and afterwards.body == stored.body


def test_logged_in_visitor_leaves_no_stored_page(blog, admin):
    assert ADMIN_BAR in admin.get(POST.url).text
    assert PRIVATE_POST.text in admin.get(PRIVATE_POST.url).text
    assert blog.counter("Entries") == 0

    public, private = blog.get(POST.url), blog.get(PRIVATE_POST.url)
    assert public.forward == "uri-miss" and ADMIN_BAR not in public.text
    assert private.status == 404 and PRIVATE_POST.text not in private.text
