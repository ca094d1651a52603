"""Compressed and packed pages in a shared Redis, also beside a server of the last release."""

import gzip

import pytest

from esi_pages import DEFLATE, GZIP
from harness.admin import ask
from harness.application import Reply
from harness.cluster import COSTLY_S, catch_up, shared
from harness.process import wait_until
from harness.purging import purge
from harness.release import NoHistory, released
from harness.templated import templated_page

pytestmark = pytest.mark.one_mpm

CONFIG = DEFLATE + """
SeqCacheSize 1M
SeqCacheTTL 1h
SeqCachePolicy lru
ProxyPass /page ${APPLICATION}/page
ProxyPass /filler ${APPLICATION}/filler
"""
CLIENTS = {"gzip": GZIP, "plain": {}}


def add_server(cluster):
    site = cluster.add("share=on", CONFIG, modules=["deflate", "proxy", "proxy_http"], proxy=False)
    site.write_cgi("script.cgi", f"sleep {COSTLY_S}; seq 1000")
    return site


def publish(cluster, word):
    cluster.application.on("/page", Reply(templated_page(word), delay_s=COSTLY_S,
                                          headers={"Surrogate-Key": "news"}))
    return templated_page(word)


def text_for(site, client, target="/page"):
    response = site.get(target, CLIENTS[client])
    assert response.headers["Content-Encoding"] == ("gzip" if client == "gzip" else None)
    return gzip.decompress(response.body) if client == "gzip" else response.body


def pack_page(site):
    """With other pages, at a pace at which none is evicted."""
    site.application.on("/filler", lambda request: Reply(templated_page(request.target)))
    for number in range(45):
        site.get(f"/filler?{number}")
        wait_until(lambda: site.counter("Bytes") < 0.8 * site.counter("Size"), "room")
    wait_until(lambda: any(each["packed"] and each["url"] == "/page"
                           for each in ask(site, "entries", limit=100)["entries"]), "packing")


@pytest.fixture
def this(cluster):
    return add_server(cluster)


@pytest.fixture
def release(cluster, monkeypatch):
    try:
        module = released().module
    except NoHistory as reason:
        pytest.skip(str(reason))
    with monkeypatch.context() as patch:
        patch.setenv("SEQCACHE_MODULE", str(module))
        return add_server(cluster)


@pytest.mark.parametrize("maker, taker", [("gzip", "plain"), ("plain", "gzip")])
def test_page_made_for_one_coding_answers_another_on_another_server(cluster, this, maker, taker):
    other, text = add_server(cluster), publish(cluster, "first")
    shared(this, "/page", CLIENTS[maker])
    assert text_for(other, taker) == text_for(other, maker) == text
    assert (other.counter("RedisHits"), cluster.application.targets) == (1, ["/page"])


def test_packed_page_that_came_from_redis_is_purged_from_another_server(cluster, this):
    other, text = add_server(cluster), publish(cluster, "first")
    shared(other, "/page", GZIP)
    assert (text_for(this, "gzip"), this.counter("RedisHits")) == (text, 1)
    pack_page(this)
    text = publish(cluster, "second")
    purge(other, tag="news")
    catch_up(this, other)
    assert text_for(this, "gzip") == text


@pytest.mark.slow
@pytest.mark.parametrize("maker", CLIENTS)
@pytest.mark.parametrize("is_upgraded_first", [True, False], ids=["to-release", "from-release"])
def test_each_client_gets_its_coding_across_versions(cluster, this, release, maker,
                                                     is_upgraded_first):
    first, second = (this, release) if is_upgraded_first else (release, this)
    text = publish(cluster, "first")
    shared(first, "/page", CLIENTS[maker])
    assert text_for(second, "gzip") == text
    if maker == "gzip" and not is_upgraded_first:
        assert (second.counter("RedisHits"), cluster.application.targets) == (1, ["/page"])
    for site in (second, first):
        assert text_for(site, "plain") == text_for(site, "gzip") == text


@pytest.mark.slow
@pytest.mark.parametrize("maker, hits", [("gzip", 1), ("plain", 0)])
def test_release_takes_a_script_s_page_only_in_the_coding_asked_for(this, release, maker, hits):
    """It takes no proxied page of this version, whose head has a Content-Type among its fields."""
    text = "".join(f"{number}\n" for number in range(1, 1001)).encode()
    shared(this, "/script.cgi", CLIENTS[maker])
    assert text_for(release, "gzip", "/script.cgi") == text
    assert release.counter("RedisHits") == hits
    assert text_for(release, "plain", "/script.cgi") == text


@pytest.mark.slow
@pytest.mark.parametrize("fields", [{"url": "/page"}, {"tag": "news"}, {"prefix": "/pa"}], ids=str)
@pytest.mark.parametrize("is_by_release", [True, False], ids=["by-release", "by-this"])
def test_purge_reaches_a_packed_page_and_both_versions(cluster, this, release, fields,
                                                       is_by_release):
    text = publish(cluster, "first")
    shared(this, "/page", GZIP)
    pack_page(this)
    assert text_for(release, "gzip") == text_for(release, "plain") == text
    text = publish(cluster, "second")
    purge(release if is_by_release else this, **fields)
    catch_up(this, release)
    for site in (this, release) if is_by_release else (release, this):
        assert text_for(site, "plain") == text_for(site, "gzip") == text
