"""How long WordPress's visitors wait after a purge of everything, with warming and without."""

import bisect
import contextlib
import itertools
import random
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from bench.report import Ratio, Section
from evaluation.traffic import Zipf
from harness import wordpress
from harness.client import Client
from harness.crawl_browser import CHROME
from harness.fetches import MAINTENANCE_AGENT
from harness.httpd import Httpd
from harness.phpfpm import further_extensions
from harness.purging import ADMIN_HANDLER, purge
from harness.recipes import published_recipe

_VISITS_PER_SECOND = 5
_RATES = (2, 10)
_PARTS_OF_RUN = 3

_CONFIG = """\
SeqCacheSize 256M
AddOutputFilterByType DEFLATE text/html
CustomLog arrivals.log "%{usec}t %>s %{User-Agent}i"
"""


class _Answer(NamedTuple):
    wait_s: float
    is_hit: bool


def _ask(httpd: Httpd, url: str) -> _Answer:
    start = time.perf_counter()
    response = Client(httpd.port, CHROME).get(url)
    if response.status != 200:
        raise RuntimeError(f"{url} answered {response}")
    return _Answer(time.perf_counter() - start, response.is_hit)


@contextlib.contextmanager
def _serving(blog: wordpress.WordPress, switch: str) -> Iterator[Httpd]:
    config = (f"{_CONFIG}{blog.config}{published_recipe('wordpress')}{ADMIN_HANDLER}"
              f"<Location />\nSeqCacheWarm {switch}\n</Location>\n")
    with Httpd(config, modules=[*wordpress.MODULES, "filter", "deflate"], workers=25) as httpd:
        yield httpd


def _visit_steadily(servers: Sequence[Httpd], urls: Iterator[str],
                    seconds: float) -> list[list[_Answer]]:
    """Each server gets the same requests at the same moments, in a random order of servers."""
    chance = random.Random(1)
    asked: list[list[Future[_Answer]]] = [[] for _ in servers]
    with ThreadPoolExecutor(32) as threads:
        due = start = time.monotonic()
        while (due := due + chance.expovariate(_VISITS_PER_SECOND)) < start + seconds:
            time.sleep(max(due - time.monotonic(), 0))
            url = next(urls)
            for place in chance.sample(range(len(servers)), len(servers)):
                asked[place].append(threads.submit(_ask, servers[place], url))
    return [[each.result() for each in answers] for answers in asked]


def _fetches(httpd: Httpd, since: float) -> list[float]:
    """When the warmer's requests came that were for the application. A 204 was not."""
    lines = (line.split(" ", 2) for line in (httpd.root / "arrivals.log").read_text().splitlines())
    return sorted(int(moment) / 1e6 for moment, status, agent in lines
                  if agent == MAINTENANCE_AGENT and status != "204" and int(moment) / 1e6 > since)


def _most_within(moments: Sequence[float], span_s: float) -> int:
    return max((bisect.bisect_left(moments, moment + span_s) - place
                for place, moment in enumerate(moments)), default=0)


def _waits_by_part(answers: Sequence[_Answer]) -> list[float]:
    return [sum(answer.wait_s for answer in answers[part::_PARTS_OF_RUN])
            for part in range(_PARTS_OF_RUN)]


def measure(post_count: int, earlier_s: int, seconds: int) -> Section:
    section = Section("warming", "After a purge of everything", [
        "`SeqCacheWarm`", "mean wait, ms", "misses", "warmed", "most in 1 s", "most in 10 s"])
    posts = [wordpress.Post(f"post-{number}", f"Text {number}. " * 200)
             for number in range(post_count)]
    popularity = Zipf(random.Random(1), post_count, 1)
    switches = ["Off", *(f"On rate={rate}" for rate in _RATES)]
    section.announce(f"installing {post_count} posts")
    with contextlib.ExitStack() as cleanup:
        blog = cleanup.enter_context(wordpress.installed_wordpress(posts, further_extensions()))
        random.Random(2).shuffle(posts)  # so that the sitemap's order says nothing of popularity
        urls = (posts[popularity.draw()].url for _ in itertools.count())
        servers = [cleanup.enter_context(_serving(blog, switch)) for switch in switches]
        section.announce("earlier visitors")
        earlier = list(itertools.islice(urls, earlier_s * _VISITS_PER_SECOND))
        with ThreadPoolExecutor(len(servers)) as threads:
            list(threads.map(lambda server: [_ask(server, url) for url in earlier], servers))
        section.announce("after the purge")
        purged_at = time.time()
        for server in servers:
            purge(Client(server.port), all="1")
        answers = _visit_steadily(servers, urls, seconds)
        fetches = [_fetches(server, purged_at) for server in servers]
    for switch, got, moments in zip(switches, answers, fetches):
        section.rows.append([
            switch, f"{1000 * sum(each.wait_s for each in got) / len(got):.1f}",
            f"{sum(not each.is_hit for each in got)} of {len(got)}", str(len(moments)),
            str(_most_within(moments, 1)), str(_most_within(moments, 10))])
    section.ratios = [
        Ratio.of(f"waiting at `rate={rate}`, over that without warming", _waits_by_part(got),
                 _waits_by_part(answers[0])) for rate, got in zip(_RATES, answers[1:])]
    return section
