"""SeqCacheStateFile: coming back warm after a stop, and what can go wrong with the disk."""

import fcntl
import os
import resource
import signal
import stat
import subprocess
import time

import pytest

from harness.application import Reply
from harness.client import KeptConnection
from harness.httpd import CHECKOUT
from harness.process import children_of, is_alive, server_user, wait_until
from harness.purging import ADMIN_HANDLER, missing, purge

PAGES = [f"/{kind}/{n}" for n in range(20) for kind in ("list", "item", "item")]


@pytest.fixture
def start(state, make_site):
    def start(config="", options=""):
        site = make_site(f"SeqCacheStateFile {state} {options}\nSeqCacheTTL 1h\n"
                         f"SeqCacheMining interval=100ms\n{ADMIN_HANDLER}{config}")
        wait_for_first_save(state)
        return site

    return start


def wait_for_first_save(state, other_than=None):
    wait_until(lambda: state.exists() and state.stat().st_ino != other_than,
               "the maintenance process to save")


def stop(site, number=signal.SIGTERM):
    site.httpd.daemon.stop(number, timeout=90)


def restart(site):
    stop(site)
    site.httpd.start()


def cut_the_power(site):
    site.allow_in_log("Unclean shutdown")
    processes = children_of(site.httpd.daemon.pid)
    os.killpg(site.httpd.daemon.pid, signal.SIGKILL)
    wait_until(lambda: not any(map(is_alive, processes)), "all processes to end")
    stop(site)


def expect_in_log(site, text):
    site.allow_in_log(text)
    return wait_until(lambda: [line for line in site.httpd.error_log() if text in line], text)


def probabilities(page):
    return {(distance, *pair): edge.probability
            for distance in (1, 2) for pair, edge in page.transitions(distance).items()}


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGWINCH], ids=["stop", "graceful-stop"])
def test_pages_and_graphs_come_back(start, number):
    site = start()
    site.walk(*PAGES)
    bodies = [site.get(page).body for page in PAGES]
    before = site.mined()
    stop(site, number)
    site.httpd.start()
    after = site.status_page()
    assert probabilities(after) == probabilities(before) != {}
    assert after.kctpg == before.kctpg != {}
    assert after.routes == before.routes
    assert [site.get(page).body for page in PAGES] == bodies
    assert expect_in_log(site, "loaded what was learned and 40 pages")


def test_file_belongs_to_the_server_s_user_alone(start, state):
    stop(start())
    assert state.stat().st_uid == server_user().pw_uid
    assert stat.S_IMODE(state.stat().st_mode) == 0o600
    assert os.listdir(state.parent) == ["state"]


@pytest.mark.one_mpm
def test_time_spent_stopped_counts_towards_age(start):
    site = start()
    site.application.on("/brief", Reply(headers={"Cache-Control": "max-age=2"}))
    site.walk("/brief", "/page")
    stop(site)
    time.sleep(2)
    site.httpd.start()
    assert not site.get("/brief").is_hit
    assert int(site.get("/page").headers["Age"]) >= 2


def test_no_purged_page_comes_back_after_a_power_cut(start):
    site = start()
    site.walk("/a", "/b")
    restart(site)
    assert purge(site, url="/a") == 1
    cut_the_power(site)
    site.allow_in_log("a save was cut off")
    site.httpd.start()
    assert not site.get("/a").is_hit
    assert ("/a", "/b") in site.status_page().transitions()


@pytest.mark.one_mpm
def test_learning_is_saved_at_intervals(start, state):
    site = start(options="interval=100ms")
    site.walk("/a", "/b")
    wait_until(lambda: b"/b" in state.read_bytes(), "a save with the route")
    cut_the_power(site)
    site.allow_in_log("a save was cut off")
    site.httpd.start()
    assert set(site.status_page().transitions()) == {("/a", "/b")}


