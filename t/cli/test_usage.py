"""The command line, and where output goes."""

import os
import pty
import re

import pytest

from harness.command import trace, visit
from harness.httpd import CHECKOUT

MISUSED = 2


def test_version_is_printed(seqcache):
    assert re.fullmatch(r"seqcache \d+\.\d+\.\d+\n", seqcache.run("--version"))


def test_help_lists_the_commands(seqcache):
    assert re.findall(r"^  ([a-z]+) ", seqcache.run("--help"), re.MULTILINE) == [
        "advise", "replay", "mine", "stats", "entries", "audit", "purge", "warm", "explain", "tune"]


def test_no_command_is_a_misuse_that_shows_the_help(seqcache):
    assert "Usage: seqcache COMMAND" in seqcache.refusal(status=MISUSED)


@pytest.mark.parametrize("command", ["replay", "mine", "audit", "purge", "warm", "explain", "tune"])
def test_every_flag_in_the_help_is_in_the_manual(seqcache, command):
    flags = re.findall(r"^  (--[a-z-]+)", seqcache.run(command, "--help"), re.MULTILINE)
    manual = (CHECKOUT / "docs/command.md").read_text()
    assert "--json" in flags
    assert [flag for flag in flags if f"`{flag}" not in manual] == []


@pytest.mark.parametrize("words, message", [
    ("play x", "unknown command 'play': expected the command advise, replay, mine, stats"),
    ("replay", "no input"),
    ("replay - -", "only once"),
    ("replay --sise 1M x", "unknown option '--sise'"),
    ("replay -j x", "unknown option '-j'"),
    ("replay x --size", "--size needs a value"),
    ("replay --size --json x", "--size needs a value"),
    ("replay --json=yes x", "--json takes no value"),
    ("replay --size 1M,1X x", "--size: bad value '1X': expected a size from 1 to"),
    ("replay --size 1M, x", "--size: bad value ''"),
    ("replay --size 0 x", "--size: bad value '0'"),
    ("replay --pack-ratio 0.2 x", "--pack-ratio: bad value '0.2': expected a number from 1 to 100"),
    ("replay --pack-ratio nan x", "--pack-ratio: bad value 'nan'"),
    ("advise --pack-ratio 5x x", "--pack-ratio: bad value '5x'"),
    ("advise --pack-ratio 101 x", "--pack-ratio: bad value '101'"),
    ("replay --ttl -5 x", "--ttl: bad value '-5': expected a time"),
    ("replay --policy lru,best x", "--policy: bad policy 'best': expected one of"),
    ("replay --mining depth=9 x", "--mining: depth=9: bad value '9'"),
    ("replay --only ( x", "--only: bad pattern '('"),
    ("replay --only a --only b x", "--only: given twice"),
    ("replay --log-format fancy x", "--log-format: bad format 'fancy': expected common"),
    ("replay --log-format %h%t x", "expected %r or %U"),
    ("replay --session-cookie sid x", "needs a --log-format with %{sid}C or %{Cookie}i"),
    ("mine --depth 7 x", "--depth: bad value '7': expected a whole number from 1 to 6"),
    ("mine --json --dot x", "choose one of --json and --dot"),
])
def test_a_misuse_is_named(seqcache, words, message):
    said = seqcache.refusal(*words.split(), status=MISUSED)
    assert message in said
    assert "--help'." in said


def test_options_may_follow_files_and_use_an_equals_sign(seqcache):
    log = seqcache.write(visit("/a", "/a"))
    assert (seqcache.json("replay", log, "--size=1M", "--policy=lru") ==
            seqcache.json("replay", "--size", "1M", "--policy", "lru", log))


def test_two_dashes_end_the_options(seqcache):
    assert "lru" in seqcache.run("replay", "--", seqcache.write(visit("/a"), "--odd"))


@pytest.mark.parametrize("words", ["replay", "replay --json", "mine", "mine --dot", "mine --json"])
def test_a_full_disk_is_noticed(seqcache, words):
    log = seqcache.write(trace(f"/r{i % 100}" for i in range(300)))
    with open("/dev/full", "wb") as full:
        seqcache.run(*words.split(), log, stdout=full, status=1)
    assert "cannot write the output: No space left" in seqcache.notices


def long_trace(seqcache):
    return seqcache.write(trace(["/a"] * 20_000))


def test_progress_is_shown_on_a_terminal(seqcache):
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as shown, open(terminal, "wb") as stderr:
        seqcache.run("replay", long_trace(seqcache), stderr=stderr)
        os.set_blocking(screen, False)
        assert re.search(rb"\r *\d+%  \d+ requests", shown.read(4096))


def test_progress_is_not_shown_elsewhere(seqcache):
    seqcache.run("replay", long_trace(seqcache))
    assert seqcache.notices == ""
