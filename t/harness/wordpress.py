"""Debian's WordPress on MariaDB and PHP-FPM. Only wp-config.php and .htaccess are ours."""

import contextlib
import json
import secrets
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from harness.bundles import bundled, copy_for_server
from harness.client import Visitor
from harness.mariadb import mariadb
from harness.phpfpm import PhpFpm, run_php
from harness.process import scratch_dir

MODULES = (*PhpFpm.MODULES, "rewrite")

_FILES = Path(__file__).with_name("wordpress_files")
_USER = "admin"

_SITE_CONFIG = """\
DocumentRoot "{docroot}"
<Directory "{docroot}">
    AllowOverride FileInfo
    DirectoryIndex index.php
    <FilesMatch "\\.php$">
        SetHandler "{handler}"
    </FilesMatch>
</Directory>
"""


@dataclass(frozen=True)
class Post:
    slug: str
    text: str
    status: str = "publish"

    @property
    def url(self) -> str:
        return f"/{self.slug}/"


@dataclass(frozen=True)
class WordPress:
    """`config` makes an httpd that has MODULES serve the blog at its root."""

    config: str
    password: str

    def log_in(self, port: int) -> Visitor:
        """Logs the administrator in through the form, as a browser would."""
        visitor = Visitor(port)
        visitor.get("/wp-login.php")
        form = {"log": _USER, "pwd": self.password, "testcookie": "1"}
        response = visitor.post("/wp-login.php", form)
        if not any(name.startswith("wordpress_logged_in_") for name in visitor.cookies):
            raise RuntimeError(f"the login answered {response}")
        return visitor


@contextlib.contextmanager
def installed_wordpress(posts: Sequence[Post]) -> Iterator[WordPress]:
    with contextlib.ExitStack() as cleanup:
        docroot = scratch_dir()
        cleanup.callback(shutil.rmtree, docroot, ignore_errors=True)
        _copy_files(docroot)
        settings = {"mysqli.default_socket": str(cleanup.enter_context(mariadb("wordpress")))}
        password = secrets.token_hex()
        run_php(_FILES / "install.php", docroot, _USER, password, _as_json(posts),
                settings=settings)
        php = cleanup.enter_context(PhpFpm(settings=settings))
        yield WordPress(_SITE_CONFIG.format(docroot=docroot, handler=php.handler), password)


def _copy_files(docroot: Path) -> None:
    copy_for_server(bundled("wordpress", "usr/share/wordpress"), docroot)
    for source, name in (("wp-config.php", "wp-config.php"), ("htaccess", ".htaccess")):
        shutil.copyfile(_FILES / source, docroot / name)
        (docroot / name).chmod(0o644)


def _as_json(posts: Sequence[Post]) -> str:
    return json.dumps([
        {"post_name": post.slug, "post_title": post.slug, "post_content": post.text,
         "post_status": post.status}
        for post in posts])
