"""Replay's memory does not grow with the log, unless the policy must know the future."""

import re
import subprocess
from pathlib import Path

import pytest

from evaluation.catalogue import ONLINE_BASELINES, POLICIES, BASELINES_WITH_FORESIGHT
from harness.command import TRACE_HEADER, command_path, row

SHORT_LOG = 50_000
LONG_LOG = 10 * SHORT_LOG

# Less than three bytes for each further request.
TOLERANCE_KIB = 1024


def ever_new_rows(start, stop):
    """Pages, sessions and routes keep coming; the table of routes fills in the short log."""
    return "".join(row(f"/r{n // 250}?id={n // 2}", 100 * n, session=n // 4, size=8000)
                   for n in range(start, stop)).encode()


def peak_kib(pid):
    """Unlike getrusage, this leaves out what the process had before its exec."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def growth_kib(policy):
    """A write to the pipe returns once the command has read all but the last 64K."""
    words = [command_path(), "replay", "--size=1M", f"--policy={policy}", "-"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as command:
        command.stdin.write(TRACE_HEADER.encode() + ever_new_rows(0, SHORT_LOG))
        early = peak_kib(command.pid)
        command.stdin.write(ever_new_rows(SHORT_LOG, LONG_LOG))
        late = peak_kib(command.pid)
    assert command.returncode == 0
    return late - early


@pytest.mark.parametrize("policy", [
    policy if policy in ("seq", "lru") else pytest.param(policy, marks=pytest.mark.slow)
    for policy in POLICIES + ONLINE_BASELINES])
def test_ten_times_the_log_takes_no_more_memory(policy):
    assert growth_kib(policy) < TOLERANCE_KIB


@pytest.mark.parametrize("policy", BASELINES_WITH_FORESIGHT)
def test_foresight_holds_the_log_in_memory(policy):
    assert growth_kib(policy) > TOLERANCE_KIB
