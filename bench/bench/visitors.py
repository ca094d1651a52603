"""Sends requests on their own schedule, whatever the answers take, and checks each body."""

import asyncio
import contextlib
import gzip
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from bench.origins import HOST, checksum
from harness.process import LOOPBACK

_Connection = tuple[asyncio.StreamReader, asyncio.StreamWriter]
_BUFFER_BYTES = 2**21


class Click(NamedTuple):
    at_s: float
    session: int
    url: str
    cacheable: bool = True
    takes_gzip: bool = False


class Answer(NamedTuple):
    wait_s: float
    is_hit: bool  # it was made for another request
    age_s: float
    is_wrong: bool = False
    has_failed: bool = False  # an error, or a body that broke off


async def read_body(reader: asyncio.StreamReader, headers: Mapping[str, str]) -> bytes:
    if "content-length" in headers:
        return await reader.readexactly(int(headers["content-length"]))
    chunks = []
    while length := int(await reader.readline(), 16):
        chunks.append((await reader.readexactly(length + 2))[:-2])
    await reader.readline()
    return b"".join(chunks)


class _Crowd:
    """Connections are kept, and shared among the visitors as behind a balancer."""

    def __init__(self, port: int, checksums: Mapping[str, int]) -> None:
        self._port, self._checksums = port, checksums
        self._idle: list[_Connection] = []

    async def ask(self, number: int, click: Click) -> Answer:
        start = time.perf_counter()
        while self._idle:
            with contextlib.suppress(ConnectionError, asyncio.IncompleteReadError):
                return await self._ask_on(self._idle.pop(), number, click, start)
        connection = await asyncio.open_connection(LOOPBACK, self._port, limit=_BUFFER_BYTES)
        return await self._ask_on(connection, number, click, start)

    async def _ask_on(self, connection: _Connection, number: int, click: Click,
                      start: float) -> Answer:
        reader, writer = connection
        coding = "Accept-Encoding: gzip\r\n" if click.takes_gzip else ""
        writer.write(f"GET {click.url} HTTP/1.1\r\nHost: {HOST}\r\nX-Request: {number}\r\n"
                     f"User-Agent: visitor/{click.session}\r\n{coding}\r\n".encode())
        status, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().lower().split("\r\n")
        headers = {name: value for name, _, value in (line.partition(": ") for line in lines)}
        try:
            body = await read_body(reader, headers)
        except (ConnectionError, asyncio.IncompleteReadError, ValueError):
            writer.close()
            return Answer(time.perf_counter() - start, False, 0, has_failed=True)
        wait_s = time.perf_counter() - start
        if headers.get("connection") == "close":
            writer.close()
        else:
            self._idle.append(connection)
        if " 200 " not in status:
            return Answer(wait_s, False, 0, has_failed=True)
        if headers.get("content-encoding") == "gzip":
            body = gzip.decompress(body)
        return Answer(wait_s, headers.get("x-made-for") != str(number),
                      time.time() - int(headers["x-made-at"].removeprefix("t=")) / 1e6,
                      checksum(body) != self._checksums[click.url])


async def _send(crowd: _Crowd, clicks: Sequence[Click], start: float) -> list[Answer]:
    asked = []
    for number, click in enumerate(clicks):
        await asyncio.sleep(start + click.at_s - time.monotonic())
        asked.append(asyncio.create_task(crowd.ask(number, click)))
    return [await each for each in asked]


def send(port: int, clicks: Sequence[Click], checksums: Mapping[str, int],
         start: float) -> list[Answer]:
    """`start` is a moment of time.monotonic()."""
    return asyncio.run(_send(_Crowd(port, checksums), clicks, start))
