"""The application of symfony_files/, on Debian's Symfony and PHP-FPM."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from harness.bundles import bundled, copy_for_server, give_to_server
from harness.crawl_browser import Browser
from harness.phpfpm import PhpFpm, further_extensions
from harness.process import scratch_dir

MODULES = PhpFpm.MODULES
ARTICLES = [f"/articles/{number}" for number in range(1, 6)]
IMPRINT = "/imprint"

_FILES = Path(__file__).with_name("symfony_files")
_SITE_CONFIG = """\
DocumentRoot "{application}"
<Directory "{application}">
    FallbackResource /index.php
    <Files index.php>
        SetHandler "{handler}"
    </Files>
</Directory>
"""


def log_in(browser: Browser) -> str:
    """Returns the greeting."""
    name = browser.mark()
    greeting = browser.submit("/login", {"name": name}).text
    assert greeting == f"Hello {name}", "the login was lost"
    return greeting


@contextlib.contextmanager
def installed_symfony() -> Iterator[str]:
    """Yields the configuration with which an httpd that has MODULES serves it at its root."""
    root = scratch_dir()
    try:
        application = root / "application"
        copy_for_server(bundled("symfony", "usr/share/php"), root / "libraries")
        copy_for_server(_FILES, application)
        (application / "var").mkdir()
        give_to_server(application / "var")
        settings = {"include_path": str(root / "libraries")}
        with PhpFpm(settings=settings, extensions=further_extensions()) as php:
            yield _SITE_CONFIG.format(application=application, handler=php.handler)
    finally:
        shutil.rmtree(root, ignore_errors=True)
