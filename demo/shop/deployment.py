"""Puts the shop, its database and PHP-FPM in place."""

import contextlib
import os
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.bundles import copy_for_server
from harness.phpfpm import PhpFpm, run_php
from harness.process import scratch_dir, server_user

CACHE_CONFIG = Path(__file__).with_name("seqcache.conf")
MODULES = PhpFpm.MODULES

# So that no simulated visitor's wait includes a queue.
AMPLE_WORKERS = 12

_API_CONFIG = Path(__file__).with_name("api.conf")
_SOURCE = Path(__file__).with_name("php")

_SITE_CONFIG = """\
RedirectMatch ^/$ /shop/
Alias /shop "{public}"
<Directory "{public}">
    DirectoryIndex index.php
    FallbackResource /shop/index.php
    SetEnv SHOP_DATABASE "{database}"
    SetEnv SHOP_TIME_LOG "{time_log}"
    <Files index.php>
        SetHandler "{handler}"
    </Files>
</Directory>
"""
_SHOWS_CART = "Define HEADER_CART\nSetEnv SHOP_HEADER_CART on\n"


@dataclass(frozen=True)
class Shop:
    """The configurations with which an httpd that has MODULES serves the shop at /shop/."""

    plain_config: str
    database: Path
    _time_log: Path

    @property
    def cached_config(self) -> str:
        return self.plain_config + CACHE_CONFIG.read_text() + _API_CONFIG.read_text()

    @property
    def prefetching_config(self) -> str:
        return "Define PREFETCH\n" + self.cached_config

    def generations_s(self) -> list[float]:
        """How long the shop has taken for each page that it made, by its own clock."""
        return [float(line) for line in self._time_log.read_text().split()]


def cache_lifetime() -> str:
    """As the settings spell it."""
    found = re.search(r"^\s*SeqCacheTTL (.+)", CACHE_CONFIG.read_text(), re.MULTILINE)
    return found[1] if found else "the default"


@contextlib.contextmanager
def deployed_shop(workers: int = 4, shows_cart: bool = False) -> Iterator[Shop]:
    """With `shows_cart`, each page's header counts the items in the visitor's cart."""
    root = scratch_dir()
    try:
        copy_for_server(_SOURCE, root / "php")
        database = _make_database(root / "data")
        time_log = database.with_name("times.log")
        with PhpFpm(workers) as php:
            config = _SITE_CONFIG.format(
                public=root / "php/public", database=database, time_log=time_log,
                handler=php.handler)
            yield Shop(config + (_SHOWS_CART if shows_cart else ""), database, time_log)
    finally:
        shutil.rmtree(root, ignore_errors=True)


def _make_database(folder: Path) -> Path:
    """PHP owns the folder too, because SQLite keeps its journal beside the file."""
    folder.mkdir(mode=0o700)
    database = folder / "shop.sqlite"
    run_php(_SOURCE / "seed.php", database)
    for path in (database, folder):
        os.chown(path, server_user().pw_uid, -1)
    return database
