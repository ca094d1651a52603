"""Four sites in one httpd with every feature on, under load, kills, reloads and purges.

SEQCACHE_SOAK_MINUTES sets the length.
"""

import contextlib
import http.client
import itertools
import os
import random
import re
import resource
import shutil
import statistics
import time
from collections import Counter

import pytest

from harness import library
from harness.bundles import give_to_server
from harness.checked_load import LOGIN_COOKIE, CheckedLoad, Load
from harness.client import Client
from harness.crawl_scenarios.blog import add_seqcache_plugin
from harness.crawl_scenarios.woocommerce import RELATED_IN_ORDER
from harness.faults import (EXPECTED_AFTER_KILLS, INNER, LATER, Tripwire, inconsistency,
                            kill_a_child, kill_maintenance, private_kib)
from harness.httpd import Httpd
from harness.process import LOOPBACK, scratch_dir, wait_until
from harness.purging import ADMIN_HANDLER
from harness.recipes import published_recipe
from harness.redis import Redis
from harness.soak.holdings import Holdings, holdings
from harness.soak.journal import JournalVisits
from harness.soak.newsroom import NewsroomVisits
from harness.soak.shop import LOST_PURGE, ShopVisits, first_prices
from harness.soak.visitors import try_purge
from harness.symfony import installed_symfony
from harness.woocommerce import CATALOGUE, add_products, installed_woocommerce
from harness.wordpress import MODULES

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

MINUTES = float(os.environ.get("SEQCACHE_SOAK_MINUTES", 4))
SIZE, OTHER_SIZE = "3M", "5M"
BLOW_PAUSE_S = 2
BLOWS_PER_RELOAD = 4
SAMPLE_PAUSE_S = 2
PURGE = re.compile(r"PURGE |POST /(seqcache/purge|edit|brief|lasting)")

# What the allocators keep in their free lists goes up and down with the latest requests.
SWING = 1.1
PARENT_SLACK_KIB = 256
OPEN_CONNECTIONS = 48

# The harness asks WordPress under its address.
SHOP, JOURNAL, NEWSROOM, MOCK = LOOPBACK, "journal.test", "newsroom.test", "mock.test"
ALL_MODULES = ["proxy", "proxy_http", *MODULES, "filter", "deflate", "headers", "substitute"]
POOL = """
StartServers 2
ThreadsPerChild 16
MaxRequestWorkers 32
MinSpareThreads 32
MaxSpareThreads 64
ProxyTimeout 300
"""
FEATURES = """
SeqCacheRedis {redis} share=on history=500 timeout=5s
SeqCacheStateFile {folder}/state interval=10s
SeqCacheMining interval=1s
SeqCachePrefetch On
SeqCacheSpeculate On
SeqCacheStale revalidate=10s error=10s
CoreDumpDirectory {folder}
"""
COMPRESSION = "AddOutputFilterByType DEFLATE text/html\n"
CACHING = {
    SHOP: published_recipe("wordpress") + published_recipe("woocommerce"),
    JOURNAL: published_recipe("symfony"),
    NEWSROOM: published_recipe("litespeed") + library.config(),
    MOCK: """
SeqCache On
SeqCacheAdminIf true
SeqCacheTTL 1h
SeqCacheAudit Protect
SeqCacheWarm On sitemap=none
<Location /brief>
    SeqCacheTTL 1s
    SeqCachePrefetch On budget=200%
</Location>
"""}
# A hard restart closes sockets that are in use, and kills a worker that still waits for PHP.
# An edit can fall between a list of records and its check.
EXPECTED_LOG_LINES = [*EXPECTED_AFTER_KILLS, LOST_PURGE, "No route found.*/robots.txt",
                      "Bad file descriptor: AH03093", "AH00046", "a derived answer differs"]
# Each of these counters shows that a feature was at work.
AT_WORK = ("Hits", "Evictions", "Packed", "Dictionaries", "Audits", "Prefetches", "StaleAnswers",
           "Refreshes", "Warmed", "Speculations", "Fragments", "Derived", "RedisUploads",
           "RedisHits")


@pytest.fixture(scope="module")
def shop(woocommerce_folder):
    with installed_woocommerce(woocommerce_folder) as wordpress:
        first_prices(wordpress, ids := add_products(wordpress, CATALOGUE))
        wordpress.run("update_option('woocommerce_enable_myaccount_registration', 'yes');")
        add_seqcache_plugin(wordpress)
        wordpress.add_must_use_plugin(RELATED_IN_ORDER)
        yield wordpress, ids


@pytest.fixture(scope="module")
def applications(shop):
    """The configuration of each host without a cache. The scripted ones need none."""
    with installed_symfony() as symfony:
        own = "<Location />\nProxyPass !\n</Location>\n" + COMPRESSION
        yield {SHOP: own + shop[0].config, JOURNAL: own + symfony, NEWSROOM: COMPRESSION,
               MOCK: ""}


