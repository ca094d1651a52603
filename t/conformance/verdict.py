"""Whether a run's results are good enough."""

import re
from collections.abc import Set

from conformance.suite import Results
from harness.httpd import CHECKOUT

SCORED_KINDS = ("required", "optimal")
MANUAL = "docs/conformance.md"


def documented_failures() -> set[str]:
    """The tests in the first column of the manual's table of required tests that fail."""
    text = (CHECKOUT / MANUAL).read_text()
    section = text.partition("\n## Required tests that fail\n")[2].partition("\n## ")[0]
    cells = re.findall(r"^\|([^|]*)\|", section, re.MULTILINE)
    return set(re.findall(r"`([^`]+)`", "".join(cells)))


def tests_of(results: Results, kind: str) -> set[str]:
    return {test for test, result in results.items() if result.kind == kind}


def passed(results: Results, kind: str) -> set[str]:
    return {test for test in tests_of(results, kind) if results[test].fault is None}


def complaints(ours: Results, rival: Results, excused: Set[str]) -> list[str]:
    failed = tests_of(ours, "required") - passed(ours, "required")
    return [
        *(f"{test} fails: {ours[test].fault}" for test in sorted(failed - excused)),
        *(f"mod_seqcache passes no more {kind} tests than mod_cache" for kind in SCORED_KINDS
          if len(passed(ours, kind)) <= len(passed(rival, kind))),
    ]
