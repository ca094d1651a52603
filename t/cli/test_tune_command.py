"""`seqcache tune`, against a real server."""

import re

import pytest

from harness.admin import ask
from harness.purging import ADMIN_HANDLER

pytestmark = pytest.mark.one_mpm


@pytest.fixture
def site(make_site, monkeypatch):
    site = make_site(ADMIN_HANDLER)
    monkeypatch.setenv("SEQCACHE_ADMIN", f"{site.httpd.url}/seqcache")
    return site


def test_cache_is_turned_off_and_on(seqcache, site):
    site.get("/page")
    assert re.match(r"cache +off\n", seqcache.run("tune", "cache=off"))
    assert not site.get("/page").is_hit
    assert seqcache.json("tune") == ask(site, "stats")["settings"]
    assert "the cache is off, also after a reload" in seqcache.notices
    seqcache.run("tune", "cache=on")
    assert site.get("/page").is_hit and seqcache.notices == ""


def test_settings_change_together_or_not_at_all(seqcache, site):
    shown = seqcache.run("tune", "policy=kp-lru:k=3", "noise=0.005", "budget=50%")
    assert re.search(r"policy +kp-lru:k=3\n.*noise +0.005\n.*budget +50%\n", shown, re.DOTALL)
    assert "no such setting" in seqcache.refusal("tune", "cache=off", "size=1G", status=3)
    assert seqcache.run("tune") == shown


@pytest.mark.parametrize("word", ["off", "cache=", "=off"])
def test_operand_needs_a_name_and_a_value(seqcache, word):
    assert f"'{word}': expected NAME=VALUE" in seqcache.refusal("tune", word, status=2)
