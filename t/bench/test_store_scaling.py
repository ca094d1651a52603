"""The store's work does not grow with its size. Callgrind counts instructions, so this is exact."""

import json
import re
import subprocess
from pathlib import Path

import pytest

BENCH = Path(__file__).parents[2] / "build/out/release/bench-store"
OPERATIONS = 2000


def instructions(function, policy, entries, folder):
    """Per operation, in a full store of that many entries."""
    run = subprocess.run(
        ["valgrind", "--tool=callgrind", f"--callgrind-out-file={folder}/out",
         f"--toggle-collect={function}*", BENCH, policy, str(entries), str(OPERATIONS)],
        capture_output=True, text=True, check=True)
    assert json.loads(run.stdout).items() >= {
        "entries": entries, "hits": OPERATIONS, "stores": OPERATIONS,
        "evictions": OPERATIONS}.items()
    return int(re.search(r"Collected : (\d+)", run.stderr)[1]) / OPERATIONS


@pytest.mark.slow
@pytest.mark.parametrize("function, policy", [
    ("measured_lookups", "lru"), ("measured_stores", "lru"), ("measured_stores", "seq")])
def test_a_hundred_times_the_entries_take_at_most_twice_the_instructions(
        function, policy, tmp_path):
    small = instructions(function, policy, 10_000, tmp_path)
    large = instructions(function, policy, 1_000_000, tmp_path)
    print(f"{function} {policy}: {small:.0f} at 10,000 entries, {large:.0f} at 1,000,000")
    assert 0 < large <= 2 * small
