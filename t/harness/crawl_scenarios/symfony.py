"""Symfony. Its shared pages do not vary on Cookie, so without ESI a session has to bypass."""

import contextlib
from collections.abc import Iterator

from harness.crawl import Role, Scenario
from harness.crawl_browser import Browser
from harness.crawl_checks import HEADERS_OF_ASSEMBLY, Mask
from harness.recipes import recipe
from harness.symfony import ARTICLES, IMPRINT, MODULES, installed_symfony, log_in

_CACHE_CONFIG = "SeqCache On\nSeqCacheAudit Protect\nSeqCacheBypassCookies PHPSESSID\n"
_OTHER_PAGES = [IMPRINT, "/greeting", "/articles/1/"]


def log_out_and_in(browser: Browser) -> None:
    assert browser.submit("/logout", {}).text == "Log in", "the logout failed"
    log_in(browser)


@contextlib.contextmanager
def scenario() -> Iterator[Scenario]:
    roles = [Role("member", log_in, [log_out_and_in]),
             Role("proxy", is_browser=False, headers={"Surrogate-Capability": 'x="ESI/1.0"'})]
    with installed_symfony() as config:
        yield Scenario(config, MODULES, _CACHE_CONFIG, [*ARTICLES, "/api/articles"], _OTHER_PAGES,
                       roles)


def under_recipe(config: str) -> Scenario:
    """`config` is that of installed_symfony."""
    return Scenario(config, MODULES, recipe("symfony"), [*ARTICLES, "/api/articles"], _OTHER_PAGES,
                    [Role("member", log_in, [log_out_and_in])],
                    mask=Mask(volatile=HEADERS_OF_ASSEMBLY))
