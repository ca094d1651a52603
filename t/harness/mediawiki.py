"""Debian's MediaWiki on SQLite and PHP-FPM."""

import contextlib
import json
import secrets
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

from harness.bundles import bundled, copy_for_server, give_to_server
from harness.client import Visitor
from harness.crawl_browser import hidden_fields
from harness.phpfpm import PhpFpm, further_extensions, run_php
from harness.process import LOOPBACK, scratch_dir

MODULES = PhpFpm.MODULES
INDEX = "/mediawiki/index.php"
API = "/mediawiki/api.php"
USER = "Admin"

_SETTINGS = Path(__file__).with_name("mediawiki_files") / "settings.php"

_SITE_CONFIG = """\
Alias /mediawiki "{code}"
<Directory "{code}">
    DirectoryIndex index.php
    <FilesMatch "\\.php$">
        SetHandler "{handler}"
    </FilesMatch>
</Directory>
"""
_SHORT_URLS_CONFIG = """\
Alias /wiki "{code}/index.php"
SetEnv WIKI_ARTICLE_PATH /wiki/$1
"""


def page_url(title: str, query: str = "") -> str:
    """The URL as MediaWiki spells it, when it has no short URLs."""
    name = quote(title.replace(" ", "_"), safe=":/(),")
    return f"{INDEX}?title={name}" + (f"&{query}" if query else "")


@dataclass(frozen=True)
class MediaWiki:
    """`config` makes an httpd that has MODULES serve the wiki at /mediawiki/, as Debian does."""

    root: Path
    config: str
    password: str

    @property
    def short_urls_config(self) -> str:
        return self.config + _SHORT_URLS_CONFIG.format(code=self.root / "code")

    def log_in(self, port: int) -> Visitor:
        """Logs the administrator in through the form, as a browser would."""
        visitor = Visitor(port)
        url = page_url("Special:UserLogin")
        form = {"wpName": USER, "wpPassword": self.password}
        response = visitor.post(url, hidden_fields(visitor.get(url), having="wpName") | form)
        if not any(name.endswith("UserID") for name in visitor.cookies):
            raise RuntimeError(f"the login answered {response}")
        return visitor

    def write_unannounced(self, pages: Mapping[str, str]) -> None:
        """Saves pages from the command line, which in these tests sends no purge."""
        files = [self.root / "pages" / title for title in pages]
        for path, text in zip(files, pages.values()):
            path.write_text(text)
        _maintain(self.root, "importTextFiles", "--overwrite", "--rc", *files)
        _maintain(self.root, "runJobs")


def edit_in_form(visitor: Visitor, title: str, text: str) -> None:
    fields = hidden_fields(visitor.get(page_url(title, "action=edit")), having="wpTextbox1")
    form = fields | {"wpTextbox1": text, "wpSave": "1"}
    response = visitor.post(page_url(title, "action=submit"), form)
    if response.status != 302:
        raise RuntimeError(f"the edit answered {response}")


def call_api(visitor: Visitor, action: str, **fields: str) -> None:
    tokens = json.loads(visitor.get(f"{API}?action=query&meta=tokens&format=json").body)
    token = tokens["query"]["tokens"]["csrftoken"]
    response = visitor.post(API, {"action": action, "format": "json", **fields, "token": token})
    if "error" in json.loads(response.body):
        raise RuntimeError(f"{action} answered {response.text}")


@contextlib.contextmanager
def installed_mediawiki(pages: Mapping[str, str]) -> Iterator[MediaWiki]:
    """`pages` maps titles to wikitext."""
    root = scratch_dir()
    try:
        password = secrets.token_hex()
        _install(root, password)
        with PhpFpm(extensions=further_extensions()) as php:
            config = _SITE_CONFIG.format(code=root / "code", handler=php.handler)
            wiki = MediaWiki(root, config, password)
            wiki.write_unannounced(pages)
            yield wiki
    finally:
        shutil.rmtree(root, ignore_errors=True)


def _install(root: Path, password: str) -> None:
    copy_for_server(bundled("mediawiki", "usr/share/mediawiki"), root / "code", _is_needed)
    for name in ("data", "pages"):
        (root / name).mkdir()
    _maintain(root, "install", "--dbtype=sqlite", f"--dbpath={root}/data", "--dbname=wiki",
              f"--server=http://{LOOPBACK}", "--scriptpath=/mediawiki", "--skins=Vector",
              f"--pass={password}", "Test wiki", USER)
    settings = root / "code/LocalSettings.php"
    ours = _SETTINGS.read_text().partition("declare(strict_types=1);")[2]
    settings.write_text(settings.read_text() + ours)
    settings.chmod(0o644)


def _is_needed(path: Path) -> bool:
    """Extensions and translations are two thirds of the package."""
    is_translation = path.suffix == ".json" and "i18n" in path.parts and path.stem != "en"
    return not is_translation and path.name != "extensions-core"


def _maintain(root: Path, script: str, *arguments: str | Path) -> None:
    run_php(root / f"code/maintenance/{script}.php", *arguments, extensions=further_extensions(),
            settings={"sys_temp_dir": str(root / "data")})
    give_to_server(root / "data")
