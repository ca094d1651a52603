"""How long a click waits in Chromium, with SeqCacheSpeculate and without."""

import contextlib
import html
import random
import re
import statistics
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

from bench.distance import DelayingProxy
from bench.report import Ratio, Section
from harness import wordpress
from harness.browser import chromium
from harness.crawl_browser import CHROME, Browser
from harness.crawl_scenarios.blog import add_seqcache_plugin
from harness.httpd import Httpd
from harness.process import LOOPBACK, wait_until
from harness.recipes import recipe
from harness.upstream import WOOCOMMERCE, Unavailable
from harness.woocommerce import CATALOGUE, add_products, installed_woocommerce
from shop import deployment

_ROUND_TRIP_S = 0.08
_REST_S = 0.3
_READING_S = 1
_ZIPF_EXPONENT = 1.2  # as the demo's visitors choose among links
_EARLIER_PER_VISIT = 60
_PARTS_OF_RUN = 3

_COMMON = "AddOutputFilterByType DEFLATE text/html text/css text/javascript\n"
_LASTING = "SeqCacheSize 64M\n<Location /shop/>\nSeqCacheTTL 1h\n</Location>\n"

# Gives the middle of the link. The next page reads when it was pointed at and clicked.
_PREPARE = """
const link = [...document.links].find((each) => each.href === arguments[0] && each.offsetParent);
for (const type of ["pointerenter", "click"]) {
  sessionStorage.removeItem(type);
  link.addEventListener(type, (event) =>
    sessionStorage.setItem(type, performance.timeOrigin + event.timeStamp));
}
link.scrollIntoView({ block: "center", behavior: "instant" });
link.focus();
const box = link.getClientRects()[0];
return { x: box.x + box.width / 2, y: box.y + box.height / 2 };
"""
_TIMES = """
const [entry] = performance.getEntriesByType("navigation");
const [paint] = performance.getEntriesByName("first-contentful-paint");
const since = performance.timeOrigin - sessionStorage.click;
return location.href === arguments[0] && entry.loadEventEnd && paint && [
  since + entry.responseStart, since + paint.startTime,
  sessionStorage.click - (sessionStorage.pointerenter ?? sessionStorage.click),
  entry.deliveryType === "navigational-prefetch"];
"""


@dataclass(frozen=True)
class _Application:
    """A visit begins at /shop/. Each of its clicks is on a link that matches the next pattern."""

    name: str
    config: str
    modules: Sequence[str]
    clicks: Sequence[str]


@dataclass(frozen=True)
class _Click:
    first_byte_ms: float
    paint_ms: float
    rest_ms: float
    is_prefetched: bool


@dataclass(frozen=True)
class _Server:
    httpd: Httpd
    proxy: DelayingProxy

    @property
    def host(self) -> str:
        return f"{LOOPBACK}:{self.proxy.port}"


@dataclass
class _Tally:
    clicks: list[_Click] = field(default_factory=list)
    downloaded: int = 0


@contextlib.contextmanager
def _pet_shop() -> Iterator[_Application]:
    with deployment.deployed_shop(deployment.AMPLE_WORKERS) as shop:
        yield _Application("demo's shop", shop.cached_config + _LASTING, deployment.MODULES,
                           [rf"/shop/{kind}\?" for kind in ("category", "product", "item")])


@contextlib.contextmanager
def _woocommerce() -> Iterator[_Application]:
    with installed_woocommerce(WOOCOMMERCE.folder()) as shop:
        add_products(shop, CATALOGUE)
        add_seqcache_plugin(shop)
        yield _Application("WooCommerce", shop.config + recipe("wordpress") + recipe("woocommerce"),
                           wordpress.MODULES, ["/product/", "/product-category/", "/product/"])


@contextlib.contextmanager
def _serving(application: _Application, switch: str) -> Iterator[_Server]:
    config = f"{_COMMON}{application.config}SeqCacheSpeculate {switch}\n"
    with (Httpd(config, modules=[*application.modules, "filter", "deflate"], workers=25) as httpd,
          contextlib.closing(DelayingProxy(httpd.port, _ROUND_TRIP_S)) as proxy):
        yield _Server(httpd, proxy)


def _choose_walk(application: _Application, server: _Server, agent: str, seed: int) -> list[str]:
    """A simulated visitor takes it, close to the server."""
    headers = {"Host": server.host, "User-Agent": f"{agent} visitor/{seed}",
               "Sec-CH-UA-Platform": '"Linux"'}
    visitor, chance = Browser(server.httpd.port, CHROME | headers), random.Random(seed)
    walk = ["/shop/"]
    for pattern in application.clicks:
        hrefs = re.findall(f'<a [^>]*href="(?:http://[^/]+)?({pattern}[^"#]*)"',
                           visitor.get(walk[-1]).text)
        links: list[str] = [html.unescape(href) for href in dict.fromkeys(hrefs)]
        walk += chance.choices(links, [(rank + 1) ** -_ZIPF_EXPONENT for rank in range(len(links))])
    visitor.get(walk[-1])
    return walk


