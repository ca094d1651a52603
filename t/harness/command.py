"""The seqcache command, and the logs and traces that tests give it."""

import json
import os
import re
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from harness.httpd import CHECKOUT

PATIENCE_SECONDS = 120
START = 1_700_000_000
TRACE_HEADER = "time_ms\tsession\turl\tbytes\tcost_us\tcacheable\n"
DETECTED = re.compile(r"^seqcache: detected in .*\n", re.MULTILINE)
COMBINED = '%h %l %u %t "%r" %>s %b "%{Referer}i" "%{User-Agent}i"'


def command_path() -> Path:
    default = CHECKOUT / "build/out/release/seqcache"
    return Path(os.environ.get("SEQCACHE_COMMAND", default)).resolve()


def common_line(url: str, second: int = 0, client: str = "192.0.2.1", method: str = "GET",
                status: int = 200, size: int | str = 1000) -> str:
    stamp = time.strftime("%d/%b/%Y:%H:%M:%S +0000", time.gmtime(START + second))
    return f'{client} - - [{stamp}] "{method} {url} HTTP/1.1" {status} {size}\n'


def line(url: str, second: int = 0, agent: str = "Browser", more: str = "", **fields: Any) -> str:
    """A line of a combined log, with `more` as further fields."""
    tail = f' "-" "{agent}" {more}'.rstrip()
    return common_line(url, second, **fields).rstrip() + tail + "\n"


def visit(*urls: str, start: int = 0, **fields: Any) -> str:
    """Lines a second apart."""
    return "".join(line(url, start + i, **fields) for i, url in enumerate(urls))


def row(url: str, time_ms: int = 0, session: int = 1, size: int = 1000, cost_us: int = 1000,
        cacheable: bool = True) -> str:
    return f"{time_ms}\t{session}\t{url}\t{size}\t{cost_us}\t{int(cacheable)}\n"


def trace(urls: Iterable[str], **fields: Any) -> str:
    """Rows a second apart."""
    return TRACE_HEADER + "".join(row(url, 1000 * i, **fields) for i, url in enumerate(urls))


class Command:
    """Runs in a folder of its own. Output that is not valid UTF-8 fails the test."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notices = ""
        self.detected = ""  # the notices that name a format, which are not among the others

    def write(self, content: str | bytes, name: str = "access.log") -> str:
        data = content.encode() if isinstance(content, str) else content
        (self.folder / name).write_bytes(data)
        return name

    def run(self, *words: str, status: int = 0, stdin: bytes = b"", **options: Any) -> str:
        options.setdefault("stdout", subprocess.PIPE)
        options.setdefault("stderr", subprocess.PIPE)
        done = subprocess.run([command_path(), *words], input=stdin, cwd=self.folder,
                              timeout=PATIENCE_SECONDS, check=False, **options)
        said = (done.stderr or b"").decode()
        self.detected = "".join(DETECTED.findall(said))
        self.notices = DETECTED.sub("", said)
        assert done.returncode == status, self.notices
        return str((done.stdout or b"").decode())

    def refusal(self, *words: str, status: int) -> str:
        assert self.run(*words, status=status) == ""
        return self.notices

    def json(self, *words: str, **options: Any) -> Any:
        return json.loads(self.run(*words, "--json", **options))

    def mine(self, content: str | bytes, *words: str) -> Any:
        return self.json("mine", self.write(content), *words)

    def transitions(self, content: str | bytes, *words: str) -> Any:
        return self.mine(content, *words)["tg"]["1"]

    def lru(self, content: str | bytes, *words: str) -> Any:
        [result] = self.json("replay", "--policy", "lru", self.write(content), *words)
        return result