@pytest.mark.one_mpm
def test_loaded_pages_can_be_purged_and_obey_new_key_settings(start):
    site = start()
    site.application.on("/tagged", Reply(headers={"Surrogate-Key": "sale"}))
    site.walk("/a", "/tagged", "/shop/b", "/c")
    site.httpd.config += "SeqCacheSize 1M\n<Location /shop>\nSeqCacheVersion 2\n</Location>"
    restart(site)
    assert (purge(site, url="/a"), purge(site, tag="sale")) == (1, 1)
    assert missing(site, ["/a", "/tagged", "/shop/b", "/c"]) == ["/a", "/tagged", "/shop/b"]


@pytest.mark.one_mpm
def test_file_holds_no_cookie_and_no_address(start, state):
    site = start()
    site.application.on("/page", Reply(headers={"Cache-Control": "public"}))
    site.application.on("/banner", Reply(headers={"Vary": "Cookie"}))
    site.get("/page", {"Cookie": "PHPSESSID=secret-id", "X-Forwarded-For": "203.0.113.9"})
    assert site.get("/banner", {"Cookie": "CookieConsent=secret-id"}).is_stored
    stop(site)
    assert b"/page #1" in state.read_bytes()
    assert b"secret-id" not in state.read_bytes() and b"203.0.113.9" not in state.read_bytes()


@pytest.mark.one_mpm
@pytest.mark.parametrize("popular", ["1", "2"])
def test_the_newest_variant_still_says_what_a_page_varies_on(start, popular):
    site = start("SeqCachePolicy lfu")
    for value, reply in (("1", Reply("old", headers={"Vary": "X-A"})), ("2", Reply("new"))):
        site.application.on("/a", reply)
        for _ in range(5 if value == popular else 1):
            site.get("/a", {"X-A": value})
    restart(site)
    assert site.counter("Entries") == 2 and site.get("/a", {"X-A": "1"}).text == "new"


@pytest.mark.one_mpm
def test_a_file_that_was_not_loaded_is_not_written_over(start, state, make_site):
    first = start()
    first.walk("/a", "/b")
    stop(first)
    length = state.stat().st_size
    second = make_site()
    second.reload(f"SeqCacheStateFile {state}")
    assert expect_in_log(second, "this httpd has not loaded it")
    assert state.with_suffix(".unread").stat().st_size == length


@pytest.mark.one_mpm
def test_released_file_loads(start, state):
    site = start()
    stop(site)
    state.write_bytes((CHECKOUT / "t/unit/files/state-1").read_bytes())
    site.httpd.start()
    assert set(site.status_page().routes) == {"/home", "/list", "/item"}
    assert purge(site, {"Host": "shop.test"}, tag="pets") == 3


@pytest.mark.one_mpm
@pytest.mark.parametrize("spoil, fault", [
    (lambda good: good[:-20], "it is cut short"),
    (lambda good: good.replace(b"/b #2", b"/b #3"), "it is damaged in row"),
    (lambda good: good[:8] + b"\x07" + good[9:], "it is of the newer format 7"),
    (lambda good: b"<html>", "it is not a state file"),
], ids=["cut", "damaged", "newer", "foreign"])
def test_bad_file_is_set_aside_and_httpd_starts_cold(start, state, spoil, fault):
    site = start()
    site.walk("/a", "/b")
    stop(site)
    bad = spoil(state.read_bytes())
    state.write_bytes(bad)
    site.httpd.start()
    assert f"set aside as {state}.unread" in expect_in_log(site, fault)[0]
    assert len(state.with_suffix(".unread").read_bytes()) == len(bad)
    assert (site.counter("Entries"), site.counter("Routes")) == (0, 0)
    assert site.get("/a").is_stored


@pytest.mark.one_mpm
def test_missing_folder_is_named_and_used_once_it_is_there(state, make_site):
    folder = state.parent / "later"
    site = make_site(f"SeqCacheStateFile {folder}/state interval=100ms")
    assert expect_in_log(site, f"cannot open the folder {folder}: No such file or directory")
    assert site.get("/a").is_stored
    wait_until(lambda: any("not saved" in line for line in site.httpd.error_log()), "a failure")
    made = state.parent / "made"
    made.mkdir()
    os.chown(made, server_user().pw_uid, -1)
    made.rename(folder)
    assert expect_in_log(site, "saving works again")
    assert sum("not saved" in line for line in site.httpd.error_log()) == 1


