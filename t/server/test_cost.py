"""A page's cost is the time that its generation takes."""

import time

import pytest

from harness.admin import ask
from harness.application import Reply
from harness.purging import ADMIN_HANDLER, purge

MINING = "SeqCacheMining interval=100ms\n"


def test_cost_covers_the_application_s_time_and_each_hit_saves_it(make_site):
    site = make_site(MINING)
    site.application.on("/slow", Reply(delay_s=0.1))
    site.walk("/slow", "/slow", "/slow")
    row = site.mined().routes["/slow"]
    assert row.mean_cost_ms >= 100
    assert row.saved_s >= 0.2
    assert site.counter("SavedSeconds") >= 0.2


def test_cost_covers_time_in_mid_body(make_site):
    def parts():
        yield b"first"
        time.sleep(0.3)
        yield b"second"

    site = make_site(MINING)
    site.application.on("/slow", Reply(parts()))
    site.get("/slow")
    # The first write, which is not counted, overlaps the pause.
    assert site.mined().routes["/slow"].mean_cost_ms >= 150


def test_cost_leaves_out_the_wait_for_a_slow_client(make_site):
    stall_s = 0.6
    site = make_site(MINING + "SendBufferSize 8192")
    site.application.on("/large", Reply(size=900_000))
    start = time.monotonic()
    exchange = site.begin("/large", receive_buffer=16384)
    exchange.read_until(b"/large #1")
    time.sleep(stall_s)
    assert len(exchange.finish().body) == 900_000
    elapsed_s = time.monotonic() - start
    assert "stored" in site.logged
    # Compared with the whole exchange, so that a busy machine lengthens both sides.
    assert site.mined().routes["/large"].mean_cost_ms / 1000 < elapsed_s - stall_s / 2


@pytest.mark.one_mpm
def test_one_slow_generation_leaves_the_cost_and_a_second_sets_it(make_site):
    site = make_site(ADMIN_HANDLER)

    def cost_ms_after(delay_s):
        site.application.on("/page", Reply(delay_s=delay_s))
        purge(site, url="/page")
        site.get("/page")
        [entry] = ask(site, "entries")["entries"]
        return entry["cost_ms"]

    usual_ms = cost_ms_after(0)
    slow_s = 0.05 + 2 * usual_ms / 1000
    assert cost_ms_after(slow_s) == pytest.approx(usual_ms, rel=0.01)
    assert cost_ms_after(slow_s) >= 0.99 * 1000 * slow_s
