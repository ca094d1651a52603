"""The dashboard in Chromium. An error on its console fails the test."""

import threading

import pytest
from selenium.webdriver import Keys

from harness.admin import HOSTILE_TARGET, ask
from harness.browser import chromium
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER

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


def test_markup_stays_text_and_fits_a_phone(dashboard, site, browser):
    site.walk("/", HOSTILE_TARGET)
    site.get("/other", {"Cookie": "<img/src=1"})
    site.wait_for_steps(3)
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                            {"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": False})
    dashboard.open()
    overflow = browser.execute_script("return document.documentElement.scrollWidth - innerWidth")
    browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert overflow <= 0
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
