"""The applications behind the caches, for the benchmark of waiting.

Each contestant has a port of its own, so that the time spent for it is known. A response names the
request that it was made for in X-Made-For, and its moment in X-Made-At.
"""

import asyncio
import contextlib
import gzip
import multiprocessing
import socket
import time
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from email.utils import formatdate
from multiprocessing.sharedctypes import Synchronized
from typing import cast

from evaluation.traffic import Page
from harness.client import Client
from harness.httpd import Httpd
from harness.process import LOOPBACK, free_port

HOST = "bench.test"

_GZIP_MARK = b"\x1f\x8b"
_GZIP_HEADERS = "Content-Encoding: gzip\r\nVary: Accept-Encoding\r\n"
_REAL_CONFIG = """\
ExtendedStatus Off
KeepAliveTimeout 600
AsyncRequestWorkerFactor 32
CustomLog spent.log "%{{local}}p %D"
Header unset Expires
Header set Cache-Control "{control}"
Header set X-Made-For "expr=%{{req_novary:X-Request}}"
Header set X-Made-At "%t"
"""


@dataclass(frozen=True)
class Origin:
    ports: Sequence[int]
    spent_s: Callable[[int], float]  # by port
    checksum_of: Callable[[str], int]  # of the right body for a URL, in no coding


def checksum(body: bytes) -> int:
    """The demo shop's pages end with the time that they were made."""
    return zlib.crc32(body.partition(b"Made by PHP at")[0])


def body_of(page: Page) -> bytes:
    line = f"{page.url}\n".encode()
    return (line * (page.size // len(line) + 1))[:page.size]


def _decoded(body: bytes) -> bytes:
    return gzip.decompress(body) if body.startswith(_GZIP_MARK) else body


class _Application(asyncio.Protocol):
    """Takes as long as a page costs, without using the processor."""

    def __init__(self, pages: Mapping[str, Page], bodies: Mapping[str, bytes], control: str,
                 spent: "Synchronized[float]") -> None:
        self._pages, self._bodies, self._control, self._spent = pages, bodies, control, spent
        self._received = b""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport

    def data_received(self, data: bytes) -> None:
        self._received += data
        if self._received.endswith(b"\r\n\r\n"):
            head, self._received = self._received.decode(), b""
            page = self._pages[head.split(" ", 2)[1]]
            asker = head.partition("X-Request: ")[2].partition("\r")[0]
            self._spent.value += page.cost_us / 1e6
            asyncio.get_running_loop().call_later(page.cost_us / 1e6, self._answer, page, asker)

    def _answer(self, page: Page, asker: str) -> None:
        now = time.time()
        body = self._bodies.get(page.url) or body_of(page)
        coding = _GZIP_HEADERS if body.startswith(_GZIP_MARK) else ""
        self._transport.write(
            f"HTTP/1.1 200 OK\r\nDate: {formatdate(now, usegmt=True)}\r\n"
            f"Content-Type: text/html\r\nContent-Length: {len(body)}\r\n{coding}"
            f"Cache-Control: {self._control if page.cacheable else 'private, no-store'}\r\n"
            f"X-Made-For: {asker}\r\nX-Made-At: t={int(now * 1e6)}\r\n\r\n".encode()
            + body)


async def _serve(listener: socket.socket, make: Callable[[], _Application]) -> None:
    server = await asyncio.get_running_loop().create_server(make, sock=listener, backlog=4096)
    await server.serve_forever()


@contextlib.contextmanager
def simulated(pages: Mapping[str, Page], control: str, count: int,
              given: Mapping[str, bytes] | None = None) -> Iterator[Origin]:
    """`control` is the Cache-Control of the cacheable pages. A URL that has no body in `given`,
    plain or gzipped, gets padding."""
    bodies = given or {}
    forking = multiprocessing.get_context("fork")
    spent: dict[int, Synchronized[float]] = {}
    with contextlib.ExitStack() as cleanup:
        for _ in range(count):
            with socket.create_server((LOOPBACK, 0)) as listener:
                total = cast("Synchronized[float]", forking.Value("d", 0.0))
                spent[listener.getsockname()[1]] = total
                process = forking.Process(target=lambda: asyncio.run(
                    _serve(listener, lambda: _Application(pages, bodies, control, total))))
                process.start()
                cleanup.callback(process.join)
                cleanup.callback(process.kill)
        yield Origin(list(spent), lambda port: spent[port].value, lambda url: checksum(
            _decoded(bodies[url]) if url in bodies else body_of(pages[url])))


@contextlib.contextmanager
def real(config: str, modules: Sequence[str], control: str, count: int) -> Iterator[Origin]:
    """An application under an httpd of its own. The right bodies are fetched from it directly."""
    ports = [free_port() for _ in range(count)]
    listens = "".join(f"Listen {LOOPBACK}:{port}\n" for port in ports)
    config += listens + _REAL_CONFIG.format(control=control)
    with Httpd(config, modules=[*modules, "headers"], workers=64, load_seqcache=False) as httpd:
        def spent_s(port: int) -> float:
            rows = (line.split() for line in (httpd.root / "spent.log").read_text().splitlines())
            return sum(int(taken) for at, taken in rows if int(at) == port) / 1e6

        yield Origin(ports, spent_s,
                     lambda url: checksum(Client(httpd.port).get(url, {"Host": HOST}).body))
