"""The caches that are compared, each set up as a reverse proxy in front of one origin."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.bundles import bundled, give_to_server
from harness.client import Client
from harness.httpd import Httpd, installation, module_path
from harness.process import LOOPBACK, Daemon, free_port, process_status, scratch_dir, server_user

LARGEST_PAGE = 2**20 + 2**16
HTTPD_THREADS = 25

# For a full cache of made-up bodies, which would pack far better than real ones.
NO_PACKING = "SeqCachePack Off"

# Linux makes the id of a process's CPU clock from its pid and this.
_CPUCLOCK_SCHED = 2

_HTTPD = """\
ExtendedStatus Off
MaxKeepAliveRequests 0
KeepAliveTimeout 600
StartServers {processes}
MaxSpareThreads 4096
AsyncRequestWorkerFactor 32
<VirtualHost {address}:${{PORT}}>
    CustomLog /dev/null %h env=never
    ProxyPreserveHost On
    ProxyPass / http://{address}:{origin}/
    {settings}
</VirtualHost>
"""

# nginx trims its cache only when its manager wakes: every 10 s, or when a page falls idle. A page
# in `pulse` does that each second, so that a sped-up trace cannot overrun the size for long.
_NGINX = """\
daemon off;
pid nginx.pid;
worker_processes auto;
events {{ worker_connections 4096; }}
http {{
    access_log off;
    sendfile on;
    tcp_nopush on;
    keepalive_requests 1000000000;
    keepalive_timeout 600;
    client_body_temp_path temp;
    proxy_temp_path temp;
    fastcgi_temp_path temp;
    uwsgi_temp_path temp;
    scgi_temp_path temp;
    {settings}
}}
"""
_NGINX_CACHE = """\
proxy_cache_path pages levels=1:2 keys_zone=pages:32m max_size={size} inactive=1d use_temp_path=off
    manager_files=10000;
proxy_cache_path pulse keys_zone=pulse:1m inactive=1s;
upstream origin {{ server {address}:{origin}; keepalive 64; keepalive_requests 1000000000; }}
server {{
    listen {address}:{port};
    location / {{
        proxy_pass http://origin;
        proxy_http_version 1.1;
        proxy_set_header Connection "";
        proxy_set_header Host $http_host;
        proxy_cache pages;
        proxy_cache_lock on;
        proxy_cache_background_update on;
    }}
    location = /pulse {{
        proxy_pass http://{address}:{port}/beat;
        proxy_cache pulse;
        proxy_cache_valid 1d;
    }}
    location = /beat {{ return 200; }}
}}
"""

_VCL = """\
vcl 4.1;
backend origin {{ .host = "{address}"; .port = "{origin}"; }}
"""
_ESI_VCL = """\
sub vcl_backend_response { set beresp.do_esi = beresp.http.Surrogate-Control ~ "ESI/1.0"; }
"""


@dataclass(frozen=True)
class Terms:
    """What all contestants get alike. Lifetimes come from the origin's headers."""

    origin_port: int
    size: int
    seqcache_settings: str = ""
    processes: int = 1  # of httpd at the start, each with Debian's 25 threads


