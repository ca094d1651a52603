"""build/bench-purge works. What it measures is not judged here."""

import os
import re
import subprocess

from harness.httpd import CHECKOUT, module_path


def test_the_last_row_pools_the_hits_of_all_rounds():
    command = [CHECKOUT / "build/bench-purge", "--pages=500", "--rounds=2", "--rate=200"]
    done = subprocess.run(command, env={**os.environ, "SEQCACHE_MODULE": str(module_path())},
                          capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    rows = re.findall(r"^ +(\w+) +\S+ ms +\S+ ms +\d+ +(\d+) ", done.stdout, re.MULTILINE)
    hits = {name: int(count) for name, count in rows}
    assert hits["all"] == hits["1"] + hits["2"] > 0
    assert "times its usual value" in done.stdout
