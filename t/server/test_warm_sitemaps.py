"""Warming from sitemaps and lists: unasked, and by POST /warm."""

import gzip
import json
import os
import signal
import socket
import time

import pytest

from harness import tls
from harness.application import Application, Reply
from harness.client import Client
from harness.fetches import MAINTENANCE_ADDRESS, fetches, logged_fetches, settle, wait_for_round
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, missing, purge
from harness.waiting import held
from harness.warming import (BROWSER, begin_run, post_warm, runs, sitemap, skipped, wait_for_run,
                             warm)

pytestmark = pytest.mark.one_mpm

ASKED = f"{ADMIN_HANDLER}SeqCacheTTL 10m\nSeqCacheWarm Off rate=200\n"
UNASKED = ASKED.replace("Off", "On")
PAGES = [f"/page{number}" for number in range(4)]


def origin(site):
    return f"http://127.0.0.1:{site.port}"


def warmed(site):
    return sorted(each.target for each in fetches(site) if each.path.startswith("/page"))


@pytest.fixture
def application():
    """Its robots.txt and sitemap name the host that they are asked for."""
    application = Application()

    def own(request, path):
        return f"http://{request.headers['X-Forwarded-Host']}{path}"

    application.on("/robots.txt", lambda request: Reply(f"Sitemap: {own(request, '/map.xml')}\n"))
    application.on("/map.xml", lambda request: sitemap(own(request, page) for page in PAGES))
    yield application
    application.close()


def named(site):
    """A browser that asks under the server's own name."""
    return Client(site.port, {"Host": f"localhost:{site.port}", **BROWSER})


def test_start_warms_the_sitemaps_that_robots_txt_names(application, make_site):
    site = make_site(UNASKED, application=application)
    assert wait_for_run(site, cause="start")["stored"] == len(PAGES)
    assert all(named(site).get(page).is_hit for page in PAGES)


def test_first_browser_shows_which_host_name_to_warm(application, make_site):
    site = make_site(UNASKED, application=application)
    first = wait_for_run(site, cause="start")["id"]
    browser = Client(site.port, {"Host": "www.example.org", **BROWSER})
    browser.get("/")
    wait_for_run(site, id=first + 1)
    assert missing(browser, PAGES) == []


def test_page_that_nobody_has_read_is_not_renewed_but_a_new_one_is_warmed(application, make_site):
    site = make_site(UNASKED, application=application)
    wait_for_run(site, cause="start")
    named(site).get(PAGES[0])
    wait_for_round(site)
    application.on("/map.xml", sitemap([*PAGES, "/page-new"]))
    application.requests.clear()
    purge(named(site), all="1")
    wait_until(lambda: "/page-new" in warmed(site), "the new page", 60)
    wait_for_run(site, cause="purge")
    assert warmed(site) == ["/page-new", PAGES[0]]


def test_reload_does_not_warm_the_sitemap_again(application, make_site):
    site = make_site(UNASKED, application=application)
    first = wait_for_run(site, cause="start")["id"]
    site.reload()
    assert skipped(wait_for_run(site, id=first + 1)) == {"unread": len(PAGES)}
    assert warmed(site) == PAGES


def test_page_that_can_be_served_stale_is_left_and_still_counts_as_read(application, make_site):
    site = make_site(UNASKED + "SeqCacheTTL 1s\nSeqCacheStale revalidate=1h",
                     application=application)
    first = wait_for_run(site, cause="start")["id"]
    named(site).get(PAGES[0])
    settle(site)
    time.sleep(1.1)
    for reloads in (1, 2):
        site.reload()
        run = wait_for_run(site, id=first + reloads)
        assert (run["stored"], run["present"], skipped(run)) == (0, 1, {"unread": len(PAGES) - 1})


@pytest.mark.slow
def test_application_that_starts_late_is_asked_again(application, make_site):
    application.on("/late.xml", Reply(status=503))
    site = make_site(f"{ASKED}SeqCacheWarm On sitemap=/late.xml", application=application)
    assert "503" in wait_for_run(site)["problem"]
    application.on("/late.xml", sitemap(PAGES))
    wait_for_run(site, stored=len(PAGES))


