"""The dashboard in Chromium. An error on its console fails the test."""

import contextlib
import json
import threading
from urllib.parse import quote

import pytest
from selenium.webdriver import Keys

from harness.admin import HOSTILE_TARGET, HOSTILE_TEXT, ask
from harness.application import Reply
from harness.audit import FINDING_IN_LOG
from harness.browser import chromium
from harness.findings import BLOCK, audit, finding, gather_evidence, provoke_finding
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, purge
from harness.templated import templated_page
from harness.warming import BROWSER, begin_run, wait_for_run, warm

pytestmark = pytest.mark.one_mpm

WALK = ["/", "/list", "/item?id=1", "/list", "/item?id=2"]


class Dashboard:
    def __init__(self, browser, site):
        self.browser, self.site = browser, site

    def open(self):
        self.browser.get(f"{self.site.httpd.url}/seqcache")
        self.wait_for("#graph-note", "ransitions")

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(each => each.textContent)",
            selector)

    def wait_for(self, selector, text):
        wait_until(lambda: text in "".join(self.texts(selector)), f"'{text}' in {selector}")

    def type(self, selector, text):
        self.find(selector).send_keys(Keys.CONTROL, "a")
        self.find(selector).send_keys(text, Keys.ENTER)

    def select(self, selector):
        self.browser.execute_script("getSelection().selectAllChildren(arguments[0])",
                                    self.find(selector))

    @property
    def selection(self):
        """What a copy would put on the clipboard."""
        return self.browser.execute_script("return getSelection().toString()").strip()

    def open_with_audit(self, **changes):
        """With a made-up answer from /audit."""
        script = self.browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {
            "source": f"const made = {json.dumps(audit(**changes))}, real = fetch;"
                      "fetch = async (url, ...rest) => url.pathname.endsWith('/audit')"
                      " ? Response.json(made) : real(url, ...rest);"})
        self.open()
        self.browser.execute_cdp_cmd("Page.removeScriptToEvaluateOnNewDocument", script)

    @contextlib.contextmanager
    def fitting_a_phone(self):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False})
        try:
            yield
            assert self.browser.execute_script(
                "return document.documentElement.scrollWidth - innerWidth") <= 0
        finally:
            self.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def site(make_site):
    return make_site(ADMIN_HANDLER)


@pytest.fixture
def dashboard(browser, site):
    yield Dashboard(browser, site)
    hosts = browser.execute_script(
        "return performance.getEntriesByType('resource').map(each => new URL(each.name).origin)")
    browser.get("about:blank")
    assert browser.get_log("browser") == []
    assert set(hosts) == {site.httpd.url}


@pytest.fixture
def traffic(site):
    def visit():
        while not is_over.wait(0.02):
            site.walk(*WALK)

    is_over = threading.Event()
    visitor = threading.Thread(target=visit)
    visitor.start()
    site.wait_for_steps(2 * len(WALK))
    yield
    is_over.set()
    visitor.join()


def test_empty_cache_says_what_to_do(dashboard):
    dashboard.open()
    dashboard.wait_for("#routes", "Mark a location with SeqCache On")
    assert not dashboard.find("#libraries").is_displayed()


def test_traffic_is_drawn_and_keeps_coming(dashboard, traffic):
    dashboard.open()
    assert sorted(dashboard.texts("#graph .node text")) == ["/", "/item", "/list"]
    assert len(dashboard.texts("#graph .edge")) == 3
    dashboard.find("#graph-kind").send_keys("At distance 2")
    dashboard.wait_for("#graph .edge", "/ → /item: 1.00")
    dashboard.find("#graph-kind").send_keys(Keys.END)
    assert dashboard.find("#graph-kind").get_attribute("value") == "kctpg"
    dashboard.wait_for("#graph .edge", "/ → /list: 1.00")

    first = dashboard.texts("#tiles small")[1]
    wait_until(lambda: dashboard.texts("#tiles small")[1] != first, "newer figures")
    ratios = dashboard.browser.execute_script(
        "return Chart.getChart('ratio-chart').data.datasets[0].data.map(point => point.y)")
    assert ratios[-1] > 50


