"""Real purge clients: FOSHttpCache, and plugins on the WordPress of wordpress.py."""

import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from harness.bundles import bundled
from harness.phpfpm import further_extensions, run_php
from harness.process import LOOPBACK
from harness.upstream import Upstream
from harness.wordpress import Post, WordPress, installed_wordpress

_FILES = Path(__file__).with_name("purge_client_files")
OWN_SERVER = _FILES / "own-server.php"


def run_fos(source: Path, port: int, site: str, client: str, options: Mapping[str, object],
            call: str) -> None:
    """Makes a call on the CacheInvalidator of the site `site`, whose cache is on `port`."""
    run_php(_FILES / "fos.php", source, f"{LOOPBACK}:{port}", site, client, json.dumps(options),
            call, settings={"include_path": str(bundled("httplug", "usr/share/php"))},
            extensions=further_extensions())


@contextlib.contextmanager
def wordpress_with(plugin: Upstream, source: Path, posts: Sequence[Post]) -> Iterator[WordPress]:
    """The plugin's purges go to whichever httpd the request came through."""
    with installed_wordpress(posts, further_extensions()) as wordpress:
        wordpress.add_plugin(plugin, source)
        wordpress.add_must_use_plugin(OWN_SERVER)
        yield wordpress
