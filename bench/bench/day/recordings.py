"""WooCommerce's answers, with the time that each took and the prices and stock that it shows."""

import asyncio
import hashlib
import pickle
import re
import time
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from bench.day import catalogue, fastcgi
from bench.day.catalogue import HOST, Catalogue
from harness.upstream import WOOCOMMERCE
from harness.wordpress import WordPress

# By product and "price" or "stock".
Offers = Mapping[tuple[int, str], bytes]

_OFFER = re.compile(rb'class="[^"]*?\bpost(?:id)?-(\d+) |currencySymbol">&#36;</span>([\d.,]+)'
                    rb'|class="stock in-stock">(\d+)')
_FIRST_REQUESTS = 10


class Asked(NamedTuple):
    """All that an answer may depend on, apart from the shop's state."""

    target: str
    cookies: str = ""  # the shop's own
    step: str = ""  # of a visit, if there are cookies or it is no GET


@dataclass(frozen=True)
class Recording:
    head: bytes
    body: bytes
    cost_s: float
    offers: Offers

    @property
    def tags(self) -> frozenset[str]:
        found = re.search(rb"Surrogate-Key: (.*)", self.head)
        return frozenset(found[1].decode().split() if found else ())


def digest(body: bytes) -> tuple[int, int]:
    return len(body), zlib.crc32(body)


def offers_in(body: bytes) -> Offers:
    """A figure belongs to the product that was last named in a class."""
    offers: dict[tuple[int, str], bytes] = {}
    product = 0
    for named, price, stock in _OFFER.findall(body):
        if named:
            product = int(named)
        elif product:
            offers.setdefault((product, "price" if price else "stock"), price or stock)
    return offers


class Php:
    def __init__(self, shop: WordPress) -> None:
        self._docroot = shop.docroot
        self._socket = shop.config.partition("proxy:unix:")[2].partition("|")[0]

    async def ask(self, request: fastcgi.Request) -> Recording:
        start = time.monotonic()
        script = request.variables["SCRIPT_NAME"]
        output, _ = await fastcgi.ask(self._socket, request._replace(variables={
            **request.variables, "SCRIPT_FILENAME": f"{self._docroot}{script}"}))
        cost_s = time.monotonic() - start
        head, _, body = output.partition(b"\r\n\r\n")
        return Recording(head, body, cost_s, offers_in(body))

    async def get(self, path: str) -> Recording:
        """As a guest."""
        return await self.ask(fastcgi.Request({
            "REQUEST_METHOD": "GET", "REQUEST_URI": path, "SCRIPT_NAME": "/index.php",
            "HTTP_HOST": HOST, "SERVER_NAME": HOST, "SERVER_PORT": "80", "REMOTE_ADDR": "127.0.0.1",
            "SERVER_PROTOCOL": "HTTP/1.1"}))


def locations_in(sitemap: bytes) -> list[str]:
    return re.findall(f"<loc>http://{re.escape(HOST)}(.*?)</loc>", sitemap.decode())


async def _record_all(php: Php, goods: Catalogue,
                      announce: Callable[[str], None]) -> dict[Asked, Recording]:
    recordings: dict[Asked, Recording] = {}
    paths = ["/robots.txt", "/wp-sitemap.xml", *goods.lists]
    for path in paths:
        if Asked(path) not in recordings:
            recordings[Asked(path)] = await php.get(path)
            paths += locations_in(recordings[Asked(path)].body)
            if len(recordings) % 500 == 0:
                announce(f"recorded {len(recordings)} pages")
    return recordings


def guest_pages(php: Php, goods: Catalogue, folder: Path,
                announce: Callable[[str], None]) -> dict[Asked, Recording]:
    """Every list and every page of the sitemaps, asked for one at a time. They are kept in the
    folder until the catalogue or the plugin changes."""
    for product in goods.products[:_FIRST_REQUESTS]:
        asyncio.run(php.get(product.url))  # PHP compiles, and WordPress sets itself up
    sources = [Path(catalogue.__file__), catalogue.FUNCTIONS, catalogue.PLUGIN]
    version = hashlib.sha256(b"".join(map(Path.read_bytes, sources)) + WOOCOMMERCE.commit.encode())
    path = folder / f"shop-{len(goods.products)}-{version.hexdigest()[:12]}.pickle"
    if not path.exists():
        recordings = asyncio.run(_record_all(php, goods, announce))
        (partial := path.with_suffix(".partial")).write_bytes(pickle.dumps(recordings))
        partial.rename(path)
    kept: dict[Asked, Recording] = pickle.loads(path.read_bytes())
    return kept
