"""Stands between the contestants and PHP-FPM, so that all can have the same day side by side.

WooCommerce makes each answer once. Whoever asks for the same again gets the same bytes after the
same time, until a price or a stock in them has changed. So an order is placed once, and a few
cores are enough for the application servers of all contestants.
"""

import asyncio
import contextlib
import socket
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from bench.day import fastcgi
from bench.day.catalogue import Product
from bench.day.crowd import asked_for
from bench.day.recordings import Asked, Php, Recording, digest

_PURGED = b'HTTP/1.0 200 OK\r\n\r\n{"purged": true}'


class Generation(NamedTuple):
    asked: Asked
    began_at: float
    cost_s: float
    tags: frozenset[str]


class Purge(NamedTuple):
    began_at: float
    ended_at: float
    tags: frozenset[str]


# Given the tags, and all that has been made for the contestant.
Purger = Callable[[frozenset[str], Sequence[Generation]], None]


@dataclass
class Log:
    """What the answers are judged by. Moments are of time.monotonic()."""

    made: dict[tuple[int, int], list[tuple[Asked, Recording]]] = field(
        default_factory=lambda: defaultdict(list))  # by digest
    generations: dict[str, list[Generation]] = field(
        default_factory=lambda: defaultdict(list))  # by contestant
    outdated_at: dict[tuple[tuple[int, str], bytes], float] = field(default_factory=dict)
    purges: list[Purge] = field(default_factory=list)
    vain_changes: int = 0  # orders and new prices that the product's page did not show


class Application:
    def __init__(self, php: Php, products: Sequence[Product], recordings: Mapping[Asked, Recording],
                 purgers: Mapping[str, Purger]) -> None:
        self.log = Log()
        self._php, self._purgers = php, purgers
        self._urls = {product.id: product.url for product in products}
        self._recordings: dict[Asked, Recording] = {}
        self._making: dict[Asked, asyncio.Task[Recording]] = {}
        self._changing: Counter[int] = Counter()
        for asked, recording in recordings.items():
            self._keep(asked, recording)

    async def listen(self, listeners: Mapping[str, socket.socket], purges: socket.socket) -> None:
        for name, listener in listeners.items():
            await asyncio.start_server(partial(self._serve, name), sock=listener, backlog=1024)
        await asyncio.start_server(self._relay_purge, sock=purges)

    async def purge(self, tags: frozenset[str]) -> None:
        """Reaches all contestants."""
        start = time.monotonic()
        await asyncio.gather(*(asyncio.to_thread(purge, tags, self.log.generations[name])
                               for name, purge in self._purgers.items()))
        self.log.purges.append(Purge(start, time.monotonic(), tags))

    @contextlib.asynccontextmanager
    async def changing(self, product: int) -> AsyncIterator[None]:
        """What the product's page says no more after the block is out of date from its end on."""
        page = Asked(self._urls[product])
        before = self._recordings[page].offers
        self._changing[product] += 1
        self._forget_fetches()
        yield
        ended_at = time.monotonic()
        self._forget_fetches()
        after = self._keep(page, await self._php.get(page.target)).offers
        outdated = [(offer, figure) for offer, figure in before.items()
                    if offer[0] == product and after[offer] != figure]
        self.log.vain_changes += not outdated
        for each in outdated:
            self.log.outdated_at.setdefault(each, ended_at)
        self._changing[product] -= 1

    def _forget_fetches(self) -> None:
        """A page that PHP began before a change is no answer to a request after it."""
        self._making = {asked: task for asked, task in self._making.items() if asked.step}

    def _keep(self, asked: Asked, recording: Recording) -> Recording:
        self._recordings[asked] = recording
        self.log.made[digest(recording.body)].append((asked, recording))
        return recording

    def _is_current(self, recording: Recording) -> bool:
        return not any(self._changing[offer[0]] or (offer, figure) in self.log.outdated_at
                       for offer, figure in recording.offers.items())

    async def _make(self, asked: Asked, request: fastcgi.Request) -> Recording:
        ordered = int(request.variables.get("HTTP_X_ORDERED", 0))
        async with self.changing(ordered) if ordered else contextlib.nullcontext():
            return self._keep(asked, await self._php.ask(request))

    async def _recording_for(self, asked: Asked, request: fastcgi.Request) -> Recording:
        recording = self._recordings.get(asked)
        if recording is not None and (request.body or self._is_current(recording)):
            return recording
        if asked not in self._making or self._making[asked].done():
            self._making[asked] = asyncio.create_task(self._make(asked, request))
        return await self._making[asked]

    async def _serve(self, name: str, reader: asyncio.StreamReader,
                     writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(ConnectionError, EOFError):
            request = await fastcgi.read_request(reader)
            start, variables = time.monotonic(), request.variables
            pairs = (pair.partition("=") for pair in variables.get("HTTP_COOKIE", "").split("; "))
            cookies = {key: text for key, _, text in pairs if key}
            asked = asked_for(variables["REQUEST_URI"], cookies,
                              variables.get("HTTP_X_STEP", ""), not request.body)
            recording = await self._recording_for(asked, request)
            await asyncio.sleep(start + recording.cost_s - time.monotonic())
            self.log.generations[name].append(
                Generation(asked, start, recording.cost_s, recording.tags))
            writer.write(fastcgi.answer(b"%s\r\nX-Made: %f %f\r\n\r\n%s" % (
                recording.head, start, time.monotonic(), recording.body)))
            await writer.drain()

    async def _relay_purge(self, reader: asyncio.StreamReader,
                           writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer):
            head = (await reader.readuntil(b"\r\n\r\n")).decode()
            await self.purge(frozenset(head.partition("Surrogate-Key: ")[2].split()))
            writer.write(_PURGED)
