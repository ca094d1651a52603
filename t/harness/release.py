"""The last release, taken from git's history and built once in build/out/released."""

import fcntl
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from harness.httpd import CHECKOUT

COMMIT = "967f12579926651a4731a9daf0ef1a4855599869"

_FOLDER = CHECKOUT / "build/out/released"
_BUILD = 'autoreconf -fi && ./configure && make -j"$(nproc)" mod_seqcache.la'


class NoHistory(RuntimeError):
    """As in a tarball or a shallow clone."""


@dataclass(frozen=True)
class Version:
    module: Path
    source: Path


def unpack_release(folder: Path) -> None:
    command = ["git", "-C", str(CHECKOUT), "archive", COMMIT]
    archive = subprocess.run(command, capture_output=True).stdout if shutil.which("git") else b""
    if not archive:
        raise NoHistory(f"git has no commit {COMMIT[:7]}, the last release, in {CHECKOUT}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def released() -> Version:
    source = _FOLDER / COMMIT
    _FOLDER.mkdir(parents=True, exist_ok=True)
    with (_FOLDER / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (source / "mod_seqcache.la").exists():
            _build(source)
    return Version(source / ".libs/mod_seqcache.so", source)


def _build(source: Path) -> None:
    shutil.rmtree(source, ignore_errors=True)
    source.mkdir()
    unpack_release(source)
    done = subprocess.run(_BUILD, shell=True, cwd=source, capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(f"the last release did not build:\n{done.stdout}{done.stderr}")
