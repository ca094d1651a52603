"""From steps to TG(d), TPG(d) and the KCTPG."""

import time

import pytest
from pytest import approx

pytestmark = pytest.mark.one_mpm

MINING = "SeqCacheMining interval=100ms"

# The example of "Sequential Pattern-Based Cache Replacement in Servlet Container", with its
# servlets 1 to 5 as /a to /e. The first three are cacheable.
PAPER_SESSIONS = ["abceebcd", "abdcdabcee", "bceabd"]
PAPER_TG1 = {"ab": 4, "bc": 4, "bd": 2, "cd": 2, "ce": 3, "da": 1, "dc": 1, "ea": 1, "eb": 1,
             "ee": 2}
PAPER_TG2 = {"ac": 2, "ad": 2, "bc": 1, "bd": 1, "be": 3, "ca": 2, "ce": 2, "db": 1, "dd": 1,
             "eb": 2, "ec": 1}
PAPER_KCTPG = {"ab": 1, "ac": 2 / 3, "ba": 1 / 6, "bc": 5 / 6, "ca": 7 / 20, "cb": 3 / 20,
               "cc": 1 / 5}


def by_route(values):
    return approx({(f"/{a}", f"/{b}"): value for (a, b), value in values.items()}, abs=0.01)


def counts(transitions):
    return {pair: transition.count for pair, transition in transitions.items()}


def test_paper_s_sessions_give_its_graphs(make_site):
    site = make_site(MINING + "\n<LocationMatch ^/[de]$>\nSeqCache Off\n</LocationMatch>")
    for session in PAPER_SESSIONS:
        site.walk(*(f"/{page}" for page in session))
    page = site.mined()
    assert counts(page.transitions(distance=1)) == by_route(PAPER_TG1)
    assert counts(page.transitions(distance=2)) == by_route(PAPER_TG2)
    assert page.kctpg == by_route(PAPER_KCTPG)


def test_probability_is_the_share_of_steps_from_a_route(make_site):
    site = make_site(MINING)
    for target in ("/b", "/b", "/b", "/c"):
        site.walk("/a", target)
    probabilities = {pair: row.probability for pair, row in site.mined().transitions().items()}
    assert probabilities == by_route({"ab": 0.75, "ac": 0.25})


@pytest.mark.parametrize("depth", [1, 3])
def test_depth_is_the_farthest_distance(make_site, depth):
    site = make_site(f"{MINING} depth={depth}")
    site.walk("/a", "/b", "/c", "/d", "/e")
    page = site.mined()
    assert [d for d in range(1, 5) if page.transitions(d)] == list(range(1, depth + 1))
    assert len([pair for pair in page.kctpg if pair[0] == "/a"]) == depth


def test_noise_clears_rare_transitions_from_the_kctpg(make_site):
    site = make_site(f"{MINING} noise=0.3")
    for target in ("/b", "/b", "/b", "/c"):
        site.walk("/a", target)
    assert site.mined().kctpg == by_route({"ab": 0.75})


def test_old_traffic_counts_for_less(make_site):
    site = make_site(f"{MINING} half-life=1s")
    for _ in range(4):
        site.walk("/a", "/old")
    site.wait_for_steps(8)
    time.sleep(1)
    for _ in range(4):
        site.walk("/a", "/new")
    assert site.mined().transitions()["/a", "/new"].probability > 0.6


def test_mining_rests_while_there_are_no_new_steps(make_site):
    site = make_site(MINING)
    site.walk("/a", "/b")
    site.mined()
    time.sleep(0.4)
    assert 1 <= site.counter("MiningRuns") <= site.counter("Steps")


def test_steps_are_learned_between_mining_runs(make_site):
    site = make_site("SeqCacheMining interval=1h")
    for steps in (1, 2, 3):
        site.walk("/a")
        site.wait_for_steps(steps)
    assert site.counter("MiningRuns") <= 1
    assert [site.counter(name) for name in ("Sessions", "Routes", "StepsDropped")] == [3, 1, 0]