def virtual_hosts(configs):
    return POOL + "".join(f"<VirtualHost *:${{PORT}}>\nServerName {name}\n{config}</VirtualHost>\n"
                          for name, config in configs.items())


@pytest.fixture
def folder():
    """For the state file, and for the core of a process that crashes. That is left there."""
    give_to_server(folder := scratch_dir())
    limits = resource.getrlimit(resource.RLIMIT_CORE)
    resource.setrlimit(resource.RLIMIT_CORE, (limits[1], limits[1]))
    yield folder
    resource.setrlimit(resource.RLIMIT_CORE, limits)
    assert not list(folder.glob("core*")), f"a process has left its core in {folder}"
    shutil.rmtree(folder)


@pytest.fixture
def redis():
    with Redis() as redis:
        yield redis


@pytest.fixture
def tripwire():
    with contextlib.closing(Tripwire()) as tripwire:
        yield tripwire


@pytest.fixture
def make_soak(folder, redis, tripwire, applications, shop, make_site):
    def make(faults=None):
        """`faults` are further lines for some of the hosts."""
        config = FEATURES.format(redis=redis.url, folder=folder) + virtual_hosts({
            name: own + CACHING[name] + ADMIN_HANDLER + (faults or {}).get(name, "")
            for name, own in applications.items()})
        with tripwire.preloaded():
            site = make_site(f"{config}SeqCacheSize {SIZE}", modules=ALL_MODULES, cache=False,
                             host=MOCK)
        for pattern in EXPECTED_LOG_LINES:
            site.allow_in_log(pattern)
        return Soak(site, config, alone, shop, redis, tripwire)

    with Httpd(virtual_hosts(applications), modules=ALL_MODULES, load_seqcache=False) as alone:
        # The first page that WordPress ever shows saves the theme's settings.
        Client(alone.port).get("/missing/")
        yield make


class Editors(Load):
    """Changes prices and books, and purges broadly. The visitors purge by URL and by tag."""

    def __init__(self, site, loads):
        super().__init__(pause_s=5)
        self._site, self._loads = site, loads

    def _steps(self, chance, seed):
        def purge_on(host, form="all=1"):
            return lambda: try_purge(Client(self._site.port, {"Host": host}), form)

        mock, shop = self._loads["mock"], self._loads["shop"]
        often = [shop.change_price, lambda: mock.edit_many(f"/lasting/{chance.randrange(1, 10)}"),
                 purge_on(JOURNAL, "prefix=/articles/1"), self._loads["newsroom"].edit_books]
        seldom = [mock.edit_many, purge_on(JOURNAL), mock.change_theme,
                  purge_on(NEWSROOM), purge_on(SHOP)]
        for step in itertools.cycle(seldom):
            yield from [*often, step]


class Soak:
    """`alone` is an httpd without the module, which is reloaded whenever the site is."""

    CLIENTS = {"mock": 4, "newsroom": 2, "journal": 2, "shop": 2, "editors": 1}

    def __init__(self, site, config, alone, shop, redis, tripwire):
        self.site, self.alone = site, alone
        self.blows, self.peaks = Counter(), Counter()
        self._config, self._redis, self._tripwire = config, redis, tripwire
        self._chance = random.Random(1)
        self.loads = {"mock": CheckedLoad(site, pause_s=0.1),
                      "newsroom": NewsroomVisits(site, NEWSROOM, pause_s=0.15),
                      "journal": JournalVisits(site.port, JOURNAL, pause_s=0.5),
                      "shop": ShopVisits(site.httpd, Client(alone.port), *shop, pause_s=1.2)}
        self.loads["editors"] = Editors(site, self.loads)
        self._began = time.monotonic()

    @contextlib.contextmanager
    def running(self):
        with contextlib.ExitStack() as stack:
            for name, load in self.loads.items():
                stack.enter_context(load.running(self.CLIENTS[name]))
            yield

    @property
    def minute(self):
        """Of an hour, to which a run of any length is scaled."""
        return (time.monotonic() - self._began) / MINUTES

    def rest(self, seconds):
        time.sleep(seconds)
        self.site.application.requests.clear()
        self.assert_no_fault()

    def assert_no_fault(self):
        faults = [f"{name}: {fault}" for name, load in self.loads.items() for fault in load.faults]
        assert not faults, "\n".join(faults[:10])

    def storm(self, until):
        """Its last reload is to the usual size, and leaves no old worker."""
        self._set_calm(False)
        for turn in itertools.count():
            for _ in range(BLOWS_PER_RELOAD):
                self.rest(self._chance.uniform(0, 2 * BLOW_PAUSE_S))
                self._kill()
            self.rest(BLOW_PAUSE_S)
            self._note_counters()
            self._reload(OTHER_SIZE if turn % 7 in (0, 1) else SIZE, graceful=turn % 2 == 0)
            if self.minute >= until:
                break
        self._reload(SIZE, graceful=True, drain=True)

    def calm(self, until):
        """Returns the median of what was held in the last two minutes."""
        self._set_calm(True)
        until, samples = max(until, self.minute + 2), []
        while self.minute < until or not samples:
            self.rest(SAMPLE_PAUSE_S)
            self._note_counters()
            if self.minute > until - 2:
                samples.append(holdings(self.site.httpd, self.site.maintenance_pid(), self._redis))
        held = Holdings(*map(statistics.median, zip(*samples)))
        print(f"minute {self.minute:.0f}: {held}", flush=True)
        return held

    def stop_and_start(self):
        self._set_calm(False)
        self.site.httpd.stop()
        self.site.httpd.start()
        for name in ("mock", "newsroom", "journal", "shop"):
            self.loads[name].wait_for_pages(10)

    def summary(self):
        log = self.site.httpd.access_log()
        purges = sum(line.status == 200 and bool(PURGE.match(line.request_line)) for line in log)
        counts = {**{name: load.counts for name, load in self.loads.items()}, "blows": self.blows,
                  "highest counters": self.peaks}
        return "\n".join([f"{len(log)} requests, of which {purges} purged",
                          *(f"{name}: {dict(each)}" for name, each in counts.items())])

    def _set_calm(self, is_calm):
        for load in self.loads.values():
            load.is_calm = is_calm

    def _kill(self):
        kind = self._chance.choice(["at random", "at random", "in a store", "of maintenance"])
        if kind == "at random":
            kill_a_child(self.site, self._chance)
        elif kind == "in a store":
            self._tripwire.kill_at(self._chance.choice([INNER, LATER]))
        else:
            kill_maintenance(self.site)
        self.blows[f"kills {kind}"] += 1

    def _reload(self, size, graceful, drain=False):
        self.site.reload(f"{self._config}SeqCacheSize {size}", graceful, drain)
        self.alone.reload(graceful=graceful, drain=False)
        self.blows["graceful reloads" if graceful else "hard reloads"] += 1

    def _note_counters(self):
        with contextlib.suppress(ConnectionError, http.client.HTTPException):
            status = self.site.httpd.status()
            self.peaks |= {name: int(status[f"SeqCache{name}"]) for name in (*AT_WORK, "Repairs")}


