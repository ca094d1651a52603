"""Each client's purge takes its target, and leaves the bystanders."""

import pytest

from harness.admin import ask
from harness.application import Reply
from harness.cluster import catch_up
from harness.purging import ADMIN_HANDLER, ALLOW_ALL, missing, purged

pytestmark = pytest.mark.one_mpm

SITE = {"Host": "shop.test"}
OTHER = {"Host": "other.test"}
PAGES = ["/", "/news/one", "/news/twelve", "/caf%C3%A9/menu", "/post-sitemap.xml", "/old/news/x"]
ONE, TWELVE = ["/news/one"], ["/news/twelve"]
NEWS = ONE + TWELVE
FOS = {"X-Host": ".*", "X-Url": ".*", "X-Content-Type": ".*"}
TYPO3 = {"Varnish-Ban-TYPO3-Sitename": "a1"}
SITEMAPS = r"/([a-z0-9_\-]*?)sitemap([a-z0-9_\-]*)?\.xml"

# The client, its request, and the pages that go.
CLIENTS = [
    ("Magento", "PURGE /", {"X-Magento-Tags-Pattern": "((^|,)cat_p_1(,|$))|((^|,)x(,|$))"}, ONE),
    ("Magento flush", "PURGE /", {"X-Magento-Tags-Pattern": ".*"}, PAGES),
    ("Drupal", "BAN /", {"Cache-Tags": "node:1|user:9"}, ONE),
    ("Drupal PURGE", "PURGE /", {"Cache-Tags": "config:system.site|node:1"}, ONE),
    ("Drupal zero", "BAN /tags", {"Cache-Tags": "user:9 node:1"}, ONE),
    ("Drupal wildcard", "BAN /news/*", {}, NEWS),
    ("Drupal all", "BAN /.*", {}, PAGES),
    ("Drupal generic", "BAN /", {"Purge-Cache-Tags": "node:1|user:9"}, ONE),
    ("Drupal generic all", "BAN /", {"Purge-Cache-Tags": ".+"}, PAGES),
    ("Drupal pattern", "BAN /", {"Cache-Tags": r"node:\d"}, ONE),
    ("FOS tags", "BAN /", {**FOS, "X-Cache-Tags": r"(^|,)(item\-1|cart)(,|$)"}, ONE),
    ("FOS path", "BAN /", {**FOS, "X-Url": "^/news/"}, NEWS),
    ("FOS type", "BAN /", {**FOS, "X-Content-Type": "text/xml"}, ["/post-sitemap.xml"]),
    ("FOS all must match", "BAN /", {**FOS, "X-Url": "twelve", "X-Cache-Tags": "(item-1)"}, []),
    ("FOS other host", "BAN /", {**FOS, "X-Host": r"^(else\.test)$"}, []),
    ("FOS xkey", "PURGEKEYS /", {"xkey-purge": "key-1 b"}, ONE),
    ("FOS soft xkey", "PURGEKEYS /", {"xkey-softpurge": "key-1 b"}, ONE),
    ("FOS Symfony", "PURGETAGS /", {"X-Cache-Tags": "item-1,b"}, ONE),
    ("FOS Symfony all", "PURGE /", {"Clear-Cache": "true"}, PAGES),
    ("FOS nginx location", "PURGE /purge/news/one", {}, ONE),
    ("Shopware", "PURGE /", {"xkey": "key-1 b"}, ONE),
    ("Shopware all", "BAN /", {}, PAGES),
    ("Proxy Cache Purge", "PURGE /caf%c3%a9/.*", {"X-Purge-Method": "regex"}, ["/caf%C3%A9/menu"]),
    ("W3TC all", "PURGE /.*", {}, PAGES),
    ("W3TC sitemaps", f"PURGE {SITEMAPS}", {}, ["/post-sitemap.xml"]),
    ("W3TC escaped", "PURGE /%5Ba-z-%5D*sitemap%5C.xml", {}, ["/post-sitemap.xml"]),
    ("Nginx Helper all", "PURGE /purgeall", {}, PAGES),
    ("Wagtail", "PURGE /news/one", {}, ONE),
    ("Plone", "PURGE /VirtualHostBase/https/shop.test:443/Plone/VirtualHostRoot/_vh_news/one", {},
     ONE),
    ("TYPO3 page", "BAN /", {**TYPO3, "Varnish-Ban-TYPO3-Pid": "1"}, ONE),
    ("TYPO3 site", "BAN /", {**TYPO3, "Varnish-Ban-All": "1"}, NEWS),
    ("TYPO3 tag", "BAN /", {**TYPO3, "xkey-purge": "key-12"}, TWELVE),
    ("API Platform", "BAN /", {"ApiPlatform-Ban-Regex": r"(\/books\/1|/books)($|\,)"}, ONE),
    ("Souin", "PURGE /", {"Surrogate-Key": "/books/1, /books"}, ONE)]


