"""A site whose pages say which version of the module fetched them, "old" or "new".

`PYTHONPATH=t python3 -m harness.upgrade FOLDER` records what the last release puts into Redis for
it. That needs libfaketime: a page from the future is refused, so the pages are dated in the past.
"""

import contextlib
import os
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from unittest import mock

from harness.application import Reply, validating
from harness.cluster import COSTLY_S, HOST, PATIENT, shared
from harness.phpfpm import PhpFpm
from harness.redis import Redis
from harness.release import released
from harness.site import Site

BROWSER = {"Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}
ETAG = '"same"'

# The target, and the headers that select a variant.
PAGES: Mapping[str, tuple[str, Mapping[str, str]]] = {
    "proxied": ("/app/page?id=1", {}),
    "cgi": ("/page.cgi", {}),
    "php": ("/page.php", {}),
    "gzipped": ("/app/gzipped", {"Accept-Encoding": "gzip"}),
    "varied": ("/app/varied", {"Accept-Language": "de"}),
    "token": ("/app/token", {}),
    "validated": ("/app/validated", {}),
    "lenient": ("/app/lenient", {})}

_SIXTY_YEARS_S = 1_900_000_000
_LASTING = {"Cache-Control": f"max-age={_SIXTY_YEARS_S}"}
_LENIENT = {"Cache-Control": f"max-age={_SIXTY_YEARS_S}, stale-while-revalidate={_SIXTY_YEARS_S}"}
_PREFIX = "seqcache:1:default:"
_CONFIG = """\
ProxyPass /app/ ${{APPLICATION}}/
<Files *.php>
    SetHandler "{php}"
</Files>
<Location /app/gzipped>
    SetOutputFilter DEFLATE
</Location>
{keeper}
"""


def sharing(redis: Redis) -> str:
    return f"SeqCacheRedis {redis.url} {PATIENT} share=on"


def make_upgrade_site(make_site: Callable[..., Site], php: PhpFpm, keeper: str) -> Site:
    """`keeper` is the directive that lets pages outlast the server."""
    return make_site(_CONFIG.format(php=php.handler, keeper=keeper), proxy=False, host=HOST,
                     modules=["proxy", "proxy_http", "proxy_fcgi", "deflate"])


def publish(site: Site, word: str) -> None:
    def page(headers: Mapping[str, str], body: str = word) -> Reply:
        return Reply(body, headers={**_LASTING, **headers}, delay_s=COSTLY_S)

    site.application.on("/page", page({}))
    site.application.on("/gzipped", page({}, word.ljust(1000)))
    site.application.on("/varied", page({"Vary": "Accept-Language"}))
    site.application.on("/token", page({"Cart-Token": word}))
    site.application.on("/validated", validating(page({"ETag": ETAG}), _LASTING))
    site.application.on("/lenient", validating(page({"ETag": ETAG, **_LENIENT}), _LENIENT))
    site.write_cgi("page.cgi", f"echo {word}", _LASTING)
    # The script stays as it is, since PHP may not notice a change within a second.
    site.httpd.write("page.php", f"<?php header('Cache-Control: max-age={_SIXTY_YEARS_S}');"
                     "readfile(__DIR__ . '/word.txt');")
    site.httpd.write("word.txt", word)


def store_old_pages(site: Site, is_sharing: bool) -> None:
    publish(site, "old")
    for target, selecting in PAGES.values():
        headers = {**BROWSER, **selecting}
        response = shared(site, target, headers) if is_sharing else site.get(target, headers)
        assert response.is_stored, f"{target} answered {response}"


def record(redis: Redis, folder: Path) -> None:
    """A page is valid only with the place in the purges at which it was made."""
    folder.mkdir()
    (folder / "position").write_text(redis.ask("XRANGE", f"{_PREFIX}purges", "-", "+").split()[0])
    for key in redis.keys(f"{_PREFIX}page:*"):
        (folder / key.removeprefix(_PREFIX).replace(":", "-")).write_bytes(redis.get(key))


def restore(redis: Redis, folder: Path) -> None:
    redis.ask("XADD", f"{_PREFIX}purges", (folder / "position").read_text(), "server", "0")
    for path in folder.glob("page-*"):
        redis.set(_PREFIX + path.name.replace("-", ":"), path.read_bytes())


def _main(folder: Path) -> None:
    [faketime] = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
    settings = {"SEQCACHE_MODULE": str(released().module), "LD_PRELOAD": str(faketime),
                "FAKETIME": "-5y", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    with Redis() as redis, PhpFpm() as php:
        site = make_upgrade_site(lambda config, **more: Site(config, "prefork", **more), php,
                                 sharing(redis))
        with contextlib.closing(site):
            with mock.patch.dict(os.environ, settings):
                site.httpd.start()
            store_old_pages(site, is_sharing=True)
        record(redis, folder)


if __name__ == "__main__":
    _main(Path(sys.argv[1]))
