"""An HTTP/1 client that sends exactly what it is told to."""

import http.client
import io
import socket
import ssl
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import cast
from urllib.parse import urlencode, urlsplit

from harness.process import LOOPBACK, TIMEOUT_S

# Pairs can repeat a name.
Headers = Mapping[str, str] | Iterable[tuple[str, str]]

_CACHE_NAME = "seqcache"
_READ_BYTES = 65536


def header_pairs(headers: Headers) -> list[tuple[str, str]]:
    return list(headers.items() if isinstance(headers, Mapping) else headers)


def parse_cache_status(field: str) -> dict[str, str]:
    """This cache's parameters in a Cache-Status field. A flag such as `hit` maps to ""."""
    for member in field.split(","):
        name, *parameters = (part.strip() for part in member.split(";"))
        if name == _CACHE_NAME:
            return {key: value for key, _, value in (p.partition("=") for p in parameters)}
    return {}


@dataclass(frozen=True, repr=False)
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes
    # False when the body ended before its Content-Length or its last chunk.
    is_complete: bool = True

    def __repr__(self) -> str:
        return f"<{self.status} [{self.headers['Cache-Status']}] {self.body[:80]!r}>"

    @property
    def text(self) -> str:
        return self.body.decode(errors="replace")

    def header_values(self, name: str) -> list[str]:
        return self.headers.get_all(name) or []

    @property
    def cache_status(self) -> dict[str, str]:
        return parse_cache_status(", ".join(self.header_values("Cache-Status")))

    @property
    def is_hit(self) -> bool:
        return "hit" in self.cache_status

    @property
    def is_stored(self) -> bool:
        """The headers qualified. Whether the body did is known only to the access log."""
        return "stored" in self.cache_status

    @property
    def forward(self) -> str | None:
        return self.cache_status.get("fwd")

    @property
    def detail(self) -> str | None:
        return self.cache_status.get("detail")

    @property
    def ttl(self) -> int:
        return int(self.cache_status["ttl"])


class _Recording:
    """Lets http.client parse bytes that have been received already."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def makefile(self, _mode: str) -> io.BytesIO:
        return io.BytesIO(self._data)


class Exchange:
    """One request, sent at once on a connection of its own, and read at the caller's pace."""

    def __init__(self, port: int, message: bytes, receive_buffer: int | None = None,
                 tls: ssl.SSLContext | None = None) -> None:
        self._method = message.partition(b" ")[0].decode()
        self._received = bytearray()
        self._socket = socket.socket()
        self._socket.settimeout(TIMEOUT_S)
        if receive_buffer is not None:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        try:
            self._socket.connect((LOOPBACK, port))
            if tls is not None:
                self._socket = tls.wrap_socket(self._socket, server_hostname="localhost")
            self._socket.sendall(message)
        except OSError:
            self.close()
            raise

    def read_until(self, marker: bytes) -> bytes:
        """Returns all that has arrived by the time that `marker` has."""
        while marker not in self._received:
            if not self._receive():
                raise EOFError(f"the connection closed before {marker!r}")
        return bytes(self._received)

    def finish(self) -> Response:
        """Reads until the server closes the connection.

        httpd closes only after its filters and log hooks have run, so by then the page is
        stored, the counters are up to date and the access log has its line.
        """
        with self._socket:
            while self._receive():
                pass
        recording = cast(socket.socket, _Recording(bytes(self._received)))
        parser = http.client.HTTPResponse(recording, method=self._method)
        parser.begin()
        try:
            return Response(parser.status, parser.msg, parser.read())
        except http.client.IncompleteRead as cut:
            return Response(parser.status, parser.msg, cut.partial, is_complete=False)

    def close(self) -> None:
        self._socket.close()

    def _receive(self) -> bool:
        data = self._socket.recv(_READ_BYTES)
        self._received += data
        return bool(data)


class Client:
    """Talks to one loopback port, keeps no state and follows no redirect.

    A target goes into the request line unchanged. Host, Connection and Content-Length are
    added unless the caller gives them.
    """

    def __init__(self, server: int | str, headers: Headers = (), *,
                 tls: ssl.SSLContext | None = None) -> None:
        """`server` is a port, or a URL that has one. `headers` go with every request."""
        port = server if isinstance(server, int) else urlsplit(server).port
        if port is None:
            raise ValueError(f"{server} names no port")
        self.port = port
        self._headers = header_pairs(headers)
        self._tls = tls

    def get(self, target: str, headers: Headers = ()) -> Response:
        return self.request("GET", target, headers)

    def head(self, target: str, headers: Headers = ()) -> Response:
        return self.request("HEAD", target, headers)

    def post(self, target: str, form: Mapping[str, str] | None = None,
             headers: Headers = ()) -> Response:
        form_type = ("Content-Type", "application/x-www-form-urlencoded")
        body = urlencode(form or {}).encode()
        return self.request("POST", target, [form_type, *header_pairs(headers)], body)

    def request(self, method: str, target: str, headers: Headers = (),
                body: bytes | None = None, version: str = "HTTP/1.1") -> Response:
        message = self._message(method, target, headers, body, version)
        return Exchange(self.port, message, tls=self._tls).finish()

    def begin(self, target: str, headers: Headers = (),
              receive_buffer: int | None = None) -> Exchange:
        """Sends a GET without waiting for its answer."""
        message = self._message("GET", target, headers, None, "HTTP/1.1")
        return Exchange(self.port, message, receive_buffer, self._tls)

    def _standing_headers(self) -> list[tuple[str, str]]:
        return [("Host", f"{LOOPBACK}:{self.port}"), ("Connection", "close"), *self._headers]

    def _message(self, method: str, target: str, headers: Headers, body: bytes | None,
                 version: str) -> bytes:
        given = header_pairs(headers)
        standing = dict(self._standing_headers())
        names = {name.lower() for name, _ in given}
        if body is not None and "transfer-encoding" not in names:
            standing["Content-Length"] = str(len(body))
        fields = [pair for pair in standing.items() if pair[0].lower() not in names] + given
        lines = [f"{method} {target} {version}", *(f"{name}: {value}" for name, value in fields)]
        return "\r\n".join([*lines, "", ""]).encode("latin-1") + (body or b"")


class Visitor(Client):
    """A client with a cookie jar. Every cookie goes to every path."""

    def __init__(self, server: int | str, headers: Headers = (),
                 cookies: Mapping[str, str] | None = None) -> None:
        super().__init__(server, headers)
        self.cookies = dict(cookies or {})

    def request(self, method: str, target: str, headers: Headers = (),
                body: bytes | None = None, version: str = "HTTP/1.1") -> Response:
        response = super().request(method, target, headers, body, version)
        for field in response.header_values("Set-Cookie"):
            self._accept_cookie(field)
        return response

    def _standing_headers(self) -> list[tuple[str, str]]:
        headers = super()._standing_headers()
        if self.cookies:
            headers.append(("Cookie", "; ".join(map("=".join, self.cookies.items()))))
        return headers

    def _accept_cookie(self, field: str) -> None:
        name, _, value = field.partition(";")[0].strip().partition("=")
        if _deletes_cookie(field):
            self.cookies.pop(name, None)
        else:
            self.cookies[name] = value


def _deletes_cookie(field: str) -> bool:
    parts = (part.strip().partition("=") for part in field.split(";")[1:])
    attributes = {name.lower(): value for name, _, value in parts}
    if "max-age" in attributes:
        return int(attributes["max-age"]) <= 0
    expires = parsedate_tz(attributes.get("expires"))
    return expires is not None and mktime_tz(expires) <= time.time()
