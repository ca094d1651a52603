"""conf/recipes/tomcat.conf, on Debian's Tomcat behind mod_proxy_http and mod_proxy_ajp."""

import re

import pytest

from harness.recipes import SHORT_LIFETIME_S, outlive_short_lifetime, recipe, warm
from harness.tomcat import MODULES, running_tomcat

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

HOME, ACCOUNT, ITEM = "/app/index.jsp", "/app/account.jsp", "/app/item.jsp?id=1"


@pytest.fixture(scope="module")
def tomcat():
    with running_tomcat() as tomcat:
        yield tomcat


@pytest.fixture(params=["http", "ajp"])
def proxy(request, tomcat):
    return tomcat.config(request.param)


@pytest.fixture
def app(serve, proxy):
    return serve(proxy + recipe("tomcat"), MODULES)


def logged_in(app, user):
    visitor = app.visitor()
    assert f"Account of {user}" in visitor.post(ACCOUNT, {"user": user}).text
    return visitor


def test_visitor_with_a_session_hits_only_public_pages(app):
    warm(app, [HOME, ITEM])
    visitor = logged_in(app, "first")
    assert "Welcome, first" in visitor.get(HOME).text
    hit = visitor.get(ITEM)
    assert hit.is_hit and 200 < hit.ttl <= 300


def test_each_new_visitor_gets_a_session_of_its_own(app):
    pages = [app.get(ACCOUNT) for _ in range(3)]
    assert {page.detail for page in pages} == {"set-cookie"}
    assert len({page.headers["Set-Cookie"] for page in pages}) == len(pages)


def test_session_in_the_path_stays_with_its_visitor(app):
    account = app.post(ACCOUNT, {"user": "first"})
    session = re.search(r";jsessionid=\w+", account.text)[0]
    for _ in range(2):
        home, item = app.get(HOME + session), app.get(f"/app/item.jsp{session}?id=1")
        assert "Welcome, first" in home.text and session in item.text
        assert home.forward == item.forward == "bypass"
        assert "Welcome, guest" in app.get(HOME).text
        assert "jsessionid" not in app.get(HOME).text + app.get(ITEM).text
    assert app.counter("Entries") == 2


def test_edit_shows_after_the_lifetime(serve, proxy, tomcat):
    app = serve(proxy + recipe("tomcat", TOMCAT_PATH="/app/", TOMCAT_TTL=SHORT_LIFETIME_S), MODULES)
    tomcat.set_price(31, 10)
    assert app.get("/app/item.jsp?id=31").is_stored
    tomcat.set_price(31, 12)
    outlive_short_lifetime()
    assert "costs 12" in app.get("/app/item.jsp?id=31").text


def test_edit_shows_at_once_after_a_purge_of_its_tag(app, tomcat):
    url = "/app/item.jsp?id=32"
    tomcat.set_price(32, 10)
    warm(app, [url, ITEM])
    tomcat.set_price(32, 12)
    assert "costs 10" in app.get(url).text
    assert app.request("PURGE", "/app/", {"Surrogate-Key": "item-32"}).status == 200
    assert "costs 12" in app.get(url).text
    assert app.get(ITEM).is_hit