def _click(browser: Any, url: str, has_pointer: bool) -> _Click:
    def mouse(kind: str, **details: object) -> None:
        browser.execute_cdp_cmd("Input.dispatchMouseEvent", place | details | {"type": kind})

    def times() -> _Click | None:
        found = browser.execute_script(_TIMES, url)
        return _Click(*found) if found else None

    place: dict[str, object] = browser.execute_script(_PREPARE, url)
    time.sleep(_READING_S)
    if has_pointer:
        due = time.monotonic() + _REST_S
        mouse("mouseMoved")
        time.sleep(max(due - time.monotonic(), 0))
        mouse("mousePressed", button="left", clickCount=1)
        mouse("mouseReleased", button="left", clickCount=1)
    else:
        browser.execute_script("document.activeElement.click()")
    click = wait_until(times, f"{url} to be shown")
    mouse("mouseMoved", x=0, y=0)
    return click


def _visit(browser: Any, server: _Server, walk: Sequence[str], has_pointer: bool,
           tally: _Tally) -> None:
    browser.get("about:blank")
    browser.execute_cdp_cmd("Network.clearBrowserCache", {})
    before = server.proxy.downloaded
    first, *rest = (f"http://{server.host}{target}" for target in walk)
    browser.get(first)
    tally.clicks += [_click(browser, url, has_pointer) for url in rest]
    time.sleep(2 * _ROUND_TRIP_S + _REST_S)  # for what the last page fetches ahead
    tally.downloaded += server.proxy.downloaded - before


def _report(section: Section, name: str, off: _Tally, on: _Tally) -> None:
    def median(tally: _Tally, figure: str, part: slice = slice(None)) -> float:
        return float(statistics.median(getattr(click, figure) for click in tally.clicks[part]))

    count = len(on.clicks)
    parts = [slice(count * each // _PARTS_OF_RUN, count * (each + 1) // _PARTS_OF_RUN)
             for each in range(_PARTS_OF_RUN)]
    whole, *spread = (median(on, "first_byte_ms", part) / median(off, "first_byte_ms", part)
                      for part in (slice(None), *parts))
    section.ratios.append(Ratio(f"first byte, {name}: over Off", whole, min(spread), max(spread)))
    extra = on.downloaded - off.downloaded
    section.rows.append([
        name, f"{median(on, 'rest_ms'):.0f}",
        *(f"{median(off, figure):.0f} → {median(on, figure):.0f}"
          for figure in ("first_byte_ms", "paint_ms")),
        f"{sum(click.is_prefetched for click in on.clicks)} of {count}",
        f"{extra / count / 1024:.1f}K, {extra / off.downloaded:.0%}"])


def _compare(section: Section, application: _Application, visits: int) -> None:
    """The walks are chosen on a third server, so that the others have not seen them."""
    with contextlib.ExitStack() as cleanup:
        browser = cleanup.enter_context(chromium())
        agent = browser.execute_script("return navigator.userAgent")
        scout, *servers = (cleanup.enter_context(_serving(application, switch))
                           for switch in ("Off", "Off", "On"))
        walks = [_choose_walk(application, scout, agent, seed) for seed in range(2 * visits)]
        section.announce(f"{application.name}, earlier visitors")
        with ThreadPoolExecutor(deployment.AMPLE_WORKERS) as pool:
            for done in [pool.submit(_choose_walk, application, server, agent, len(walks) + each)
                         for each in range(_EARLIER_PER_VISIT * visits) for server in servers]:
                done.result()
        for has_pointer, name in ((True, application.name),
                                  (False, f"{application.name}, no pointer")):
            section.announce(name)
            tallies = [_Tally() for _ in servers]
            for walk in walks[has_pointer::2]:
                for server, tally in zip(servers, tallies):
                    _visit(browser, server, walk, has_pointer, tally)
            _report(section, name, *tallies)


def measure(visits: int, with_woocommerce: bool) -> Section:
    section = Section("speculation", "A click in Chromium", (
        "", "rest, ms", "first byte, ms", "first paint, ms", "prefetch used", "more bytes a click"))
    for installed in (_pet_shop, _woocommerce) if with_woocommerce else (_pet_shop,):
        try:
            with installed() as application:
                _compare(section, application, visits)
        except Unavailable as reason:
            section.remark = f"WooCommerce was not measured: {reason}."
    return section
