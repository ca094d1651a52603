"""A private redis-server, and a line to it that can be cut."""

import contextlib
import math
import re
import shutil
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from harness.bundles import bundled
from harness.httpd import CHECKOUT
from harness.process import LOOPBACK, TIMEOUT_S, Daemon, free_port, scratch_dir

_RELAYED_AT_ONCE = 65536


def find_valkey() -> Path | None:
    """The system's, or the one that `build/test --slow` gets."""
    program = shutil.which("valkey-server") or shutil.which(
        "valkey-server", path=CHECKOUT / "build/out/packages/valkey/bin")
    return Path(program) if program else None


class Redis:
    """`with` starts it. It saves nothing unless it is told to SAVE. `options` are its flags."""

    def __init__(self, *options: str, password: str | None = None,
                 program: Path | None = None) -> None:
        self._program = program
        self.root = scratch_dir()
        self.port = free_port()
        self.url = f"redis://{LOOPBACK}:{self.port}"
        self.socket = self.root / "redis.sock"
        self.password = password
        self._options = options

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self.kill()
        shutil.rmtree(self.root, ignore_errors=True)

    def start(self, *options: str, answer: bytes = b"PONG") -> None:
        # Debian's one program is the server when it is called by that name.
        program = self._program or self.root / "redis-server"
        if not program.exists():
            program.symlink_to(bundled("redis", "usr/bin/redis-check-rdb"))
        self.daemon = Daemon(
            [program, "--bind", LOOPBACK, "--port", str(self.port), "--dir", self.root,
             "--save", "", "--unixsocket", self.socket, "--unixsocketperm", "777",
             "--requirepass", self.password or "", *self._options, *options],
            self.root / "output.log")
        self.daemon.wait_until(lambda: self._run("PING").stdout.startswith(answer),
                               "Redis to answer")

    def kill(self) -> None:
        self.daemon.stop(signal.SIGKILL)

    @contextlib.contextmanager
    def frozen(self) -> Iterator[None]:
        self.daemon.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.daemon.send_signal(signal.SIGCONT)

    def ask(self, *words: str) -> str:
        """The reply as redis-cli prints it, an item on each line."""
        return self._checked(*words).decode().strip()

    def client(self, *words: str) -> subprocess.Popen[str]:
        """A redis-cli that is not waited for. Without `words` it reads commands from its input."""
        return subprocess.Popen([bundled("redis", "usr/bin/redis-cli"), "-s", self.socket, *words],
                                stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True)

    def get(self, key: str) -> bytes:
        return self._checked("GET", key).removesuffix(b"\n")

    def set(self, key: str, value: bytes) -> None:
        self._checked("-x", "SET", key, last=value)

    def keys(self, pattern: str = "*") -> list[str]:
        return sorted(self.ask("KEYS", pattern).split())

    def figure(self, name: str) -> float:
        """From INFO."""
        return float(re.findall(rf"^{name}:([\d.]+)", self.ask("INFO"), re.MULTILINE)[0])

    def _checked(self, *words: str, last: bytes = b"") -> bytes:
        result = self._run("-e", *words, last=last)
        if result.returncode != 0:
            raise RuntimeError(f"Redis answered {words} with {result.stdout + result.stderr!r}")
        return result.stdout

    def _run(self, *words: str, last: bytes = b"") -> subprocess.CompletedProcess[bytes]:
        command: list[str | Path] = [bundled("redis", "usr/bin/redis-cli"), "-s", self.socket]
        environment: dict[str, str] = {"REDISCLI_AUTH": self.password} if self.password else {}
        return subprocess.run([*command, "--raw", *words], input=last, capture_output=True,
                              timeout=TIMEOUT_S, env=environment)


class Line:
    """Relays connections to a loopback port. While it is cut, it hangs up on all."""

    def __init__(self, port: int, bytes_per_second: float = math.inf) -> None:
        self._speed = bytes_per_second
        self._target = (LOOPBACK, port)
        self._lock = threading.Lock()
        self._ends: list[socket.socket] = []
        self._dropped: set[socket.socket] = set()
        self.is_cut = False
        self._listener = socket.create_server((LOOPBACK, 0))
        self.url = f"redis://{LOOPBACK}:{self._listener.getsockname()[1]}"
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def cut(self) -> None:
        with self._lock:
            self.is_cut = True
            for end in self._ends:
                _hang_up(end)
            self._ends.clear()

    def drop(self) -> None:
        """The connections that it has now pass nothing on any more, and are not told."""
        with self._lock:
            self._dropped.update(self._ends)

    def mend(self, port: int | None = None) -> None:
        """With a `port`, new connections lead there."""
        self._target = (LOOPBACK, port or self._target[1])
        self.is_cut = False

    def close(self) -> None:
        self.cut()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._acceptor.join()
        self._listener.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                self._connect(self._listener.accept()[0])

    def _connect(self, near: socket.socket) -> None:
        far = socket.socket()
        with self._lock:
            if self.is_cut or far.connect_ex(self._target) != 0:
                near.close()
                far.close()
                return
            self._ends += [near, far]
        threading.Thread(target=_relay, args=(near, far, self._speed, self._dropped),
                         daemon=True).start()


def _hang_up(end: socket.socket) -> None:
    with contextlib.suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)


def _relay(near: socket.socket, far: socket.socket, speed: float,
           dropped: set[socket.socket]) -> None:
    with near, far:
        back = threading.Thread(target=_pass_on, args=(far, near, speed, dropped), daemon=True)
        back.start()
        _pass_on(near, far, speed, dropped)
        back.join()


def _pass_on(source: socket.socket, sink: socket.socket, speed: float,
             dropped: set[socket.socket]) -> None:
    with contextlib.suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data := source.recv(_RELAYED_AT_ONCE):
            time.sleep(len(data) / speed)
            if source not in dropped:
                sink.sendall(data)
    _hang_up(sink)
