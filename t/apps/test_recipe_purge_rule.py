"""Who may purge, which is the same in every recipe that takes purges by request."""

import pytest

from harness.dokuwiki import SESSION_WARNING
from harness.recipes import RECIPES, recipe

URL = "/wiki/Page"
DEFINES = {"DOKUWIKI_PATH": "/wiki/", "DOKUWIKI_ACL": "/dev/null"}
ADDITIONS = {"wordpress-rest", "woocommerce"}
PURGED_BY_RESPONSES = {"litespeed"}
WHOLE_RECIPES = {path.stem for path in RECIPES.glob("*.conf")} - ADDITIONS - PURGED_BY_RESPONSES


@pytest.mark.parametrize("mpm", ["event"])
@pytest.mark.parametrize("name", sorted(WHOLE_RECIPES))
def test_only_a_program_on_this_machine_may_purge(make_site, name):
    proxied = "RemoteIPHeader X-Real-IP\nRemoteIPInternalProxy 127.0.0.1\n"
    host = f"<VirtualHost *:${{PORT}}>\n{recipe(name, **DEFINES)}</VirtualHost>\n"
    site = make_site(proxied + host, modules=["remoteip", "headers"], cache=False)
    site.allow_in_log(SESSION_WARNING)
    assert site.request("PURGE", URL, {"X-Real-IP": "192.0.2.1"}).status == 403
    assert site.request("PURGE", URL, {"X-Forwarded-For": "192.0.2.1"}).status == 403
    assert site.request("PURGE", URL).status == 200
