"""The audit finds nothing where pages are the same for all, and keeps to its budget."""

import contextlib
import sqlite3

import pytest

from harness.audience import Audience
from harness.crawl import SEEDS, Scenario
from harness.crawl_scenarios import blog, mediawiki, woocommerce
from shop.deployment import MODULES, deployed_shop

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

BUDGET = 0.02
# What the routes may have saved up from earlier hits.
SAVED_CHECKS = 8
REQUESTS_TO_LEARN, REQUESTS_WITH_EDITS, REQUESTS_WITH_LOST_PURGES = 1500, 2000, 1000
SHOP_PAGES = ["/shop/", "/shop/search?keywords=calm", "/shop/cart", "/shop/api/json/products/1",
              *(f"/shop/{kind}?{kind}_id={number}"
                for number in range(1, 6) for kind in ("category", "product", "item"))]


@contextlib.contextmanager
def demo_shop():
    def change_prices(browser):
        with contextlib.closing(sqlite3.connect(shop.database)) as database, database:
            database.execute("UPDATE item SET cents = cents + 100 WHERE id <= 5")
        browser.request("PURGE", "/shop/", {"X-Purge-Regex": "^/shop/"})

    with deployed_shop() as shop:
        cache = (shop.cached_config.removeprefix(shop.plain_config) +
                 "<Location /shop/>\nSeqCacheTTL 1h\nSeqCacheAdminIf true\n</Location>")
        yield Scenario(shop.plain_config, MODULES, cache, SHOP_PAGES, changes=[change_prices])


@pytest.fixture(params=["demo", "wordpress", "woocommerce", "mediawiki"])
def scenario(request):
    def shop():
        folder = request.getfixturevalue("woocommerce_folder")
        return woocommerce.scenario(folder, related_at_random=True)

    starts = {"demo": demo_shop, "wordpress": blog.scenario, "woocommerce": shop,
              "mediawiki": mediawiki.scenario}
    with starts[request.param]() as scenario:
        yield scenario


@pytest.mark.parametrize("seed", SEEDS)
def test_an_hour_with_edits_gives_no_finding_and_checks_keep_to_the_budget(serve, scenario, seed):
    def spend(phase, step, *arguments):
        """Returns the checks beyond the budget."""
        before, hits = audience.audit(), -audience.site.counter("Hits")
        step(*arguments)
        audit, hits = audience.audit(), hits + audience.site.counter("Hits")
        checks, mismatches = (audit[name] - before[name] for name in ("checks", "mismatches"))
        print(f"{phase}: {audience.requests} requests so far, {hits:.0f} hits, {checks} checks, "
              f"{mismatches} mismatches; {audit['doubts']} doubts, "
              f"{len(audit['outdated'])} outdated")
        assert audit["findings"] == []
        return checks - BUDGET * hits

    audience = Audience(serve, scenario, seed)
    spend("new routes", audience.browse, REQUESTS_TO_LEARN)
    spend("every kind", audience.send_every_kind)
    excess = spend("edits", audience.browse_and_edit, REQUESTS_WITH_EDITS, True)
    spend("edits with no purge", audience.browse_and_edit, REQUESTS_WITH_LOST_PURGES, False)
    assert excess <= SAVED_CHECKS
