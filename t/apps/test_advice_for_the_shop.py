"""The advice from the demo shop's own access log holds for its later visitors."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.client import Visitor
from harness.command import COMBINED, Command
from harness.httpd import Httpd
from shop.deployment import MODULES, deployed_shop
from shop.visits import plan_visits

VISITS = 150
AT_ONCE = 8
LOG_FORMAT = f"{COMBINED} %D"


def send(httpd, seed):
    """Returns the answers to GET, with their paths."""
    def visit(number, clicks):
        visitor = Visitor(httpd.port, {"User-Agent": f"visitor/{number}"})
        answers = [(click, visitor.post(click.target, click.form) if click.form
                    else visitor.get(click.target)) for click in clicks]
        return [(click.path, response) for click, response in answers if not click.form]

    with ThreadPoolExecutor(AT_ONCE) as pool:
        return sum(pool.map(visit, range(VISITS), plan_visits(VISITS, seed)), [])


def test_advice_loads_spares_the_cart_and_predicts_the_hit_ratio(tmp_path):
    with deployed_shop(workers=AT_ONCE) as shop:
        logging = f"CustomLog shop.log '{LOG_FORMAT}'\n"
        with Httpd(shop.plain_config + logging, modules=MODULES, workers=16) as httpd:
            send(httpd, seed=1)
            advice = Command(tmp_path).run(
                "advise", "--log-format", LOG_FORMAT, str(httpd.root / "shop.log"))
        with Httpd(shop.plain_config + advice, modules=MODULES, workers=16) as httpd:
            assert httpd.configtest().ok
            answers = send(httpd, seed=2)
            measured = float(httpd.status()["SeqCacheHitRatio"])

    buying = [response for path, response in answers if path in ("/shop/cart", "/shop/checkout")]
    assert buying and not any("Cache-Status" in response.headers for response in buying)
    predicted = float(re.search(r"Expected hit ratio: (\d\.\d+)", advice)[1])
    print(f"{advice}\npredicted {predicted}, measured {measured}")
    assert predicted > 0.5 and measured == pytest.approx(predicted, abs=0.05)
