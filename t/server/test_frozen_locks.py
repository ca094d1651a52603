"""A worker that is stopped while it holds a lock holds up nobody, and spoils nothing."""

import contextlib
import signal
import socket

import pytest

from harness.application import Reply
from harness.client import Http1Exchange, Message
from harness.faults import INNER, OUTER, Tripwire, inconsistency
from harness.process import LOOPBACK, TIMEOUT_S
from harness.purging import ADMIN_HANDLER, ALLOW_ALL
from harness.waiting import worker_pool

WRITER, SHARD, MID_STORE = "writer", "shard", "mid-store"

pytestmark = pytest.mark.parametrize(
    "ending", [signal.SIGCONT, signal.SIGKILL], ids=["continued", "killed"])


@pytest.fixture(scope="module")
def tripwire():
    with contextlib.closing(Tripwire()) as tripwire:
        yield tripwire


@pytest.fixture
def site(make_site, mpm, tripwire):
    """Under `worker`, a process with an idle thread could be stopped with httpd's accept mutex."""
    pool = worker_pool(mpm, processes=3, threads=4 if mpm == "event" else 1)
    with tripwire.preloaded():
        site = make_site(ADMIN_HANDLER + ALLOW_ALL + pool + "SeqCacheTTL 1h")
    site.allow_in_log(r"\[mpm_\w+:error\].*(MaxRequestWorkers|scoreboard is full)")
    return site


@pytest.fixture
def frozen(site, tripwire, ending):
    """A purge begins with the writer's lock, and a lookup with its shard's. A store takes both."""
    causes = {WRITER: (OUTER, "PURGE", "/absent"), SHARD: (OUTER, "GET", "/page"),
              MID_STORE: (INNER, "GET", "/half-stored")}

    @contextlib.contextmanager
    def freeze(lock):
        moment, method, target = causes[lock]
        message = Message(method, target, [("Host", f"{LOOPBACK}:{site.port}"),
                                           ("Connection", "close")])
        exchanges = []

        def send():
            connection = socket.create_connection((LOOPBACK, site.port), TIMEOUT_S)
            exchanges.append(Http1Exchange(connection, message))

        with tripwire.frozen(site, moment, send, ending):
            yield
        if ending == signal.SIGCONT:
            assert exchanges[0].finish().status == 200
        exchanges[0].close()

    return freeze


def assert_recovered(site):
    made = site.get("/afterwards")
    assert "stored" in site.logged
    assert site.get("/afterwards").body == made.body
    assert site.request("PURGE", "/afterwards").status == 200
    assert inconsistency(site) is None


def test_with_the_writer_s_lock_frozen_pages_hit_and_misses_are_busy(site, frozen):
    stored = site.get("/page")
    with frozen(WRITER):
        hit = site.get("/page")
        assert (hit.is_hit, hit.body) == (True, stored.body)
        for _ in range(2):
            miss = site.get("/new")
            assert (miss.status, miss.is_hit, miss.text.split()[0]) == (200, False, "/new")
            assert site.logged["detail"] == "busy"
        assert site.request("PURGE", "/page").status == 503
    assert site.get("/page").body == stored.body
    assert_recovered(site)


def test_with_a_shard_s_lock_frozen_its_pages_come_from_the_application(site, frozen):
    others = [f"/other/{number}" for number in range(8)]
    site.walk(*others)
    stored = site.get("/page")
    with frozen(SHARD):
        miss = site.get("/page")
        assert (miss.status, miss.is_hit, miss.text.split()[0]) == (200, False, "/page")
        assert site.logged["detail"] == "busy"
        answers = [site.get(target) for target in others]
        assert [answer.text.split()[0] for answer in answers] == others
        assert any(answer.is_hit for answer in answers)
    assert site.get("/page").body == stored.body
    assert_recovered(site)


def test_store_that_is_frozen_halfway_is_finished_or_undone(site, frozen, ending):
    stored = site.get("/page")
    with frozen(MID_STORE):
        assert site.get("/new").text.split()[0] == "/new"
        assert site.logged["detail"] == "busy"
    assert site.get("/page").body == stored.body
    assert site.get("/half-stored").is_hit == (ending == signal.SIGCONT)
    assert_recovered(site)
    assert site.counter("Repairs") == (ending == signal.SIGKILL)


@pytest.mark.parametrize("lock", [WRITER, SHARD])
def test_post_under_a_frozen_lock_still_retires_the_old_page(site, frozen, lock):
    site.application.on("/page", Reply("old"))
    site.get("/page")
    with frozen(lock):
        site.application.on("/page", Reply("new"))
        assert site.post("/page").status == 200
        assert site.get("/page").text == "new"
    assert site.get("/page").text == "new"
    hit = site.get("/page")
    assert (hit.is_hit, hit.text) == (True, "new")
    assert_recovered(site)
