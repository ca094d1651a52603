"""The public caching suite, and the way in which its results are judged."""

import json
import os
import subprocess

import pytest

from conformance.suite import Result, read_results
from conformance.verdict import complaints, documented_failures
from harness.httpd import CHECKOUT, module_path

PASSES = {"a": Result("required", None), "b": Result("required", None),
          "c": Result("optimal", None)}
RIVAL = {name: Result(result.kind, "fails") for name, result in PASSES.items()}


@pytest.mark.slow
def test_only_documented_tests_fail_and_mod_cache_is_behind():
    run = subprocess.run(
        [CHECKOUT / "build/conformance"], env={**os.environ, "SEQCACHE_MODULE": module_path()},
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert run.returncode == 0, run.stdout


def test_required_failure_is_a_complaint_unless_documented():
    ours = {**PASSES, "b": Result("required", "stale")}
    assert complaints(ours, RIVAL, set()) == ["b fails: stale"]
    assert complaints(ours, RIVAL, {"b"}) == []


def test_tie_with_mod_cache_is_a_complaint():
    rival = {**RIVAL, "c": Result("optimal", None)}
    assert complaints(PASSES, rival, set()) == [
        "mod_seqcache passes no more optimal tests than mod_cache"]


def test_pass_counts_only_if_what_it_depends_on_passes():
    results = read_results(json.dumps([
        {"id": "a", "kind": "check", "depends_on": [], "fault": "no"},
        {"id": "b", "kind": "optimal", "depends_on": ["a"], "fault": None},
        {"id": "c", "kind": "required", "depends_on": ["b"], "fault": None}]))
    assert results["c"] == Result("required", "depends on b")


def test_only_the_table_of_required_tests_excuses():
    assert "headers-store-Set-Cookie" in documented_failures()
    assert not {"other-set-cookie", "Set-Cookie"} & documented_failures()
