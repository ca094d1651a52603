"""The traffic for the benchmark of waiting, with its application and its cache size."""

import contextlib
import csv
import functools
import gzip
import itertools
import random
import string
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from bench import origins
from bench.contestants import NO_PACKING, PEERS, Nginx, Server, Terms, Varnish
from bench.origins import Origin
from bench.sites import Site
from bench.visitors import Click
from evaluation.traffic import (USUAL_COST_US, Page, Request, Zipf, around, distinct_bytes,
                                interleave)
from harness import wordpress
from shop import deployment
from shop.visits import plan_visits

REQUESTS = 30_000
SHARE_OF_BYTES = 0.1
SMALLEST_SIZE = 4 * 2**20
SMALLEST_VARNISH = 2**20
AMPLE_SIZE = 256 * 2**20
SPEED = 20
LIFETIME_S = 15
STALE_S = 15
REQUESTS_PER_SECOND = 250

# The default rate, sped up as the traffic is.
_PREFETCH = f"SeqCachePrefetch On rate={20 * SPEED}"
_POSTS = 150

_LARGE_PER_SECOND = 50
_LARGE_SIZES = (100 * 2**10, 1000 * 2**10)
_LARGE_MISSES = 0.05
_FULL_SHARE = 0.7


@dataclass(frozen=True)
class Workload:
    name: str
    clicks: Sequence[Click]
    size: int
    origin: Callable[[int], contextlib.AbstractContextManager[Origin]]  # with that many ports
    seqcache_settings: str = ""
    server_settings: str = ""
    peers: Sequence[Callable[[Terms], Server]] = PEERS


def read_trace(path: Path) -> list[Request]:
    """Its first requests. A page keeps the size and the cost that it first had."""
    pages: dict[str, Page] = {}
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        return [Request(int(row["time_ms"]), zlib.crc32(row["session"].encode()), pages.setdefault(
            row["url"], Page(row["url"], int(row["bytes"]), int(row["cost_us"]),
                             row["cacheable"] == "1")))
                for row in itertools.islice(csv.DictReader(file, delimiter="\t"), REQUESTS)]


def _clicks(requests: Sequence[Request], speed: float) -> list[Click]:
    return [Click((time_ms - requests[0].time_ms) / 1000 / speed, session, page.url, page.cacheable)
            for time_ms, session, page in requests]


def _control(stale_s: int = 0) -> str:
    return f"public, max-age={LIFETIME_S}" + (f", stale-while-revalidate={stale_s}" * (stale_s > 0))


def short_of_memory(name: str, requests: Sequence[Request], seconds: float) -> Workload:
    size = SHARE_OF_BYTES * distinct_bytes(requests)
    scale = max(SMALLEST_SIZE / size, 1)
    pages = {page.url: page._replace(size=max(round(page.size * scale), 1))
             for *_, page in requests}
    speed = (requests[-1].time_ms - requests[0].time_ms) / 1000 / seconds
    return Workload(name, _clicks(requests, speed), round(size * scale),
                    lambda count: origins.simulated(pages, "public, max-age=86400", count),
                    "SeqCacheMaxObjectSize 1M", NO_PACKING)


def with_real_pages(name: str, requests: Sequence[Request], site: Site) -> Workload:
    """Each cacheable URL gets a page of its own. If the site has too few, the requests for a random
    sample of the URLs are kept, which keeps how often each is asked for."""
    urls = sorted({page.url for *_, page in requests if page.cacheable})
    random.Random(1).shuffle(urls)
    gzipped = dict(zip(urls, site.gzipped))
    kept = [request for request in requests if request.page.url in gzipped]
    if not kept or kept[-1].time_ms == kept[0].time_ms:
        raise RuntimeError(f"{name} has too few requests for cacheable pages")
    pages = {page.url: page for *_, page in kept}
    speed = (kept[-1].time_ms - kept[0].time_ms) / 1000 / (len(kept) / REQUESTS_PER_SECOND)
    return Workload(name, [click._replace(takes_gzip=True) for click in _clicks(kept, speed)],
                    max(round(SHARE_OF_BYTES * sum(map(len, gzipped.values()))), SMALLEST_VARNISH),
                    lambda count: origins.simulated(pages, "public, max-age=86400", count, gzipped),
                    peers=(Varnish, Nginx))


