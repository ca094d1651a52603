"""The crawl of harness/crawl.py, on a WooCommerce shop."""

import pytest

from harness.crawl import SEEDS, crawl, crawl_ahead, crawl_in_shadow
from harness.crawl_scenarios import woocommerce
from harness.recipes import recipe

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]


@pytest.fixture(scope="module")
def scenario(woocommerce_folder):
    with woocommerce.scenario(woocommerce_folder) as scenario:
        yield scenario


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("addition", ["", recipe("woocommerce")], ids=["wordpress", "woocommerce"])
def test_visitors_get_what_the_shop_gives_and_nothing_of_each_other(
        serve, scenario, seed, addition):
    crawl(serve, scenario, seed, addition)


@pytest.mark.parametrize("seed", SEEDS)
def test_shadow_changes_nothing_and_foretells_the_hit_ratio(serve, scenario, seed):
    crawl_in_shadow(serve, scenario, seed, recipe("woocommerce"))


@pytest.mark.parametrize("seed", SEEDS)
def test_fetching_ahead_changes_nothing(serve, scenario, seed):
    crawl_ahead(serve, scenario, seed, recipe("woocommerce"))
