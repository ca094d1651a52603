"""A copy of the source in which a test may change some text, and build the module."""

import contextlib
import shutil
import subprocess
from collections.abc import Iterator, Mapping
from pathlib import Path

from harness.httpd import CHECKOUT

_SOURCES = ("configure.ac", "Makefile.am", "build/embed", "build/m4", "mod_seqcache", "t/fuzz")
_BUILD_PRODUCTS = shutil.ignore_patterns("*.o", "*.lo", ".libs", ".deps", ".dirstamp")


def files_with(tree: Path, fragment: str) -> list[Path]:
    """A file is listed as often as it has the fragment."""
    return [path for path in (tree / "mod_seqcache").rglob("*.c")
            for _ in range(path.read_text().count(fragment))]


@contextlib.contextmanager
def mutated(tree: Path, replacements: Mapping[str, str]) -> Iterator[None]:
    with contextlib.ExitStack() as undo:
        for old, new in replacements.items():
            [path] = files_with(tree, old)
            source = path.read_text()
            undo.callback(path.write_text, source)
            path.write_text(source.replace(old, new))
        yield


def _run(folder: Path, *command: str) -> None:
    result = subprocess.run(command, cwd=folder, text=True, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT)
    assert result.returncode == 0, result.stdout


def copy_and_configure(tree: Path) -> None:
    for name in _SOURCES:
        if (CHECKOUT / name).is_dir():
            shutil.copytree(CHECKOUT / name, tree / name, ignore=_BUILD_PRODUCTS)
        else:
            (tree / name).parent.mkdir(exist_ok=True)
            shutil.copy(CHECKOUT / name, tree / name)
    _run(tree, "autoreconf", "-fi")
    _run(tree, "./configure", "CFLAGS=-O0")


def build_module(tree: Path) -> Path:
    _run(tree, "make", "-j2", "mod_seqcache.la")
    return tree / ".libs/mod_seqcache.so"
