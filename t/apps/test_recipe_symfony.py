"""conf/recipes/symfony.conf, with Debian's Symfony."""

import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness.bundles import give_to_server
from harness.crawl import SEEDS, crawl
from harness.crawl_browser import Browser
from harness.crawl_scenarios.symfony import under_recipe
from harness.process import scratch_dir
from harness.recipes import recipe
from harness.symfony import ARTICLES, MODULES, installed_symfony, log_in

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

ARTICLE = ARTICLES[0]
CONNECTIONS_PER_VISITOR = 4
READS = 120
# A check makes the page again.
NO_AUDIT = "<Location />\nSeqCacheAudit Off\n</Location>\n"


@pytest.fixture(scope="module")
def symfony():
    with installed_symfony() as config:
        yield config


@pytest.fixture
def journal_log():
    """Where the application writes the URL of each request."""
    give_to_server(folder := scratch_dir())
    yield folder / "requests"
    shutil.rmtree(folder)


def test_three_visitors_at_once_get_their_own_pages_from_one_frame(serve, symfony, journal_log):
    alone = serve(symfony, MODULES)
    site = serve(f"{symfony}{recipe('symfony')}{NO_AUDIT}SetEnv JOURNAL_LOG {journal_log}", MODULES)
    visitors = [Browser(alone.port, number=number) for number in range(3)]
    greetings = [log_in(visitors[0]), log_in(visitors[1]), "Log in"]
    expected = [visitor.get(ARTICLE).text for visitor in visitors]
    assert all(greeting in page and "No news" in page for greeting,
               page in zip(greetings, expected))

    with ThreadPoolExecutor(CONNECTIONS_PER_VISITOR * len(visitors)) as pool:
        pages = list(pool.map(lambda visitor: site.visitor(**visitor.cookies).get(ARTICLE),
                              visitors * READS))
    assert [page.text for page in pages] == expected * READS
    assert all("private" in page.headers["Cache-Control"] for page in pages)
    made = Counter(journal_log.read_text().split())
    assert made.pop(ARTICLE) == 1
    assert all(url.startswith("/_fragment?_hash=") for url in made)
    assert {"news" in url: times for url, times in made.items()} == {True: 1, False: len(pages)}


@pytest.mark.parametrize("seed", SEEDS)
def test_crawl_gives_members_hits_too(serve, symfony, seed):
    assert crawl(serve, under_recipe(symfony), seed).hits["member"] > 0
