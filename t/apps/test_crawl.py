"""The crawl of harness/crawl.py, on every application."""

import dataclasses
import functools

import pytest

from harness.admin import ask
from harness.crawl import SEEDS, Crawl, Role, crawl, crawl_ahead, crawl_in_shadow, crawl_switching
from harness.crawl_checks import Mask
from harness.crawl_scenarios import (blog, django_site, dokuwiki, mediawiki, pet_shop, symfony,
                                     tomcat)
from harness.purging import ALLOW_ALL
from harness.recipes import give_evidence, lines_to_paste, unchecked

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


@pytest.mark.parametrize("seed", SEEDS)
def test_shadow_changes_nothing_and_foretells_the_hit_ratio(serve, scenario, seed):
    crawl_in_shadow(serve, scenario, seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_fetching_ahead_changes_nothing(serve, scenario, seed):
    crawl_ahead(serve, scenario, seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_turning_the_cache_off_and_on_changes_nothing(serve, scenario, seed):
    crawl_switching(serve, scenario, seed)


def page_for_guests_only(site, scenario):
    """On any other, a cookie costs no hit, or the audit has no stored page to compare with."""
    for page in (*scenario.pages, *scenario.other_pages):
        site.get(page)
        if (unchecked(site, page).is_hit and
                not unchecked(site.visitor(unheard_of="1"), page).is_hit):
            return page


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
        run = Crawl(serve, scenario, SEEDS[0], "".join(pasted.values()))
        run.walk()
        jars = {frozenset(jar): jar for jar in ({WIDGET_COOKIE: "1"}, *run.cookie_jars)}
        if page := page_for_guests_only(run.site, scenario):
            give_evidence(run.site, page, jars.values())
        offered = {each["name"]: lines for each in ask(run.admin, "stats")["cookies"]
                   if (lines := lines_to_paste(each["remedy"]))}
        if offered.keys() <= pasted.keys():
            return "".join(pasted.values())
        pasted = offered | pasted


@pytest.mark.slow
def test_remedies_break_nothing_under_the_recommended_configuration(serve, scenario):
    assert WIDGET_REMEDY in paste_remedies(serve, scenario)


def test_remedies_break_no_login_form_or_edit_under_the_defaults(serve, scenario):
    """Without a recipe nothing purges, so pages are not compared."""
    mask = Mask(volatile={"everything": r"(?s).+"}, tokens=scenario.mask.tokens)
    defaults = f"SeqCache On\nSeqCacheAudit Protect\n{ALLOW_ALL}"
    plain = dataclasses.replace(scenario, cache_config=defaults, mask=mask)
    assert WIDGET_REMEDY in paste_remedies(serve, plain)
