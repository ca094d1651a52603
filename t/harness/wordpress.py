"""Debian's WordPress on MariaDB and PHP-FPM. Only wordpress_files/ is ours."""

import contextlib
import html
import json
import re
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.bundles import bundled, copy_file_for_server, copy_for_server
from harness.client import Response, Visitor
from harness.mariadb import mariadb
from harness.phpfpm import PhpFpm, run_php
from harness.process import scratch_dir
from harness.upstream import Upstream

MODULES = (*PhpFpm.MODULES, "rewrite")

_FILES = Path(__file__).with_name("wordpress_files")
OTHER_PLUGINS = _FILES / "other-plugins.php"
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
    docroot: Path
    database: Path
    settings: Mapping[str, str]
    extensions: Sequence[str]

    def log_in(self, port: int) -> Visitor:
        """Logs the administrator in through the form, as a browser would."""
        visitor = Visitor(port)
        visitor.get("/wp-login.php")
        form = {"log": _USER, "pwd": self.password, "testcookie": "1"}
        response = visitor.post("/wp-login.php", form)
        if not any(name.startswith("wordpress_logged_in_") for name in visitor.cookies):
            raise RuntimeError(f"the login answered {response}")
        return visitor

    def add_plugin(self, plugin: Upstream, source: Path) -> None:
        """Copies it from the folder `source`, and activates it as the administrator."""
        copy_for_server(source, self.docroot / "wp-content/plugins" / plugin.name,
                        lambda path: path.name != ".git")
        if error := self.run("wp_set_current_user(1);"
                             f"return activate_plugin('{plugin.name}/{plugin.main_file}');"):
            raise RuntimeError(f"{plugin.name} was not activated: {error}")

    def add_must_use_plugin(self, source: Path) -> None:
        folder = self.docroot / "wp-content/mu-plugins"
        folder.mkdir(exist_ok=True)
        folder.chmod(0o755)
        copy_file_for_server(source, folder / source.name)

    def execute(self, sql: str) -> None:
        """Changes the database without the knowledge of WordPress."""
        run_php(_FILES / "execute.php", self.database, sql)

    def run(self, code: str, port: int = 0) -> Any:
        """Runs PHP statements in WordPress from the command line, and gives what they return.

        Purges go to the httpd on `port`.
        """
        return json.loads(run_php(_FILES / "run.php", self.docroot, str(port), code,
                                  settings=self.settings, extensions=self.extensions))


class Editor:
    """Changes the blog as its editor in the browser does, through the REST API."""

    def __init__(self, visitor: Visitor, namespace: str = "wp/v2") -> None:
        self.visitor = visitor
        self._api = f"/wp-json/{namespace}"
        self.nonce = visitor.get("/wp-admin/admin-ajax.php?action=rest-nonce").text

    def call(self, method: str, route: str, **fields: object) -> Any:
        headers = {"X-WP-Nonce": self.nonce, "Content-Type": "application/json"}
        response = self.visitor.request(
            method, f"{self._api}/{route}", headers, json.dumps(fields).encode())
        if response.status not in (200, 201):
            raise RuntimeError(f"{method} {route} answered {response.text}")
        return json.loads(response.body)

    def publish(self, title: str, text: str, **fields: object) -> int:
        """Returns the new post's id."""
        post = {"title": title, "content": text, "status": "publish"} | fields
        return int(self.call("POST", "posts", **post)["id"])


@contextlib.contextmanager
def installed_wordpress(posts: Sequence[Post],
                        extensions: Sequence[str] = ()) -> Iterator[WordPress]:
    with contextlib.ExitStack() as cleanup:
        docroot = scratch_dir()
        cleanup.callback(shutil.rmtree, docroot, ignore_errors=True)
        _copy_files(docroot)
        database = cleanup.enter_context(mariadb("wordpress"))
        settings = {"mysqli.default_socket": str(database), "memory_limit": "512M"}
        password = secrets.token_hex()
        (listing := docroot / "posts.json").write_text(_as_json(posts))
        run_php(_FILES / "install.php", docroot, _USER, password, listing, settings=settings)
        listing.unlink()
        php = cleanup.enter_context(PhpFpm(settings=settings, extensions=extensions))
        config = _SITE_CONFIG.format(docroot=docroot, handler=php.handler)
        yield WordPress(config, password, docroot, database, settings, extensions)


def form_field(page: Response, name: str) -> str:
    found = re.search(f"""name=["']{name}["'] value=["']([^"']*)""", page.text)
    if found is None:
        raise RuntimeError(f"no field {name} in {page}")
    return found[1]


def link_with(pattern: str, page: Response) -> str:
    """The path and query of the page's first link in which `pattern` matches."""
    for link in re.findall(r"""href=["']([^"']+)""", page.text):
        if re.search(pattern, url := html.unescape(link)):
            return re.sub(r"^https?://[^/]+", "", url)
    raise RuntimeError(f"no link with {pattern} in {page}")


def _copy_files(docroot: Path) -> None:
    copy_for_server(bundled("wordpress", "usr/share/wordpress"), docroot)
    for source, name in (("wp-config.php", "wp-config.php"), ("htaccess", ".htaccess")):
        copy_file_for_server(_FILES / source, docroot / name)
    for theme in ("classic", "plain"):
        copy_for_server(_FILES / theme, docroot / "wp-content/themes" / theme)


def _as_json(posts: Sequence[Post]) -> str:
    return json.dumps([
        {"post_name": post.slug, "post_title": post.slug, "post_content": post.text,
         "post_status": post.status}
        for post in posts])
