"""The crawl of harness/crawl.py, on every application."""

import pytest

from harness.crawl import SEEDS, crawl
from harness.crawl_scenarios import pet_shop

pytestmark = pytest.mark.parametrize("mpm", ["event"])


@pytest.fixture(scope="module", params=[pet_shop], ids=["pet-shop"])
def scenario(request):
    with request.param.scenario() as scenario:
        yield scenario


@pytest.mark.parametrize("seed", SEEDS)
def test_visitors_get_what_the_application_gives_and_nothing_of_each_other(serve, scenario, seed):
    crawl(serve, scenario, seed)
