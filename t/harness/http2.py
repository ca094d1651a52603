"""Requests over HTTP/2, for the clients of harness.client."""

import contextlib
import http.client
import socket

import h2.config
import h2.connection
import h2.events

from harness.client import READ_BYTES, Message, Response

_STREAM = 1
_HTTP1_ONLY = ("host", "connection", "transfer-encoding")


def _fields_of(message: Message) -> list[tuple[str, str]]:
    fields = [(name.lower(), value) for name, value in message.fields]
    return [(":method", message.method), (":scheme", "https"), (":path", message.target),
            (":authority", dict(fields)["host"]),
            *(field for field in fields if field[0] not in _HTTP1_ONLY)]


class Http2Exchange:
    """An Exchange on the first stream of a connection. A stream that is reset is incomplete.

    A request with Transfer-Encoding sends its body as it is, with no length.
    """

    def __init__(self, connection: socket.socket, message: Message) -> None:
        self._socket = connection
        self._headers = http.client.HTTPMessage()
        self._status = 0
        self._body = bytearray()
        self._is_over = self._is_complete = False
        self._h2 = h2.connection.H2Connection(
            h2.config.H2Configuration(header_encoding="latin-1", validate_inbound_headers=False))
        self._h2.initiate_connection()
        self._h2.send_headers(_STREAM, _fields_of(message), end_stream=not message.body)
        if message.body:
            self._h2.send_data(_STREAM, message.body, end_stream=True)
        self._socket.sendall(self._h2.data_to_send())

    def read_until(self, marker: bytes) -> bytes:
        while marker not in self._body:
            if self._is_over:
                raise EOFError(f"the stream ended before {marker!r}")
            self._receive()
        return bytes(self._body)

    def finish(self) -> Response:
        with self._socket:
            while not self._is_over:
                self._receive()
            self._h2.close_connection()
            with contextlib.suppress(ConnectionError):
                self._socket.sendall(self._h2.data_to_send())
                while self._socket.recv(READ_BYTES):
                    pass
        return Response(self._status, self._headers, bytes(self._body), self._is_complete)

    def close(self) -> None:
        self._socket.close()

    def _receive(self) -> None:
        data = self._socket.recv(READ_BYTES)
        if not data:
            raise EOFError("the connection closed in mid-stream")
        for event in self._h2.receive_data(data):
            self._take(event)
        self._socket.sendall(self._h2.data_to_send())

    def _take(self, event: h2.events.Event) -> None:
        if isinstance(event, h2.events.ResponseReceived):
            (_, status), *fields = event.headers or []
            self._status = int(status)
            for name, value in fields:
                self._headers[name] = value
        elif isinstance(event, h2.events.DataReceived):
            self._body += event.data or b""
            self._h2.acknowledge_received_data(event.flow_controlled_length or 0, _STREAM)
        elif isinstance(event, h2.events.StreamEnded):
            self._is_over = self._is_complete = True
        elif isinstance(event, h2.events.StreamReset):
            self._is_over = True
