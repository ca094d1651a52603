"""What build/demo runs once the module is built.

That checks the arguments: VISITORS once|serve single|cluster.
"""

import contextlib
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from harness.httpd import CHECKOUT, Httpd
from shop import cluster_demo, timetable
from shop.deployment import (AMPLE_WORKERS, CACHE_CONFIG, MODULES, Shop, cache_lifetime,
                             deployed_shop)
from shop.report import Run, comparison
from shop.visits import plan_visits, with_looks_at_cart
from shop.walk import walk_with_progress

_SEED = 1
_WATCH_INTERVAL_S = 0.5
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _Stopped(BaseException):
    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


class _Site(NamedTuple):
    shop: Shop
    httpd: Httpd


def main(visitors: int, serve: bool, is_cluster: bool) -> int:
    for number in _STOP_SIGNALS:
        signal.signal(number, _stop)
    try:
        demonstration = cluster_demo.demonstration if is_cluster else _demonstration
        visits = with_looks_at_cart(plan_visits(visitors, _SEED))
        with demonstration(timetable.schedule(visits, _SEED)) as httpd:
            if serve:
                _serve(httpd)
            else:
                print("Stopping. Without --once, these pages stay up until Ctrl-C.",
                      file=sys.stderr)
    except _Stopped as stopped:
        return stopped.exit_status
    except (OSError, RuntimeError) as error:
        print(f"build/demo: {error}", file=sys.stderr)
        return 1
    return 0


def _stop(number: int, _frame: object) -> None:
    """Unwinds the stack, which stops the servers. A second Ctrl-C must not cut that short."""
    for other in _STOP_SIGNALS:
        signal.signal(other, signal.SIG_IGN)
    raise _Stopped(number)


@contextlib.contextmanager
def _demonstration(visits: Sequence[timetable.TimedVisit]) -> Iterator[Httpd]:
    with _site(lambda shop: shop.prefetching_config) as prefetching:
        with (_site(lambda shop: shop.plain_config, load_seqcache=False) as plain,
              _site(lambda shop: shop.cached_config) as cached):
            print(_conditions(len(visits)), flush=True)
            runs = _walk([plain, cached, prefetching], visits)
        print(f"\n{comparison(*runs)}\n\n{_addresses(prefetching.httpd)}\n", flush=True)
        yield prefetching.httpd


@contextlib.contextmanager
def _site(config_of: Callable[[Shop], str], load_seqcache: bool = True) -> Iterator[_Site]:
    """With a PHP and a database of its own, so that no site queues behind another."""
    with (deployed_shop(AMPLE_WORKERS, shows_cart=True) as shop,
          Httpd(config_of(shop), modules=MODULES, workers=AMPLE_WORKERS,
                load_seqcache=load_seqcache) as httpd):
        yield _Site(shop, httpd)


def _conditions(visitors: int) -> str:
    return (f"Walking the same {visitors} simulated visitors through the pet shop on three servers"
            " at once:\nwith no cache, with the cache, and with the cache and prefetch.\n"
            f"{timetable.ARRIVALS_PER_SECOND} visitors arrive a second, and click every"
            f" {timetable.SHORTEST_PAUSE_S} to {timetable.LONGEST_PAUSE_S} s."
            f" A page's lifetime is {cache_lifetime()}.")


def _walk(sites: Sequence[_Site], visits: Sequence[timetable.TimedVisit]) -> list[Run]:
    samples = walk_with_progress([site.httpd.port for site in sites], visits)
    return [Run(each, site.shop.generations_s()) for site, each in zip(sites, samples)]


def _addresses(httpd: Httpd) -> str:
    return (f"Shop:      {httpd.url}/shop/\n"
            f"API:       {httpd.url}/shop/api/json/items?product_id=1&offset=0&limit=50\n"
            f"Dashboard: {httpd.url}/seqcache/\n"
            f"Status:    {httpd.status_url}\n"
            f"Settings:  {CACHE_CONFIG.relative_to(CHECKOUT)}")


def _serve(httpd: Httpd) -> None:
    """Returns when asked to stop, which is the normal end here."""
    try:
        print("Serving until Ctrl-C.", file=sys.stderr)
        while httpd.daemon.is_running:
            time.sleep(_WATCH_INTERVAL_S)
    except _Stopped:
        return
    raise RuntimeError(f"httpd ended:\n{httpd.daemon.output()}")


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2] == "serve", sys.argv[3] == "cluster"))
