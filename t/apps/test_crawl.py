"""The crawl of harness/crawl.py, on every application."""

import dataclasses
import functools

import pytest

from harness.admin import ask
from harness.client import Client
from harness.crawl import SEEDS, Crawl, Role, crawl
from harness.crawl_checks import Mask
from harness.crawl_scenarios import (blog, django_site, dokuwiki, mediawiki, pet_shop, symfony,
                                     tomcat)
from harness.process import LOOPBACK, free_port
from harness.purging import ADMIN_HANDLER, ALLOW_ALL

pytestmark = pytest.mark.parametrize("mpm", ["event"])

SLOW_SCENARIOS = {
    "wordpress": blog.scenario, "mediawiki": mediawiki.scenario, "dokuwiki": dokuwiki.scenario,
    "django": django_site.scenario, "symfony": symfony.scenario, "tomcat": tomcat.scenario,
    "tomcat-ajp": functools.partial(tomcat.scenario, "ajp")}
SCENARIOS = [pytest.param(pet_shop.scenario, id="pet-shop"),
             *(pytest.param(start, id=name, marks=pytest.mark.slow)
               for name, start in SLOW_SCENARIOS.items())]

SHORT_WALK = 20
WIDGET_COOKIE = "slider_seen"
WIDGET_REMEDY = f"SeqCacheIgnoreCookies {WIDGET_COOKIE}"


@pytest.fixture(scope="module", params=SCENARIOS)
def scenario(request):
    with request.param() as scenario:
        yield scenario


@pytest.mark.parametrize("seed", SEEDS)
def test_visitors_get_what_the_application_gives_and_nothing_of_each_other(serve, scenario, seed):
    crawl(serve, scenario, seed)


def paste_remedies(serve, scenario):
    """Walks, pastes what /stats offers, and walks again, until it offers nothing new.

    Every walk takes each of the scenario's actions, which fail if a login, form or edit is lost.
    """
    def see_widget(browser):
        """Its first cookie is one that a script sets, and that no application reads."""
        browser.cookies = {WIDGET_COOKIE: browser.mark()}
        for page in (*scenario.pages, *scenario.other_pages):
            browser.get(page)

    roles = [*scenario.roles, Role("guest with a widget", see_widget)]
    scenario = dataclasses.replace(scenario, steps=SHORT_WALK, roles=roles)
    pasted = {}
    while True:
        # On a port of its own, the admin handler is out of the application's way.
        admin = f"{LOOPBACK}:{free_port()}"
        config = f"Listen {admin}\n<VirtualHost {admin}>\nProxyPassInherit Off\n" \
                 f"DocumentRoot ${{DOCROOT}}\n{ADMIN_HANDLER}</VirtualHost>\n"
        run = Crawl(serve, scenario, SEEDS[0], config + "\n".join(pasted.values()))
        run.walk()
        offered = {each["name"]: each["remedy"]
                   for each in ask(Client(f"http://{admin}"), "stats")["cookies"]}
        is_new = any(name not in pasted and not remedy.startswith("#")
                     for name, remedy in offered.items())
        pasted = offered | pasted
        if not is_new:
            return pasted


@pytest.mark.slow
def test_remedies_break_nothing_under_the_recommended_configuration(serve, scenario):
    assert WIDGET_REMEDY in paste_remedies(serve, scenario).values()


def test_remedies_break_no_login_form_or_edit_under_the_defaults(serve, scenario):
    """Without a recipe nothing purges, so pages are not compared."""
    mask = Mask(volatile={"everything": r"(?s).+"}, tokens=scenario.mask.tokens)
    plain = dataclasses.replace(scenario, cache_config=f"SeqCache On\n{ALLOW_ALL}", mask=mask)
    assert WIDGET_REMEDY in paste_remedies(serve, plain).values()
