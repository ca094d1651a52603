"""Ports, folders and background processes for private servers."""

import contextlib
import os
import pwd
import signal
import socket
import subprocess
import tempfile
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

LOOPBACK = "127.0.0.1"
TIMEOUT_S = 20.0

_FIRST_POLL_S = 0.002
_LONGEST_POLL_S = 0.05
_MAX_RESERVATIONS = 64

_reservations: deque[socket.socket] = deque()

T = TypeVar("T")


def free_port() -> int:
    """Reserves a loopback port for a server that binds with SO_REUSEADDR.

    The port stays bound here, without listening, so the kernel gives it to no other test
    process and to no outgoing connection before the server has started.
    """
    reservation = socket.socket()
    reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    reservation.bind((LOOPBACK, 0))
    _reservations.append(reservation)
    if len(_reservations) > _MAX_RESERVATIONS:
        _reservations.popleft().close()
    return int(reservation.getsockname()[1])


def scratch_dir(prefix: str = "sc-") -> Path:
    """Makes a folder that any user can enter. The caller removes it.

    It lies outside the checkout, which a server's user may be unable to read, and its name is
    short enough for the path of a Unix socket.
    """
    path = Path(tempfile.mkdtemp(prefix=prefix))
    path.chmod(0o755)
    return path


def server_user() -> pwd.struct_passwd:
    """The account that serves requests: the caller's own, unless that is root."""
    if os.geteuid() == 0:
        return pwd.getpwnam("nobody")
    return pwd.getpwuid(os.geteuid())


def wait_until(condition: Callable[[], T | None], what: str, timeout: float = TIMEOUT_S) -> T:
    """Polls `condition` and returns its first true value, or raises TimeoutError."""
    deadline = time.monotonic() + timeout
    pause = _FIRST_POLL_S
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout:g} s for {what}")
        time.sleep(pause)
        pause = min(pause * 1.2, _LONGEST_POLL_S)
    return value


def process_status(pid: int) -> dict[str, str]:
    """The fields of /proc/PID/status; empty when there is no such process."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except (FileNotFoundError, ProcessLookupError):
        return {}
    return {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}


def is_alive(pid: int) -> bool:
    """False also for a process that has ended and that its parent has not yet reaped."""
    return not process_status(pid).get("State", "X").startswith(("Z", "X"))


def ending_signal(pid: int) -> int:
    """The signal that ended a process which its parent has not yet reaped, or 0."""
    try:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    except OSError:
        return 0
    return os.WTERMSIG(int(fields[-1])) if fields[0] == "Z" else 0


def children_of(parent: int) -> set[int]:
    pids = (int(name) for name in os.listdir("/proc") if name.isdigit())
    return {pid for pid in pids if process_status(pid).get("PPid") == str(parent)}


class Daemon:
    """A command, started at once in a process group of its own, with its output in a file."""

    def __init__(
        self,
        command: Sequence[str | Path],
        output: Path,
        env: Mapping[str, str] | None = None,
    ) -> None:
        """`env` adds to the caller's environment."""
        self._name = Path(command[0]).name
        self._output = output
        self._stopped = False
        with output.open("ab") as sink:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=sink,
                stderr=subprocess.STDOUT,
                env={**os.environ, **(env or {})},
                start_new_session=True,
            )

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def output(self) -> str:
        return self._output.read_text(errors="replace")

    def send_signal(self, number: int) -> None:
        """Signals the first process only, not its group."""
        self._process.send_signal(number)

    def wait_until(self, condition: Callable[[], object], what: str,
                   timeout: float = TIMEOUT_S) -> None:
        """Like wait_until(), but fails at once, with the output, if the process ends."""
        def check() -> object:
            if not self.is_running:
                raise RuntimeError(
                    f"{self._name} ended with status {self._process.returncode} "
                    f"before {what}:\n{self.output()}")
            return condition()

        wait_until(check, what, timeout)

    def terminate(self, number: int = signal.SIGTERM, timeout: float = TIMEOUT_S) -> None:
        """Asks the first process to end and waits for it. What it leaves behind lives on."""
        self.send_signal(number)
        wait_until(lambda: not self.is_running, f"{self._name} to end", timeout)

    def stop(self, number: int = signal.SIGTERM, timeout: float = TIMEOUT_S) -> None:
        """Terminates the process, then kills what is left of its group. May be repeated."""
        if self._stopped:
            return
        self._stopped = True
        try:
            self.terminate(number, timeout)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, signal.SIGKILL)
            self._process.wait()
