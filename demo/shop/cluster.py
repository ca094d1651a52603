"""The shop on several servers behind a balancer."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from harness.balancer import balancer
from harness.httpd import Httpd
from harness.redis import Redis
from shop.deployment import AMPLE_WORKERS, MODULES, Shop, deployed_shop


@dataclass(frozen=True)
class Farm:
    shop: Shop
    servers: Sequence[Httpd]
    balancer: Httpd
    redis: Redis | None

    def counter(self, name: str) -> float:
        """The sum over its servers."""
        return sum(float(server.status()[f"SeqCache{name}"]) for server in self.servers)


@contextlib.contextmanager
def farm(count: int, *, shares: bool = False, prefetches: bool = False,
         is_sticky: bool = False) -> Iterator[Farm]:
    """The servers have one PHP and one database."""
    with contextlib.ExitStack() as cleanup:
        shop = cleanup.enter_context(deployed_shop(AMPLE_WORKERS))
        config = shop.prefetching_config if prefetches else shop.cached_config
        config += "SeqCacheIgnoreCookies ROUTEID\n"
        # Each server has an allowance of checks, which in a short run would hide what is shared.
        config += "<Location /shop/>\nSeqCacheAudit Off\n</Location>\n"
        redis = cleanup.enter_context(Redis()) if shares else None
        if redis is not None:
            config += f"SeqCacheRedis {redis.url} share=on\n"
        servers = [cleanup.enter_context(Httpd(config, modules=MODULES, workers=AMPLE_WORKERS))
                   for _ in range(count)]
        yield Farm(shop, servers,
                   cleanup.enter_context(balancer(servers, is_sticky, AMPLE_WORKERS)), redis)
