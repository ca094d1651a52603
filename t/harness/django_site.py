"""A small site on Debian's Django, set up as docs/django.md says. django_files/ has the rest."""

import contextlib
import secrets
import shutil
import socket
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.bundles import bundled
from harness.client import Response
from harness.crawl_browser import Browser, hidden_fields
from harness.process import LOOPBACK, Daemon, free_port, scratch_dir
from harness.recipes import example_in_manual

MODULES = ("proxy", "proxy_http")
FLATPAGES = ["/", *(f"/guides/{number}/" for number in range(1, 6))]
MEMBERS_PAGE = "/members/"
ARTICLES = [f"/articles/{number}/" for number in range(1, 4)]
CONTACT = "/contact/"

_FILES = Path(__file__).with_name("django_files")
_START_TIMEOUT_S = 120.0


@dataclass(frozen=True)
class DjangoSite:
    """`config` makes an httpd that has MODULES pass everything on."""

    config: str
    password: str

    def log_in(self, browser: Browser, user: str = "member") -> None:
        url = "/accounts/login/"
        form = hidden_fields(browser.open(url), having="password")
        page = browser.submit(url, form | {"username": user, "password": self.password})
        assert f"Hello, {user}" in page.text, "the login was lost"


def send_message(browser: Browser) -> None:
    name = browser.mark()
    page = _submit_with_token(browser, CONTACT, {"name": name})
    assert f"Thank you, {name}" in page.text, "the form was refused"


def choose_language(browser: Browser, language: str) -> None:
    page = _submit_with_token(browser, "/language/", {"language": language, "next": "/"})
    assert f'lang="{language}"' in page.text, "the language was lost"


def edit(admin: Browser, page: str, text: str) -> None:
    url = f"/admin/flatpages/flatpage/{FLATPAGES.index(page) + 1}/change/"
    form = hidden_fields(admin.open(url), having="content")
    result = admin.submit(url, form | {"url": page, "title": page, "content": text, "sites": "1"})
    assert "was changed successfully" in result.text, "the edit was lost"


def _submit_with_token(browser: Browser, target: str, fields: dict[str, str]) -> Response:
    return browser.submit(target, hidden_fields(browser.open(CONTACT), having="name") | fields)


@contextlib.contextmanager
def running_django() -> Iterator[DjangoSite]:
    """The users are `admin` and `member`."""
    with contextlib.ExitStack() as cleanup:
        folder = scratch_dir()
        cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
        (folder / "site_admin.py").write_text(example_in_manual("django", "python"))
        port, password = free_port(), secrets.token_hex()
        daemon = Daemon(
            [sys.executable, "-B", _FILES / "site_start.py", f"{LOOPBACK}:{port}", *FLATPAGES,
             MEMBERS_PAGE], folder / "django.log",
            {"PYTHONPATH": f"{bundled('django', 'usr/lib/python3/dist-packages')}:{folder}",
             "DJANGO_SETTINGS_MODULE": "site_settings", "SITE_FOLDER": str(folder),
             "SITE_PASSWORD": password})
        cleanup.callback(daemon.stop)
        daemon.wait_until(lambda: _is_listening(port), "Django to start", _START_TIMEOUT_S)
        yield DjangoSite(f"ProxyPreserveHost On\nProxyPass / http://{LOOPBACK}:{port}/\n", password)


def _is_listening(port: int) -> bool:
    """Django announces its address before it listens there."""
    with socket.socket() as probe:
        return probe.connect_ex((LOOPBACK, port)) == 0
