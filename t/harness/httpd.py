"""A private httpd with mod_seqcache loaded."""

import contextlib
import functools
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from harness.client import Client
from harness.process import (LOOPBACK, TIMEOUT_S, Daemon, children_of, ending_signal, free_port,
                             is_alive, scratch_dir, server_user, wait_until)

MPMS = ("event", "worker", "prefork")
CHECKOUT = Path(__file__).resolve().parents[2]

_BASE_MODULES = ("unixd", "log_config", "authn_core", "authz_core", "authz_host", "alias", "dir",
                 "env", "mime", "status")
_CRASHES = (signal.SIGSEGV, signal.SIGBUS, signal.SIGABRT, signal.SIGFPE, signal.SIGILL)
_READY = "resuming normal operations"

# The status page has a port of its own, out of reach of the caller's rewrites and access rules.
_BASE_CONFIG = """\
ServerRoot "{root}"
ServerName localhost
DefaultRuntimeDir "{root}"
PidFile httpd.pid
Listen {address}:{port}
Listen {address}:{status_port}
User #{user.pw_uid}
Group #{user.pw_gid}
ErrorLog error.log
LogLevel warn
CustomLog access.log "%P\\t%>s\\t%r\\t%{{seqcache}}e"
TypesConfig /dev/null
AddType text/html .html
AddType text/plain .txt
AddType text/css .css
AddType text/javascript .js
AddType image/png .png
DocumentRoot "{root}/htdocs"
<IfModule proxy_module>
    ProxyPass /server-status !
</IfModule>
<VirtualHost {address}:{status_port}>
    DocumentRoot "{root}"
    CustomLog /dev/null %h
    <Location />
        Require all denied
    </Location>
    <Location /server-status>
        SetHandler server-status
        Require all granted
    </Location>
</VirtualHost>
"""

# Few processes, and a fixed number of them, so that starting and stopping are quick.
_PREFORK_CONFIG = """\
StartServers {workers}
MinSpareServers {workers}
MaxSpareServers 64
MaxRequestWorkers 64
"""
_THREADED_CONFIG = """\
StartServers 1
ThreadsPerChild {workers}
MinSpareThreads 1
MaxSpareThreads 128
MaxRequestWorkers {most}
"""


def module_path() -> Path:
    default = CHECKOUT / "build/out/release/.libs/mod_seqcache.so"
    return Path(os.environ.get("SEQCACHE_MODULE", default)).resolve()


@dataclass(frozen=True)
class Installation:
    """The httpd that apxs describes."""

    binary: Path
    modules: Path
    built_in: str

    def load_line(self, name: str) -> str:
        """The LoadModule line for mod_NAME; empty if that is compiled in."""
        if f"mod_{name}.c" in self.built_in.split():
            return ""
        return f'LoadModule {name}_module "{self.modules}/mod_{name}.so"\n'


def _output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.strip()


@functools.cache
def installation() -> Installation:
    apxs = os.environ.get("APXS") or shutil.which("apxs") or shutil.which("apxs2")
    if apxs is None:
        raise RuntimeError("apxs not found: install apache2-dev, or set APXS")
    sbindir, target, modules = (
        _output_of(apxs, "-q", name) for name in ("SBINDIR", "TARGET", "LIBEXECDIR"))
    binary = Path(sbindir, target)
    return Installation(binary, Path(modules), _output_of(binary, "-l"))


@dataclass(frozen=True)
class Access:
    """A line of the access log."""

    pid: int
    status: int
    request_line: str
    seqcache: str


@dataclass(frozen=True)
class ConfigTest:
    ok: bool
    output: str


