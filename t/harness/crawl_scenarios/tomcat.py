"""Tomcat, under its recipe."""

import contextlib
from collections.abc import Iterator

from harness.crawl import Role, Scenario
from harness.crawl_browser import Browser
from harness.crawl_checks import Mask
from harness.recipes import recipe
from harness.tomcat import MODULES, running_tomcat

_HOME, _ACCOUNT = "/app/index.jsp", "/app/account.jsp"
_ITEMS = range(1, 9)
_MASK = Mask(tokens={"a new session's id in links": r"(;jsessionid=)\w+"})


def log_in(browser: Browser) -> None:
    user = browser.mark()
    browser.submit(_ACCOUNT, {"user": user})
    assert f"Welcome, {user}" in browser.open(_HOME).text, "the login was lost"


def return_after_the_session(browser: Browser) -> None:
    browser.cookies["JSESSIONID"] = browser.mark()


def change_price(browser: Browser) -> list[str]:
    item = browser.random.choice(_ITEMS)
    saved = browser.submit("/app/price.jsp", {"id": str(item), "price": str(browser.number)})
    purged = browser.request("PURGE", "/app/", {"Surrogate-Key": f"item-{item}"})
    assert saved.status == 200 and purged.status == 200, "the change was refused"
    return [_item_url(item)]


@contextlib.contextmanager
def scenario(protocol: str = "http") -> Iterator[Scenario]:
    roles = [Role("member", log_in, [log_in]), Role("former member", return_after_the_session)]
    with running_tomcat() as tomcat:
        yield Scenario(tomcat.config(protocol), MODULES, recipe("tomcat"),
                       [_HOME, *map(_item_url, _ITEMS)], [_ACCOUNT, "/app/missing", "/app/"], roles,
                       [change_price], _MASK)


def _item_url(item: int) -> str:
    return f"/app/item.jsp?id={item}"
