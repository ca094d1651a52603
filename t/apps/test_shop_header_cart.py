"""The demo's shop with the cart in its header, as build/demo runs it."""

import re

import pytest

from harness.crawl import SEEDS, crawl, crawl_ahead
from harness.crawl_scenarios.pet_shop import scenario_with_header_cart
from harness.recipes import unchecked, warm
from shop.deployment import MODULES, deployed_shop

pytestmark = pytest.mark.parametrize("mpm", ["event"])

PAGE = "/shop/item?item_id=7"


@pytest.fixture(scope="module")
def shop():
    with deployed_shop(shows_cart=True) as shop:
        yield shop


@pytest.mark.parametrize("esi", ["On", "Off"])
def test_each_visitor_sees_their_own_count_and_customers_hit_only_with_esi(serve, shop, esi):
    site = serve(f"{shop.cached_config}<Location /shop/>\nSeqCacheTTL 1h\nSeqCacheESI {esi}\n"
                 "</Location>", MODULES)
    warm(site, [PAGE])
    customer = site.visitor()
    for count in (1, 2):
        customer.post("/shop/cart/add", {"item_id": str(count)})
        own, guests = (unchecked(visitor, PAGE) for visitor in (customer, site))
        assert [re.findall(r'"count">(\d+)', page.text) for page in (own, guests)] == [
            [str(count)], ["0"]]
        assert "private" in own.headers["Cache-Control"]
        assert (own.is_hit, guests.is_hit) == (esi == "On", True)


@pytest.mark.parametrize("seed", SEEDS)
def test_crawl_gives_customers_hits_too(serve, seed):
    with scenario_with_header_cart() as scenario:
        assert crawl(serve, scenario, seed).hits["customer"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_fetching_ahead_changes_nothing(serve, seed):
    with scenario_with_header_cart() as scenario:
        crawl_ahead(serve, scenario, seed)
