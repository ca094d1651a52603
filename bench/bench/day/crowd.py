"""Makes the day's visits to one server. Each has its own address, connection and cookies."""

import asyncio
import gzip
import re
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from urllib.parse import urlencode

from bench.day.catalogue import HOST
from bench.day.plan import ANALYTICS_COOKIES, CHECKOUT_FORM, Step, Visit
from bench.day.recordings import Asked, digest
from bench.visitors import read_body
from harness.process import LOOPBACK
from harness.woocommerce import address_of

_BUFFER_BYTES = 2**20
_NONCE = "woocommerce-process-checkout-nonce"


class Answer(NamedTuple):
    asked: Asked
    is_robots: bool
    asked_at: float
    wait_s: float
    status: int  # 0 if it broke off
    digest: tuple[int, int] = (0, 0)
    made: tuple[float, ...] = ()  # when the application began and ended
    cache_status: str = ""


def asked_for(target: str, cookies: Mapping[str, str], step: str, is_get: bool) -> Asked:
    own = "; ".join(sorted(f"{name}={value}" for name, value in cookies.items()
                           if name not in ANALYTICS_COOKIES))
    return Asked(target, own, step if own or not is_get else "")


class _Browser:
    def __init__(self, port: int, number: int, visit: Visit) -> None:
        self._port, self._number, self._visit = port, number, visit
        self._cookies = {name: f"GA1.1.{number}" for name in ANALYTICS_COOKIES
                         if visit.has_analytics}
        self._connection: tuple[asyncio.StreamReader, asyncio.StreamWriter] | None = None
        self._page = b""

    async def browse(self, start: float) -> list[Answer]:
        answers = []
        for place, step in enumerate(self._visit.steps):
            await asyncio.sleep(start + step.at_s - time.monotonic())
            answers.append(await self._ask(step, f"{self._number}.{place}"))
        self._disconnect()
        return answers

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection[1].close()
            self._connection = None

    def _form(self, step: Step) -> Mapping[str, str] | None:
        if step.target != CHECKOUT_FORM:
            return step.form
        nonce = re.search(f'name="{_NONCE}" value="(.*?)"'.encode(), self._page)
        return {_NONCE: nonce[1].decode() if nonce else "", "payment_method": "cod",
                **{f"billing_{name}": value for name, value in address_of("Ann").items()}}

    def _request(self, step: Step, name: str) -> bytes:
        headers = {"Host": HOST, **self._visit.headers, "X-Step": name}
        if self._cookies:
            headers["Cookie"] = "; ".join(map("=".join, self._cookies.items()))
        body = urlencode(self._form(step) or {})
        if body:
            headers |= {"Content-Type": "application/x-www-form-urlencoded",
                        "Content-Length": str(len(body)), "X-Ordered": str(step.ordered)}
        lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
        return f"{'POST' if body else 'GET'} {step.target} HTTP/1.1\r\n{lines}\r\n{body}".encode()

    async def _exchange(self, request: bytes) -> tuple[int, list[tuple[str, str]], bytes]:
        if self._connection is None or self._connection[0].at_eof():
            self._disconnect()
            address = f"127.1.{self._number // 250 % 250}.{self._number % 250 + 1}"
            self._connection = await asyncio.open_connection(
                LOOPBACK, self._port, local_addr=(address, 0), limit=_BUFFER_BYTES)
        reader, writer = self._connection
        writer.write(request)
        status, *lines = (await reader.readuntil(b"\r\n\r\n")).decode().split("\r\n")
        fields = [(name.lower(), value) for name, _, value in
                  (line.partition(": ") for line in lines)]
        return int(status.split()[1]), fields, await read_body(reader, dict(fields))

    async def _ask(self, step: Step, name: str) -> Answer:
        asked = asked_for(step.target, self._cookies, name, step.form is None)
        request, start = self._request(step, name), time.monotonic()
        try:
            status, fields, body = await self._exchange(request)
        except (OSError, EOFError, ValueError):
            self._disconnect()
            return Answer(asked, self._visit.is_robot, start, time.monotonic() - start, 0)
        wait_s, headers = time.monotonic() - start, dict(fields)
        for field, value in fields:
            if field == "set-cookie":
                self._set_cookie(value)
        if headers.get("connection") == "close":
            self._disconnect()
        self._page = gzip.decompress(body) if headers.get("content-encoding") == "gzip" else body
        return Answer(asked, self._visit.is_robot, start, wait_s, status, digest(self._page),
                      tuple(map(float, headers.get("x-made", "").split())),
                      headers.get("cache-status", ""))

    def _set_cookie(self, field: str) -> None:
        name, _, value = field.partition(";")[0].partition("=")
        if "Max-Age=0" in field:
            self._cookies.pop(name, None)
        elif "path=/wp-" not in field:
            self._cookies[name] = value


async def _browse_all(port: int, visits: Sequence[Visit], start: float) -> list[Answer]:
    running = []
    for number, visit in sorted(enumerate(visits), key=lambda each: each[1].steps[0].at_s):
        await asyncio.sleep(start + visit.steps[0].at_s - time.monotonic())
        running.append(asyncio.create_task(_Browser(port, number, visit).browse(start)))
    return [answer for each in running for answer in await each]


def browse(port: int, visits: Sequence[Visit], start: float) -> list[Answer]:
    """`start` is a moment of time.monotonic()."""
    return asyncio.run(_browse_all(port, visits, start))
