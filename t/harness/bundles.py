"""Files of the Debian packages that build/lib/packages.sh unpacks instead of installing."""

import os
import shutil
from pathlib import Path

from harness.httpd import CHECKOUT

_BUNDLES = CHECKOUT / "build/out/packages"


def bundled(bundle: str, pattern: str) -> Path:
    """The file that matches `pattern`, a glob that spares callers the package's version."""
    path = min((_BUNDLES / bundle).glob(pattern), default=None)
    if path is None:
        raise FileNotFoundError(f"no {pattern} in {_BUNDLES / bundle}: run `build/test packages`")
    return path


def copy_for_server(source: Path, target: Path) -> None:
    """Copies a tree so that any user can read it, whatever the umask and the source's modes.

    A relative symlink is replaced by what it points to. An absolute one is left out: in an
    unpacked package it points into a system on which that package is not installed.
    """
    target.mkdir(exist_ok=True)
    target.chmod(0o755)
    for entry in source.iterdir():
        if entry.is_symlink() and os.path.isabs(os.readlink(entry)):
            continue
        if entry.is_dir():
            copy_for_server(entry, target / entry.name)
        else:
            shutil.copyfile(entry, target / entry.name)
            (target / entry.name).chmod(0o644)
