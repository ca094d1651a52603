"""The contestants, each as those who know it would put it in front of WooCommerce."""

import contextlib
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bench.contestants import HTTPD_THREADS, Server, Standalone
from bench.day.application import Generation
from bench.day.catalogue import HOST
from bench.day.plan import LIFETIME_S, WARM_RATE
from harness import wordpress
from harness.client import Client
from harness.httpd import Httpd
from harness.process import LOOPBACK
from harness.recipes import published_recipe

# As in the recipe.
STALE_S = 5 * 3600
_PREFETCH_RATE = 20

_HTTPD = """\
ServerName {host}
ExtendedStatus Off
KeepAliveTimeout 600
MaxKeepAliveRequests 0
StartServers 2
AsyncRequestWorkerFactor 32
AddOutputFilterByType DEFLATE text/html text/xml application/xml application/json
"""

_FILES = Path(__file__).parent


@dataclass(frozen=True)
class Terms:
    shop: wordpress.WordPress
    php_port: int
    speed: int


def _fill_in(name: str, **values: object) -> str:
    return re.sub(r"@(\w+)@", lambda found: str(values[found[1]]), (_FILES / name).read_text())


def _send_purge(port: int, tags: frozenset[str]) -> None:
    answer = Client(port).request("PURGE", "/", {"Host": HOST, "Surrogate-Key": " ".join(tags)})
    if answer.status != 200:
        raise RuntimeError(f"a purge was answered with {answer}")


class Contestant(Server):
    def purge(self, tags: frozenset[str], _made: Sequence[Generation]) -> None:
        _send_purge(self.port, tags)


class Apache(Contestant):
    """httpd with WordPress's .htaccess, mod_deflate and mod_proxy_fcgi."""

    def __init__(self, terms: Terms, cache: str = "") -> None:
        site = re.sub('SetHandler ".*"', f'SetHandler "proxy:fcgi://{LOOPBACK}:{terms.php_port}"',
                      terms.shop.config)
        self.httpd = Httpd(_HTTPD.format(host=HOST) + site + cache, workers=HTTPD_THREADS,
                           modules=[*wordpress.MODULES, "filter", "deflate"],
                           load_seqcache=bool(cache)).__enter__()
        self.port, self._daemon = self.httpd.port, self.httpd.daemon

    def close(self) -> None:
        self.httpd.close()


class Seqcache(Apache):
    """The recipes, with their times and rates by the shop's clock. `further` comes after them."""

    def __init__(self, terms: Terms, size: int, further: str = "") -> None:
        speed, prefetch_rate = terms.speed, _PREFETCH_RATE * terms.speed
        super().__init__(terms, (
            f"SeqCacheSize {size}\n"
            + published_recipe("wordpress", WORDPRESS_TTL=f"{LIFETIME_S // speed}s")
            + published_recipe("woocommerce", WOOCOMMERCE_STALE=f"{STALE_S // speed}s")
            + f"<Location />\nSeqCacheWarm On rate={WARM_RATE * speed}\n"
              f"SeqCachePrefetch On rate={prefetch_rate}\n</Location>\n"
            + further.format(prefetch_rate=prefetch_rate)))


class Varnish(Standalone, Contestant):
    name = "varnish"

    def __init__(self, terms: Terms, size: int) -> None:
        super().__init__()
        self._backend = Apache(terms)
        self._run_varnish(_fill_in(
            "shop.vcl", PORT=self._backend.port, LIFETIME=LIFETIME_S // terms.speed,
            GRACE=STALE_S // terms.speed), size, ["ban_lurker_age=1", "timeout_idle=600"])

    def close(self) -> None:
        with contextlib.closing(self._backend):
            super().close()


class Nginx(Standalone, Contestant):
    name = "nginx"

    def __init__(self, terms: Terms) -> None:
        super().__init__()
        self._run_nginx(_fill_in(
            "shop-nginx.conf", PORT=self.port, PHP_PORT=terms.php_port,
            LIFETIME=LIFETIME_S // terms.speed, INACTIVE=(LIFETIME_S + STALE_S) // terms.speed))

    def purge(self, tags: frozenset[str], made: Sequence[Generation]) -> None:
        """It knows no tags. Its plugins delete files, and this deletes exactly the tags' files."""
        for target in {each.asked.target for each in made if not tags.isdisjoint(each.tags)}:
            name = hashlib.md5(f"{HOST}{target}".encode()).hexdigest()
            (self.root / "pages" / name[-1] / name[-3:-1] / name).unlink(missing_ok=True)
