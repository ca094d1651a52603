"""A private PHP-FPM, and PHP's command line, from the packages unpacked in build/out."""

import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

from harness.bundles import bundled
from harness.process import Daemon, scratch_dir, server_user

# In the order of loading: a driver comes after what it builds on.
_EXTENSIONS = ("ctype", "iconv", "tokenizer", "pdo", "pdo_sqlite", "mysqlnd", "mysqli")
_FURTHER_EXTENSIONS = ("curl", "intl", "mbstring", "xml", "dom", "simplexml", "xmlreader")
_READY = "ready to handle connections"
_SCRIPT_TIMEOUT_S = 120

_CONFIG = """\
[global]
error_log = {root}/fpm.log
daemonize = no

[pool]
listen = {root}/fpm.sock
listen.mode = 0600
pm = static
pm.max_children = {workers}
"""
_CONFIG_FOR_ROOT = """\
user = {user.pw_uid}
group = {user.pw_gid}
listen.owner = {user.pw_uid}
listen.group = {user.pw_gid}
"""


def further_extensions() -> list[str]:
    """`extensions` for the large applications. Only the slow tests' packages have them."""
    return ["fileinfo", *(str(bundled("php_extensions", f"usr/lib/php/*/{name}.so"))
                          for name in _FURTHER_EXTENSIONS)]


def _options(settings: Mapping[str, str], extensions: Sequence[str]) -> list[str]:
    """Command-line options that stand in for the system's php.ini, which is not read."""
    folder = bundled("php", "usr/lib/php/*/pdo.so").parent
    pairs = [("extension_dir", str(folder)),
             *(("extension", name) for name in (*_EXTENSIONS, *extensions)),
             ("display_errors", "0"), ("log_errors", "1"), *settings.items()]
    return ["-n", *(f'-d{name}="{value}"' for name, value in pairs)]


def run_php(script: Path, *arguments: str | Path, settings: Mapping[str, str] | None = None,
            extensions: Sequence[str] = ()) -> str:
    """Runs a script as the caller and returns what it printed."""
    options = _options(settings or {}, extensions)
    command = [bundled("php", "usr/bin/php[0-9]*"), *options, script, *arguments]
    result = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True,
        timeout=_SCRIPT_TIMEOUT_S)
    if result.returncode != 0:
        raise RuntimeError(f"{script.name} failed:\n{result.stdout}{result.stderr}")
    return result.stdout


class PhpFpm:
    """A pool of `workers` PHP processes on a Unix socket, with a session folder of its own.

    `with` starts it, and at the end stops it and removes its folder. `handler` is the value for
    SetHandler, which needs httpd's `MODULES`. `settings` are as in php.ini. Scripts must be
    readable by server_user(), and their warnings go to httpd's error log. `extensions` are
    loaded after the usual ones, by name or by path.
    """

    MODULES = ("proxy", "proxy_fcgi")

    def __init__(self, workers: int = 4, settings: Mapping[str, str] | None = None,
                 extensions: Sequence[str] = ()) -> None:
        self.root = scratch_dir()
        self.handler = f"proxy:unix:{self.root}/fpm.sock|fcgi://localhost"
        self._workers = workers
        self._settings = settings or {}
        self._extensions = extensions
        self._daemon: Daemon | None = None

    def __enter__(self) -> Self:
        try:
            self._start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        try:
            if self._daemon is not None:
                self._daemon.stop()
        finally:
            shutil.rmtree(self.root, ignore_errors=True)

    def _start(self) -> None:
        binary = bundled("php", "usr/sbin/php-fpm*")
        options = _options({**self._default_settings(), **self._settings}, self._extensions)
        daemon = self._daemon = Daemon(
            [binary, *options, "--fpm-config", self._write_config()], self.root / "fpm.log")
        daemon.wait_until(lambda: _READY in daemon.output(), "PHP-FPM to start")

    def _default_settings(self) -> dict[str, str]:
        sessions = self.root / "sessions"
        sessions.mkdir(mode=0o700)
        os.chown(sessions, server_user().pw_uid, -1)
        return {
            "session.save_path": str(sessions),
            "zend_extension": "opcache",
            # A test may rewrite a script between two requests.
            "opcache.revalidate_freq": "0",
        }

    def _write_config(self) -> Path:
        template = _CONFIG + (_CONFIG_FOR_ROOT if os.geteuid() == 0 else "")
        path = self.root / "fpm.conf"
        path.write_text(template.format(root=self.root, workers=self._workers, user=server_user()))
        return path
