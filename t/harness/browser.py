"""Debian's Chromium, without a window."""

import contextlib
import shutil
from collections.abc import Callable, Iterator
from typing import Any

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service

from harness.process import wait_until

_FLAGS = ("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
          "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
          "--disable-dev-shm-usage", "--window-size=1280,900",
          "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost")


@contextlib.contextmanager
def chromium(*flags: str) -> Iterator[Any]:
    """Its sandbox does not start for root, or in most containers. It opens only our own page."""
    options = webdriver.ChromeOptions()
    for flag in (*_FLAGS, *flags, "--no-sandbox"):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    options.ignore_local_proxy_environment_variables()
    browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    try:
        yield browser
    finally:
        browser.quit()


def hover(browser: Any, selector: str, answers: Callable[[], float]) -> None:
    """Rests the pointer on a link until `answers` grows. The rules may not have come at first."""
    def is_asked_for() -> bool:
        pointer = ActionChains(browser, duration=0)
        for each in ("h1", selector):
            pointer.move_to_element(browser.find_element("css selector", each))
        pointer.pause(0.4).perform()
        return answers() > before

    before = answers()
    wait_until(is_asked_for, f"a prefetch of {selector}")


def follow(browser: Any, selector: str) -> bool:
    """Clicks a link. Returns whether the page that it shows was fetched ahead."""
    browser.execute_script("window.isLeft = true")
    browser.find_element("css selector", selector).click()
    wait_until(lambda: bool(browser.execute_script(
        'return !window.isLeft && document.readyState === "complete"')), "the next page")
    return bool(browser.execute_script(
        'return performance.getEntriesByType("navigation")[0].deliveryType')
        == "navigational-prefetch")