class Server(ABC):
    """Starts when it is made."""

    name: str
    port: int
    _daemon: Daemon

    @abstractmethod
    def close(self) -> None:
        ...

    def stored_bytes(self) -> int:
        return 0

    def tend(self) -> None:
        """What the cache needs done each second to keep to its size."""

    def pids(self) -> list[int]:
        def is_ours(pid: int) -> bool:
            with contextlib.suppress(ProcessLookupError):
                return os.getpgid(pid) == self._daemon.pid
            return False

        return [int(name) for name in os.listdir("/proc") if name.isdigit() and is_ours(int(name))]

    def resident_bytes(self) -> int:
        """Memory that processes share counts once. The kernel's copy of a file does not count."""
        kib = 0
        for pid in self.pids():
            with contextlib.suppress(OSError):
                kib += _number(r"Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())
        return 1024 * kib


def cpu_seconds(pids: list[int]) -> float:
    """By each process's own clock, which is exact, and counts threads that have ended too."""
    seconds = 0.0
    for pid in pids:
        with contextlib.suppress(OSError):
            seconds += time.clock_gettime((~pid << 3) | _CPUCLOCK_SCHED)
    return seconds


def _number(pattern: str, text: str) -> int:
    found = re.search(pattern, text)
    return int(found[1]) if found else 0


def _bytes_under(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with contextlib.suppress(FileNotFoundError):
                total += os.stat(os.path.join(parent, name)).st_size
    return total


class Proxy(Server):
    """httpd with the event MPM, and no cache."""

    name = "no cache"
    modules: tuple[str, ...] = ()

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self.httpd = Httpd(modules=("proxy", "proxy_http", *self.modules), workers=HTTPD_THREADS,
                           load_seqcache=isinstance(self, Seqcache))
        self.httpd.config = self._server_settings() + _HTTPD.format(
            address=LOOPBACK, origin=terms.origin_port, processes=terms.processes,
            settings=self._host_settings())
        self.httpd.__enter__()
        self.port, self._daemon = self.httpd.port, self.httpd.daemon

    def close(self) -> None:
        self.httpd.close()

    def _server_settings(self) -> str:
        return ""

    def _host_settings(self) -> str:
        return ""


class Constant(Proxy):
    """The limit for hits: a handler that sends /N/… as N bytes of a constant."""

    name = "constant"

    def _server_settings(self) -> str:
        module = module_path().with_name("mod_constant.so")
        return f'LoadModule constant_module "{module}"\n'


class Seqcache(Proxy):
    name = "seqcache"

    def __init__(self, terms: Terms, server_settings: str = "") -> None:
        self._settings = server_settings
        super().__init__(terms)

    def _server_settings(self) -> str:
        return f"SeqCacheSize {self._terms.size}\n{self._settings}\n"

    def maintenance_cpu_seconds(self) -> float:
        return cpu_seconds([int(self.counter("ChildPid"))])

    def _host_settings(self) -> str:
        return f"SeqCache On\n{self._terms.seqcache_settings}"

    def counter(self, name: str) -> float:
        return float(self.httpd.status()[f"SeqCache{name}"])

    def stored_bytes(self) -> int:
        return int(self.counter("Bytes"))


class Socache(Proxy):
    """shmcb chooses one of 256 parts by a key's first letter, and all of mod_cache's keys begin
    with "http". So it gets 256 times the size, up to its limit, to have that much to use."""

    name = "socache"
    modules = ("cache", "socache_shmcb", "cache_socache")

    @property
    def _segment_size(self) -> int:
        return min(256 * self._terms.size, 2**32 - 2**20)

    def _host_settings(self) -> str:
        (locks := self.httpd.root / "locks").mkdir()
        give_to_server(locks)
        return (f"CacheSocache shmcb:pages({self._segment_size})\nCacheEnable socache /\n"
                f"CacheSocacheMaxSize {LARGEST_PAGE}\nCacheLock On\nCacheLockPath {locks}")

    def stored_bytes(self) -> int:
        """Its status page gives whole percents of all parts, so this is what is resident."""
        return 1024 * max(int(process_status(pid).get("RssShmem", "0").split()[0])
                          for pid in self.pids())


class Disk(Proxy):
    name = "disk"
    modules = ("cache", "cache_disk")

    def _host_settings(self) -> str:
        for name in ("pages", "locks"):
            (self.httpd.root / name).mkdir()
            give_to_server(self.httpd.root / name)
        return (f"CacheEnable disk /\nCacheRoot ${{ROOT}}/pages\nCacheMaxFileSize {LARGEST_PAGE}\n"
                "CacheDirLevels 2\nCacheDirLength 1\nCacheLock On\nCacheLockPath ${ROOT}/locks")

    def stored_bytes(self) -> int:
        return _bytes_under(self.httpd.root / "pages")

    def tend(self) -> None:
        cleaner = shutil.which("htcacheclean") or installation().binary.with_name("htcacheclean")
        subprocess.run([cleaner, "-t", f"-p{self.httpd.root}/pages", f"-l{self._terms.size}B"],
                       check=True, user=server_user().pw_uid)


class Standalone(Server):
    """A server with a folder and a port of its own."""

    def __init__(self) -> None:
        self.root = scratch_dir()
        self.port = free_port()

    def _run(self, command: list[str | Path]) -> None:
        def is_listening() -> bool:
            with socket.socket() as probe:
                return probe.connect_ex((LOOPBACK, self.port)) == 0

        self._daemon = Daemon(command, self.root / "output.log")
        try:
            self._daemon.wait_until(is_listening, f"{self.name} to listen")
        except BaseException:
            self.close()
            raise

    def _run_nginx(self, settings: str) -> None:
        (self.root / "nginx.conf").write_text(_NGINX.format(settings=settings))
        self._run([bundled("nginx", "usr/sbin/nginx"), "-p", self.root, "-c", "nginx.conf",
                   "-e", "stderr"])

    def _run_varnish(self, vcl: str, size: int, parameters: list[str]) -> None:
        (self.root / "site.vcl").write_text(vcl)
        self._run([bundled("varnish", "usr/sbin/varnishd"), "-F", "-j", "none", "-T", "none",
                   "-n", self.root / "work", "-a", f"{LOOPBACK}:{self.port}",
                   "-f", self.root / "site.vcl", "-s", f"malloc,{size}",
                   *(f"-p{each}" for each in parameters)])

    def close(self) -> None:
        self._daemon.stop()
        shutil.rmtree(self.root, ignore_errors=True)


class Nginx(Standalone):
    name = "nginx"

    def __init__(self, terms: Terms) -> None:
        super().__init__()
        self._run_nginx(_NGINX_CACHE.format(
            address=LOOPBACK, port=self.port, origin=terms.origin_port, size=terms.size))

    def stored_bytes(self) -> int:
        return _bytes_under(self.root / "pages")

    def tend(self) -> None:
        Client(self.port).get("/pulse")


class Varnish(Standalone):
    name = "varnish"

    def __init__(self, terms: Terms, has_esi: bool = False) -> None:
        super().__init__()
        self._run_varnish(
            _VCL.format(address=LOOPBACK, origin=terms.origin_port) + (_ESI_VCL if has_esi else ""),
            terms.size, ["default_grace=0", "default_keep=0", "shortlived=0", "nuke_limit=100000",
                         "timeout_idle=600"])

    def stored_bytes(self) -> int:
        command = [bundled("varnish", "usr/bin/varnishstat"), "-1", "-n", self.root / "work",
                   "-I", "SMA.*.g_bytes"]
        output = subprocess.run([str(word) for word in command], check=True,
                                capture_output=True, text=True).stdout
        return sum(int(line.split()[1]) for line in output.splitlines())


PEERS: tuple[Callable[[Terms], Server], ...] = (Varnish, Nginx, Socache, Disk)


@contextlib.contextmanager
def on_core(index: int) -> Iterator[None]:
    """What starts within the block stays on the first core, or with -1 on the last."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {sorted(allowed)[index]})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
