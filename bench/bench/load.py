"""Load from wrk on one core, on servers that are held to another."""

import contextlib
import json
import math
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

from bench.contestants import Constant, Server, Standalone, cpu_seconds, on_core
from bench.origins import HOST
from harness.client import Client, Response
from harness.httpd import CHECKOUT
from harness.process import LOOPBACK

SIZES = (2048, 16384, 131072)

_SCRIPT = Path(__file__).with_name("pages.lua")
_RECORD_TEXT = "A sentence. " * 80
_CHECKED_PAGES = 50
_LONGEST_FILL_S = 3600

_STATIC = """\
server {{
    listen {address}:{port};
    root .;
    etag off;
    open_file_cache max=8;
    default_type text/html;
    location ~ ^/(\\d+)/private/ {{
        add_header Cache-Control private;
        try_files /$1 =404;
    }}
    location ~ ^/(\\d+)/ {{
        add_header X-Url $request_uri;
        add_header Cache-Control "public, max-age=86400";
        try_files /$1 =404;
    }}
    location ~ ^/records/g/(\\d+) {{
        default_type application/json;
        add_header Cache-Control "public, max-age=86400";
        try_files /list$1 =404;
    }}
    location ~ ^/record/g/(\\d+) {{
        default_type application/json;
        add_header Cache-Control "public, max-age=86400";
        return 200 '{{"id":$1,"text":"{text}"}}';
    }}
    location = /count {{ stub_status; }}
}}
"""

S = TypeVar("S", bound=Server)


class Pace(NamedTuple):
    rounds: int
    seconds: float  # of each run


def _body(size: int) -> bytes:
    """Real markup, since a cache may search it."""
    templates = sorted((CHECKOUT / "demo/shop/php/templates").iterdir())
    text = b"".join(path.read_bytes() for path in templates)
    return (text * (size // len(text) + 1))[:size]


class Static(Standalone):
    """A quick origin. /N/… is a page of N bytes, and /N/private/… one that may not be stored.

    /record/g/N is a record in JSON, and /records/g/N a list of some of the first `records`.
    """

    name = "the origin"
    RECORDS_PER_LIST = 100

    def __init__(self, records: int = 0) -> None:
        super().__init__()
        for first in range(0, records, self.RECORDS_PER_LIST):
            path = self.root / f"list{first // self.RECORDS_PER_LIST}"
            path.write_text(json.dumps([{"id": first + each, "text": _RECORD_TEXT}
                                        for each in range(self.RECORDS_PER_LIST)]))
            path.chmod(0o644)
        for size in SIZES:
            (self.root / str(size)).write_bytes(_body(size))
            (self.root / str(size)).chmod(0o644)
        with on_core(-1):
            self._run_nginx(_STATIC.format(address=LOOPBACK, port=self.port, text=_RECORD_TEXT))

    def requests(self) -> int:
        """This one included."""
        return int(Client(self.port).get("/count").text.splitlines()[2].split()[2])


@dataclass(frozen=True)
class Traffic:
    prefix: str
    pages: int  # 0 for pages that are never asked for twice
    connections: int = 16
    sessions: int = 100
    routes: int = 1
    pause_ms: int = 0
    takes_gzip: bool = False

    def url(self, page: int) -> str:
        route = "".join(chr(ord("g") + int(digit)) for digit in str(page % self.routes))
        return f"{self.prefix}{route}/{page}"


class Measure(NamedTuple):
    requests: int
    per_second: float
    cpu_us: float  # of all the server's processes, for each request


@contextlib.contextmanager
def started(make: Callable[[], S]) -> Iterator[S]:
    with on_core(0):
        server = make()
    with contextlib.closing(server):
        yield server


def _wrk(server: Server, traffic: Traffic, seconds: float, order: str = "random") -> str:
    """wrk takes only whole seconds, but also ends well at an interrupt."""
    arguments = (traffic.prefix, traffic.pages, traffic.sessions, traffic.routes, traffic.pause_ms)
    command = ["wrk", "-t1", f"-c{traffic.connections}", f"-d{math.ceil(seconds)}s", "--timeout",
               "60s", "-s", str(_SCRIPT), f"http://{LOOPBACK}:{server.port}", "--",
               *map(str, arguments), order, "gzip" if traffic.takes_gzip else "plain"]
    with on_core(-1), subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as wrk:
        assert wrk.stdout is not None
        if seconds % 1 and wrk.stdout.readline():
            time.sleep(seconds)
            wrk.send_signal(signal.SIGINT)
        output = wrk.stdout.read()
    if wrk.returncode != 0:
        raise RuntimeError(f"wrk ended with status {wrk.returncode}:\n{output}")
    return output


def fill(server: Server, traffic: Traffic) -> None:
    """Asks for each page."""
    _wrk(server, replace(traffic, connections=8, pause_ms=0), _LONGEST_FILL_S, "each")


def _is_right(server: Server, url: str, size: int, response: Response) -> bool:
    if isinstance(server, Constant):
        return len(response.body) == size
    return response.body == _body(size) and response.headers["X-Url"] == url


def check(server: Server, traffic: Traffic) -> None:
    size = int(traffic.prefix.split("/")[1])
    for page in range(0, traffic.pages, max(traffic.pages // _CHECKED_PAGES, 1)):
        url = traffic.url(page)
        response = Client(server.port).get(url, {"Host": HOST})
        if not _is_right(server, url, size, response):
            raise RuntimeError(f"{server.name} answered {url} with {response}")


def run(server: Server, traffic: Traffic, seconds: float) -> Measure:
    pids = server.pids()
    before = cpu_seconds(pids)
    output = _wrk(server, traffic, seconds)
    used = cpu_seconds(pids) - before
    requests, microseconds, errors = map(int, output.rpartition("result ")[2].split())
    if errors or not requests:
        raise RuntimeError(f"{server.name} failed under load:\n{output}")
    return Measure(requests, requests / microseconds * 1e6, used / requests * 1e6)


def alternate(runs: Sequence[Callable[[int], Measure]], rounds: int) -> list[list[Measure]]:
    """Each round begins with another. A run is told the number of its round."""
    measures: list[list[Measure]] = [[] for _ in runs]
    for turn in range(rounds):
        for offset in range(len(runs)):
            index = (turn + offset) % len(runs)
            measures[index].append(runs[index](turn))
    return measures
