"""Every fuzz target builds, and finds nothing in a short run. build/fuzz does the long ones."""

import re
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent


@pytest.mark.slow
def test_every_target_runs_without_a_finding():
    done = subprocess.run([FOLDER.parents[1] / "build/fuzz", "--seconds", "5"],
                          capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    have_run = re.findall(r"^(\w+) +[1-9]\d* ", done.stdout, re.MULTILINE)
    assert sorted(have_run) == sorted(source.stem for source in FOLDER.glob("*.c"))
