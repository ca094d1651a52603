"""The benchmark of a day in a shop: its traffic, its checks, and a short day. Nothing is timed."""

import pytest

from bench.day import contest
from bench.day.application import Generation, Log, Purge
from bench.day.catalogue import Catalogue
from bench.day.crowd import Answer
from bench.day.outcome import cause_of, fault_of
from bench.day.plan import CAMPAIGN, Clock, plan_day
from bench.day.recordings import Asked, Recording, digest, offers_in
from evaluation import traffic

PAGE = (b'<body class="single postid-7 shop">'
        b'<span class="woocommerce-Price-currencySymbol">&#36;</span>9.50'
        b'<p class="stock in-stock">4 in stock</p><li class="wp-block-post post-8 product">'
        b'<span class="woocommerce-Price-currencySymbol">&#36;</span>1,200.00')
GUEST, ANN = Asked("/hat/"), Asked("/hat/", "session=ann", "1.2")
LANDING = Asked(f"/hat/?{CAMPAIGN}1")


def log_of(asked, **fields):
    return Log({digest(PAGE): [(asked, Recording(b"", PAGE, 1, offers_in(PAGE)))]}, **fields)


def answer(asked=GUEST, body=PAGE, status=200, made=(10, 11), **fields):
    return Answer(asked, False, 50, 1, status, digest(body), made, **fields)


def test_prices_and_stock_are_found_by_product():
    assert offers_in(PAGE) == {(7, "price"): b"9.50", (7, "stock"): b"4", (8, "price"): b"1,200.00"}


@pytest.mark.parametrize("given, log, fault", [
    (answer(), log_of(GUEST), ""),
    (answer(LANDING), log_of(GUEST), ""),
    (answer(status=503), log_of(GUEST), "failed"),
    (answer(body=PAGE[:-1]), log_of(GUEST), "wrong"),
    (answer(Asked("/cap/")), log_of(GUEST), "wrong"),
    (answer(), log_of(ANN), "wrong"),
    (answer(ANN), log_of(GUEST), "wrong"),
    (answer(), log_of(LANDING), "wrong"),
    (answer(), log_of(GUEST, outdated_at={((8, "price"), b"1,200.00"): 49}), "stale"),
    (answer(), log_of(GUEST, outdated_at={((8, "price"), b"1,200.00"): 51}), ""),
    (answer(), log_of(GUEST, outdated_at={((8, "price"), b"1,199.00"): 49}), ""),
    (answer(), log_of(GUEST, purges=[Purge(20, 21, frozenset(["wp"]))]), "stale")])
def test_each_answer_is_judged(given, log, fault):
    assert fault_of(given, log) == fault


@pytest.mark.parametrize("given, copied_at, purged, cause", [
    (answer(ANN), [], "", "bypass"),
    (answer(), [10], "", "hit"),
    (answer(made=(50, 51)), [50], "", "first visit"),
    (answer(made=(49.5, 51)), [49.5], "", "first visit"),
    (answer(made=(50, 51)), [30, 50], "hat", "purge"),
    (answer(made=(50, 51)), [30, 50], "cap", "eviction"),
    (answer(made=(50, 51)), [10, 50], "cap", "expiry"),
    (answer(made=(50, 51), cache_status="fwd=bypass; detail=audit"), [30, 50], "", "audit")])
def test_each_wait_has_its_cause(given, copied_at, purged, cause):
    copies = [Generation(GUEST, moment, 1, frozenset(["hat"])) for moment in copied_at]
    assert cause_of(given, copies, Log(purges=[Purge(40, 41, frozenset([purged]))]), 25) == cause


def test_traffic_has_the_stated_mix():
    plan = plan_day(list(traffic.shop(1, 30_000)), Catalogue(100), Clock(16, 8, 100), 1)
    *people, robot = plan.visits

    def share(has):
        return sum(any(map(has, visit.steps)) for visit in people) / len(people)

    assert sum(visit.has_analytics for visit in people) / len(people) == pytest.approx(0.8, 0.05)
    assert share(lambda step: CAMPAIGN in step.target) == pytest.approx(0.15, 0.15)
    assert share(lambda step: "add_to_cart" in step.target) == pytest.approx(0.1, 0.05)
    assert share(lambda step: "login" in step.target) == pytest.approx(0.03, 0.05)
    assert share(lambda step: step.ordered) == pytest.approx(0.02, 0.05)
    assert len(plan.price_changes) == pytest.approx(len(people) / 200, abs=1)
    assert robot.is_robot
    assert len(robot.steps) == round(sum(len(visit.steps) for visit in people) / 5)


@pytest.mark.slow
def test_short_day_gives_no_wrong_page(tmp_path):
    section = contest.measure({"shop": list(traffic.shop(1, 1000))}, Clock(8, 0.15, 100), tmp_path)
    if section.remark.startswith("Not measured"):
        pytest.skip(section.remark)
    assert len(section.rows) == 11 and "seqcache, 64M" in section.figure
    assert [row for row in section.rows if "wrong" in row[-1] or "failed" in row[-1]] == []
