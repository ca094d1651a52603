"""/stats, /graph and /entries, and who may use the admin handler."""

import json

import pytest

from harness.admin import HOSTILE_TARGET, ask
from harness.application import Reply
from harness.command import Command
from harness.httpd import CHECKOUT
from harness.purging import ADMIN_HANDLER

pytestmark = pytest.mark.one_mpm

GUARDED = [("GET", "/"), ("GET", "/stats"), ("GET", "/graph"), ("GET", "/entries"),
           ("POST", "/purge"), ("POST", "/tune"), ("POST", "/check")]


@pytest.fixture
def site(make_site):
    return make_site(ADMIN_HANDLER + "SeqCacheMining interval=100ms\nSeqCacheKeyCookies lang")


def urls(answer):
    return [entry["url"] for entry in answer["entries"]]


def test_stats_add_up_what_happened(site):
    site.application.on("/slow", Reply(delay_s=0.05))
    site.walk("/slow", "/slow", "/slow")
    site.get("/other", {"Cookie": "theme=dark"})
    site.wait_for_steps(4)
    stats = ask(site, "stats")
    assert (stats["counters"]["hits"], stats["counters"]["entries"]) == (2, 1)
    route = stats["routes"][0]
    assert (route["name"], route["hits"], route["misses"]) == ("/slow", 2, 1)
    assert route["saved_seconds"] == pytest.approx(2 * route["waited_seconds"])
    assert route["mean_cost_ms"] >= 50
    assert [(each["reason"], each["count"]) for each in stats["reasons"]] == [("cookie", 1)]
    assert stats["cookies"] == [
        {"name": "theme", "count": 1,
         "remedy": "# Turn SeqCacheAudit on to learn whether this cookie changes pages."}]
    assert sum(period["hits"] for period in stats["timeline"]) == 2


def test_graph_has_the_shape_of_mine(site):
    for _ in range(3):
        site.walk("/list", "/item?id=1")
    site.wait_for_steps(6)
    graph = ask(site, "graph")
    assert graph["tg"]["1"] == {"/list": {"/item": pytest.approx(3, rel=0.01)}}
    assert graph["tpg"] == {"1": {"/list": {"/item": 1}}, "2": {}}
    assert graph["kctpg"] == {"/list": {"/item": 1}}
    assert graph["rules"] == [{"from": "/list", "to": "/item?id=1", "support": 3, "confidence": 1}]
    assert ask(site, "graph", {"Host": "other.test"})["rules"] == []


def test_entries_are_searched_and_paged(site):
    site.walk("/list", *(f"/item?id={number}" for number in range(5)))
    pages = [ask(site, "entries", search="item", limit=2, offset=offset) for offset in (0, 2, 4, 6)]
    assert [page["total"] for page in pages] == [5] * 4
    assert sum(map(urls, pages), []) == [f"/item?id={number}" for number in range(5)]
    assert urls(ask(site, "entries", route="/list")) == ["/list"]


def test_entry_is_described_without_its_cookie(site):
    site.application.on("/page", Reply("12345", headers={"Cache-Tag": "a,b"}))
    for _ in range(3):
        site.get("/page", {"Cookie": "lang=unlisted"})
    [entry] = ask(site, "entries")["entries"]
    assert (entry["status"], entry["bytes"], entry["uses"], entry["tags"]) == (200, 5, 3, "a b")
    assert 0 < entry["ttl"] <= 60
    assert "unlisted" not in json.dumps(entry)


def test_entries_cover_the_host_that_was_asked(site):
    site.get("/a", {"Host": "one.test"})
    site.get("/b", {"Host": "two.test:8080"})
    assert urls(ask(site, "entries", {"Host": "two.test"})) == ["/b"]
    assert urls(ask(site, "entries", scope="server")) == ["/a", "/b"]


@pytest.mark.parametrize("query, cause", [
    ("limit=1001", "limit: bad value '1001'"), ("offset=-1", "offset: bad value '-1'"),
    ("page=2", "bad field 'page'"), ("scope=world", "bad scope 'world'"), ("search=%", "escape")])
def test_bad_query_is_named(site, query, cause):
    response = site.get(f"/seqcache/entries?{query}")
    assert response.status == 400 and cause in json.loads(response.body)["error"]


def test_without_a_rule_only_the_metrics_are_open(make_site):
    site = make_site("<Location /seqcache>\nSetHandler seqcache-admin\n</Location>")
    assert {site.request(method, f"/seqcache{route}").status for method, route in GUARDED} == {403}
    assert "seqcache_hits_total 0" in site.get("/seqcache/metrics").text
    assert site.application.requests == []


@pytest.mark.parametrize("sign", [{"Origin": "https://other.test"},
                                  {"Sec-Fetch-Site": "cross-site"}])
def test_another_site_s_page_may_only_link_to_the_dashboard(site, sign):
    statuses = [site.request(method, f"/seqcache{route}", sign).status for method, route in GUARDED]
    assert statuses == [200] + [403] * (len(GUARDED) - 1)


def test_one_host_s_rule_reaches_no_other(make_site):
    site = make_site(f"<VirtualHost 127.0.0.1:${{PORT}}>\n{ADMIN_HANDLER}</VirtualHost>")
    assert site.get("/seqcache/entries").status == 200
    assert site.get("/seqcache/entries?scope=server").status == 403
    assert site.post("/seqcache/tune", {"policy": "lru"}).status == 403


def test_dashboard_is_found_without_its_slash(site):
    assert site.get("/seqcache").headers["Location"] == "./seqcache/"
    assert "<title>mod_seqcache</title>" in site.get("/seqcache/").text
    assert site.get("/seqcache/absent").status == 404


@pytest.mark.parametrize("route", ["stats", "graph", "entries"])
def test_markup_in_a_url_stays_text(site, route):
    site.walk("/", HOSTILE_TARGET)
    site.wait_for_steps(2)
    text = site.get(f"/seqcache/{route}").text
    assert "<" not in text and text.count("\n") == 1
    assert "<img" in json.dumps(json.loads(text))


def test_commands_show_the_same(site, tmp_path):
    site.walk("/item?id=1", "/item?id=1", "/item?id=2", HOSTILE_TARGET)
    site.wait_for_steps(4)
    command, admin = Command(tmp_path), f"--admin={site.httpd.url}/seqcache"
    assert command.json("stats", admin)["counters"]["hits"] == 1
    table = command.run("stats", admin)
    assert ["hits", "1"] in [line.split() for line in table.splitlines()]
    assert "\\x0d\\x0a" in table and "\r" not in table
    assert urls(command.json("entries", admin, "id=2")) == ["/item?id=2"]
    assert command.run("entries", admin, "--limit=1").splitlines()[1].endswith("/item?id=1")
    assert "--offset 1 shows the next" in command.notices


def test_the_manuals_handler_stays_shut_where_a_host_grants_all(make_site):
    block = (CHECKOUT / "docs/monitoring.md").read_text().split("```")[1].removeprefix("apache")
    host = "<VirtualHost *:${PORT}>\n<Location />\nRequire all granted\n</Location>\n"
    site = make_site(f"{block}{host}</VirtualHost>",
                     modules=["auth_basic", "authn_file", "authz_user"])
    assert site.get("/seqcache/entries").status == site.post("/seqcache/purge").status == 403
