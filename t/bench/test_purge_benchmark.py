"""build/bench-purge works. What it measures is not judged here."""

import os
import re
import subprocess

from harness.httpd import CHECKOUT, module_path


def run(*arguments):
    done = subprocess.run([CHECKOUT / "build/bench-purge", *arguments],
                          env={**os.environ, "SEQCACHE_MODULE": str(module_path())},
                          capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_last_row_pools_the_hits_of_all_rounds():
    output = run("--pages=500", "--rounds=2", "--rate=200")
    rows = re.findall(r"^ +(\w+) +\S+ ms +\S+ ms +\d+ +(\d+) ", output, re.MULTILINE)
    hits = {name: int(count) for name, count in rows}
    assert hits["all"] == hits["1"] + hits["2"] > 0
    assert "times its usual value" in output


def test_scale_gives_both_figures():
    output = run("scale", "--few=100", "--many=1000", "--purges=10", "--rate=20", "--seconds=1")
    assert re.search(r"That is \d+\.\d+ times as long", output)
    assert re.search(r" [1-9]\d* of \d+ unrelated fills were stored", output)
