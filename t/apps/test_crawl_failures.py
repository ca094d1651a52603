"""The crawl fails where it should, and says where."""

import contextlib
import secrets

import pytest

from harness.application import Application, Reply
from harness.crawl import CrawlFailure, Role, Scenario, crawl
from harness.crawl_browser import MARK
from harness.crawl_checks import Mask

pytestmark = pytest.mark.parametrize("mpm", ["event"])

SEED = 7
PAGES = ["/item?id=1", "/item?id=2"]


@pytest.fixture
def application():
    with contextlib.closing(Application()) as application:
        application.on("/item", lambda request: Reply(request.query.partition("&")[0]))
        yield application


@pytest.fixture
def run(serve, application):
    def run(config="", **parts):
        scenario = Scenario(f"ProxyPass / {application.url}/\n", ["proxy", "proxy_http", "headers"],
                            "SeqCache On", PAGES, steps=40, **parts)
        return crawl(serve, scenario, SEED, config)

    return run


def test_the_same_seed_gives_the_same_walk(run):
    def walk():
        return [MARK.sub("", line.request_line) for line in run().site.httpd.access_log()]

    first = walk()
    assert len(first) > 40 and walk() == first


def test_another_body_fails_with_the_seed_and_the_step(run):
    with pytest.raises(CrawlFailure, match=r"(?s)^seed 7, step \d+: .*reads /item.*\n-id=\d"):
        run("SeqCacheIgnoreParams id")


def test_another_header_fails(run):
    with pytest.raises(CrawlFailure, match=r"\+x-frame-options: DENY"):
        run("Header set X-Frame-Options DENY")


def test_an_error_of_the_application_fails_though_both_sides_have_it(run, application):
    application.on("/broken", Reply("Sorry.", status=500))
    with pytest.raises(CrawlFailure, match="a server's error"):
        run(other_pages=["/broken"])


def test_a_cookie_that_is_lost_fails(run, application):
    application.on("/dark", Reply("Done.", headers={"Set-Cookie": "theme=dark"}))
    with pytest.raises(CrawlFailure, match="-set-cookie: theme=dark"):
        run("SeqCacheIgnoreCookies theme", other_pages=["/dark"])


def test_text_that_another_visitor_entered_fails_though_it_is_masked(run, application):
    def greet(browser):
        browser.get("/hello", {"X-Name": browser.mark()})

    application.on("/hello", lambda request: Reply(f"Hello, {request.headers['X-Name']}"))
    with pytest.raises(CrawlFailure, match=r"which visitor \d+ entered"):
        run(roles=[Role("member", greet)], mask=Mask(volatile={"a name": "Hello, .*"}))


def test_a_token_that_two_visitors_get_fails(run, application):
    application.on("/form", lambda _: Reply(f"token={secrets.token_hex()}"))
    with pytest.raises(CrawlFailure, match=r"which was made for visitor \d+"):
        run(other_pages=["/form"], mask=Mask(tokens={"a form's token": r"(token=)\w+"}))


def test_a_change_that_does_not_show_fails(run, application):
    def sell_out(_browser):
        application.on("/item", Reply("Sold out."))
        return PAGES

    with pytest.raises(CrawlFailure, match="-Sold out"):
        run(changes=[sell_out])


def test_a_cache_that_gives_no_hits_fails(run):
    with pytest.raises(CrawlFailure, match="no visitor got a hit"):
        run("SeqCache Off")


def test_a_page_that_never_hits_fails(run):
    with pytest.raises(CrawlFailure, match="50% hits in the second pass"):
        run("SeqCacheBypassIf \"%{QUERY_STRING} =~ /id=2/\"")
