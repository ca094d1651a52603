"""A TCP proxy on loopback that makes a server seem far away."""

import asyncio
import contextlib
import socket
import threading

from harness.process import LOOPBACK

_READ_BYTES = 65536


class DelayingProxy:
    """Bytes take half a round trip each way, and a new connection takes a whole one first.

    It limits no bandwidth. `downloaded` counts the bytes from the server.
    """

    def __init__(self, server_port: int, round_trip_s: float) -> None:
        self.downloaded = 0
        self._server_port, self._round_trip_s = server_port, round_trip_s
        listener = socket.create_server((LOOPBACK, 0))
        self.port: int = listener.getsockname()[1]
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(listener)))
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()

    async def _serve(self, listener: socket.socket) -> None:
        server = await asyncio.start_server(self._connect, sock=listener)
        await asyncio.to_thread(self._stopping.wait)
        server.close()

    async def _connect(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError, asyncio.CancelledError):
            await asyncio.sleep(self._round_trip_s)
            answers, requests = await asyncio.open_connection(LOOPBACK, self._server_port)
            with contextlib.closing(requests):
                await asyncio.gather(self._carry(reader, requests, is_download=False),
                                     self._carry(answers, writer, is_download=True))

    async def _carry(self, source: asyncio.StreamReader, sink: asyncio.StreamWriter,
                     is_download: bool) -> None:
        one_way_s = self._round_trip_s / 2
        while data := await source.read(_READ_BYTES):
            self.downloaded += len(data) if is_download else 0
            asyncio.get_running_loop().call_later(one_way_s, _deliver, sink, data)
        await asyncio.sleep(one_way_s)
        sink.close()


def _deliver(sink: asyncio.StreamWriter, data: bytes) -> None:
    if not sink.is_closing():
        sink.write(data)