def test_tiles_show_the_pages_held_and_the_pack_ratio(dashboard, site):
    def shows_the_counters():
        counters = ask(site, "stats")["counters"]
        tiles = dashboard.texts("#tiles > div")
        return counters["dictionaries"] > 0 and counters["pack_ratio"] > 2 and (
            f"Pages held{counters['entries']}{counters['evictions']} evicted" in tiles) and any(
            tile.startswith(f"Pack ratio{counters['pack_ratio']:.1f}×{counters['packed']} packed, "
                            f"{counters['dictionaries']} dictionar") for tile in tiles)

    site.reload(f"{ADMIN_HANDLER}SeqCacheSize 1M\nSeqCachePolicy lru")
    site.application.on("/page", lambda request: Reply(templated_page(request.target)))
    site.walk(*WALK)
    site.wait_for_steps(len(WALK))
    dashboard.open()
    assert "Pack ratio–nothing is packed" in dashboard.texts("#tiles > div")
    site.walk(*(f"/page?{number}" for number in range(60)))
    with dashboard.fitting_a_phone():
        wait_until(shows_the_counters, "the figures of packing")


def test_tiles_show_what_speculation_saves_and_wastes(dashboard, site):
    site.reload(f"{ADMIN_HANDLER}SeqCacheSpeculate On hover=off")
    site.application.on("/page", Reply("x" * 2048))
    site.walk(*WALK, "/page")
    answers = [site.get(target, {"Sec-Purpose": "prefetch"}) for target in ["/page"] * 4 + ["/new"]]
    site.get(answers[0].headers["Speculation-Rules"].split('"')[-2])
    site.wait_for_steps(len(WALK))
    dashboard.open()
    dashboard.wait_for("#tiles", "Clicks with no round trip1of 4 pages fetched ahead by browsers"
                                 "Sent ahead in vain6 KiB3 unused, and 1 refused with 503")


def test_page_is_purged_and_setting_changed_by_keyboard(dashboard, site, traffic):
    site.get("/doomed")
    dashboard.open()
    dashboard.type("#search input", "doom")
    dashboard.wait_for("#search-result", "1 to 1 of 1")
    dashboard.type("#purge [name=value]", "/doomed")
    dashboard.wait_for("#purge-result", "Purged 1 page.")
    assert not site.get("/doomed").is_hit

    dashboard.type("#tune [name=policy]", "gdsf")
    dashboard.wait_for("#tune-result", "Applied.")
    assert ask(site, "stats")["policy"] == "gdsf"
    dashboard.find("#untune").send_keys(Keys.ENTER)
    dashboard.wait_for("#tune-result", "As configured.")
    assert ask(site, "stats")["policy"] == "seq"


def test_latest_purges_show_what_each_removed_without_scrolling(dashboard, site):
    site.walk("/one", "/other")
    dashboard.open()
    assert not dashboard.find("#purges-section").is_displayed()
    purge(site, prefix="/o")
    purge(site, tag=["<img/src=x/onerror=alert(1)>", "long" * 40], scope="server")
    dashboard.wait_for("#purges", "<img/src=x/onerror=alert(1)>")
    assert dashboard.texts("img") == []
    assert dashboard.texts("#purges tbody tr:last-child td")[:3] == ["prefix /o", "2", "127.0.0.1"]
    assert dashboard.texts("#purges tbody tr:first-child td")[1:3] == ["0", "All"]
    table = dashboard.find("#purges")
    assert 0 < table.get_property("scrollWidth") <= table.get_property("clientWidth")
    with dashboard.fitting_a_phone():
        removed = dashboard.find("#purges td:nth-child(2)").rect
        assert removed["x"] + removed["width"] <= table.rect["x"] + table.rect["width"]


def test_markup_stays_text_and_fits_a_phone(dashboard, site):
    site.walk("/", HOSTILE_TARGET)
    site.get("/other", {"Cookie": "<img/src=1"})
    site.wait_for_steps(3)
    with dashboard.fitting_a_phone():
        dashboard.open()
    for part in ("#routes", "#entries", "#cookies", "#edges", "#graph"):
        assert "<img" in dashboard.texts(part)[0]
    assert dashboard.texts("img") == []


