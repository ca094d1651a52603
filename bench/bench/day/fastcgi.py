"""Both ends of FastCGI, with one request at a time on a connection."""

import asyncio
import struct
from collections.abc import Iterator, Mapping
from typing import NamedTuple

_BEGIN, _END, _PARAMS, _STDIN, _STDOUT, _STDERR = 1, 3, 4, 5, 6, 7
_HEAD = struct.Struct(">BBHHBx")
_RESPONDER = struct.pack(">H6x", 1)
_LONGEST_RECORD = 2**16 - 8


class Request(NamedTuple):
    variables: Mapping[str, str]
    body: bytes = b""


def _record(kind: int, content: bytes = b"") -> bytes:
    return _HEAD.pack(1, kind, 1, len(content), 0) + content


def _stream(kind: int, content: bytes) -> bytes:
    return b"".join(_record(kind, content[start:start + _LONGEST_RECORD])
                    for start in range(0, len(content), _LONGEST_RECORD)) + _record(kind)


async def _read_record(reader: asyncio.StreamReader) -> tuple[int, bytes]:
    _, kind, _, length, padding = _HEAD.unpack(await reader.readexactly(_HEAD.size))
    return kind, (await reader.readexactly(length + padding))[:length]


def _pairs(data: bytes) -> Iterator[tuple[str, str]]:
    at = 0
    while at < len(data):
        lengths = []
        for _ in range(2):
            width = 4 if data[at] & 0x80 else 1
            lengths.append(int.from_bytes(data[at:at + width], "big") & 0x7fffffff)
            at += width
        middle, end = at + lengths[0], at + sum(lengths)
        yield data[at:middle].decode("latin-1"), data[middle:end].decode("latin-1")
        at = end


async def read_request(reader: asyncio.StreamReader) -> Request:
    streams = {_BEGIN: b"", _PARAMS: b"", _STDIN: b""}
    while (record := await _read_record(reader)) != (_STDIN, b""):
        streams[record[0]] += record[1]
    return Request(dict(_pairs(streams[_PARAMS])), streams[_STDIN])


def answer(output: bytes) -> bytes:
    return _stream(_STDOUT, output) + _record(_END, bytes(8))


async def ask(socket_path: str, request: Request) -> tuple[bytes, bytes]:
    """Returns the script's output and its errors."""
    pairs = b"".join(struct.pack(">II", len(name) | 2**31, len(value) | 2**31)
                     + (name + value).encode("latin-1")
                     for name, value in request.variables.items())
    reader, writer = await asyncio.open_unix_connection(socket_path)
    writer.write(_record(_BEGIN, _RESPONDER) + _stream(_PARAMS, pairs)
                 + _stream(_STDIN, request.body))
    streams = {_STDOUT: b"", _STDERR: b""}
    while (record := await _read_record(reader))[0] != _END:
        streams[record[0]] += record[1]
    writer.close()
    return streams[_STDOUT], streams[_STDERR]
