"""What a site sees of a module in which an invariant is broken."""

import contextlib

import pytest

from harness.httpd import CHECKOUT
from harness.mutation import build_module, files_with, mutated
from harness.site import Site

# Of those that a response must pass on its way into the store.
INVARIANT = "SC_ASSERT(!lookup->r->header_only)"


def test_text_to_replace_is_still_in_the_source():
    assert len(files_with(CHECKOUT, INVARIANT)) == 1


@pytest.mark.slow
def test_failure_is_counted_and_logged_once_and_the_application_answers(tree, monkeypatch):
    with mutated(tree, {INVARIANT: INVARIANT.replace("!", "")}):
        module = build_module(tree)
    monkeypatch.setenv("SEQCACHE_MODULE", str(module))
    with contextlib.closing(Site("UnDefine SEQCACHE_ABORT", "event")) as site:
        site.httpd.start()
        assert [site.get("/page").status for _ in range(5)] == [200] * 5
        assert len(site.application.requests) == 5
        assert site.counter("FailedAssertions") == 5
        [line] = [line for line in site.httpd.error_log() if "assertion failed" in line]
    assert "fill.c" in line