def tagged(number):
    return Reply(headers={
        "X-Magento-Tags": f"store,cat_p_{number}", "xkey": f"key-{number} all",
        "Cache-Tags": f"node:{number} rendered,/books/{number}", "X-Cache-Tags": f"item-{number},z",
        "TYPO3-Pid": str(number), "TYPO3-Sitename": "a1",
        "Cache-Groups": f'"news {number}";v=1, "site"'})


def script(application):
    application.on("/news/one", tagged(1))
    application.on("/news/twelve", tagged(12))
    application.on("/old/news/x", Reply(headers={"TYPO3-Pid": "1", "TYPO3-Sitename": "a12"}))
    application.on("/post-sitemap.xml", Reply(headers={"Content-Type": "text/xml"}))


def fill(site, *hosts):
    for host in hosts:
        for target in PAGES:
            assert site.get(target, host).is_stored


@pytest.fixture
def make(make_site):
    def make(config=ALLOW_ALL):
        site = make_site(config + ADMIN_HANDLER)
        script(site.application)
        fill(site, SITE, OTHER)
        return site
    return make


@pytest.fixture
def site(make):
    return make()


@pytest.mark.parametrize("host", ["shop.test", "127.0.0.1:6081", "varnish"])
@pytest.mark.parametrize("line, headers, gone", [each[1:] for each in CLIENTS],
                         ids=[each[0] for each in CLIENTS])
def test_client_takes_its_target(site, line, headers, gone, host):
    count = purged(site.request(*line.split(), {"Host": host, **headers}))
    assert len(site.application.requests) == 2 * len(PAGES)
    is_for_all = (host != "shop.test" or "X-Host" in headers) and "VirtualHost" not in line
    assert missing(site, PAGES, SITE) == gone
    assert missing(site, PAGES, OTHER) == (gone if is_for_all else [])
    assert count == len(gone) * (1 + is_for_all)


@pytest.mark.parametrize("line, headers", [each[1:3] for each in CLIENTS[::4]], ids=str)
def test_stranger_purges_nothing(make, line, headers):
    site = make("SeqCacheAdminIf false\n")
    assert site.request(*line.split(), {**SITE, **headers}).status == 403
    assert missing(site, PAGES, SITE) == []


def test_rule_of_one_host_reaches_no_other(make):
    site = make("<VirtualHost *:${PORT}>\nSeqCacheAdminIf true\n</VirtualHost>\n")
    site.request("BAN", "/", FOS)
    plone = "/VirtualHostBase/https/shop.test/Plone/VirtualHostRoot/"
    assert site.request("PURGE", plone, OTHER).status == 403
    assert missing(site, PAGES, SITE) == []


def test_url_is_purged_on_more_hosts_than_are_listed(site):
    hosts = [{"Host": f"site{number}.test"} for number in range(70)]
    for host in hosts:
        site.get("/news/one", host)
    assert purged(site.request("PURGE", "/news/one")) == len(hosts) + 2