def test_redis_and_a_purge_that_waits_for_it(browser, cluster):
    site = cluster.add()
    site.allow_in_log("Redis at")
    site.walk(*WALK)
    site.wait_for_steps(len(WALK))
    dashboard = Dashboard(browser, site)
    dashboard.open()
    dashboard.wait_for("#tiles", "Redisup")
    cluster.redis.kill()
    dashboard.wait_for("#tiles", "Connection refused")
    dashboard.type("#purge [name=value]", "/list")
    dashboard.wait_for("#purge-result", "when Redis is back")
    browser.get("about:blank")


def turn_audit(site, mode):
    site.allow_in_log(FINDING_IN_LOG)
    site.reload(f"{ADMIN_HANDLER}SeqCacheAudit {mode}")


def test_audit_that_is_off_says_how_to_turn_it_on(dashboard):
    dashboard.open()
    heading, line = dashboard.find("#audit-section").text.splitlines()
    assert heading == "Audit" and "SeqCacheAudit Shadow" in line


def test_finding_comes_and_is_dismissed_by_keyboard(dashboard, site):
    turn_audit(site, "Protect")
    dashboard.open()
    assert dashboard.texts("#audit-summary p") == ["No differences in 0 checks"]
    found = provoke_finding(site)
    dashboard.wait_for(".verdict", "1 finding in ")
    card = dashboard.find(".finding").text
    assert all(part in card for part in ("/item", "by User-Agent", "small", "wide", "own copy"))
    assert dashboard.texts(".finding pre")[-1] == found["remedy"]
    dashboard.find(".finding button").send_keys(Keys.ENTER)
    dashboard.wait_for(".verdict", "No differences in ")
    assert ask(site, "audit")["findings"] == [] and dashboard.texts(".finding") == []


def test_finding_of_another_host_is_not_hidden(dashboard, site):
    turn_audit(site, "Report")
    provoke_finding(site, host="example.org")
    dashboard.open()
    dashboard.wait_for("#audit-summary", "Other hosts have 1 finding")
    dashboard.find("#audit-scope").send_keys("All")
    dashboard.wait_for(".finding h3", "example.org")
    dashboard.find(".finding button").click()
    dashboard.wait_for("#dismiss-result", "Dismissed.")
    assert ask(site, "audit", scope="server")["findings"] == []


def test_cookies_evidence_and_a_remedy_that_is_copied_in_lines(dashboard, site):
    turn_audit(site, "Report")
    gather_evidence(site)
    dashboard.open()
    assert dashboard.texts("#changes p") == ["PHPSESSID changes /cart"]
    for route, table in (("audit", "#evidence"), ("stats", "#cookies")):
        remedies = [cookie["remedy"].strip() for cookie in ask(site, route)["cookies"]]
        [place] = [place for place, remedy in enumerate(remedies) if "<LocationMatch" in remedy]
        dashboard.select(f"{table} tr:nth-child({place + 1}) td:last-child")
        assert dashboard.selection == remedies[place]


def test_remedy_is_copied_in_lines_from_the_status_page(browser, site):
    turn_audit(site, "Report")
    gather_evidence(site)
    [remedy] = [cookie["remedy"] for cookie in ask(site, "stats")["cookies"]
                if cookie["name"] == "theme"]
    browser.get(f"data:text/html,{quote(site.status_page().html)}")
    page = Dashboard(browser, site)
    page.select("#seqcache-cookies")
    assert "\n" in remedy.strip() and remedy.strip() in page.selection


def test_made_up_shadow_names_the_pages_that_would_have_been_wrong(dashboard):
    dashboard.open_with_audit(
        shadow={"requests": 100, "hits": 80, "hit_ratio": 0.8, "saved_seconds": 12.5, "wrong": 3},
        findings=[finding(cause="address", kinds=[], difference="status", action="none", wrong=2)],
        outdated=[{"host": "shop.test", "url": "/item/2", "found_at": 1790000000}])
    assert dashboard.texts("#audit-summary p") == [
        "1 finding in 24 checks",
        "Shadow: 80 of 100 requests would have hit (80%), and saved 12.5 s; "
        "at least 3 would have got a wrong page."]
    facts = dict(zip(dashboard.texts(".finding dt"), dashboard.texts(".finding dd")))
    assert facts["Cause"] == "The status differs by the visitor's address."
    assert facts["Wrong pages"] == "2"
    assert dashboard.texts("#outdated td")[0] == "/item/2"