def _listing(chance: random.Random, size: int) -> bytes:
    """Rows of markup around random words, which gzip makes about a sixth as long."""
    words = ["".join(chance.choices(string.ascii_lowercase, k=chance.randint(3, 9)))
             for _ in range(300)]
    row = ('<li class="product type-product status-publish"><a href="/product/{}-{}/" class="link">'
           '<h2 class="title">{} {}</h2><span class="price">{}</span></a></li>\n')
    return "".join(row.format(*chance.choices(words, k=4), chance.randrange(10_000))
                   for _ in range(size // len(row) + 1)).encode()[:size]


def large_pages(seconds: float) -> Iterator[Workload]:
    """One request in 20 is the first for its page. Half of those pages are popular, and the others
    are not asked for again. A full cache has room for most of the bytes."""
    chance = random.Random(1)
    count = round(seconds * _LARGE_PER_SECOND)
    least, most = _LARGE_SIZES
    pages = [Page(f"/list/{number}", round(least * (most / least) ** chance.random()),
                  around(chance, USUAL_COST_US)) for number in range(round(_LARGE_MISSES * count))]
    popular, rare = pages[::2], pages[1::2]
    popularity = Zipf(chance, len(popular))
    asked = [*rare, *(popular[popularity.draw()] for _ in range(count - len(rare)))]
    chance.shuffle(asked)
    moments = sorted(chance.uniform(0, seconds) for _ in asked)
    by_url = {page.url: page for page in pages}
    plain = {page.url: _listing(chance, page.size) for page in pages}
    gzipped = {url: gzip.compress(body, 6) for url, body in plain.items()}
    for coding, bodies in (("plain", plain), ("gzip", gzipped)):
        clicks = [Click(at_s, chance.randrange(100), page.url, takes_gzip=bodies is gzipped)
                  for at_s, page in zip(moments, asked)]
        full = max(round(_FULL_SHARE * sum(map(len, bodies.values()))), SMALLEST_VARNISH)
        origin = functools.partial(origins.simulated, by_url, "public, max-age=86400", given=bodies)
        for room, size in (("ample", AMPLE_SIZE), ("full", full)):
            yield Workload(f"{coding}, {room}", clicks, size, origin, "SeqCacheMaxObjectSize 1M",
                           peers=(Varnish,))


def short_of_lifetime(name: str, requests: Sequence[Request], seconds: float,
                      stale_s: int) -> Workload:
    pages = {page.url: page for *_, page in requests}
    clicks = [click for click in _clicks(requests, SPEED) if click.at_s <= seconds]
    return Workload(name + ", stale" * (stale_s > 0), clicks, AMPLE_SIZE,
                    lambda count: origins.simulated(pages, _control(stale_s), count), _PREFETCH)


def _visiting(visit: Callable[[], Iterator[str]], at_once: int, seconds: float) -> list[Click]:
    requests = interleave(random.Random(1), lambda: (Page(url, 0, 0) for url in visit()), at_once)
    return _clicks(list(itertools.takewhile(
        lambda request: request.time_ms <= 1000 * seconds * SPEED, requests)), SPEED)


def shop(seconds: float) -> Workload:
    """The catalogue only, since the peers would pass a visitor with a cart on anyway."""
    visits = iter(plan_visits(10_000, 1))

    def visit() -> Iterator[str]:
        return (click.target for click in next(visits)
                if "/cart" not in click.path and "/checkout" not in click.path)

    @contextlib.contextmanager
    def origin(count: int) -> Iterator[Origin]:
        with (deployment.deployed_shop(workers=32) as deployed,
              origins.real(deployed.plain_config, deployment.MODULES, _control(), count) as real):
            yield real

    return Workload("demo shop", _visiting(visit, 10, seconds), AMPLE_SIZE, origin, _PREFETCH)


def blog(seconds: float) -> Workload:
    """A reader lands on the front page or a popular post, and often goes on to the next post."""
    chance = random.Random(1)
    popularity = Zipf(chance, _POSTS, 1)
    posts = [wordpress.Post(f"post-{number}", f"Text {number}. " * 200) for number in range(_POSTS)]

    def visit() -> Iterator[str]:
        number = popularity.draw()
        yield chance.choice(["/", posts[number].url])
        while chance.random() < 0.7:
            number = chance.choice([(number + 1) % _POSTS, popularity.draw()])
            yield posts[number].url

    @contextlib.contextmanager
    def origin(count: int) -> Iterator[Origin]:
        with (wordpress.installed_wordpress(posts) as installed,
              origins.real(installed.config, wordpress.MODULES, _control(), count) as real):
            yield real

    return Workload("WordPress", _visiting(visit, 3, seconds), AMPLE_SIZE, origin, _PREFETCH)
