"""`seqcache warm` on the sitemaps of WordPress and WooCommerce, under their recipes."""

import dataclasses
import re

import pytest

from harness.browser import chromium
from harness.client import parse_cache_status
from harness.command import Command
from harness.crawl import SEEDS, Crawl
from harness.crawl_scenarios import blog, woocommerce
from harness.phpfpm import further_extensions
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, purge
from harness.recipes import recipe
from harness.warm_command import warm_words
from harness.wordpress import MODULES, Post, installed_wordpress

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

POSTS = [Post(f"care-{number}", f"Advice number {number}.") for number in range(20)]
QUICKLY = "<Location />\nSeqCacheWarm On rate=20\n</Location>\n"
ADMIN = f"{ADMIN_HANDLER}<Location /seqcache>\nSeqCache Off\n</Location>\n"


@pytest.fixture
def seqcache(tmp_path):
    return Command(tmp_path)


def first_visit(site, browser, post):
    """Returns what the cache logged."""
    earlier = len(site.httpd.access_log())
    browser.get(site.httpd.url + post.url)
    assert post.text in browser.page_source
    lines = wait_until(lambda: [line for line in site.httpd.access_log()[earlier:]
                                if f" {post.url} " in line.request_line], "the visit in the log")
    return parse_cache_status(lines[0].seqcache)


def test_a_browsers_first_visit_to_any_post_is_a_hit(serve, seqcache):
    with installed_wordpress(POSTS, further_extensions()) as wordpress, chromium() as browser:
        blog.add_seqcache_plugin(wordpress)
        site = serve(wordpress.config + recipe("wordpress") + ADMIN, MODULES)
        # The first page that WordPress ever shows saves the theme's settings, and so purges.
        site.get("/missing/")
        seqcache.run(*warm_words(site))
        visits = [first_visit(site, browser, post) for post in POSTS]
    unchecked = [visit for visit in visits if visit.get("detail") != "audit"]
    assert all("hit" in visit for visit in unchecked), visits
    assert len(unchecked) >= len(POSTS) / 2


@pytest.fixture(params=["wordpress", "woocommerce"])
def scenario(request):
    if request.param == "wordpress":
        started, addition = blog.scenario(extensions=further_extensions()), ""
    else:
        started = woocommerce.scenario(request.getfixturevalue("woocommerce_folder"))
        addition = recipe("woocommerce")
    with started as scenario:
        yield dataclasses.replace(scenario, cache_config=scenario.cache_config + addition)


def pages_in_sitemap(site, path="/wp-sitemap.xml"):
    text = site.get(path).text
    paths = re.findall(r"<loc>http://[^/]+(.*?)</loc>", text)
    if "<sitemapindex" not in text:
        return paths
    return [page for child in paths for page in pages_in_sitemap(site, child)]


@pytest.mark.parametrize("seed", SEEDS)
def test_warmed_pages_are_what_the_application_gives(serve, seqcache, scenario, seed):
    """The walk's edits purge, so that warming goes on while visitors log in and buy."""
    run = Crawl(serve, scenario, seed, QUICKLY + ADMIN)
    warmed = seqcache.json(*warm_words(run.site))
    hits = sum(page.is_hit for page in run.read_as_guest(pages_in_sitemap(run.site)))
    assert hits == warmed["stored"] + warmed["present"] > warmed["total"] / 2
    before = run.site.counter("WarmedUsed")
    run.walk()
    purge(run.site, all="1")
    seqcache.run(*warm_words(run.site))
    run.read_as_guest(scenario.pages)
    assert run.site.counter("WarmedUsed") > before > hits / 2