def test_made_up_remedy_stays_selected_while_the_figures_change(dashboard):
    dashboard.open_with_audit(findings=[finding()])
    dashboard.select(".finding dd:last-child")
    dashboard.browser.execute_script("made.checks = 25; made.findings[0].excerpts[0] = 'new menu'")
    dashboard.wait_for("#findings", "new menu")
    assert dashboard.selection == BLOCK


def test_made_up_markup_stays_text_and_fits_a_phone(dashboard):
    text = HOSTILE_TEXT + "long" * 50
    with dashboard.fitting_a_phone():
        dashboard.open_with_audit(
            findings=[finding(route=text, url=text, kinds=[text, text], excerpts=[text, text],
                              remedy=text)],
            outdated=[{"host": text, "url": text, "found_at": 0}],
            cookies=[{"name": text, "same": 0, "different": 1, "changes": [text], "remedy": text}])
    assert dashboard.texts("#audit-section")[0].count(text) == 14
    assert dashboard.texts("img") == []


def test_warming_is_not_shown_until_there_is_some(dashboard):
    dashboard.open()
    assert not dashboard.find("#warming-section").is_displayed()


def test_warming_shows_what_it_stored_saved_and_wasted(dashboard, site):
    site.reload(f"{ADMIN_HANDLER}SeqCacheWarm On sitemap=none rate=100")
    site.application.on("/cart", Reply(headers={"Cache-Control": "private"}))
    warm(site, url=["/a", "/b", "/c", "/d", "/cart"])
    assert site.get("/a", BROWSER).is_hit and site.get("/b", BROWSER).is_hit
    purge(site, url="/c")
    with dashboard.fitting_a_phone():
        dashboard.open()
        dashboard.wait_for("#warming-balance", "Gone unread25%")
    dashboard.wait_for("#warming-balance", "Read by a visitor50%")
    dashboard.wait_for("#warming-runs", "On requestDone5 of 5401")
    reason, _, count, example, _ = dashboard.texts("#warming-skipped td")
    assert (reason, count) == ("private", "1") and example.endswith("/cart")


def test_a_run_of_warming_is_cancelled(dashboard, site):
    site.reload(f"{ADMIN_HANDLER}SeqCacheWarm On sitemap=none rate=1")
    run = begin_run(site, url=[f"/item?id={number}" for number in range(200)])
    dashboard.open()
    dashboard.wait_for("#warming-runs", "of 200")
    dashboard.find("#warming-runs button").click()
    dashboard.wait_for("#warming-runs", "Cancelled")
    assert wait_for_run(site, id=run, state="cancelled")["done"] < 200


def test_button_turns_the_cache_off_and_tuning_leaves_it_off(dashboard, site):
    site.get("/page")
    dashboard.open()
    assert not dashboard.find("#switched-off").is_displayed()
    dashboard.find("#switch").click()
    dashboard.browser.switch_to.alert.dismiss()
    assert site.get("/page").is_hit
    dashboard.find("#switch").click()
    dashboard.browser.switch_to.alert.accept()
    dashboard.wait_for("#switch", "Turn the cache on")
    dashboard.find("#untune").click()
    dashboard.wait_for("#tune-result", "As configured")
    with dashboard.fitting_a_phone():
        dashboard.open()
    assert dashboard.find("#switched-off").is_displayed() and not site.get("/page").is_hit
    dashboard.find("#switch").click()
    dashboard.wait_for("#switch", "Turn the cache off")
    assert site.get("/page").is_hit


def test_form_explains_a_request_and_keeps_its_text(dashboard, site):
    site.application.on("/page", Reply(headers={"Surrogate-Key": "post-7"}))
    site.get("/page", BROWSER)
    dashboard.open()
    dashboard.type("#explain [name=url]", "/page?utm_source=mail")
    dashboard.wait_for("#explain-outcome", "The stored page is served")
    dashboard.wait_for("#explain-hidden", "utm_source")
    dashboard.wait_for("#explain-stored", "post-7")
    dashboard.find("#explain [name=cookie]").send_keys("<img>=1")
    with dashboard.fitting_a_phone():
        dashboard.type("#explain [name=url]", HOSTILE_TARGET)
        dashboard.wait_for("#explain-personal", "cookie <img>")
    assert dashboard.texts("#explanation img") == []
