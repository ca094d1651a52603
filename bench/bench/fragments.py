"""Pages that are assembled by ESI: how long visitors wait for one, and what one costs."""

import contextlib
import functools
import gzip
import random
import statistics
import time
from collections.abc import Sequence

from bench import load
from bench.contestants import Seqcache, Server, Terms, Varnish
from bench.load import Pace, Traffic
from bench.origins import HOST
from bench.report import Ratio, Section
from harness.application import Application, Reply
from harness.client import Client
from harness.httpd import CHECKOUT, Httpd
from shop import timetable
from shop.deployment import AMPLE_WORKERS, MODULES, cache_lifetime, deployed_shop
from shop.visits import plan_visits, with_looks_at_cart
from shop.walk import walk

_ESI = "SeqCacheESI On"
_ROOM = 2**26
_SHARED = {"Cache-Control": "public, max-age=86400"}
_FRAME = {**_SHARED, "Surrogate-Control": 'content="ESI/1.0"'}

_SLOW_FRAGMENTS = 4
_SLOW_FRAGMENT_S = 0.05
_READS_PER_ROUND = 3

_STORED_FRAGMENTS = 5
_SIZES = (16384, 131072)
_ASSEMBLED, _PLAIN = (Traffic(f"/{name}/", 1, takes_gzip=True) for name in ("frame", "whole"))

_LONG_LIFETIME = "5m"
_SEED = 1


def _include(url: str) -> str:
    return f'<esi:include src="{url}"/>'


def _add(section: Section, name: str, other: str, ours: Sequence[float],
         theirs: Sequence[float]) -> None:
    section.rows.append([name, f"{statistics.median(ours):.1f}",
                         f"{statistics.median(theirs):.1f}", other])
    section.ratios.append(Ratio.of(f"{name.partition(', in ')[0]}: over {other}", ours, theirs))


def _wait_ms(server: Server, url: str, page: str) -> float:
    start = time.perf_counter()
    response = Client(server.port).get(url, {"Host": HOST, "Accept-Encoding": "gzip"})
    waited_s = time.perf_counter() - start
    is_gzip = response.headers["Content-Encoding"] == "gzip"
    if (gzip.decompress(response.body) if is_gzip else response.body) != page.encode():
        raise RuntimeError(f"{server.name} answered {url} with {response}")
    return 1000 * waited_s


def _add_slow_fragments(section: Section, origin: Application, rounds: int) -> None:
    section.announce("uncached fragments")
    urls = [f"/slow/{number}" for number in range(_SLOW_FRAGMENTS)]
    for url in urls:
        origin.on(url, Reply(url, headers={"Cache-Control": "private"}, delay_s=_SLOW_FRAGMENT_S))
    origin.on("/slow", Reply("<p>" + "".join(map(_include, urls)), headers=_FRAME))
    terms = Terms(Client(origin.url).port, _ROOM, _ESI)
    with (load.started(lambda: Seqcache(terms)) as ours,
          load.started(lambda: Varnish(terms, has_esi=True)) as varnish):
        waits = [[_wait_ms(server, "/slow", "<p>" + "".join(urls)) for server in (ours, varnish)]
                 for _ in range(1 + _READS_PER_ROUND * rounds)]
    _add(section, "Wait for 4 uncached fragments of 50 ms, in ms", "Varnish", *zip(*waits[1:]))


def _markup(size: int, chance: random.Random) -> str:
    """Words of real markup at random, since a text that repeats would shrink to nothing."""
    templates = sorted((CHECKOUT / "demo/shop/php/templates").iterdir())
    words = [word for path in templates for word in path.read_text().split() if word.isascii()]
    return " ".join(["<p>", *chance.choices(words, k=size)])[:size - 1] + ">"


