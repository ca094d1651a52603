"""Debian's DokuWiki on PHP-FPM. Guests read all but the namespace `staff`, and edit in `open`."""

import contextlib
import hashlib
import secrets
import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from harness.bundles import bundled, copy_file_for_server, copy_for_server, give_to_server
from harness.crawl_browser import Browser, hidden_fields
from harness.phpfpm import PhpFpm, further_extensions
from harness.process import scratch_dir
from harness.recipes import recipe

MODULES = (*PhpFpm.MODULES, "headers", "rewrite")
SCRIPT = "/dokuwiki/doku.php"
STYLE = "/dokuwiki/lib/exe/css.php?t=dokuwiki"
IMAGE = "/dokuwiki/lib/exe/fetch.php?media=wiki:dokuwiki-128.png"
CLOSED_IMAGE = "/dokuwiki/lib/exe/fetch.php?media=staff:plan.png"
# What httpd logs about the recipe.
SESSION_WARNING = r"SeqCacheIgnoreCookies.*DokuWiki"

_SETTINGS = Path(__file__).with_name("dokuwiki_files") / "local.php"
_ACL = "* @ALL 1\n* @user 8\nopen:* @ALL 4\nstaff:* @ALL 0\nstaff:* @user 8\n"
_GROUPS = {"admin": "admin,user", "member": "user"}
_LIBRARIES = ("php", "php-geshi", "javascript")
# E_ALL & ~E_DEPRECATED. Debian 13's DokuWiki names a deprecated constant as it sets its own level.
_ERROR_LEVELS = str(32767 & ~8192)

_SITE_CONFIG = """\
Alias /dokuwiki "{code}"
<Directory "{code}">
    DirectoryIndex index.php
    <FilesMatch "\\.php$">
        SetHandler "{handler}"
    </FilesMatch>
</Directory>
"""
_NICE_URLS_CONFIG = """\
<Directory "{code}">
    SetEnv WIKI_NICE_URLS 1
    RewriteEngine On
    RewriteBase /dokuwiki
    RewriteCond %{{REQUEST_FILENAME}} !-f
    RewriteRule (.+) doku.php?id=$1 [QSA,L]
</Directory>
"""


def page_url(page: str, query: str = "") -> str:
    return f"{SCRIPT}?id={page}" + (f"&{query}" if query else "")


@dataclass(frozen=True)
class DokuWiki:
    """`config` makes an httpd that has MODULES serve the wiki at /dokuwiki/, as Debian does."""

    root: Path
    config: str
    password: str

    @property
    def nice_urls_config(self) -> str:
        return self.config + _NICE_URLS_CONFIG.format(code=self.root / "code")

    def recipe(self, **defines: object) -> str:
        return recipe("dokuwiki", DOKUWIKI_DATA=self.root / "data",
                      DOKUWIKI_ACL=self.root / "code/conf/acl.auth.php", **defines)

    def write_unannounced(self, page: str, text: str) -> None:
        path = self.root / f"data/pages/{page.replace(':', '/')}.txt"
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)
        give_to_server(self.root / "data/pages")

    def log_in(self, browser: Browser, user: str = "member") -> None:
        form = hidden_fields(browser.open(page_url("start", "do=login")), having="p")
        page = browser.submit(page_url("start"), form | {"u": user, "p": self.password})
        assert "Logged in as" in page.text, "the login was lost"


def token_of(member: Browser) -> str:
    return member.open(page_url("start")).text.partition("do=logout&amp;sectok=")[2][:32]


def edit(browser: Browser, page: str, text: str) -> None:
    url = page_url(page, "do=edit")
    form = hidden_fields(browser.open(url), having="wikitext")
    result = browser.submit(url, form | {"wikitext": text, "do[save]": "1"})
    assert text in result.text, "the edit was lost"


def set_guests_permission(admin: Browser, page: str, level: int) -> None:
    """In the manager of access rules. 0 closes the page, and 1 lets guests read it."""
    form = {"sectok": token_of(admin), "acl_t": "@ALL", "acl": str(level), "cmd[save]": "1"}
    result = admin.submit(page_url(page, "do=admin&page=acl"), form)
    assert f'name="acl[{page}][@ALL]"' in result.text, "the rule was lost"


@contextlib.contextmanager
def installed_dokuwiki(pages: Mapping[str, str]) -> Iterator[DokuWiki]:
    """`pages` maps ids to wikitext. The users are `admin` and `member`."""
    root = scratch_dir()
    try:
        password = secrets.token_hex()
        _copy_code(root)
        _configure(root / "code/conf", password)
        _copy_data(root / "data")
        with PhpFpm(settings={"include_path": f".:{root}/php", "error_reporting": _ERROR_LEVELS},
                    extensions=further_extensions()) as php:
            config = _SITE_CONFIG.format(code=root / "code", handler=php.handler)
            wiki = DokuWiki(root, config, password)
            for page, text in pages.items():
                wiki.write_unannounced(page, text)
            yield wiki
    finally:
        shutil.rmtree(root, ignore_errors=True)


def _copy_code(root: Path) -> None:
    """Debian spreads it over the system. This gives it the layout of DokuWiki's own archive."""
    places = {"usr/share/dokuwiki": "code", "var/lib/dokuwiki/lib": "code/lib",
              "etc/dokuwiki": "code/conf", **{f"usr/share/{name}": name for name in _LIBRARIES}}
    for source, target in places.items():
        copy_for_server(bundled("dokuwiki", source), root / target, _is_needed)
    (root / "code/inc/preload.php").unlink()
    for script in (root / "code").rglob("*.php"):
        if b"'/usr/share/" in (text := script.read_bytes()):
            script.write_bytes(text.replace(b"'/usr/share/", f"'{root}/".encode()))


def _is_needed(path: Path) -> bool:
    return path.parent.name != "lang" or path.name == "en"


def _configure(folder: Path, password: str) -> None:
    copy_file_for_server(_SETTINGS, folder / "local.php")
    digest = hashlib.sha1(password.encode()).hexdigest()
    (folder / "users.auth.php").write_text("".join(
        f"{user}:{digest}:{user.title()}:{user}@example.invalid:{groups}\n"
        for user, groups in _GROUPS.items()))
    (folder / "acl.auth.php").write_text(_ACL)
    give_to_server(folder)


def _copy_data(data: Path) -> None:
    copy_for_server(bundled("dokuwiki", "var/lib/dokuwiki/data"), data)
    (data / "media/staff").mkdir()
    shutil.copy(data / "media/wiki/dokuwiki-128.png", data / "media/staff/plan.png")
    give_to_server(data)
