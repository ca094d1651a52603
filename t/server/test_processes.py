"""The workers share one cache, and a maintenance process looks after it."""

import os
import signal

from harness.process import children_of, is_alive, process_status, server_user, wait_until

MINING = "SeqCacheMining interval=100ms"


def kill(pid):
    os.kill(pid, signal.SIGKILL)
    wait_until(lambda: not is_alive(pid), f"process {pid} to end")


def test_page_stored_by_one_process_hits_in_another(make_site):
    site = make_site("StartServers 2")
    miss = site.get("/page")
    kill(site.httpd.access_log()[0].pid)
    hit = site.get("/page")
    assert hit.is_hit
    assert hit.body == miss.body
    assert len({line.pid for line in site.httpd.access_log()}) == 2


def test_maintenance_runs_as_the_server_s_user(site):
    site.walk("/page")
    site.wait_for_steps(1)
    status, user = process_status(site.maintenance_pid()), server_user()
    assert int(status["PPid"]) == site.httpd.daemon.pid
    assert set(status["Uid"].split()) == {str(user.pw_uid)} != {"0"}
    assert set(status["Gid"].split()) == {str(user.pw_gid)}


def test_killed_maintenance_is_replaced_and_carries_on(make_site):
    site = make_site(MINING)
    site.allow_in_log(r"\[seqcache:\w+\].*maintenance process")
    site.walk("/a", "/b")
    site.mined()
    first = site.maintenance_pid()
    kill(first)
    site.walk("/c", "/d")
    assert is_alive(site.maintenance_pid(other_than=first))
    assert set(site.mined().transitions()) == {("/a", "/b"), ("/c", "/d")}


def test_workers_do_not_wait_for_maintenance(site):
    child = site.maintenance_pid()
    os.kill(child, signal.SIGSTOP)
    try:
        assert site.get("/page").is_stored
        assert site.get("/page").is_hit
    finally:
        os.kill(child, signal.SIGCONT)


def test_maintenance_is_gone_after_a_stop(site):
    child = site.maintenance_pid()
    site.httpd.daemon.terminate()
    assert not is_alive(child)


def test_maintenance_ends_when_its_parent_is_killed(site):
    child = site.maintenance_pid()
    site.httpd.daemon.terminate(signal.SIGKILL)
    assert wait_until(lambda: not is_alive(child), "the maintenance process to end")


def test_reload_replaces_maintenance(site):
    old = site.maintenance_pid()
    site.reload()
    assert site.maintenance_pid(other_than=old) in children_of(site.httpd.daemon.pid)
    assert not is_alive(old)


def test_a_settled_server_stops_with_nothing_in_its_log(make_site):
    site = make_site("SeqCacheMining interval=100ms\nSeqCachePrefetch On")
    site.walk("/a", "/b", "/a")
    site.mined()
    site.httpd.stop()
    assert site.unexpected_log_lines() == []