def script_stored_page(origin: Application, size: int) -> str:
    """The page, which is returned, is at two URLs: whole, and with a quarter of it in fragments."""
    chance = random.Random(_SEED)
    fragments = {f"/part/{number}": _markup(size // 4 // _STORED_FRAGMENTS, chance)
                 for number in range(_STORED_FRAGMENTS)}
    rest = size - sum(map(len, fragments.values()))
    frame = page = _markup(rest - _STORED_FRAGMENTS * (gap := rest // (_STORED_FRAGMENTS + 1)),
                           chance)
    for url, fragment in fragments.items():
        text = _markup(gap, chance)
        frame, page = frame + _include(url) + text, page + fragment + text
    for url, text in {**fragments, _ASSEMBLED.url(0): frame, _PLAIN.url(0): page}.items():
        headers = {**(_FRAME if text is frame else _SHARED), "Content-Encoding": "gzip",
                   "Vary": "Accept-Encoding"}
        origin.on(url, Reply(gzip.compress(text.encode(), 6), headers=headers))
    return page


def _hit(server: Server, traffic: Traffic, seconds: float, _turn: int) -> load.Measure:
    return load.run(server, traffic, seconds)


def _add_cost(section: Section, origin: Application, size: int, pace: Pace) -> None:
    section.announce(f"stored fragments, {size // 1024}K")
    page, port = script_stored_page(origin, size), Client(origin.url).port
    with (load.started(lambda: Seqcache(Terms(port, _ROOM, _ESI))) as assembling,
          load.started(lambda: Seqcache(Terms(port, _ROOM))) as plain,
          load.started(lambda: Varnish(Terms(port, _ROOM), has_esi=True)) as varnish):
        cells = [(assembling, _ASSEMBLED), (plain, _PLAIN), (varnish, _ASSEMBLED)]
        for server, traffic in cells * 2:
            _wait_ms(server, traffic.url(0), page)
        asked = len(origin.requests)
        measures = load.alternate([functools.partial(_hit, *cell, pace.seconds) for cell in cells],
                                  pace.rounds)
    if len(origin.requests) > asked:
        raise RuntimeError("a cache asked the origin during the hits")
    ours, *others = ([each.cpu_us for each in side] for side in measures)
    for other, theirs in zip(("a plain hit", "Varnish"), others):
        _add(section, f"CPU time of {size // 1024}K with 5 stored fragments, in µs", other, ours,
             theirs)


def _add_shop(section: Section, visitors: int) -> None:
    """Each server has a PHP and a database of its own."""
    section.announce("the demo's shop")
    lifetimes = (cache_lifetime(), _LONG_LIFETIME)
    with contextlib.ExitStack() as cleanup:
        ports = []
        for lifetime, esi in ((each, esi) for each in lifetimes for esi in ("On", "Off")):
            shop = cleanup.enter_context(deployed_shop(AMPLE_WORKERS, shows_cart=True))
            config = (f"{shop.prefetching_config}<Location /shop/>\nSeqCacheTTL {lifetime}\n"
                      f"SeqCacheESI {esi}\n</Location>")
            httpd = Httpd(config, modules=MODULES, workers=AMPLE_WORKERS)
            ports.append(cleanup.enter_context(httpd).port)
        visits = timetable.schedule(with_looks_at_cart(plan_visits(visitors, _SEED)), _SEED)
        waits = [1000 * statistics.fmean(each.wait_s for each in samples if each.has_cart)
                 for samples in walk(ports, visits, lambda _: None)]
    for lifetime, ours, theirs in zip(lifetimes, waits[::2], waits[1::2]):
        _add(section, f"Mean wait with a cart, lifetime {lifetime}, in ms", "no ESI", [ours],
             [theirs])


def measure(visitors: int, pace: Pace) -> Section:
    section = Section("fragments", "Fragments", ("", "seqcache", "the other", "which is"))
    with contextlib.closing(Application()) as origin:
        _add_slow_fragments(section, origin, pace.rounds)
        for size in _SIZES:
            _add_cost(section, origin, size, pace)
    _add_shop(section, visitors)
    return section