def test_each_virtual_host_gets_its_own_pages(application, make_site):
    hosts = "".join(f"<VirtualHost *:${{PORT}}>\nServerName {name}\n{more}\n</VirtualHost>\n"
                    for name, more in [("a.example", ""), ("b.example", ""),
                                       ("c.example", "SeqCacheWarm On sitemap=none")])
    site = make_site(UNASKED + hosts, application=application)
    assert wait_for_run(site, cause="start")["stored"] == 2 * len(PAGES)
    assert [len(missing(site, PAGES, {"Host": f"{name}.example:{site.port}", **BROWSER}))
            for name in "abc"] == [0, 0, len(PAGES)]


def test_line_that_a_later_section_replaces_reads_no_sitemap(application, make_site):
    sections = "<Location /blog>\nSeqCacheWarm On\n</Location>\n<Location />\nSeqCacheWarm Off\n"
    site = make_site(f"{UNASKED}{sections}</Location>", application=application)
    settle(site)
    assert fetches(site) == []


def test_list_is_warmed_and_each_refusal_has_its_reason(make_site):
    site = make_site(ASKED + "<Location /off>\nSeqCache Off\n</Location>\n"
                     "<Location /denied>\nRequire local\n</Location>")
    site.application.on("/private", Reply(headers={"Cache-Control": "private"}))
    site.application.on("/gone", Reply(status=403))
    site.get("/present", BROWSER)
    run = warm(site, url=["/page", f"{origin(site)}/page é#top", "/present", "/private", "/gone",
                          "/off", "/denied", "/?add-to-cart=1", "http://other.example/page", "page",
                          f"https://127.0.0.1:{site.port}/page"])
    site.allow_in_log("client denied")
    assert (run["total"], run["done"], run["stored"], run["present"]) == (11, 11, 2, 1)
    assert skipped(run) == dict.fromkeys(
        ["private", "status", "off", "refused", "action", "other-host", "bad-url", "other-scheme"],
        1)
    assert missing(site, ["/page", "/page%20%C3%A9"], BROWSER) == []
    assert {each.path for each in fetches(site)} == {"/page", "/page%20%C3%A9", "/private", "/gone"}


def test_warmed_page_serves_browsers_and_plain_clients(make_site):
    site = make_site(f"{ASKED}SeqCachePrefetch On\nAddOutputFilterByType DEFLATE text/html",
                     modules=["filter", "deflate"])
    site.application.on("/page", Reply(size=5000))
    site.get("/", BROWSER)
    settle(site)
    warm(site, url="/page")
    assert site.get("/page").is_hit and site.get("/page", BROWSER).is_hit


def test_page_that_varies_by_accept_is_warmed_as_browsers_ask(make_site):
    site = make_site(f"{ASKED}SeqCacheWarm On sitemap=none")
    site.application.on("/page", Reply(headers={"Vary": "Accept"}))
    site.get("/page?first", BROWSER)
    settle(site)
    warm(site, url="/page")
    assert site.get("/page", BROWSER).is_hit


def test_front_controller_is_not_run_where_the_cache_is_off(make_site):
    site = make_site(f"""{UNASKED}SeqCacheWarm On sitemap=none
        <Directory ${{DOCROOT}}>
            AllowOverride All
        </Directory>
        <Location /cart>
            SeqCache Off
        </Location>""", proxy=False, modules=["rewrite"])
    site.httpd.write(".htaccess", "RewriteEngine On\nRewriteRule ^(page|cart) /index.cgi [L]\n")
    site.write_cgi("index.cgi", 'echo "$REQUEST_URI"')
    run = warm(site, url=[*PAGES, "/cart"])
    assert (run["stored"], skipped(run)) == (len(PAGES), {"off": 1})
    assert [line.status for line in logged_fetches(site, "warm")].count(200) == len(PAGES)
    assert missing(site, PAGES, BROWSER) == []
    wait_for_round(site)
    purge(site, all="1")
    assert wait_for_run(site, cause="purge")["stored"] == len(PAGES)
    for page in PAGES:
        answer = site.get(page, BROWSER)
        assert answer.is_hit and page in answer.text


def test_nothing_is_fetched_from_another_port(make_site):
    site = make_site(ASKED)
    with socket.create_server(("127.0.0.1", 0)) as other:
        other.setblocking(False)
        elsewhere = f"http://127.0.0.1:{other.getsockname()[1]}"
        site.application.on("/moved.xml", Reply(status=302, headers={"Location": elsewhere}))
        site.application.on("/map.xml", sitemap([f"{elsewhere}/page"]))
        site.application.on("/index.xml", sitemap(
            [f"{elsewhere}/map.xml", "/moved.xml", "/map.xml"], is_index=True))
        run = warm(site, sitemap="/index.xml")
        with pytest.raises(BlockingIOError):
            other.accept()
    assert skipped(run) == {"other-host": 1} and "another host" in run["problem"]


