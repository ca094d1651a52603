"""Fills, purges, restarts and lost connections in a seeded order."""

import contextlib
import random
import threading

import pytest

from harness.application import Reply
from harness.cluster import catch_up
from harness.purging import purge
from harness.redis import Line

PAGES = [f"/{folder}/{number}" for folder in "ab" for number in range(4)]
STEPS_PER_CHECK = 14


class World:
    """A page's body is its version, as read before a delay. A change is followed by its purge."""

    def __init__(self, cluster, seed, state, cleanup):
        self.chance = random.Random(seed)
        self.redis = cluster.redis
        self.versions = dict.fromkeys(PAGES, 0)
        self.lines = [cleanup.enter_context(contextlib.closing(Line(self.redis.port)))
                      for _ in range(3)]
        self.sites = [
            cluster.add("share=on history=20", url=line.url,
                        config=f"SeqCacheTTL 1h\nSeqCacheWait 200ms\nSeqCacheSize 2M\n"
                               f"SeqCacheStateFile {state}{number}")
            for number, line in enumerate(self.lines)]
        self.fills = []
        self.trail = []
        for site in self.sites:
            site.allow_in_log("Redis at|state file")
        for page in PAGES:
            cluster.application.on(page, self._make)

    def _make(self, request):
        version = self.versions[request.path]
        return Reply(str(version), headers={"Surrogate-Key": f"tag{request.path[-1]}"},
                     delay_s=random.Random(f"{request.path}{version}").uniform(0.005, 0.06))

    def fill(self):
        for _ in range(4):
            site, page = self.chance.choice(self.sites), self.chance.choice(PAGES)
            self.fills.append(threading.Thread(target=site.get, args=(page,)))
            self.fills[-1].start()

    def change(self):
        page = self.chance.choice(PAGES)
        site = self.chance.choice(self.sites)
        self.versions[page] += 1
        purge(site, **self.chance.choice(
            [{"url": page}, {"url": page}, {"prefix": page[:3]}, {"tag": f"tag{page[-1]}"}]))
        assert site.get(page).text == str(self.versions[page]), self.trail

    def cut_or_mend(self):
        line = self.chance.choice(self.lines)
        line.mend() if line.is_cut else line.cut()

    def restart_server(self):
        self._end_fills()
        httpd = self.chance.choice(self.sites).httpd
        httpd.stop()
        httpd.start()

    def reload_server(self):
        self._end_fills()
        self.chance.choice(self.sites).reload()

    def restart_redis(self):
        """It comes back with all its data, or with none."""
        for line in self.lines:
            line.cut()
        if self.chance.random() < 0.5:
            self.redis.ask("SAVE")
        else:
            (self.redis.root / "dump.rdb").unlink(missing_ok=True)
        self.redis.kill()
        self.redis.start()
        for line in self.chance.sample(self.lines, 2):
            line.mend()

    def _end_fills(self):
        while self.fills:
            self.fills.pop().join()

    def step(self):
        [step] = self.chance.choices(
            [self.fill, self.change, self.cut_or_mend, self.restart_server, self.reload_server,
             self.restart_redis], [10, 10, 4, 1, 0.5, 1])
        self.trail.append(step.__name__)
        step()

    def check(self):
        for line in self.lines:
            line.mend()
        catch_up(*self.sites)
        self._end_fills()
        for site in self.sites:
            assert {page: int(site.get(page).text) for page in PAGES} == self.versions, self.trail


@pytest.mark.one_mpm
@pytest.mark.parametrize("seed, checks", [
    (1, 5), (2, 5), *(pytest.param(seed, 20, marks=pytest.mark.slow) for seed in range(3, 9))])
def test_a_server_that_has_caught_up_never_serves_a_purged_page(state, cluster, seed, checks):
    with contextlib.ExitStack() as cleanup:
        world = World(cluster, seed, state, cleanup)
        for _ in range(checks):
            for _ in range(STEPS_PER_CHECK):
                world.step()
            world.check()
        assert cluster.redis.keys("*:page:*")
