"""How the policies compare on generated traffic."""

import pytest

from evaluation import traffic
from evaluation.catalogue import ONLINE_BASELINES, POLICIES, BASELINES_WITH_FORESIGHT
from evaluation.replay import generate, replay


@pytest.mark.parametrize("seed", [1, 2, 3])
@pytest.mark.parametrize("kind", ["crawler", "shifting", "costly"])
def test_seq_is_no_worse_than_gdsf(tmp_path, kind, seed):
    workload = generate(tmp_path, kind, seed)
    for size in workload.sizes:
        results = replay(workload.trace, size, ["seq", "gdsf"])
        assert results["seq"].wait_share <= results["gdsf"].wait_share, f"at {size} bytes"


def test_following_sessions_saves_waiting_in_a_shop(tmp_path):
    workload = generate(tmp_path, "shop")
    results = replay(workload.trace, workload.sizes[0], ["seq", "seq:sequences=off"])
    assert results["seq"].wait_share < results["seq:sequences=off"].wait_share


@pytest.fixture(scope="module")
def waits(tmp_path_factory):
    trace = traffic.write_trace(tmp_path_factory.mktemp("shop") / "shop.tsv",
                                traffic.shop(seed=1, requests=15_000))
    results = replay(trace, 1_200_000, POLICIES + ONLINE_BASELINES + BASELINES_WITH_FORESIGHT)
    return {policy: result.wait_share for policy, result in results.items()}


@pytest.mark.parametrize("policy", [*POLICIES, *ONLINE_BASELINES, "static"])
def test_policy_saves_waiting_but_less_than_the_oracle(waits, policy):
    assert waits["oracle"] < waits[policy] < 1


@pytest.mark.parametrize("policy", [policy for policy in POLICIES if ":" in policy])
def test_option_changes_what_is_evicted(waits, policy):
    assert waits[policy] != waits[policy.partition(":")[0]]


@pytest.mark.parametrize("generator", traffic.GENERATORS.values(), ids=traffic.GENERATORS)
def test_generated_traffic_is_in_order_and_fixed_by_its_seed(generator):
    requests = list(generator(1, 1000))
    times = [request.time_ms for request in requests]
    assert len(times) == 1000 and times == sorted(times)
    assert requests == list(generator(1, 1000)) != list(generator(2, 1000))
