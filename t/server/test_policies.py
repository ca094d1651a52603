"""Which page each policy gives up."""

import pytest

from harness.application import Reply

POLICIES = ["lru", "lfu", "size", "gdsf", "kp-lru", "kp-gdsf", "kp-gdsf:k=2"]


def make_cache_of_three(make_site, policy):
    return make_site(
        f"SeqCachePolicy {policy}\nSeqCacheMaxEntries 3\nSeqCacheMining interval=100ms")


def evicted_among(site, *targets):
    """Asks by HEAD, which stores nothing and so evicts nothing."""
    return [target for target in targets if not site.head(target).is_hit]


def test_default_policy_is_seq(site):
    assert site.httpd.status()["SeqCachePolicy"].partition(":")[0] == "seq"


@pytest.mark.parametrize("policy", POLICIES)
def test_policy_is_reported_and_keeps_the_cache_full_and_within_its_limit(make_site, policy):
    site = make_cache_of_three(make_site, policy)
    targets = [f"/page/{n}" for n in range(8)]
    site.walk(*targets)
    assert site.httpd.status()["SeqCachePolicy"].startswith(policy)
    assert len(evicted_among(site, *targets)) == 5


def test_lru_evicts_the_page_unused_for_longest(make_site):
    site = make_cache_of_three(make_site, "lru")
    site.walk("/a", "/b", "/b", "/b", "/c", "/a", "/new")
    assert evicted_among(site, "/a", "/b", "/c") == ["/b"]


def test_lfu_evicts_the_page_used_least(make_site):
    site = make_cache_of_three(make_site, "lfu")
    site.walk("/a", "/a", "/a", "/b", "/b", "/c", "/new")
    assert evicted_among(site, "/a", "/b", "/c") == ["/c"]


def test_size_evicts_the_largest_page(make_site):
    site = make_cache_of_three(make_site, "size")
    site.application.on("/large", Reply(size=50_000))
    site.walk("/a", "/b", "/large", "/large", "/new")
    assert evicted_among(site, "/a", "/b", "/large") == ["/large"]


@pytest.mark.parametrize("policy", ["gdsf", "kp-gdsf"])
def test_gdsf_evicts_the_page_that_saves_least_time_per_byte(make_site, policy):
    site = make_cache_of_three(make_site, policy)
    for path in ("/a", "/b", "/new"):
        site.application.on(path, Reply(delay_s=0.03))
    site.application.on("/bulky", Reply(size=900_000))
    site.walk("/a", "/b", "/bulky", "/new")
    assert evicted_among(site, "/a", "/b", "/bulky") == ["/bulky"]


@pytest.mark.parametrize("policy, one_session, victim", [
    ("kp-lru", True, "/unlikely"),
    ("kp-lru", False, "/likely"),
    ("lru", True, "/likely"),
], ids=["kp-lru", "kp-lru-without-sequences", "lru"])
def test_mined_traffic_changes_what_kp_lru_evicts(make_site, policy, one_session, victim):
    """With K = 2 and three routes, sigma is 6 - kprob.

    Visitors go from /hub to /likely and stay there, so both cached routes lead to /likely in
    one step and in two: its kprob is 4. Idle for 3 uses, it scores 3 x 2 against the 2 x 6 of
    /unlikely. The same requests from unrelated visitors teach nothing, and leave plain LRU.
    """
    site = make_cache_of_three(make_site, policy)
    path = ["/hub", "/likely", "/likely"]
    for session in [path] * 3 if one_session else [[target] for target in path * 3]:
        site.walk(*session)
    site.walk("/unlikely")
    site.mined()

    for target in ("/likely", "/unlikely", "/hub", "/hub?page=2"):
        site.walk(target)
    assert evicted_among(site, "/hub", "/likely", "/unlikely") == [victim]
