"""A scripted HTTP backend that runs in the test's process and records what it is asked."""

import contextlib
import http.client
import io
import socket
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from harness.client import Headers, header_pairs
from harness.process import LOOPBACK, TIMEOUT_S


@dataclass(frozen=True)
class Request:
    method: str
    target: str
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def path(self) -> str:
        return self.target.partition("?")[0]

    @property
    def query(self) -> str:
        return self.target.partition("?")[2]


@dataclass(frozen=True)
class Reply:
    """What to answer.

    Without a body, the page is the target and a serial number, padded to `size` bytes: no two
    are alike, so equal bodies prove a hit. A body of several parts is sent chunked, each part
    as it is yielded; without `chunked` it ends with the connection, or as a Content-Length among
    the headers says. `cut` closes the connection before the body is complete.
    """

    body: str | bytes | Iterable[bytes] | None = None
    status: int = 200
    headers: Headers = ()
    size: int = 0
    delay_s: float = 0
    cut: bool = False
    chunked: bool = True


Script = Callable[[Request], Reply]


def validating(page: Reply, confirmation: Headers = ()) -> Script:
    """Answers 304, with the headers `confirmation`, if the request has `page`'s validator."""
    own = dict(header_pairs(page.headers))
    condition, validator = (("If-None-Match", own["ETag"]) if "ETag" in own
                            else ("If-Modified-Since", own["Last-Modified"]))
    unchanged = Reply(status=http.client.NOT_MODIFIED, headers=confirmation)
    return lambda request: unchanged if request.headers[condition] == validator else page


@contextlib.contextmanager
def held_body(first: bytes, rest: Iterable[bytes]) -> Iterator[Iterable[bytes]]:
    """A body that stops after `first` until the `with` block ends, in whatever way."""
    released = threading.Event()

    def parts() -> Iterator[bytes]:
        yield first
        released.wait()
        yield from rest

    try:
        yield parts()
    finally:
        released.set()


class Application:
    """Listens from the start. A path that has no script gets the default Reply."""

    def __init__(self) -> None:
        self.requests: list[Request] = []
        self._scripts: dict[str, Reply | Script] = {}
        self._lock = threading.Lock()
        self._listener = socket.create_server((LOOPBACK, 0))
        self.url = f"http://{LOOPBACK}:{self._listener.getsockname()[1]}"
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._acceptor.join()
        self._listener.close()

    def on(self, path: str, answer: Reply | Script) -> None:
        """Sets the answer for `path`, whatever the method and the query."""
        self._scripts[path] = answer

    @property
    def targets(self) -> list[str]:
        return [request.target for request in self.requests]

    @property
    def queries(self) -> list[str]:
        return [request.query for request in self.requests]

    @property
    def cookies(self) -> list[str | None]:
        return [request.headers["Cookie"] for request in self.requests]

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                connection, _ = self._listener.accept()
                threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection: socket.socket) -> None:
        connection.settimeout(TIMEOUT_S)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # httpd hangs up when its own client has.
        with connection, connection.makefile("rb") as stream, contextlib.suppress(ConnectionError):
            request = _read_request(stream)
            with self._lock:
                self.requests.append(request)
                serial = len(self.requests)
            answer = self._scripts.get(request.path, Reply())
            reply = answer if isinstance(answer, Reply) else answer(request)
            time.sleep(reply.delay_s)
            for data in _encode(request, reply, serial):
                connection.sendall(data)


def _read_request(stream: io.BufferedReader) -> Request:
    line = stream.readline()
    if not line:
        raise ConnectionAbortedError("no request came")
    method, target, _ = line.decode("latin-1").split()
    headers = http.client.parse_headers(stream)
    if headers["Transfer-Encoding"] != "chunked":
        return Request(method, target, headers, stream.read(int(headers["Content-Length"] or 0)))
    body = b""
    while size := int(stream.readline(), 16):
        body += stream.read(size)
        stream.readline()
    stream.readline()
    return Request(method, target, headers, body)


def _encode(request: Request, reply: Reply, serial: int) -> Iterator[bytes]:
    body = f"{request.target} #{serial}".ljust(reply.size) if reply.body is None else reply.body
    if isinstance(body, str):
        body = body.encode()
    if reply.status in (http.client.NO_CONTENT, http.client.NOT_MODIFIED):
        yield _head(reply)
    elif isinstance(body, bytes):
        head = _head(reply, ("Content-Length", str(len(body))))
        sent = body[:len(body) // 2] if reply.cut else body
        yield head if request.method == "HEAD" else head + sent
    elif reply.chunked:
        yield _head(reply, ("Transfer-Encoding", "chunked"))
        yield from (b"%x\r\n%s\r\n" % (len(part), part) for part in body)
        if not reply.cut:
            yield b"0\r\n\r\n"
    else:
        yield _head(reply)
        yield from body


def _head(reply: Reply, *framing: tuple[str, str]) -> bytes:
    fields = [*header_pairs(reply.headers), *framing]
    names = {name.lower() for name, _ in fields}
    if "connection" not in names:
        fields.append(("Connection", "close"))
    if "content-type" not in names and reply.status != http.client.NOT_MODIFIED:
        fields.append(("Content-Type", "text/html"))
    status_line = f"HTTP/1.1 {reply.status} {http.client.responses.get(reply.status, 'Other')}"
    lines = [status_line, *(f"{name}: {value}" for name, value in fields), "", ""]
    return "\r\n".join(lines).encode("latin-1")