class Httpd:
    """An httpd with its own ServerRoot, loopback port and process group.

    `with` starts it, and at the end stops it and removes its folder. The folder exists from
    the start, so files can be put there first. `config` may use ${ROOT}, ${DOCROOT} and
    ${PORT}. `modules` are short names such as "proxy_http", in the order of loading.
    `workers` is the number of requests that it can serve at once when it has just started.
    """

    def __init__(self, config: str = "", mpm: str = "event", modules: Iterable[str] = (), *,
                 port: int | None = None, workers: int = 4, load_seqcache: bool = True,
                 env: Mapping[str, str] | None = None) -> None:
        self.config = config
        self.mpm = mpm
        self.root = scratch_dir()
        self.docroot = self.root / "htdocs"
        self.docroot.mkdir()
        self.docroot.chmod(0o755)
        self.port = port or free_port()
        self.url = f"http://{LOOPBACK}:{self.port}"
        self._status_port = free_port()
        self.status_url = f"http://{LOOPBACK}:{self._status_port}/server-status"
        self._modules = list(dict.fromkeys([f"mpm_{mpm}", *_BASE_MODULES, *modules]))
        self._workers = workers
        self._load_seqcache = load_seqcache
        self._env = env
        self._daemon: Daemon | None = None

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    @property
    def daemon(self) -> Daemon:
        if self._daemon is None:
            raise RuntimeError("httpd is not running")
        return self._daemon

    def write(self, name: str, content: str | bytes, executable: bool = False) -> Path:
        """Puts a file under the document root, readable by the workers whatever the umask."""
        path = self.docroot / name
        for folder in reversed(Path(name).parents):
            (self.docroot / folder).mkdir(exist_ok=True)
            (self.docroot / folder).chmod(0o755)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        path.chmod(0o755 if executable else 0o644)
        return path

    def start(self) -> None:
        starts = self._starts()
        # Early messages go to standard error, later ones to the log: one file takes both.
        self._daemon = Daemon(
            self._command("-DFOREGROUND"), self.root / "error.log", self._env)
        self._daemon.wait_until(lambda: self._starts() > starts, "httpd to start")
        self._wait_for_cgid()

    def stop(self) -> None:
        if self._daemon is not None:
            self._daemon.stop()
            self._daemon = None

    def close(self) -> None:
        """Stops the server and removes its folder."""
        try:
            self.stop()
        finally:
            shutil.rmtree(self.root, ignore_errors=True)

    def reload(self, config: str | None = None, graceful: bool = True, drain: bool = True) -> None:
        """Restarts, with `config` in place of the old one if given.

        With `drain` it also waits for the old workers to end, so that the next request meets
        the new configuration. Turn that off while a request is held open.
        """
        if config is not None:
            self.config = config
        self._write_config()
        starts = self._starts()
        old = children_of(self.daemon.pid)
        self.daemon.send_signal(signal.SIGUSR1 if graceful else signal.SIGHUP)
        self.daemon.wait_until(lambda: self._starts() > starts, "httpd to restart")
        if drain:
            wait_until(lambda: not any(map(is_alive, old)), "the old workers to end")
        self._wait_for_cgid()

    def crashed_children(self) -> list[int]:
        """Those that the parent has not yet noticed, and so not logged."""
        children = children_of(self._daemon.pid) if self._daemon is not None else set()
        return [pid for pid in children if ending_signal(pid) in _CRASHES]

    def configtest(self) -> ConfigTest:
        result = subprocess.run(
            self._command("-t"), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
            env={**os.environ, **(self._env or {})}, timeout=TIMEOUT_S)
        return ConfigTest(result.returncode == 0, result.stdout)

    def directives(self) -> list[str]:
        """The names of mod_seqcache's directives."""
        return re.findall(r"^(SeqCache\w*) \(", _output_of(*self._command("-L")), re.MULTILINE)

    def status(self) -> dict[str, str]:
        """The fields of mod_status's ?auto page."""
        lines = (line.partition(": ") for line in self.status_page("?auto").splitlines())
        return {name: value for name, separator, value in lines if separator}

    def status_page(self, query: str = "") -> str:
        response = Client(self._status_port).get(f"/server-status{query}")
        if response.status != 200:
            raise RuntimeError(f"the status page answered {response}")
        return response.text

    def error_log(self) -> list[str]:
        return self._lines("error.log")

    def access_log(self) -> list[Access]:
        """The requests so far, those of status() and status_page() aside."""
        rows = (line.split("\t") for line in self._lines("access.log"))
        return [Access(int(pid), int(status), line, seqcache)
                for pid, status, line, seqcache in rows]

    def _lines(self, name: str) -> list[str]:
        path = self.root / name
        return path.read_text(errors="replace").splitlines() if path.exists() else []

    def _wait_for_cgid(self) -> None:
        """Its daemon hands its socket to the workers' user only after they may be serving."""
        def is_ready() -> bool:
            with contextlib.suppress(FileNotFoundError):
                return any(path.stat().st_uid == server_user().pw_uid
                           for path in self.root.glob("cgisock*"))
            return False

        if "cgid" in self._modules:
            self.daemon.wait_until(is_ready, "mod_cgid's socket")

    def _starts(self) -> int:
        return sum(_READY in line for line in self.error_log())

    def _command(self, *arguments: str) -> list[str | Path]:
        return [installation().binary, "-d", self.root, "-f", self._write_config(), *arguments]

    def _write_config(self) -> Path:
        parts = [installation().load_line(name) for name in self._modules]
        if self._load_seqcache:
            parts.append(f'LoadModule seqcache_module "{module_path()}"\n')
            parts.append("Define SEQCACHE_ABORT\n")
        names = {"ROOT": self.root, "DOCROOT": self.docroot, "PORT": self.port}
        parts += [f'Define {name} "{value}"\n' for name, value in names.items()]
        parts.append(_BASE_CONFIG.format(
            root=self.root, address=LOOPBACK, port=self.port, status_port=self._status_port,
            user=server_user()))
        pool = _PREFORK_CONFIG if self.mpm == "prefork" else _THREADED_CONFIG
        parts.append(pool.format(workers=self._workers, most=self._workers * 8))
        path = self.root / "httpd.conf"
        path.write_text("".join(parts) + self.config + "\n")
        return path
