"""Every policy works in httpd, and only seq turns a newcomer away."""

import pytest

from evaluation.catalogue import ONLINE_BASELINES, POLICIES, BASELINES_WITH_FORESIGHT
from harness.application import Reply

pytestmark = pytest.mark.parametrize("mpm", ["event"])

POPULAR = ["/a", "/b", "/c"]


def make_full_cache(make_site, policy):
    """The popular pages are also slow and small, so that no stall can make /once worth more."""
    site = make_site(f"SeqCachePolicy {policy}\nSeqCacheMaxEntries {len(POPULAR)}")
    for path in POPULAR:
        site.application.on(path, Reply(delay_s=0.02))
    site.application.on("/once", Reply(size=20_000))
    site.walk(*POPULAR * 10)
    site.wait_for_steps(10 * len(POPULAR))
    return site


@pytest.mark.parametrize("policy", POLICIES)
def test_policy_caches_and_then_stays_within_its_limit(make_site, policy):
    site = make_site(f"SeqCachePolicy {policy}\nSeqCacheMaxEntries 3\n"
                     "SeqCacheMining interval=100ms")
    assert site.httpd.status()["SeqCachePolicy"] == policy
    site.walk("/a", "/b", "/a", "/b")
    assert site.application.targets == ["/a", "/b"]

    site.mined()
    more = [f"/page/{n}" for n in range(5)]
    site.walk(*more)
    assert sum(site.head(target).is_hit for target in ["/a", "/b", *more]) == 3


@pytest.mark.parametrize("baseline", ONLINE_BASELINES + BASELINES_WITH_FORESIGHT)
def test_baselines_are_for_replay_only(configtest, baseline):
    result = configtest(f"SeqCachePolicy {baseline}")
    assert not result.ok
    assert f"'{baseline}'" in result.output


@pytest.mark.parametrize("policy", ["seq", "seq:sequences=off"])
def test_seq_refuses_a_one_off_page_among_popular_ones(make_site, policy):
    site = make_full_cache(make_site, policy)
    assert len(site.get("/once").body) == 20_000
    assert site.logged["detail"] == "not-admitted"
    assert all(site.get(target).is_hit for target in POPULAR)


def test_gdsf_gives_up_a_popular_page_for_a_one_off(make_site):
    site = make_full_cache(make_site, "gdsf")
    site.get("/once")
    assert "stored" in site.logged
    assert sum(site.head(target).is_hit for target in POPULAR) == len(POPULAR) - 1
