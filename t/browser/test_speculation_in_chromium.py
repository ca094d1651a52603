"""SeqCacheSpeculate, as Chromium follows it."""

import pytest
from selenium.webdriver.common.by import By

from harness.application import Reply
from harness.browser import chromium, follow, hover
from harness.process import wait_until

pytestmark = pytest.mark.one_mpm

LINKS = {"item": "/item?id=1", "logout": "/account/logout", "add": "/item?add-to-cart=1"}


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


def test_click_uses_the_page_that_was_fetched_on_hover(site, browser):
    hover(browser, "#item", lambda: site.counter("Speculations"))
    assert follow(browser, "#item")
    wait_until(lambda: site.counter("SpeculationsUsed") == 1, "the use to be counted")


def test_hovering_over_an_action_does_nothing(site, browser):
    for link in ("#logout", "#add"):
        hover(browser, link, lambda: site.counter("SpeculationsRefused"))
    assert site.application.targets == [LINKS["item"], "/"]
    assert not follow(browser, "#add")
    assert browser.find_element(By.TAG_NAME, "h1").text == "guest"
    assert site.application.targets[2:] == [LINKS["add"]]


def test_visitor_who_logs_in_after_a_prefetch_sees_their_own_page(site, browser):
    hover(browser, "#item", lambda: site.counter("Speculations"))
    browser.execute_async_script('fetch("/login", {method: "POST"}).then(arguments[0])')
    follow(browser, "#item")
    assert browser.find_element(By.TAG_NAME, "h1").text == "member"
