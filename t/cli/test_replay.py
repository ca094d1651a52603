"""What `seqcache replay` reports, and what its flags change."""

import random

import pytest

from harness.command import TRACE_HEADER, row, trace, visit


def shop():
    chance = random.Random(1)
    return trace(f"/item?id={int(chance.paretovariate(0.4)) % 500}" for _ in range(3000))


def test_json_has_the_shares_of_time(seqcache):
    rows = [row("/a", cost_us=100), row("/b", cost_us=700), row("/a", cost_us=100),
            row("/cart", cost_us=9000, cacheable=False), row("/a", cost_us=100)]
    assert seqcache.lru(TRACE_HEADER + "".join(rows)) == {
        "policy": "lru", "cache_bytes": 64 << 20, "requests": 4, "hit_ratio": 0.5,
        "wait_share": 0.8, "backend_share": 0.8}


def test_the_table_has_a_row_for_each_run(seqcache):
    lines = seqcache.run("replay", "--size", "1M", seqcache.write(trace(["/a"] * 4))).splitlines()
    assert [each.split() for each in lines[:3]] == [
        ["policy", "size", "requests", "hits", "waiting", "backend"],
        ["lru", "1M", "4", "75.0%", "25.0%", "25.0%"],
        ["seq", "1M", "4", "75.0%", "25.0%", "25.0%"]]


def test_results_come_in_the_order_asked_for_with_policies_as_typed(seqcache):
    results = seqcache.json("replay", "--policy", "kp-gdsf:k=2,LRU", "--size", "2K", "--size", "1K",
                            seqcache.write(trace(["/a"])))
    assert [(each["policy"], each["cache_bytes"]) for each in results] == [
        ("kp-gdsf:k=2", 2048), ("kp-gdsf:k=2", 1024), ("LRU", 2048), ("LRU", 1024)]


def test_a_run_is_the_same_alone_and_among_others(seqcache):
    log = seqcache.write(shop())
    together = seqcache.json("replay", "--policy", "lru,seq", "--size", "20K,50K", log)
    assert together[3:] == seqcache.json("replay", "--policy", "seq", "--size", "50K", log)


def test_the_seed_changes_the_sampling(seqcache):
    ratios = {seqcache.lru(shop(), "--size", "100K", "--seed", str(seed))["hit_ratio"]
              for seed in range(5)}
    assert len(ratios) > 1


@pytest.mark.parametrize("words, hit_ratio", [
    ("--size 1M", 0.5),
    ("--size 1500", 0),
    ("--size 1500 --pack-ratio 1.3", 0),
    ("--size 1500 --pack-ratio 1.4", 0.5),
    ("--size 1500 --pack-ratio 5 --max-object-size 999", 0),
    ("--ttl 3", 0.5),
    ("--ttl 1500ms", 0),
    ("--max-object-size 1000", 0.5),
    ("--max-object-size 999", 0),
    ("--max-entries 2", 0.5),
    ("--max-entries 1", 0),
])
def test_limits_decide_what_hits(seqcache, words, hit_ratio):
    assert seqcache.lru(trace(["/a", "/b", "/a", "/b"]), *words.split())["hit_ratio"] == hit_ratio


def test_a_pack_ratio_is_so_many_times_the_room_for_any_policy(seqcache):
    chance = random.Random(1)
    log = seqcache.write(trace(f"/item?id={chance.randrange(200)}" for _ in range(2000)))

    def hit_ratios(*words):
        runs = seqcache.json("replay", log, "--policy", "lru,seq,static,oracle", *words)
        return [run["hit_ratio"] for run in runs]

    assert (hit_ratios("--size", "20K", "--pack-ratio", "5") == hit_ratios("--size", "100K")
            != hit_ratios("--size", "20K") == hit_ratios("--size", "20K", "--pack-ratio", "1"))


def test_mining_options_may_be_given_in_three_ways(seqcache):
    def replay(words):
        return seqcache.json("replay", "--policy=kp-lru", "--size=20K", *words.split(), log)

    chance = random.Random(2)
    log = seqcache.write(trace(f"/r{min(chance.randrange(9), chance.randrange(9))}"
                               f"?id={chance.randrange(9)}" for _ in range(3000)))
    changed = replay("--mining depth=1 noise=0.9")
    assert changed != replay("")
    assert changed == replay("--mining depth=1,noise=0.9")
    assert changed == replay("--mining depth=1 --mining=noise=0.9")


def test_a_log_with_nothing_to_cache_saves_nothing_and_says_so(seqcache):
    result = seqcache.lru(visit("/a", "/a", method="POST"))
    assert (result["requests"], result["hit_ratio"], result["wait_share"]) == (0, 0, 1)
    assert "no request is cacheable" in seqcache.notices


@pytest.mark.parametrize("policy", ["seq", "gdsf"])
@pytest.mark.parametrize("generations, stays", [(1, False), (2, True)])
def test_a_slow_page_keeps_its_room_only_if_it_is_slow_again(seqcache, policy, generations, stays):
    """Two popular pages and the slow one contend for two places. The first copies expire."""
    def item(number, second, cost_us=1000):
        return row(f"/item?id={number}", 1000 * second, cost_us=cost_us)

    log = TRACE_HEADER + "".join([
        *(item(number, number) for number in range(10, 20)),
        *(item(0, second, 60_000_000) for second in [100, 1000][-generations:]),
        *(item(1 + second % 2, second) for second in range(1001, 1201))])
    [run] = seqcache.json("replay", seqcache.write(log), "--policy", policy, "--max-entries", "2",
                          "--ttl", "500")
    assert (run["hit_ratio"] < 0.55) == stays
