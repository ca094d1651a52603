"""What build/demo --cluster shows."""

import contextlib
import time
from collections.abc import Iterator, Sequence

from harness.client import Client
from harness.httpd import Httpd
from harness.process import wait_until
from harness.purging import purge
from shop.cluster import Farm, farm
from shop.report import Run, totals
from shop.timetable import TimedVisit
from shop.walk import walk_with_progress

_SERVERS = 3


@contextlib.contextmanager
def demonstration(visits: Sequence[TimedVisit]) -> Iterator[Httpd]:
    """Prints its results, and keeps the cluster up within the block."""
    with farm(_SERVERS, shares=True) as cluster:
        with farm(1) as alone, farm(_SERVERS) as apart:
            farms = {"one server": alone, "three, apart": apart, "three, with Redis": cluster}
            print(f"Walking the same {len(visits)} simulated visitors through the pet shop behind "
                  "three round-robin balancers:\nof one server, of three that know nothing of "
                  "each other, and of three that share a Redis.", flush=True)
            samples = walk_with_progress([each.balancer.port for each in farms.values()], visits)
            runs = {name: Run(own, each.shop.generations_s())
                    for (name, each), own in zip(farms.items(), samples)}
        print(f"\n{totals(runs)}\n\n{cluster.counter('RedisHits'):.0f} pages came from Redis. "
              f"A purge on one server had emptied all three after {_time_purge(cluster):.2f} s.\n\n"
              f"{_addresses(cluster)}\n", flush=True)
        yield cluster.balancer


def _time_purge(cluster: Farm) -> float:
    start = time.monotonic()
    purge(Client(cluster.servers[0].port), all="1")
    wait_until(lambda: cluster.counter("Entries") == 0, "the purge to reach all servers")
    return time.monotonic() - start


def _addresses(cluster: Farm) -> str:
    return "\n".join([f"Shop:        {cluster.balancer.url}/shop/",
                      *(f"Dashboard {number}: {server.url}/seqcache/"
                        for number, server in enumerate(cluster.servers, 1)),
                      f"Redis:       {cluster.redis and cluster.redis.url}"])
