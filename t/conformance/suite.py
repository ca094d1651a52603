"""One run of the suite: its server, an httpd with a cache in front of that, and its client."""

import contextlib
import json
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.httpd import CHECKOUT, Httpd
from harness.process import LOOPBACK, Daemon, free_port, server_user

SUITE = CHECKOUT / "build/out/conformance/node_modules/http-cache-tests"

_HERE = Path(__file__).parent
_CLIENT_TIMEOUT_S = 300
_WORKERS = 128  # the client runs a hundred tests at once

# No connection is used twice. Some tests leave stray bytes on the one to the origin, and the
# client does not retry when httpd closes an idle one.
_PROXY_CONFIG = """\
ProxyPass / {origin}/ disablereuse=On
KeepAlive Off
ThreadLimit {workers}
"""


@dataclass(frozen=True)
class Cache:
    name: str
    modules: tuple[str, ...]
    config: str


SEQCACHE = Cache("mod_seqcache", (), """\
SeqCache On
SeqCacheClientControl On
SeqCacheTTL 0 heuristic
""")

# With the lifetime settings that the suite's authors chose for it.
MOD_CACHE = Cache("mod_cache", ("cache", "cache_disk"), """\
CacheEnable disk /
CacheRoot ${ROOT}/cache
CacheDefaultExpire 0
CacheIgnoreNoLastMod On
CacheStoreExpired On
""")


@dataclass(frozen=True)
class Result:
    kind: str  # required, optimal, or check, which has no right answer
    fault: str | None


Results = dict[str, Result]


@contextlib.contextmanager
def _serve(cache: Cache) -> Iterator[Httpd]:
    port = free_port()
    proxy = _PROXY_CONFIG.format(origin=f"http://{LOOPBACK}:{port}", workers=_WORKERS)
    httpd = Httpd(proxy + cache.config, modules=("proxy", "proxy_http", *cache.modules),
                  workers=_WORKERS, load_seqcache=cache is SEQCACHE)
    with contextlib.ExitStack() as cleanup:
        cleanup.callback(httpd.close)
        (httpd.root / "cache").mkdir()
        shutil.chown(httpd.root / "cache", server_user().pw_uid)
        origin = Daemon(["node", _HERE / "origin.mjs", SUITE, LOOPBACK, str(port)],
                        httpd.root / "origin.log")
        cleanup.callback(origin.stop)
        origin.wait_until(lambda: f"//{LOOPBACK}:{port}/" in origin.output(), "the suite's server")
        httpd.start()
        yield httpd
        httpd.stop()
        if crashes := [line for line in httpd.error_log() if "exit signal" in line]:
            raise RuntimeError(f"httpd crashed with {cache.name}:\n" + "\n".join(crashes))


def _run_client(cache: Cache, *arguments: str) -> str:
    with _serve(cache) as httpd:
        return subprocess.run(
            ["node", _HERE / "client.mjs", SUITE, httpd.url, *arguments], check=True,
            stdout=subprocess.PIPE, text=True, timeout=_CLIENT_TIMEOUT_S).stdout


def read_results(report: str) -> Results:
    """As on the suite's own pages, a test passes only if those that it depends on do."""
    rows = {row["id"]: row for row in json.loads(report)}

    def fault_of(test: str) -> str | None:
        if test not in rows:
            return "not run"
        unmet = [other for other in rows[test]["depends_on"] if fault_of(other) is not None]
        fault: str | None = f"depends on {unmet[0]}" if unmet else rows[test]["fault"]
        return fault

    return {test: Result(row["kind"], fault_of(test)) for test, row in rows.items()}


def run(cache: Cache) -> Results:
    return read_results(_run_client(cache))


def trace(cache: Cache, test: str) -> str:
    """The requests and responses of one test, and its result."""
    return _run_client(cache, test)
