"""Routes: the page types that the graphs are made of."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

MINING = "SeqCacheMining interval=100ms\n"


def steps_by_route(site, steps=None):
    routes = site.mined(steps).routes
    return {name: row.steps for name, row in routes.items() if name != site.NUDGE_PATH}


def test_ids_and_slugs_fold_to_a_star(make_site):
    site = make_site(MINING)
    site.walk("/item/1", "/item/22?tab=reviews", "/item/3f2504e0-4f89-11d3-9a0c-0305e82c3301",
              "/blog/how-to-feed-a-parrot", "/blog/ten-things-about-cats", "/about")
    assert steps_by_route(site) == {"/item/*": 3, "/blog/*": 2, "/about": 1}


def test_location_names_its_route(make_site):
    site = make_site(MINING + "<Location /shop>\nSeqCacheRoute shop\n</Location>")
    site.walk("/shop/cats", "/shop/dogs/7", "/about")
    assert steps_by_route(site) == {"shop": 2, "/about": 1}


def test_patterns_name_routes_by_the_path(make_site):
    site = make_site(MINING + "SeqCacheRoute product ^/p/\\w+$\nSeqCacheRoute help ^/(faq|terms)$")
    site.walk("/p/cat?color=red", "/p/dog", "/faq", "/terms", "/about")
    assert steps_by_route(site) == {"product": 2, "help": 2, "/about": 1}


def test_pages_that_are_not_cacheable_are_routes_too(make_site):
    site = make_site(MINING + "<Location /cart>\nSeqCache Off\n</Location>")
    visitor = site.visitor()
    visitor.get("/item")
    visitor.get("/cart")
    visitor.post("/order")
    assert set(site.mined().transitions()) == {("/item", "/cart"), ("/cart", "/order")}


def test_assets_errors_and_status_pages_are_not_steps(make_site):
    site = make_site(MINING + "<Location /server-status>\nSetHandler server-status\n</Location>")
    for path, content_type in [("/a.css", "text/css"), ("/a.js", "text/javascript"),
                               ("/a.png", "image/png"), ("/thumbnail", "image/jpeg")]:
        site.application.on(path, Reply(headers={"Content-Type": content_type}))
    site.application.on("/gone", Reply(status=404))
    site.walk("/first", "/a.css", "/a.js", "/a.png", "/thumbnail", "/thumbnail", "/gone",
              "/server-status", "/second")
    page = site.mined(steps=2)
    assert list(page.transitions()) == [("/first", "/second")]
    assert {name for name, row in page.routes.items() if row.steps} - {site.NUDGE_PATH} == {
        "/first", "/second"}