def assert_no_growth(early, late):
    """Free lists take minutes to fill, so a shorter run cannot judge the children's memory."""
    assert late.parent_descriptors <= early.parent_descriptors
    assert late.descriptors <= early.descriptors + OPEN_CONNECTIONS
    if MINUTES >= 60:
        assert late.own_kib + late.shared_kib <= SWING * (early.own_kib + early.shared_kib)
        assert late.redis_kib <= SWING * early.redis_kib


def test_no_wrong_page_and_no_growth(make_soak):
    """Kills and reloads would hide a leak in a child, so there are none from minute 2 to 22."""
    soak = make_soak()
    with soak.running():
        soak.storm(until=2)
        held = {minute: soak.calm(until=minute) for minute in range(4, 23, 2)}
        plain_kib = private_kib(soak.alone.daemon.pid)
        soak.storm(until=50)
        held |= {minute: soak.calm(until=minute) for minute in range(52, 61, 2)}
        assert inconsistency(soak.site) is None
        soak.stop_and_start()
    plain_growth_kib = max(private_kib(soak.alone.daemon.pid) - plain_kib, 0)
    print(soak.summary(), f"the parent without the module grew by {plain_growth_kib}K", sep="\n")

    soak.assert_no_fault()
    counts = sum((load.counts for load in soak.loads.values()), Counter())
    assert counts["timeouts"] < counts["pages"] / 1000
    assert all(counts[name] for name in ("prices", "carts", "logins"))
    assert [name for name in AT_WORK if not soak.peaks[name]] == []
    assert_no_growth(held[10], held[22])
    assert_no_growth(held[10], held[60])
    assert held[60].parent_kib <= held[10].parent_kib + plain_growth_kib + PARENT_SLACK_KIB


def test_visitors_notice_each_kind_of_wrong_page(make_soak):
    """Each site gets a mistake: a login is ignored, a query is, a body is changed on its way, and
    purges name the wrong tags."""
    soak = make_soak({
        MOCK: f"SeqCacheBypassCookies none\nSeqCacheIgnoreCookies {LOGIN_COOKIE}\n",
        NEWSROOM: "<Location /story>\nSeqCacheKeyParams none\n</Location>\n",
        JOURNAL: "<Location />\nSetOutputFilter SUBSTITUTE\nSubstitute s/h1/h2/\n</Location>\n",
        SHOP: "RequestHeader edit Surrogate-Key .+ other early\n"})
    soak.site.allow_in_log(r"\[seqcache:warn\]")
    complaints = {"mock": "in place of", "newsroom": "is another", "journal": "is another",
                  "shop": "was purged before"}
    with soak.running():
        for name, complaint in complaints.items():
            faults = soak.loads[name].faults
            wait_until(lambda: any(complaint in fault for fault in faults),
                       f"a complaint from the {name}", 300)
