"""Servers that share a Redis, an application and a host name."""

import re
import time
from collections.abc import Callable
from typing import Any

from harness.application import Application, Reply
from harness.client import Headers, Response
from harness.httpd import CHECKOUT
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER
from harness.redis import Redis
from harness.site import Site

HOST = "www.example.org"

# So that a busy machine is not taken for a Redis that is away.
PATIENT = "timeout=5s"

# What the manual says that a user needs.
RIGHTS = re.findall(r"`~seqcache:\* ([^`]+)`",
                    (CHECKOUT / "docs/cluster.md").read_text())[0].split()

# Dearer than a call to Redis.
COSTLY_S = 0.02


class Cluster:
    def __init__(self, redis: Redis, application: Application,
                 make_site: Callable[..., Site]) -> None:
        self.redis = redis
        self.application = application
        self._make_site = make_site

    def add(self, options: str = "", config: str = "", url: str | None = None,
            **more: Any) -> Site:
        """Starts a server. `options` are those of SeqCacheRedis."""
        more.setdefault("application", self.application)
        return self._make_site(f"SeqCacheRedis {url or self.redis.url} {PATIENT} {options}\n"
                               f"{ADMIN_HANDLER}{config}", host=HOST, **more)

    def add_several(self, count: int, options: str = "", config: str = "",
                    **more: Any) -> list[Site]:
        return [self.add(options, config, **more) for _ in range(count)]

    def costly(self, path: str, headers: Headers = ()) -> None:
        self.application.on(path, Reply(delay_s=COSTLY_S, headers=headers))


def redis_state(site: Site) -> str:
    return site.httpd.status()["SeqCacheRedis"]


def wait_for_state(site: Site, state: str) -> None:
    wait_until(lambda: redis_state(site) == state, f"Redis to be {state}")


def catch_up(*sites: Site) -> None:
    """Waits until each has sent all its purges, and then until each has made all the others'."""
    def has_caught_up(site: Site) -> bool:
        elapsed_s = time.time() - since
        return site.counter("RedisLagSeconds") < elapsed_s

    for site in sites:
        wait_until(lambda: site.counter("RedisUnsentBytes") == 0, "the purges to be sent")
    since = time.time() + 0.001  # the lag is rounded
    for site in sites:
        wait_until(lambda: has_caught_up(site), "a server to catch up")


def shared(site: Site, target: str, headers: Headers = ()) -> Response:
    """Has the page made, and waits until it is in Redis."""
    uploads = site.counter("RedisUploads")
    response = site.get(target, headers)
    wait_until(lambda: site.counter("RedisUploads") > uploads, f"the upload of {target}")
    return response


def redis_log(site: Site) -> list[str]:
    """What the error log says of Redis, without its address."""
    lines = (line.partition("] Redis at ")[2] for line in site.httpd.error_log())
    return [line.partition(" ")[2] for line in lines if line]
