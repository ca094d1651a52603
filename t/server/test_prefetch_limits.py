"""Prefetch keeps to its budget and its rate, and gives way to visitors."""

import time

import pytest

from harness.application import Reply
from harness.fetches import (BY_RULES, FIRST_COST_S, fetches, settle, slow_at_first, teach,
                             wait_for_fetches)
from harness.purging import ADMIN_HANDLER, purge
from harness.waiting import held, worker_pool


def learn_paths(site, count):
    """Teaches that /next/N follows /start/N, and takes each /next/N out of the cache."""
    starts, nexts = ([f"/{name}/{n}" for n in range(count)] for name in ("start", "next"))
    for path in nexts:
        slow_at_first(site, path)
    teach(site, *(path for pair in zip(starts, nexts) for path in pair))
    purge(site, prefix="/next")
    return starts, nexts


def arrive(site, starts):
    for start in starts:
        site.walk(start)


@pytest.mark.one_mpm
def test_nothing_is_fetched_without_budget(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCachePrefetch On budget=0%")
    arrive(site, learn_paths(site, 1)[0])
    settle(site)
    assert fetches(site) == []


@pytest.mark.one_mpm
def test_default_budget_is_a_quarter_of_what_misses_cost_and_a_loan_of_three_pages(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCachePrefetch On by=rules")
    starts, nexts = learn_paths(site, 10)
    spent = site.counter("SpentSeconds")
    dearest = spent - 9 * FIRST_COST_S
    for path in nexts:
        site.application.on(path, Reply(delay_s=FIRST_COST_S))
    arrive(site, starts)
    wait_for_fetches(site)
    settle(site)
    assert len(fetches(site)) * FIRST_COST_S <= spent / 4 + 3 * dearest


@pytest.mark.one_mpm
def test_unlikely_page_is_not_fetched(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCachePrefetch On budget=1000% by=rules confidence=0.9")
    slow_at_first(site, "/left")
    teach(site, "/start", "/left")
    teach(site, "/start", "/right")
    purge(site, url=["/left", "/right"])
    site.walk("/start")
    settle(site)
    assert fetches(site) == []


@pytest.mark.one_mpm
def test_fetches_keep_to_the_rate(make_site):
    site = make_site(ADMIN_HANDLER + "SeqCachePrefetch On budget=1000% by=rules rate=3")
    starts, _ = learn_paths(site, 4)
    began = time.monotonic()
    arrive(site, starts)
    wait_for_fetches(site, 4)
    assert time.monotonic() - began >= (4 - 1) / 3


@pytest.mark.one_mpm
def test_fetches_take_at_most_a_quarter_of_the_workers(make_site, mpm):
    site = make_site(ADMIN_HANDLER + BY_RULES + worker_pool(mpm, 1, 8))
    starts, nexts = learn_paths(site, 3)
    with held(site, *nexts) as gate:
        arrive(site, starts)
        gate.wait_for(2)
        settle(site)
        assert len(gate.requests) == 2
    assert len(wait_for_fetches(site, 3)) == 3


def test_prefetch_waits_while_workers_are_busy(make_site, mpm):
    site = make_site(ADMIN_HANDLER + BY_RULES + worker_pool(mpm, 1, 12))
    starts, _ = learn_paths(site, 1)
    with held(site, "/slow") as gate:
        busy = [site.begin(f"/slow?{n}") for n in range(9)]
        gate.wait_for(9)
        arrive(site, starts)
        settle(site)
        assert fetches(site) == []
    for exchange in busy:
        exchange.finish()
    assert wait_for_fetches(site)[0].status == 200


@pytest.mark.one_mpm
def test_prefetch_pauses_while_the_application_is_slow(make_site):
    site = make_site(ADMIN_HANDLER + BY_RULES, workers=8)
    starts, _ = learn_paths(site, 1)
    others = [f"/other?{n}" for n in range(6)]
    site.walk(*others)
    site.application.on("/other", Reply(delay_s=max(1, 3 * site.counter("SpentSeconds"))))
    purge(site, prefix="/other")
    for exchange in [site.begin(target) for target in others]:
        exchange.finish()
    arrive(site, starts)
    settle(site)
    assert fetches(site) == []


@pytest.mark.one_mpm
def test_page_that_failed_is_given_a_rest(make_site):
    site = make_site(ADMIN_HANDLER + BY_RULES)
    starts, nexts = learn_paths(site, 1)
    site.application.on(nexts[0], Reply(status=503))
    arrive(site, starts)
    wait_for_fetches(site)
    arrive(site, starts)
    settle(site)
    assert len(fetches(site)) == 1