def test_sitemaps_come_in_many_forms(make_site):
    site = make_site(ASKED + "<Location /maps>\nSeqCache Off\n</Location>")
    maps = {
        "/maps/packed.xml.gz": Reply(gzip.compress(sitemap(["/page0"]).body.encode())),
        "/maps/coded.xml": Reply(gzip.compress(sitemap(["/page1"]).body.encode()),
                                 headers={"Content-Encoding": "gzip"}),
        "/maps/text.txt": Reply(f"\ufeff\r\n{origin(site)}/page2\r\n"),
        "/maps/moved.xml": Reply(status=301, headers={"Location": f"{origin(site)}/maps/blank"}),
        "/maps/index.xml": None}
    maps["/maps/index.xml"] = sitemap(maps, is_index=True)
    maps["/maps/blank"] = Reply('\n\n<?xml version="1.0"?>' + sitemap(["/page3"]).body)
    for path, reply in maps.items():
        site.application.on(path, reply)
    run = warm(site, sitemap="/maps/index.xml")
    assert "problem" not in run and warmed(site) == PAGES


def test_sitemap_that_comes_with_404_is_read(make_site):
    """As WordPress sends all but the first of a shop's."""
    site = make_site(ASKED)
    site.application.on("/map", Reply('<?xml version="1.0"?>' + sitemap(PAGES).body, status=404))
    assert "problem" not in warm(site, sitemap="/map") and warmed(site) == PAGES


@pytest.mark.parametrize("script, problem", [
    (Reply(status=404), "404"),
    (Reply("<html><body>Not found</body></html>", status=404), "404"),
    (Reply("<html><body>Not found</body></html>"), "HTML"),
    (lambda request: sitemap([f"{request.target}x"], is_index=True), "more than 3 indexes"),
    (lambda request: Reply(status=302, headers={"Location": f"{request.target}x"}), "5 times"),
    (Reply(gzip.compress(b" " * 60_000_000), headers={"Content-Encoding": "gzip"}), "50M")],
    ids=["missing", "error-page", "html", "nested", "redirected", "inflating"])
def test_sitemap_that_cannot_be_read_is_named(make_site, script, problem):
    site = make_site(ASKED)
    site.application.on("/map", script)
    run = warm(site, sitemap="/map?")
    assert "/map" in run["problem"] and problem in run["problem"]


@pytest.mark.parametrize("policy", ["seq", "lru"])
def test_sitemaps_pages_push_out_nothing(make_site, policy):
    site = make_site(f"{ASKED}SeqCacheSize 512K\nSeqCachePack Off\nSeqCachePolicy {policy}")
    site.application.on("/page", Reply(size=40_000))
    wanted = [f"/page?wanted={number}" for number in range(6)]
    site.walk(*wanted)
    site.application.on("/map.xml", sitemap(f"/page?{number}" for number in range(500)))
    run = warm(site, sitemap="/map.xml")
    assert run["stored"] > 0 and skipped(run) == {"no-room": 500 - run["stored"]}
    assert missing(site, wanted) == [] and len(warmed(site)) < 25


def test_host_behind_tls_is_warmed(make_site):
    site = make_site(ASKED + tls.virtual_host("${PORT}"), modules=["ssl"])
    client = Client(site.port, {"Host": "localhost", **BROWSER}, tls=tls.client_context())
    assert warm(client, url="https://localhost/page")["stored"] == 1
    assert client.get("/page").is_hit


def behind_tls_proxy(site, trusts_everyone):
    """A browser, on a site whose pages link to themselves by the scheme that they believe in."""
    def page(request):
        is_believed = trusts_everyone or request.headers["X-Forwarded-For"] != MAINTENANCE_ADDRESS
        scheme = request.headers["X-Forwarded-Proto"] if is_believed else "http"
        return Reply(f"{scheme}://www.example.org/", headers={"Content-Type": "text/html"})

    for path in ("/", *PAGES):
        site.application.on(path, page)
    return Client(site.port, {"Host": "www.example.org", "X-Forwarded-Proto": "https", **BROWSER})


