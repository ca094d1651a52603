"""SeqCacheSpeculate, as Chromium follows it."""

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By

from harness.application import Reply
from harness.browser import chromium
from harness.process import wait_until

pytestmark = pytest.mark.one_mpm

LINKS = {"item": "/item?id=1", "logout": "/account/logout", "add": "/item?add-to-cart=1"}
DELIVERY = 'return performance.getEntriesByType("navigation")[0].deliveryType'


def page(request):
    member = "member" in (request.headers["Cookie"] or "")
    links = "".join(f'<p><a id="{name}" href="{href}">{name}</a>' for name, href in LINKS.items())
    return Reply(
        f'<link rel="icon" href="data:,"><h1>{"member" if member else "guest"}</h1>{links}')


@pytest.fixture
def site(make_site):
    site = make_site("SeqCacheSpeculate On\nSeqCacheTTL 1h\n"
                     "<Location /login>\nSeqCache Off\n</Location>", workers=8)
    for path in ("/", "/item", "/account/logout"):
        site.application.on(path, page)
    site.application.on("/login", Reply(headers={"Set-Cookie": "member=1"}))
    return site


@pytest.fixture
def browser(site):
    with chromium() as browser:
        browser.get(site.httpd.url + LINKS["item"])
        browser.get(site.httpd.url)
        yield browser


def hover(site, browser, name, counter):
    """The rules may not have come by the first try."""
    before = site.counter(counter)

    def is_asked_for():
        ActionChains(browser).move_to_element(browser.find_element(By.TAG_NAME,
                                                                   "h1")).move_to_element(
            browser.find_element(By.ID, name)).pause(0.4).perform()
        return site.counter(counter) > before

    wait_until(is_asked_for, f"a prefetch of {name}")


def click(browser, name):
    browser.find_element(By.ID, name).click()
    wait_until(lambda: browser.current_url.endswith(LINKS[name]), "the next page")


def test_click_uses_the_page_that_was_fetched_on_hover(site, browser):
    hover(site, browser, "item", "Speculations")
    click(browser, "item")
    assert browser.execute_script(DELIVERY) == "navigational-prefetch"
    wait_until(lambda: site.counter("SpeculationsUsed") == 1, "the use to be counted")


def test_hovering_over_an_action_does_nothing(site, browser):
    for name in ("logout", "add"):
        hover(site, browser, name, "SpeculationsRefused")
    assert site.application.targets == [LINKS["item"], "/"]
    click(browser, "add")
    assert browser.find_element(By.TAG_NAME, "h1").text == "guest"
    assert site.application.targets[2:] == [LINKS["add"]]


def test_visitor_who_logs_in_after_a_prefetch_sees_their_own_page(site, browser):
    hover(site, browser, "item", "Speculations")
    browser.execute_async_script('fetch("/login", {method: "POST"}).then(arguments[0])')
    click(browser, "item")
    assert browser.find_element(By.TAG_NAME, "h1").text == "member"
