"""One day, for all contestants side by side."""

import asyncio
import contextlib
import multiprocessing
import socket
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from bench.day import crowd
from bench.day.application import Application, Log
from bench.day.catalogue import Catalogue, Product
from bench.day.outcome import EVERYTHING
from bench.day.plan import Clock, Plan, sitemap_crawl
from bench.day.recordings import Asked, Php, Recording, guest_pages, locations_in
from bench.day.servers import Contestant, Terms
from harness.process import LOOPBACK, free_port
from harness.wordpress import WordPress

_HEAD_START_S = 3

# Each contestant's visitors come this much later, so that they do not compete for the processor.
_STAGGER_S = 0.017


@dataclass(frozen=True)
class Entry:
    name: str
    start: Callable[[Terms], Contestant]
    has_crawler: bool = False


@dataclass(frozen=True)
class Day:
    start: float
    answers: Mapping[str, Sequence[crowd.Answer]]
    log: Log


def _sitemap_pages(recordings: Mapping[Asked, Recording]) -> list[str]:
    return [path for sitemap in locations_in(recordings[Asked("/wp-sitemap.xml")].body)
            for path in locations_in(recordings[Asked(sitemap)].body)]


async def _change_prices(application: Application, shop: WordPress,
                         changes: Sequence[tuple[float, Product]], start: float) -> None:
    for at_s, product in changes:
        await asyncio.sleep(start + at_s - time.monotonic())
        async with application.changing(product.id):
            await asyncio.to_thread(
                shop.run, f"$product = wc_get_product({product.id});"
                "$product->set_regular_price($product->get_regular_price() + 1); $product->save();")


async def _purge_everything(application: Application, at: float) -> None:
    await asyncio.sleep(at - time.monotonic())
    await application.purge(frozenset([EVERYTHING]))


def run_day(entries: Sequence[Entry], plan: Plan, goods: Catalogue, clock: Clock, folder: Path,
            announce: Callable[[str], None]) -> Day:
    """The guests' pages are recorded in the folder, unless they are there."""
    with contextlib.ExitStack() as cleanup:
        def listen(port: int = 0) -> socket.socket:
            return cleanup.enter_context(socket.create_server((LOOPBACK, port), backlog=1024))

        purge_port = free_port()
        shop = cleanup.enter_context(goods.installed(purge_port))
        recordings = guest_pages(Php(shop), goods, folder, announce)
        purges, listeners = listen(purge_port), {entry.name: listen() for entry in entries}
        servers = {entry.name: cleanup.enter_context(contextlib.closing(entry.start(
            Terms(shop, listeners[entry.name].getsockname()[1], clock.speed))))
            for entry in entries}
        application = Application(Php(shop), goods.products, recordings,
                                  {name: server.purge for name, server in servers.items()})
        crawl = sitemap_crawl(_sitemap_pages(recordings), clock)
        crowds = cleanup.enter_context(
            ProcessPoolExecutor(len(entries), multiprocessing.get_context("fork")))
        start = time.monotonic() + _HEAD_START_S
        running: list[Future[list[crowd.Answer]]] = [crowds.submit(
            crowd.browse, servers[entry.name].port,
            [*plan.visits, *(crawl if entry.has_crawler else ())], start + _STAGGER_S * number)
            for number, entry in enumerate(entries)]

        async def keep_shop() -> None:
            await application.listen(listeners, purges)
            await asyncio.gather(_change_prices(application, shop, plan.price_changes, start),
                                 _purge_everything(application, start + clock.halfway),
                                 *(asyncio.wrap_future(each) for each in running))

        asyncio.run(keep_shop())
    return Day(start, {name: done.result() for name, done in zip(servers, running)},
               application.log)
