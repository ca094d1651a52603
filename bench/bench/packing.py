"""How many of a site's pages a cache holds by packing them, and what a hit on one costs."""

import contextlib
import functools
import gzip
import statistics
import time
from collections.abc import Iterator, Sequence

from bench import load
from bench.contestants import Proxy, Seqcache, Server, Terms, cpu_seconds
from bench.load import Measure
from bench.report import Ratio, Section
from bench.sites import Site
from harness.application import Application, Reply
from harness.client import Client, KeptConnection

# The cache has room for one part in so many of the gzipped pages, so that it fills when packed too.
_SHARE = 8
_SMALLEST_SIZE = 512 * 2**10
_PAUSE_S = 0.02
_IDLE_S = 0.2
_IDLE_CPU_S = 0.01
_DEFLATE = "SetOutputFilter DEFLATE\n"
_GZIP = {"Accept-Encoding": "gzip"}


class _Deflating(Proxy):
    modules = ("deflate",)

    def _host_settings(self) -> str:
        return _DEFLATE


class _Cache(Seqcache):
    modules = ("deflate",)

    def settle(self) -> None:
        """Waits until the maintenance process has nothing left to pack."""
        before = -_IDLE_S
        while (spent := self.maintenance_cpu_seconds()) - before > _IDLE_CPU_S:
            before = spent
            time.sleep(_IDLE_S)


def _size_for(site: Site) -> int:
    return max(sum(map(len, site.gzipped)) // _SHARE, _SMALLEST_SIZE)


def _serve(application: Application, site: Site, control: str) -> None:
    application.on("/page", lambda request: Reply(
        site.pages[int(request.query)], headers={"Cache-Control": control}))


def _ask(server: Server, site: Site, numbers: Sequence[int], pause_s: float = 0,
         takes_gzip: bool = True) -> list[int]:
    """Checks each body. Returns the pages that were hits."""
    hits = []
    with KeptConnection(server.port) as connection:
        for number in numbers:
            response = connection.get(f"/page?{number}", _GZIP if takes_gzip else {})
            body = gzip.decompress(response.body) if takes_gzip else response.body
            if body != site.pages[number]:
                raise RuntimeError(f"{server.name} gave a wrong page {number} of {site.name}")
            if response.is_hit:
                hits.append(number)
            time.sleep(pause_s)
    return hits


@contextlib.contextmanager
def _filled(site: Site, pack: str, pause_s: float) -> Iterator[tuple[_Cache, list[int]]]:
    """A cache that was asked for each page once, and the pages that it then answers by itself."""
    numbers = range(len(site.pages))
    with contextlib.closing(Application()) as application:
        terms = Terms(Client(application.url).port, _size_for(site), _DEFLATE)
        with contextlib.closing(_Cache(terms, f"SeqCachePack {pack}")) as cache:
            _serve(application, site, "max-age=86400")
            _ask(cache, site, numbers, pause_s)
            cache.settle()
            _serve(application, site, "no-store")
            yield cache, _ask(cache, site, numbers)


def _held(site: Site, pack: str, pause_s: float) -> tuple[int, float]:
    """Also returns the bytes of the dictionaries."""
    with _filled(site, pack, pause_s) as (cache, held):
        return len(held), cache.counter("DictionaryBytes")


def measure_room(sites: Sequence[Site]) -> Section:
    section = Section("room", "Pages in the same memory", (
        "site", "pages", "mean page", "size", "held gzipped", "held packed", "dictionaries",
        "ratio", "ratio after a burst"))
    paced, bursts = [], []
    for site in sites:
        section.announce(site.name)
        gzipped, _ = _held(site, "Off", 0)
        packed, dictionaries = _held(site, "On", _PAUSE_S)
        paced.append(packed / gzipped)
        bursts.append(_held(site, "On", 0)[0] / gzipped)
        section.rows.append([
            site.name, f"{len(site.pages):,}", _kibibytes(statistics.fmean(map(len, site.pages))),
            _kibibytes(_size_for(site)), str(gzipped), str(packed), _kibibytes(dictionaries),
            f"{paced[-1]:.2f}", f"{bursts[-1]:.2f}"])
    section.remark = (f"The geometric mean is **{statistics.geometric_mean(paced):.2f}**, and "
                      f"{statistics.geometric_mean(bursts):.2f} after a burst.")
    return section


def _kibibytes(count: float) -> str:
    return f"{count / 2**10:,.0f}K"


def _timed(server: Server, site: Site, numbers: Sequence[int], takes_gzip: bool,
           _turn: int) -> Measure:
    pids = server.pids()
    before, start = cpu_seconds(pids), time.monotonic()
    hits = _ask(server, site, numbers, takes_gzip=takes_gzip)
    used, taken = cpu_seconds(pids) - before, time.monotonic() - start
    if isinstance(server, _Cache) and hits != numbers:
        raise RuntimeError(f"only {len(hits)} of {len(numbers)} pages of {site.name} were hits")
    return Measure(len(numbers), len(numbers) / taken, 1e6 * used / len(numbers))


def _hit_costs(site: Site, rounds: int) -> tuple[list[float], list[float]]:
    """The µs of a hit and of compressing, in each round. The packed pages bear the time of all
    hits, since a few pages stay ready to send."""
    with (_filled(site, "On", _PAUSE_S) as (cache, held),
          contextlib.closing(Application()) as application,
          contextlib.closing(_Deflating(Terms(Client(application.url).port, 0))) as proxy):
        _serve(application, site, "no-store")
        hits, deflated, plain = load.alternate(
            [functools.partial(_timed, server, site, held, takes_gzip)
             for server, takes_gzip in ((cache, True), (proxy, True), (proxy, False))], rounds)
        packed = cache.counter("Packed")
    if not packed:
        raise RuntimeError(f"no page of {site.name} was packed")
    return ([each.cpu_us * len(held) / packed for each in hits],
            [with_it.cpu_us - without.cpu_us for with_it, without in zip(deflated, plain)])


def measure_hits(sites: Sequence[Site], rounds: int) -> Section:
    section = Section("unpacking", "CPU time of a hit on a packed page",
                      ("site", "µs of a hit", "µs of mod_deflate"))
    for site in sites:
        section.announce(site.name)
        costs = _hit_costs(site, rounds)
        section.rows.append([site.name, *(f"{statistics.median(side):,.0f}" for side in costs)])
        section.ratios.append(Ratio.of(f"{site.name}: over mod_deflate", *costs))
    return section
