"""build/demo, run as a user would."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
from collections import namedtuple
from urllib.parse import urlsplit

import pytest

from harness.admin import ask
from harness.client import Client
from harness.httpd import CHECKOUT
from harness.process import children_of, is_alive, scratch_dir, wait_until
from harness.recipes import lines_to_paste
from harness.status import StatusPage

DEMO = CHECKOUT / "build/demo"
# It may have to build the module first.
DEMO_TIMEOUT_S = 300

Totals = namedtuple("Totals", "hits pages_made waited_s application_s")


@pytest.fixture
def scratch(monkeypatch):
    """Where the demo makes its folders."""
    folder = scratch_dir()
    monkeypatch.setenv("TMPDIR", str(folder))
    yield folder
    shutil.rmtree(folder)


@contextlib.contextmanager
def running_demo(*arguments):
    with subprocess.Popen([DEMO, *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True) as demo:
        try:
            yield demo
        finally:
            demo.terminate()


def run_demo(*arguments):
    with running_demo(*arguments) as demo:
        output, _ = demo.communicate(timeout=DEMO_TIMEOUT_S)
    return demo.returncode, output


def read_until(demo, marker):
    output = ""
    while marker not in output:
        line = demo.stdout.readline()
        assert line, f"the demo ended early:\n{output}"
        output += line
    return output


def fetch(label, output):
    url = re.search(rf"^{label}: +(\S+)$", output, re.MULTILINE)[1]
    return Client(url).get(urlsplit(url).path)


def descendants_of(pid):
    children = children_of(pid)
    return children.union(*map(descendants_of, children))


def assert_stops_cleanly(demo, number, status, scratch):
    servers = descendants_of(demo.pid)
    assert servers and list(scratch.iterdir())
    demo.send_signal(number)
    assert demo.wait(DEMO_TIMEOUT_S) == status
    assert "Traceback" not in demo.stdout.read()
    wait_until(lambda: not any(map(is_alive, servers)), "the demo's servers to end")
    assert list(scratch.iterdir()) == []


def totals(name, output):
    row = re.search(rf"^{name} +(\d+)% +(\d+) +(\S+) s +(\S+) s$", output, re.MULTILINE)
    return Totals(*map(float, row.groups()))


def test_once_reports_each_server_and_exits(scratch):
    status, output = run_demo("--once", "--visitors", "60")
    assert status == 0, output
    plain, cached, prefetching = (totals(row, output) for row in ("no cache", "cache", "prefetch"))
    assert plain.pages_made == int(re.search(r"^all +(\d+)", output, re.MULTILINE)[1])
    assert plain.hits == 0 < cached.hits < prefetching.hits
    assert cached.pages_made < prefetching.pages_made < plain.pages_made
    assert max(cached.waited_s, prefetching.waited_s) < plain.waited_s
    assert 0 < cached.application_s < plain.application_s
    assert "added delay" in output and re.search(r"lifetime is \d", output)
    assert list(scratch.iterdir()) == []


def test_serves_the_shop_and_its_graphs_until_interrupted(scratch):
    with running_demo("--visitors", "20") as demo:
        output = read_until(demo, "Ctrl-C")
        wait_until(lambda: fetch("Shop", output).is_hit, "a hit")
        wait_until(lambda: ("/shop/product", "/shop/item")
                   in StatusPage(fetch("Status", output).text).transitions(), "a mined transition")
        assert "<title>mod_seqcache" in fetch("Dashboard", output).text
        assert_stops_cleanly(demo, signal.SIGINT, 0, scratch)


def test_the_audit_says_that_the_session_changes_the_cart_and_offers_no_line(scratch):
    with running_demo("--visitors", "40") as demo:
        output = read_until(demo, "Ctrl-C")
        dashboard = Client(re.search(r"^Dashboard: +(\S+)$", output, re.MULTILINE)[1])
        audit, stats = ask(dashboard, "audit"), ask(dashboard, "stats")
        assert_stops_cleanly(demo, signal.SIGINT, 0, scratch)
    assert audit["checks"] > 0 and audit["findings"] == []
    assert [(each["name"], {*each["changes"]} - {"/shop/cart/summary"})
            for each in audit["cookies"]] == [("PHPSESSID", {"/shop/cart"})]
    for cookie in (*audit["cookies"], *stats["cookies"]):
        assert "changes /shop/cart" in cookie["remedy"] and not lines_to_paste(cookie["remedy"])


def test_the_cluster_makes_fewer_pages_than_servers_apart_and_serves_the_shop(scratch):
    with running_demo("--cluster", "--visitors", "30") as demo:
        output = read_until(demo, "Ctrl-C")
        alone, apart, joined = (totals(row, output).pages_made
                                for row in ("one server", "three, apart", "three, with Redis"))
        assert joined <= 1.2 * alone and joined < apart
        wait_until(lambda: fetch("Shop", output).detail == "redis", "a page from Redis")
        assert "<title>mod_seqcache" in fetch("Dashboard 3", output).text
        assert_stops_cleanly(demo, signal.SIGINT, 0, scratch)


def test_stopping_during_the_walk_leaves_nothing_behind(scratch):
    with running_demo() as demo:
        read_until(demo, "Walking")
        wait_until(lambda: any(log.stat().st_size for log in scratch.glob("*/access.log")),
                   "the first request")
        assert_stops_cleanly(demo, signal.SIGTERM, 128 + signal.SIGTERM, scratch)


def test_it_needs_no_python_package_that_only_the_tests_install():
    subprocess.run([sys.executable, "-S", "-c", "import shop.demo"], cwd=CHECKOUT, check=True,
                   env={**os.environ, "PYTHONPATH": "demo:t"})


def test_help_names_the_options():
    status, output = run_demo("--help")
    assert status == 0 and "--once" in output


@pytest.mark.parametrize("arguments", [["--twice"], ["--visitors"], ["--visitors", "0"]])
def test_bad_argument_is_an_error(arguments):
    status, output = run_demo(*arguments)
    assert status == 2 and arguments[0] in output