@pytest.mark.parametrize("line, header, value", [
    ("PURGE /", "X-Shop-Tags", "a"), ("BAN /", "X-Ban-Url", "/news"), ("PURGE /", "xkey", ""),
    ("BAN /", "Cache-Tags", "node:(1"), ("BAN /", "X-Url", "["),
    ("PURGE /", "X-Magento-Tags-Pattern", "|")])
def test_purge_that_is_not_understood_names_the_header(site, line, header, value):
    answer = site.request(*line.split(), {**SITE, header: value})
    assert answer.status == 400 and header in answer.text
    assert missing(site, PAGES, SITE) == []


def test_method_for_tags_needs_some(site):
    assert site.request("PURGEKEYS", "/", SITE).status == 400


def test_secret_may_have_any_name(site):
    assert purged(site.request("PURGE", "/", {**SITE, "X-Ban-Token": "a", "X-Purge-Key": "b"})) == 1


@pytest.mark.parametrize("setting, has_old, has_new", [
    ("", False, True), ("SeqCacheForwardTags On", True, True),
    ("SeqCacheForwardTags Off", False, False)])
def test_new_tag_headers_are_removed_only_on_request(make, setting, has_old, has_new):
    headers = make(f"{setting}\n").get("/news/one", SITE).headers
    assert ("xkey" in headers, "X-Magento-Tags" in headers, "TYPO3-Pid" in headers) == (
        has_old, has_new, has_new)


@pytest.mark.parametrize("method, groups, gone", [
    ("POST", '"news 1"', ONE), ("DELETE", '"x", "site";a=b', NEWS), ("POST", '"Site", site', []),
    ("POST", '"news"', []), ("GET", '"site"', [])])
def test_response_invalidates_its_groups(make, method, groups, gone):
    site = make("")
    site.application.on("/save", Reply(headers={"Cache-Group-Invalidation": groups}))
    site.request(method, "/save", SITE)
    assert (missing(site, PAGES, SITE), missing(site, PAGES, OTHER)) == (gone, [])


@pytest.mark.parametrize("target, headers, gone", [
    ("/purge/news/one", {}, ONE), ("/purge/news/*", {}, NEWS),
    ("/news/one", {"Cache-Control": "no-cache"}, ONE), ("/news/one", {"X-Refresh": "1"}, ONE)])
@pytest.mark.parametrize("config, works", [
    (ALLOW_ALL + "SeqCachePurgeByGet On\n", True), (ALLOW_ALL, False),
    ("SeqCacheAdminIf false\nSeqCachePurgeByGet On\n", False)], ids=["on", "off", "stranger"])
def test_get_purges_only_with_the_option(make, config, works, target, headers, gone):
    site = make(config)
    before = {page: site.get(page, SITE).body for page in PAGES}
    assert site.get(target, {**SITE, **headers}).status == 200
    changed = [page for page in PAGES if site.get(page, SITE).body != before[page]]
    assert changed == (gone if works else [])


def test_latest_purges_are_listed(site):
    site.request("BAN", "/", {**SITE, "Cache-Tags": "node:1|<b>"})
    site.request("PURGE", "/")
    assert [(each["by"], each["host"], each["what"], each["purged"])
            for each in ask(site, "stats")["purges"]] == [
        ("PURGE", None, "url /", 2), ("BAN", "shop.test", "tag node:1 <b>", 1)]


@pytest.mark.parametrize("name", ["Drupal pattern", "FOS type", "TYPO3 site"])
def test_purge_means_the_same_on_the_other_servers(cluster, name):
    (line, headers, gone), = [each[1:] for each in CLIENTS if each[0] == name]
    first, second = cluster.add_several(2, config=ALLOW_ALL)
    script(cluster.application)
    fill(second, {})
    purged(first.request(*line.split(), headers))
    catch_up(first, second)
    assert missing(second, PAGES) == gone
