"""mod_headers and mod_expires run anew for each hit."""

import pytest

from harness.application import Reply, validating

pytestmark = pytest.mark.one_mpm

EXPIRES = "ExpiresActive On\nExpiresDefault A600"
RULES = ["Header set X-Note httpd", "Header add X-Note httpd", "Header append X-Note httpd",
         "Header merge X-Note httpd", "Header always append X-Note httpd",
         "Header setifempty X-Note httpd", "Header edit X-Note ^ httpd-", "Header unset X-Note",
         "Header always edit X-Note ^ httpd-", "Header add X-Note httpd early"]


@pytest.mark.parametrize("rule", RULES)
def test_rule_has_the_same_effect_on_a_miss_a_confirmed_page_and_a_hit(make_site, rule):
    site = make_site(rule, modules=["headers"])
    stale = {"X-Note": "own", "ETag": '"v1"', "Cache-Control": "max-age=0"}
    site.application.on("/page", validating(Reply(headers=stale), {"Cache-Control": "max-age=600"}))
    uncached = site.post("/page").header_values("X-Note")
    responses = [site.get("/page") for _ in range(3)]
    assert [response.forward for response in responses] == ["uri-miss", "stale", None]
    assert [response.header_values("X-Note") for response in responses] == [uncached] * 3


@pytest.mark.parametrize("rule", RULES)
def test_rule_has_the_same_effect_on_a_script_s_miss_and_hit(make_site, rule):
    site = make_site(rule, proxy=False, modules=["headers"])
    site.write_cgi("page.cgi", headers={"X-Note": "own"})
    uncached, miss, hit = site.post("/page.cgi"), site.get("/page.cgi"), site.get("/page.cgi")
    assert hit.is_hit
    notes = [", ".join(each.header_values("X-Note")) for each in (uncached, miss, hit)]
    assert notes == [notes[0]] * 3


def test_cors_header_goes_only_to_the_origin_that_asked(make_site):
    site = make_site(r"""
        SetEnvIf Origin ^(https://\w+\.shop\.test)$ ALLOWED=$1
        Header set Access-Control-Allow-Origin %{ALLOWED}e env=ALLOWED""",
                     modules=["headers", "setenvif"])
    origins = ["https://a.shop.test", "https://b.shop.test", "https://other.test"]
    responses = [site.get("/page", {"Origin": origin}) for origin in 2 * origins]
    assert [each.header_values("Access-Control-Allow-Origin") for each in responses] == 2 * [
        origins[:1], origins[1:2], []]
    assert len(site.application.requests) == len(origins)


@pytest.mark.parametrize("rule", ["Header set X-Id %{UNIQUE_ID}e", "Header always echo ^X-Id$"])
def test_each_hit_has_its_own_request_id(make_site, rule):
    site = make_site(rule, modules=["headers", "unique_id"])
    ids = [id for n in "123" for id in site.get("/page", {"X-Id": n}).header_values("X-Id")]
    assert (len(ids), len(set(ids)), site.counter("Hits")) == (3, 3, 2)


def test_request_header_that_httpd_sets_chooses_the_variant(make_site):
    site = make_site("RequestHeader set X-Device phone \"expr=%{HTTP_USER_AGENT} =~ /Mobile/\"",
                     modules=["headers"])
    site.application.on("/page", Reply(headers={"Vary": "X-Device"}))
    agents = ["Mobile 1", "Desk 1", "Mobile 2", "Desk 2"]
    assert [site.get("/page", {"User-Agent": agent}).text for agent in agents] == [
        "/page #1", "/page #2"] * 2


@pytest.mark.parametrize("config", [EXPIRES, "Header set Cache-Control max-age=600"],
                         ids=["expires", "headers"])
def test_lifetime_from_httpd_counts_and_is_sent_once(make_site, config):
    site = make_site(config, modules=["expires", "headers"])
    site.get("/page")
    hit = site.get("/page")
    assert 500 < hit.ttl <= 600
    assert hit.header_values("Cache-Control") == ["max-age=600"]


def test_application_s_lifetime_wins_over_mod_expires(make_site):
    site = make_site(EXPIRES, modules=["expires"])
    site.application.on("/page", Reply(headers={"Cache-Control": "max-age=100"}))
    site.get("/page")
    assert site.get("/page").ttl <= 100


def test_expires_by_type_applies_to_a_hit(make_site):
    site = make_site("ExpiresActive On\nExpiresByType text/css A600", modules=["expires"])
    site.application.on("/page", Reply(headers={"Content-Type": "text/css"}))
    site.get("/page")
    hit = site.get("/page")
    assert (hit.is_hit, len(hit.header_values("Expires"))) == (True, 1)


def test_removing_private_for_browsers_does_not_store_the_page(make_site):
    site = make_site("Header set Cache-Control max-age=600", modules=["headers"])
    site.application.on("/page", Reply(headers={"Cache-Control": "private"}))
    assert site.get("/page").detail == "private"


def test_removing_vary_for_browsers_does_not_merge_the_variants(make_site):
    site = make_site("Header unset Vary", modules=["headers"])
    site.application.on("/page", Reply(headers={"Vary": "Accept-Language"}))
    site.get("/page", {"Accept-Language": "de"})
    assert not site.get("/page", {"Accept-Language": "fr"}).is_hit