def test_sitemap_is_warmed_behind_a_tls_proxy_that_remoteip_knows(application, make_site):
    site = make_site(f"{UNASKED}RemoteIPHeader X-Client\nRemoteIPInternalProxy 127.0.0.1\n",
                     application=application, modules=["remoteip"])
    first = wait_for_run(site, cause="start")["id"]
    browser = behind_tls_proxy(site, trusts_everyone=True)
    browser.get("/", {"X-Client": "203.0.113.5"})
    assert wait_for_run(site, id=first + 1)["stored"] == len(PAGES)
    answer = browser.get(PAGES[0], {"X-Client": "203.0.113.5"})
    assert answer.is_hit and answer.text == "https://www.example.org/"


@pytest.mark.parametrize("modules", [[], ["remoteip"]], ids=["plain", "remoteip-is-only-loaded"])
def test_page_whose_links_may_depend_on_the_proxys_address_is_not_warmed(make_site, modules):
    site = make_site(ASKED, modules=modules)
    browser = behind_tls_proxy(site, trusts_everyone=False)
    run = warm(site, {"Host": "www.example.org", "X-Forwarded-Proto": "https"}, url=PAGES[0])
    assert browser.get(PAGES[0]).text == "https://www.example.org/"
    assert skipped(run) == {"other-page": 1} and "mod_remoteip" in run["skipped"][0]["remedy"]


def test_run_is_for_the_port_that_was_asked_though_another_is_busier(make_site):
    site = make_site(f"{ASKED}SeqCacheWarm On sitemap=none")
    site.application.on("/", Reply(headers={"Content-Type": "text/html"}))
    busy, quiet = ({"Host": f"example.org:{port}", **BROWSER} for port in (81, 82))
    for headers in (busy, busy, quiet):
        site.get(f"/?{len(site.application.requests)}", headers)
    for _ in range(20):
        site.get("/?0", busy)
    settle(site)
    warm(site, quiet, url=PAGES)
    assert missing(site, PAGES, quiet) == []


def test_runs_wait_in_turn_and_can_be_cancelled(make_site):
    site = make_site(ASKED)
    with held(site, "/slow") as gate:
        first = begin_run(site, url=[f"/slow?{number}" for number in range(50)])
        gate.wait_for()
        others = [begin_run(site, url=["/slow?x", page]) for page in PAGES[:3]]
        assert post_warm(site, url="/page").status == 429
        settle(site)
        assert [run["state"] for run in runs(site)] == ["waiting"] * 3 + ["running"]
        assert json.loads(post_warm(site, cancel=first).body)["state"] == "cancelled"
        settle(site)
    for run in others:
        wait_for_run(site, id=run)
    assert warmed(site) == PAGES[:3] and len(gate.requests) < 10


def test_run_goes_on_after_a_reload(make_site):
    site = make_site(ASKED)
    with held(site, "/slow") as gate:
        run = begin_run(site, url=[*(f"/slow?{number}" for number in range(8)), *PAGES])
        gate.wait_for()
        site.reload(drain=False)
    assert wait_for_run(site, id=run)["total"] == 8 + len(PAGES)
    assert missing(site, PAGES, BROWSER) == []


def test_run_goes_on_after_the_maintenance_process_is_killed(make_site):
    site = make_site(ASKED)
    with held(site, "/slow") as gate:
        run = begin_run(site, url=[*(f"/slow?{number}" for number in range(8)), *PAGES])
        gate.wait_for()
        os.kill(site.maintenance_pid(), signal.SIGKILL)
    site.allow_in_log("maintenance process")
    assert wait_for_run(site, id=run)["done"] == 8 + len(PAGES)
    assert missing(site, PAGES, BROWSER) == []


def test_one_hosts_admin_sees_and_warms_only_that_host(make_site):
    site = make_site(ASKED + "<VirtualHost *:${PORT}>\n</VirtualHost>")
    one, other = {"Host": "one.example"}, {"Host": "other.example"}
    run = warm(site, one, url="/secret")["id"]
    assert runs(site, other) == [] and post_warm(site, other, cancel=run).status == 404
    assert post_warm(site, other, url="http://one.example/page").status == 400


@pytest.mark.parametrize("fields, complaint", [
    ({}, "nothing to warm"), ({"uri": "/"}, "bad field 'uri'"), ({"url": "/a\n/b"}, "one line"),
    ({"url": "/", "sitemap": "auto"}, "either"), ({"sitemap": "ftp://127.0.0.1/"}, "bad URL"),
    ({"cancel": "x"}, "cancel")], ids=str)
def test_bad_request_is_named(make_site, fields, complaint):
    response = post_warm(make_site(ASKED), **fields)
    assert response.status == 400 and complaint in json.loads(response.body)["error"]
