"""The LiteSpeed Cache plugin, on the WordPress of wordpress.py."""

import json
from collections.abc import Mapping
from pathlib import Path

from harness.upstream import LITESPEED
from harness.wordpress import WordPress

# For an httpd without the cache. It gives the plugin's pages, with the headers meant for the cache.
SWITCH_ON = "SetEnv X-LSCACHE on\n"
FOOTER_TIME = r"(by LiteSpeed Cache [\d.]+ on )[\d: -]+"


def add_litespeed(wordpress: WordPress, source: Path) -> None:
    """With its default settings. `source` is the plugin's folder."""
    # The plugin would put this line first, where PHP allows only the declare.
    config = wordpress.docroot / "wp-config.php"
    line = "define('WP_CACHE', true);\n"
    config.write_text(config.read_text().replace("define(", f"{line}define(", 1))
    wordpress.add_plugin(LITESPEED, source)


def set_options(wordpress: WordPress, options: Mapping[str, object]) -> None:
    """As the plugin's settings page does. The option litespeed.conf.esi is named "esi"."""
    wordpress.run(f"do_action('litespeed_save_conf', json_decode('{json.dumps(options)}', true));")
