"""The blog and the shop, under the LiteSpeed Cache plugin and its recipe."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from harness.crawl import Scenario
from harness.crawl_scenarios import blog, woocommerce
from harness.litespeed import FOOTER_TIME, SWITCH_ON, add_litespeed
from harness.recipes import recipe

_STEPS = 60
_WITHOUT_CACHE = SWITCH_ON + "".join(
    f"Header always unset X-LiteSpeed-{name}\n"
    for name in ("Cache-Control", "Tag", "Vary", "Purge", "Purge2"))


@contextlib.contextmanager
def blog_scenario(source: Path) -> Iterator[Scenario]:
    with blog.scenario(functools.partial(add_litespeed, source=source)) as scenario:
        yield _under_litespeed(scenario)


@contextlib.contextmanager
def shop_scenario(source: Path, woocommerce_source: Path) -> Iterator[Scenario]:
    """The plugin purges nothing when only a price changes."""
    add_plugin = functools.partial(add_litespeed, source=source)
    with woocommerce.scenario(woocommerce_source, add_plugin=add_plugin, restocks=True) as scenario:
        yield _under_litespeed(scenario)


def _under_litespeed(scenario: Scenario) -> Scenario:
    """The plugin lets neither searches nor WordPress's own REST API be cached."""
    uncached = [page for page in scenario.pages if page.startswith(("/?s=", "/wp-json/"))]
    tokens = {**scenario.mask.tokens, "nonces in the plugin's menu": r"(LSCWP_NONCE=)\w+"}
    volatile = {**scenario.mask.volatile, "the time in the plugin's last comment": FOOTER_TIME}
    return replace(
        scenario, cache_config=recipe("litespeed"), alone_config=_WITHOUT_CACHE,
        modules=[*scenario.modules, "headers"], steps=_STEPS,
        pages=[page for page in scenario.pages if page not in uncached],
        other_pages=[*scenario.other_pages, *uncached],
        mask=replace(scenario.mask, tokens=tokens, volatile=volatile))
