"""conf/recipes/mediawiki.conf, on Debian's MediaWiki."""

import html
import re
import time

import pytest

from harness.mediawiki import MODULES, USER, call_api, edit_in_form, installed_mediawiki, page_url
from harness.recipes import SHORT_LIFETIME_S, outlive_short_lifetime, recipe, warm

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

PAGES = dict.fromkeys(["Care", "Form", "Kätzchen (young)", "Short", "Unannounced", "Anonymous",
                       "Deleted"], "First version.")
ARTICLE = page_url("Care")


@pytest.fixture(scope="module")
def mediawiki():
    with installed_mediawiki(PAGES) as mediawiki:
        yield mediawiki


@pytest.fixture
def wiki(serve, mediawiki):
    return serve(mediawiki.config + recipe("mediawiki"), MODULES)


@pytest.fixture
def admin(wiki, mediawiki):
    return mediawiki.log_in(wiki.port)


def test_recipe_caps_the_lifetime_at_an_hour(wiki):
    warm(wiki, [ARTICLE])
    assert 3500 < wiki.get(ARTICLE).ttl <= 3600


def test_styles_and_scripts_hit(wiki):
    links = re.findall(r'"(/mediawiki/load\.php[^"]+)"', wiki.get(ARTICLE).text)
    assert links
    warm(wiki, map(html.unescape, links))


def test_visitor_bypasses_until_logout_and_then_hits(wiki, admin):
    warm(wiki, [ARTICLE])
    own = admin.get(ARTICLE)
    assert own.detail == "login-cookie" and f'"wgUserName":"{USER}"' in own.text
    call_api(admin, "logout")
    # These two expire after ten seconds.
    for name in ("UseDC", "UseCDNCache"):
        admin.cookies.pop(name, None)
    assert admin.cookies
    assert admin.get(ARTICLE).is_hit


def test_edit_shows_after_the_lifetime_without_a_purge(serve, mediawiki):
    wiki = serve(mediawiki.config + recipe("mediawiki", MEDIAWIKI_TTL=SHORT_LIFETIME_S), MODULES)
    url = page_url("Unannounced")
    assert wiki.get(url).is_stored
    # MediaWiki's Last-Modified cannot tell two versions of the same second apart.
    time.sleep(1)
    mediawiki.write_unannounced({"Unannounced": "Second version."})
    outlive_short_lifetime()
    assert "Second version." in wiki.get(url).text


def test_edit_in_the_form_shows_at_once(wiki, admin):
    url, history = page_url("Form"), page_url("Form", "action=history")
    warm(wiki, [url, history, ARTICLE])
    edit_in_form(admin, "Form", "Second version.")
    assert "Second version." in wiki.get(url).text
    assert f"User:{USER}" in wiki.get(history).text
    assert wiki.get(ARTICLE).is_hit


def test_edit_through_the_api_shows_at_once(wiki, admin):
    url = page_url("Kätzchen (young)")
    warm(wiki, [url])
    call_api(admin, "edit", title="Kätzchen (young)", text="Second version.")
    assert "Second version." in wiki.get(url).text


def test_anonymous_edit_shows_at_once(wiki):
    url = page_url("Anonymous")
    warm(wiki, [url])
    editor = wiki.visitor()
    edit_in_form(editor, "Anonymous", "Second version.")
    assert editor.get(url).forward == "bypass"
    assert "Second version." in wiki.get(url).text


def test_deleted_page_goes_at_once(wiki, admin):
    warm(wiki, [page_url("Deleted")])
    call_api(admin, "delete", title="Deleted")
    assert wiki.get(page_url("Deleted")).status == 404


def test_short_urls_hit_and_are_purged(serve, mediawiki):
    wiki = serve(mediawiki.short_urls_config + recipe("mediawiki"), MODULES)
    warm(wiki, ["/wiki/Short"])
    call_api(mediawiki.log_in(wiki.port), "edit", title="Short", text="Second version.")
    assert "Second version." in wiki.get("/wiki/Short").text
