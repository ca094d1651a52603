"""Puts the shop, its database and PHP-FPM in place."""

import contextlib
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.bundles import copy_for_server
from harness.phpfpm import PhpFpm, run_php
from harness.process import scratch_dir, server_user

CACHE_CONFIG = Path(__file__).with_name("seqcache.conf")
MODULES = PhpFpm.MODULES

_SOURCE = Path(__file__).with_name("php")

_SITE_CONFIG = """\
RedirectMatch ^/$ /shop/
Alias /shop "{public}"
<Directory "{public}">
    DirectoryIndex index.php
    FallbackResource /shop/index.php
    SetEnv SHOP_DATABASE "{database}"
    <Files index.php>
        SetHandler "{handler}"
    </Files>
</Directory>
"""


@dataclass(frozen=True)
class Shop:
    """The configurations with which an httpd that has MODULES serves the shop at /shop/."""

    plain_config: str

    @property
    def cached_config(self) -> str:
        return self.plain_config + CACHE_CONFIG.read_text()


@contextlib.contextmanager
def deployed_shop(workers: int = 4) -> Iterator[Shop]:
    root = scratch_dir()
    try:
        copy_for_server(_SOURCE, root / "php")
        database = _make_database(root / "data")
        with PhpFpm(workers) as php:
            yield Shop(_SITE_CONFIG.format(
                public=root / "php/public", database=database, handler=php.handler))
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
