"""An HTTP/1 client that sends exactly what it is told to."""

import http.client
import io
import socket
import ssl
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from typing import Protocol, Self, cast
from urllib.parse import urlencode, urlsplit

from harness.process import LOOPBACK, TIMEOUT_S

# Pairs can repeat a name.
Headers = Mapping[str, str] | Iterable[tuple[str, str]]

READ_BYTES = 65536

_CACHE_NAME = "seqcache"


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
    def is_check(self) -> bool:
        """It would have hit, and the audit had the application answer it."""
        return self.detail == "audit"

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


@dataclass(frozen=True)
class Message:
    """A request."""

    method: str
    target: str
    fields: list[tuple[str, str]]
    body: bytes | None = None
    version: str = "HTTP/1.1"

    def encode(self) -> bytes:
        lines = [f"{self.method} {self.target} {self.version}", *map(": ".join, self.fields)]
        return "\r\n".join([*lines, "", ""]).encode("latin-1") + (self.body or b"")


class Exchange(Protocol):
    """One request, sent at once on a connection of its own, and read at the caller's pace."""

    def read_until(self, marker: bytes) -> bytes:
        """Returns all that has arrived by the time that `marker` has."""

    def finish(self) -> Response:
        """Reads until the server closes the connection.

        httpd closes only after its filters and log hooks have run, so by then the page is
        stored, the counters are up to date and the access log has its line.
        """

    def close(self) -> None:
        """Leaves without a word."""


class _Responses:
    """Lets http.client parse one response after another from a stream, which it would close."""

    def __init__(self, stream: io.BufferedIOBase) -> None:
        self.read, self.readline, self.flush = stream.read, stream.readline, stream.flush

    def makefile(self, _mode: str) -> Self:
        return self

    def close(self) -> None:
        pass

    def next(self, method: str) -> Response:
        parser = http.client.HTTPResponse(cast(socket.socket, self), method=method)
        parser.begin()
        try:
            return Response(parser.status, parser.msg, parser.read())
        except http.client.IncompleteRead as cut:
            return Response(parser.status, parser.msg, cut.partial, is_complete=False)


class Http1Exchange:
    def __init__(self, connection: socket.socket, message: Message) -> None:
        self._method = message.method
        self._received = bytearray()
        self._socket = connection
        self._socket.sendall(message.encode())

    def read_until(self, marker: bytes) -> bytes:
        while marker not in self._received:
            if not self._receive():
                raise EOFError(f"the connection closed before {marker!r}")
        return bytes(self._received)

    def finish(self) -> Response:
        with self._socket:
            while self._receive():
                pass
        return _Responses(io.BytesIO(self._received)).next(self._method)

    def close(self) -> None:
        self._socket.close()

    def _receive(self) -> bool:
        data = self._socket.recv(READ_BYTES)
        self._received += data
        return bool(data)


# Sends a request on a new connection.
Speaker = Callable[[socket.socket, Message], Exchange]


class Client:
    """Talks to one loopback port, keeps no state and follows no redirect.

    A target goes into the request line unchanged. Host, Connection and Content-Length are
    added unless the caller gives them.
    """

    def __init__(self, server: int | str, headers: Headers = (), *,
                 tls: ssl.SSLContext | None = None, speaker: Speaker = Http1Exchange) -> None:
        """`server` is a port, or a URL that has one. `headers` go with every request."""
        port = server if isinstance(server, int) else urlsplit(server).port
        if port is None:
            raise ValueError(f"{server} names no port")
        self.port = port
        self._headers = header_pairs(headers)
        self._tls = tls
        self._speaker = speaker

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
        return self._speaker(self._connect(), message).finish()

    def begin(self, target: str, headers: Headers = (),
              receive_buffer: int | None = None) -> Exchange:
        """Sends a GET without waiting for its answer."""
        return self._speaker(self._connect(receive_buffer), self._message("GET", target, headers))

    def _connect(self, receive_buffer: int | None = None) -> socket.socket:
        connection = socket.socket()
        connection.settimeout(TIMEOUT_S)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if receive_buffer is not None:
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
        try:
            connection.connect((LOOPBACK, self.port))
            if self._tls is None:
                return connection
            return self._tls.wrap_socket(connection, server_hostname="localhost")
        except OSError:
            connection.close()
            raise

    def _standing_headers(self) -> list[tuple[str, str]]:
        return [("Host", f"{LOOPBACK}:{self.port}"), ("Connection", "close"), *self._headers]

    def _message(self, method: str, target: str, headers: Headers, body: bytes | None = None,
                 version: str = "HTTP/1.1") -> Message:
        given = header_pairs(headers)
        standing = dict(self._standing_headers())
        names = {name.lower() for name, _ in given}
        if body is not None and "transfer-encoding" not in names:
            standing["Content-Length"] = str(len(body))
        fields = [pair for pair in standing.items() if pair[0].lower() not in names] + given
        return Message(method, target, fields, body, version)


class KeptConnection(Client):
    """Sends all its requests over one HTTP/1 connection, which the end of `with` closes.

    A response may arrive before httpd has logged it.
    """

    def __init__(self, server: int | str, *, tls: ssl.SSLContext | None = None) -> None:
        super().__init__(server, {"Connection": "keep-alive"}, tls=tls)
        self._socket = self._connect()
        self._stream = self._socket.makefile("rb")
        self._responses = _Responses(self._stream)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self._stream.close()
        self._socket.close()

    def request(self, method: str, target: str, headers: Headers = (),
                body: bytes | None = None, version: str = "HTTP/1.1") -> Response:
        self._socket.sendall(self._message(method, target, headers, body, version).encode())
        return self._responses.next(method)

    def pipeline(self, targets: Sequence[str]) -> list[Response]:
        """Sends a GET for each target before it reads the first response."""
        self._socket.sendall(b"".join(self._message("GET", each, ()).encode() for each in targets))
        return [self._responses.next("GET") for _ in targets]


class Visitor(Client):
    """A client with a cookie jar. Every cookie goes to every path."""

    def __init__(self, server: int | str, headers: Headers = (),
                 cookies: Mapping[str, str] | None = None, *,
                 tls: ssl.SSLContext | None = None, speaker: Speaker = Http1Exchange) -> None:
        super().__init__(server, headers, tls=tls, speaker=speaker)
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
