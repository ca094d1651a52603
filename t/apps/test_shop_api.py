"""The demo shop's API, with the rules of demo/shop/api.conf."""

import pytest

from shop.deployment import MODULES, deployed_shop

pytestmark = pytest.mark.parametrize("mpm", ["event"])


@pytest.fixture(scope="module")
def shop():
    with deployed_shop() as shop:
        yield shop


@pytest.mark.parametrize("form", ["json", "xml"])
@pytest.mark.parametrize("source, target", [
    ("items?product_id=1&offset=0&limit=50", "items/{}"),
    ("items?product_id=1&offset=0&limit=50", "items/{}/price"),
    ("items?product_id=1&offset=0&limit=50", "items?product_id=1&offset={}&limit=5"),
    ("products/{}", "products/{}/items")])
def test_answer_is_derived_and_equals_the_shops(serve, compare, shop, form, source, target):
    site = serve(shop.cached_config + "<Location /shop/>\nSeqCacheTTL 1h\n</Location>", MODULES)
    comparison = compare(site, shop.plain_config, MODULES)
    for number in range(1, 8):
        site.get(f"/shop/api/{form}/{source.format(number)}")
        url = f"/shop/api/{form}/{target.format(number)}"
        answer = site.get(url)
        assert answer.text.strip() == comparison.alone.get(url).text
    assert answer.detail == "derived"
