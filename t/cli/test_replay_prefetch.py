"""`seqcache replay --prefetch` and `--warm`, on generated traffic."""

import pytest

from evaluation import traffic
from harness.command import Command

REQUESTS = 20_000
REPLAY = ("replay", "--policy=seq", "--size=256M", "--ttl=60")


class Traffic(Command):
    """About 23 minutes of it, with memory to spare."""

    def __init__(self, folder, kind):
        super().__init__(folder)
        requests = list(traffic.GENERATORS[kind](1, REQUESTS))
        self.seconds = (requests[-1].time_ms - requests[0].time_ms) / 1000
        self.trace = str(traffic.write_trace(folder / "trace.tsv", requests))
        self.unaided = self.replay()

    def replay(self, *words):
        [result] = self.json(*REPLAY, self.trace, *words)
        return result


@pytest.fixture(scope="module", params=["shop", "costly"])
def log(request, tmp_path_factory):
    return Traffic(tmp_path_factory.mktemp(request.param), request.param)


@pytest.mark.parametrize("words", ["--prefetch", "--prefetching by=rules",
                                   "--prefetching by=refresh"])
def test_prefetch_lowers_waiting(log, words):
    result = log.replay(*words.split())
    assert result["wait_share"] < log.unaided["wait_share"]
    assert 0 < result["prefetch_hits"] < result["prefetches"]


@pytest.mark.parametrize("percent", [2, 10, 25, 100])
def test_application_time_keeps_within_the_budget(log, percent):
    result = log.replay("--prefetching", f"budget={percent}%")
    assert result["prefetches"] > 0
    assert result["backend_share"] <= log.unaided["backend_share"] * (1 + percent / 100)


def test_no_budget_fetches_nothing(log):
    assert log.replay("--prefetching", "budget=0%") == {
        **log.unaided, "prefetches": 0, "prefetch_hits": 0}


@pytest.mark.parametrize("rate", [1, 2])
def test_the_rate_is_kept(log, rate):
    def prefetches(rate):
        return log.replay("--prefetching", "budget=1000%", "confidence=0",
                          f"rate={rate}")["prefetches"]

    assert 0 < prefetches(rate) <= rate * log.seconds + 1 < prefetches(1000)


def test_the_table_shows_the_prefetches_of_the_json(log):
    result = log.replay("--prefetch")
    table = log.run(*REPLAY, "--prefetch", log.trace)
    headings, row = (line.split() for line in table.splitlines()[:2])
    assert headings[-2:] == ["prefetches", "used"]
    assert row[-2:] == [str(result["prefetches"]), str(result["prefetch_hits"])]


def test_baselines_with_foresight_say_that_they_do_not_prefetch(log):
    words = ["replay", "--policy=oracle,static,lru-min", "--ttl=60", log.trace]
    log.run(*words)
    assert log.notices == ""
    results = log.json(*words, "--prefetch")
    assert [result["prefetches"] > 0 for result in results] == [False, False, True]
    assert [line.partition(" does not prefetch")[0] for line in log.notices.splitlines()] == [
        "seqcache: oracle", "seqcache: static"]


def test_warming_lowers_the_waiting_after_a_purge_and_keeps_to_its_rate(log):
    purged = ("--ttl=1h", "--purge-every=10m")
    plain, slow, fast = (log.replay(*purged, *words) for words in ([], ["--warm=1"], ["--warm=20"]))
    assert plain["wait_share"] > log.replay("--ttl=1h")["wait_share"]
    waits = [each["wait_share_after_purge"] for each in (plain, slow, fast)]
    assert waits[0] > waits[1] > waits[2]
    assert 0 < slow["warmed_hits"] <= slow["warmed"] <= log.seconds - 600
