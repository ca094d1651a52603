"""Files of the Debian packages that build/lib/packages.sh unpacks instead of installing."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

from harness.httpd import CHECKOUT
from harness.process import server_user

_BUNDLES = CHECKOUT / "build/out/packages"


def bundled(bundle: str, pattern: str) -> Path:
    """The file that matches `pattern`, a glob that spares callers the package's version."""
    path = min((_BUNDLES / bundle).glob(pattern), default=None)
    if path is None:
        raise FileNotFoundError(
            f"no {pattern} in {_BUNDLES / bundle}: run `build/test --slow packages`")
    return path


def copy_for_server(source: Path, target: Path,
                    is_wanted: Callable[[Path], bool] = lambda _: True) -> None:
    """Copies a tree so that any user can read it, whatever the umask and the source's modes.

    A relative symlink is replaced by what it points to. An absolute one is left out: in an
    unpacked package it points into a system on which that package is not installed.
    """
    target.mkdir(exist_ok=True)
    target.chmod(0o755)
    for entry in source.iterdir():
        if not is_wanted(entry) or (entry.is_symlink() and os.path.isabs(os.readlink(entry))):
            continue
        if entry.is_dir():
            copy_for_server(entry, target / entry.name, is_wanted)
        else:
            copy_file_for_server(entry, target / entry.name)


def copy_file_for_server(source: Path, target: Path) -> None:
    shutil.copyfile(source, target)
    target.chmod(0o644)


def give_to_server(folder: Path) -> None:
    """Lets the server's user change all that the caller has put in a folder."""
    for path in (folder, *folder.rglob("*")):
        os.chown(path, server_user().pw_uid, -1)
