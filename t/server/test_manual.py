"""The manual lists what the source declares."""

import contextlib
import re

from harness.httpd import CHECKOUT, Httpd


def found(pattern, text):
    names = set(re.findall(pattern, text, re.MULTILINE))
    assert names, f"nothing matches {pattern}"
    return names


def read(name):
    return (CHECKOUT / name).read_text()


def section(page, heading):
    return read(page).partition(f"\n## {heading}\n")[2].partition("\n## ")[0]


def test_every_reason_is_listed():
    declared = found(r'\bX\(\w+,[\s\\]+"([^"]+)"', read("mod_seqcache/http/reasons.h"))
    assert found(r"^\| `([^`]+)` \|", section("docs/monitoring.md", "Reasons")) == declared


def test_every_counter_is_listed():
    declared = found(r"\bX\((\w+),", read("mod_seqcache/cache/counters.h"))
    assert found(r"^\| `SeqCache(\w+)` \|", section("docs/monitoring.md", "mod_status")) == declared


def test_every_directive_is_listed():
    with contextlib.closing(Httpd()) as httpd:
        declared = set(httpd.directives())
    assert found(r"`(SeqCache\w*) [^`]*`[^|]*\|", read("docs/directives.md")) >= declared != set()
