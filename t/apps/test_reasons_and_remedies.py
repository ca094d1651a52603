"""What /stats says about the cookies of real applications, before anything is configured."""

import pytest

from harness import django_site, dokuwiki, symfony
from harness.admin import ask
from harness.crawl_browser import Browser
from harness.crawl_scenarios.pet_shop import buy
from harness.purging import ADMIN_HANDLER
from shop.deployment import MODULES, deployed_shop

pytestmark = pytest.mark.parametrize("mpm", ["event"])

DEFAULTS = f"SeqCache On\n{ADMIN_HANDLER}"


@pytest.fixture(scope="module")
def wiki():
    with dokuwiki.installed_dokuwiki({"start": "Welcome."}) as wiki:
        yield wiki


def remedies_of(site):
    return {each["name"]: each["remedy"] for each in ask(site, "stats")["cookies"]}


def is_only_a_warning(remedy):
    return all(line.startswith("#") for line in remedy.splitlines()) and "break" in remedy


def test_demo_warns_against_ignoring_the_carts_session(serve):
    with deployed_shop() as shop:
        site = serve(shop.cached_config, MODULES)
        buy(Browser(site.port))
    assert is_only_a_warning(remedies_of(site)["PHPSESSID"])


@pytest.mark.slow
def test_django_is_warned_of_its_session_and_messages_and_not_of_its_token(serve):
    with django_site.running_django() as django:
        site = serve(f"ProxyPass /seqcache !\n{django.config}{DEFAULTS}", django_site.MODULES)
        member = Browser(site.port)
        django_site.send_message(member)
        django.log_in(member)
    remedies = remedies_of(site)
    assert set(remedies) == {"sessionid", "messages"}
    assert all(map(is_only_a_warning, remedies.values()))


@pytest.mark.slow
def test_symfony_is_warned_of_its_session(serve):
    with symfony.installed_symfony() as config:
        site = serve(config + DEFAULTS, symfony.MODULES)
        symfony.log_in(Browser(site.port))
    assert is_only_a_warning(remedies_of(site)["PHPSESSID"])


@pytest.mark.slow
def test_dokuwiki_is_warned_of_its_session_and_its_login_cookie_bypasses(serve, wiki):
    site = serve(wiki.config + DEFAULTS, dokuwiki.MODULES)
    member = Browser(site.port)
    member.get(dokuwiki.SCRIPT)
    wiki.log_in(member)
    assert member.get(dokuwiki.SCRIPT).detail == "login-cookie"
    remedies = remedies_of(site)
    assert set(remedies) == {"DokuWiki"} and is_only_a_warning(remedies["DokuWiki"])


@pytest.mark.slow
def test_dokuwikis_style_sheet_is_not_stored_for_each_session(serve, wiki):
    site = serve(wiki.config + DEFAULTS, dokuwiki.MODULES)
    guests = [Browser(site.port) for _ in range(3)]
    for guest in guests:
        guest.get(dokuwiki.SCRIPT)
        assert guest.get(dokuwiki.STYLE).detail == "vary-personal"
    assert site.counter("Entries") == 0
    counts = {each["reason"]: each["count"] for each in ask(site, "stats")["reasons"]}
    assert counts["vary-personal"] == len(guests)