@pytest.mark.one_mpm
def test_folder_in_place_of_the_file_is_left_alone(state, make_site):
    state.mkdir()
    site = make_site(f"SeqCacheStateFile {state}")
    stop(site)
    assert expect_in_log(site, "a plain file is expected")
    assert state.is_dir()


def expect_failed_save(site, state, fail, message):
    site.walk("/a", "/b")
    stop(site)
    saved = state.stat().st_ino
    site.httpd.start()
    wait_for_first_save(state, other_than=saved)
    site.application.on("/large", Reply(size=900_000))
    site.walk(*(f"/large?n={n}" for n in range(3)))
    good = state.read_bytes()
    fail()
    assert expect_in_log(site, message)
    assert state.read_bytes() == good
    site.httpd.start()
    assert set(site.status_page().transitions()) == {("/a", "/b")}


@pytest.fixture
def small_disk(state):
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1M,mode=1777", "tmpfs", state.parent],
                      capture_output=True).returncode != 0:
        pytest.skip("only root can mount a small disk")
    yield
    subprocess.run(["umount", "--lazy", state.parent], check=True)


@pytest.mark.one_mpm
def test_full_disk_spares_the_file(small_disk, start, state):
    site = start()
    expect_failed_save(site, state, lambda: stop(site), "No space left on device")
    assert not any("cut off" in line for line in site.httpd.error_log())


@pytest.mark.one_mpm
def test_limit_on_file_size_spares_the_file(start, state):
    def fail():
        resource.prlimit(site.httpd.daemon.pid, resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))
        stop(site)

    site = start()
    expect_failed_save(site, state, fail, "File too large")


@pytest.mark.one_mpm
def test_kill_during_the_save_spares_the_file(start, state):
    """The saver is held at the folder's lock, and is given the remains of a draft to leave."""
    def fail():
        parent = site.httpd.daemon.pid
        folder = os.open(state.parent, os.O_RDONLY)
        fcntl.flock(folder, fcntl.LOCK_EX)
        state.with_suffix(".new").write_bytes(b"seqcache")
        workers = children_of(parent)
        site.httpd.daemon.send_signal(signal.SIGTERM)
        wait_until(lambda: "SIGTERM" in site.httpd.error_log()[-1], "the workers to end")
        saver, = wait_until(lambda: children_of(parent) - workers, "the saver")
        os.kill(saver, signal.SIGKILL)
        stop(site)
        os.close(folder)

    site = start()
    expect_failed_save(site, state, fail, "the save was killed by signal 9")
    assert expect_in_log(site, "a save was cut off")


@pytest.mark.one_mpm
@pytest.mark.parametrize("value, message", [
    ("/var/cache/", "expected the path of a file"),
    ("state interval=0", "interval"),
    ("state every=1m", "every"),
])
def test_bad_value_fails_configtest(configtest, value, message):
    result = configtest(f"SeqCacheStateFile {value}")
    assert not result.ok
    assert "SeqCacheStateFile" in result.output and message in result.output


@pytest.mark.slow
@pytest.mark.one_mpm
def test_full_gigabyte_comes_back_whole(start):
    """The module stops a save at 45 s and a load at 30 s, so no page missing means in time."""
    site = start("SeqCacheSize 1G\nSeqCachePolicy lru\nSeqCachePack Off\n"
                 "MaxKeepAliveRequests 0\n<Location /file.html>\nProxyPass !\n</Location>")
    site.httpd.write("file.html", "x" * 16_000)
    with KeptConnection(site.httpd.port) as connection:
        for batch in range(670):
            connection.pipeline([f"/file.html?n={batch}-{n}" for n in range(100)])
    assert site.counter("Bytes") > 0.99 * 2 ** 30
    entries = site.counter("Entries")
    restart(site)
    print(*(line for line in site.httpd.error_log() if "what was learned" in line), sep="\n")
    assert site.counter("Entries") == entries
    assert site.get("/file.html?n=669-99").is_hit
