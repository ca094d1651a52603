"""Stops and kills the children of an httpd, and looks at what that leaves."""

import contextlib
import http.client
import json
import os
import random
import shutil
import signal
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

from harness.client import Client
from harness.httpd import Httpd
from harness.process import children_of, is_alive, process_status, scratch_dir, wait_until
from harness.site import Site

FILES = Path(__file__).with_name("fault_files")

# The moments at which a tripwire acts: a thread has taken a lock while it holds no other, its first
# lock under that one, or a later one. A writer takes a shard's lock to unlink or to link an entry.
OUTER, INNER, LATER = "outer", "inner", "later"

EXPECTED_AFTER_KILLS = [
    r"\[seqcache:warn\].*process died", r"\[proxy(_http)?:error\]",
    "children are killed successively",
    r"\[mpm_\w+:error\].*(MaxRequestWorkers|scoreboard is full)"]


class Tripwire:
    """Compiles tripwire.c, and gives it its orders."""

    def __init__(self) -> None:
        self._folder = scratch_dir()
        self._library = self._folder / "tripwire.so"
        self._triggers = self._folder / "triggers"
        self._triggers.mkdir()
        self._triggers.chmod(0o777)
        subprocess.run(["cc", "-shared", "-fPIC", "-o", self._library, FILES / "tripwire.c",
                        "-ldl"], check=True)

    def close(self) -> None:
        shutil.rmtree(self._folder)

    @contextlib.contextmanager
    def preloaded(self) -> Iterator[None]:
        """An httpd that starts within the `with` block has the tripwire, with no orders yet."""
        for trigger in self._triggers.iterdir():
            trigger.unlink()
        with mock.patch.dict(os.environ, LD_PRELOAD=str(self._library),
                             TRIPWIRE=str(self._triggers)):
            yield

    def kill_at(self, moment: str) -> None:
        """Returns once a process has got there."""
        trigger = self._triggers / f"kill-{moment}"
        trigger.touch()
        wait_until(lambda: not trigger.exists(), f"a process to reach the moment '{moment}'")

    @contextlib.contextmanager
    def frozen(self, site: Site, moment: str, cause: Callable[[], object],
               ending: signal.Signals) -> Iterator[None]:
        """Stops the worker that `cause` leads to a lock, and sends it `ending` after the block."""
        (self._triggers / f"spare-{site.maintenance_pid()}").touch()
        (self._triggers / f"stop-{moment}").touch()
        cause()
        worker = wait_until(lambda: _stopped_child(site.httpd), "a worker to stop")
        try:
            yield
        finally:
            os.kill(worker, ending)
        if ending == signal.SIGKILL:
            wait_until(lambda: _has_no_threads(worker), "the worker to end")


def _has_no_threads(pid: int) -> bool:
    """The first thread can be a zombie while another still holds its locks."""
    return not is_alive(pid) and process_status(pid).get("Threads", "1") == "1"


def _stopped_child(httpd: Httpd) -> int | None:
    return next((pid for pid in living_children(httpd)
                 if process_status(pid).get("State", "").startswith("T")), None)


def living_children(httpd: Httpd) -> list[int]:
    """The kernel's own list, where it has one, is much quicker than a search of all processes."""
    parent = httpd.daemon.pid
    listing = Path(f"/proc/{parent}/task/{parent}/children")
    children = map(int, listing.read_text().split()) if listing.exists() else children_of(parent)
    return sorted(filter(is_alive, children))


def kill_a_child(site: Site, chance: random.Random) -> None:
    def try_one() -> bool:
        with contextlib.suppress(ProcessLookupError, IndexError):
            os.kill(chance.choice(living_children(site.httpd)), signal.SIGKILL)
            return True
        return False

    wait_until(try_one, "a child to kill")


def kill_maintenance(site: Site) -> None:
    """The last one to announce itself may have been killed already."""
    def try_once() -> bool:
        with contextlib.suppress(ConnectionError, http.client.HTTPException, ProcessLookupError):
            if (pid := site.maintenance_pid()) in living_children(site.httpd):
                os.kill(pid, signal.SIGKILL)
                return True
        return False

    wait_until(try_once, "a maintenance process to kill")


def inconsistency(client: Client) -> str | None:
    """What the admin handler's check finds wrong with the segment."""
    response = client.post("/seqcache/check")
    is_sound = response.status == 200 and json.loads(response.body) == {"consistent": True}
    return None if is_sound else response.text


def private_kib(pid: int) -> int:
    """A process's memory, without mapped files and shared segments."""
    status = process_status(pid)
    return sum(int(status[name].split()[0]) for name in ("RssAnon", "VmSwap"))


def descriptors(pid: int) -> int:
    return len(os.listdir(f"/proc/{pid}/fd"))


def shared_segments(pid: int) -> list[int]:
    """The sizes of a process's shared mappings."""
    rows = (line.split() for line in Path(f"/proc/{pid}/maps").read_text().splitlines())
    spans = (row[0].split("-") for row in rows if row[1].endswith("s"))
    return sorted(int(end, 16) - int(start, 16) for start, end in spans)
