"""What build/demo runs once the module is built. It checks the arguments: VISITORS once|serve."""

import signal
import sys
import time
from collections.abc import Sequence

from harness.httpd import CHECKOUT, Httpd
from shop.deployment import CACHE_CONFIG, MODULES, Shop, deployed_shop
from shop.progress import Progress
from shop.report import comparison
from shop.visits import Visit, plan_visits
from shop.walk import Sample, walk

_SEED = 1
_VISITORS_AT_ONCE = 8
# With room to spare, so that no visitor's wait includes a queue.
_WORKERS = 2 * _VISITORS_AT_ONCE
_WATCH_INTERVAL_S = 0.5
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _Stopped(BaseException):
    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


def main(visitors: int, serve: bool) -> int:
    for number in _STOP_SIGNALS:
        signal.signal(number, _stop)
    try:
        with deployed_shop(_WORKERS) as shop:
            _demonstrate(shop, plan_visits(visitors, _SEED), serve)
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


def _demonstrate(shop: Shop, visits: Sequence[Visit], serve: bool) -> None:
    print(f"Walking the same {len(visits)} simulated visitors through the pet shop twice, "
          f"{_VISITORS_AT_ONCE} at a time", file=sys.stderr)
    with Httpd(shop.plain_config, modules=MODULES, workers=_WORKERS, load_seqcache=False) as httpd:
        plain = _walk("Without the cache", httpd, visits)
    with Httpd(shop.cached_config, modules=MODULES, workers=_WORKERS) as httpd:
        cached = _walk("With the cache", httpd, visits)
        print(f"\n{comparison(plain, cached)}\n\n{_addresses(httpd)}\n", flush=True)
        if serve:
            _serve(httpd)
        else:
            print("Stopping. Without --once, these pages stay up until Ctrl-C.", file=sys.stderr)


def _walk(label: str, httpd: Httpd, visits: Sequence[Visit]) -> list[Sample]:
    with Progress(label, sum(map(len, visits))) as progress:
        return walk(httpd.port, visits, _VISITORS_AT_ONCE, progress.update)


def _addresses(httpd: Httpd) -> str:
    return (f"Shop:      {httpd.url}/shop/\n"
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
    sys.exit(main(int(sys.argv[1]), serve=sys.argv[2] == "serve"))
