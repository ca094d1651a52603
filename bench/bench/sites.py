"""Real sites' pages, from folders that are not in the repository."""

import gzip
import random
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

FEWEST_PAGES = 100

# As mod_deflate's and Varnish's.
_GZIP_LEVEL = 6


@dataclass(frozen=True)
class Site:
    name: str
    pages: Sequence[bytes]  # shuffled, in the same way each time
    gzipped: Sequence[bytes]


def read_site(folder: Path) -> Site:
    """One page for each title, since a mirror has many of them under several names."""
    by_title: dict[bytes, bytes] = {}
    for path in sorted(folder.rglob("*.html")):
        page = path.read_bytes() if path.is_file() else b""
        if found := re.search(rb"(?is)<html.*?<title>(.*?)</title>", page):
            by_title.setdefault(found[1], page)
    pages = list(by_title.values())
    if len(pages) < FEWEST_PAGES:
        raise RuntimeError(f"{folder} has {len(pages)} HTML pages with distinct titles, and "
                           f"{FEWEST_PAGES} are needed")
    random.Random(1).shuffle(pages)
    return Site(folder.resolve().name, pages,
                [gzip.compress(page, _GZIP_LEVEL) for page in pages])
