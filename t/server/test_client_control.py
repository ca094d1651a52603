"""A client's Cache-Control and Pragma count only under SeqCacheClientControl."""

import pytest

from harness.application import Reply, validating

pytestmark = pytest.mark.one_mpm

AGED = {"Cache-Control": "max-age=600", "Age": "300"}
EXPIRED = {"Cache-Control": "max-age=600", "Age": "700", "ETag": '"v1"'}


def wish(directives):
    return {"Cache-Control": directives}


DEMANDS = [wish("no-cache"), wish("max-age=0"), wish("max-age=200"), wish("min-fresh=400"),
           {"Pragma": "no-cache"}]


@pytest.fixture
def site(make_site):
    return make_site("SeqCacheClientControl On")


def store(site, headers):
    site.application.on("/page", Reply(headers=headers))
    assert site.get("/page").is_stored


def test_by_default_clients_cannot_force_generation(make_site):
    site = make_site()
    store(site, AGED)
    demands = [*DEMANDS, wish("no-store")]
    assert [each for each in demands if not site.get("/page", each).is_hit] == []


def test_by_default_clients_cannot_keep_a_page_out(make_site):
    assert make_site().get("/page", wish("no-store, only-if-cached")).is_stored


def test_by_default_clients_cannot_ask_for_a_stale_page(make_site):
    site = make_site()
    store(site, EXPIRED)
    assert site.get("/page", wish("max-stale")).forward == "stale"


def test_demand_for_a_newer_page_replaces_the_stored_one(site):
    store(site, AGED)
    for demand in DEMANDS:
        newer = site.get("/page", demand)
        assert newer.cache_status == {"fwd": "request", "stored": ""}, demand
        assert site.get("/page").body == newer.body


def test_wish_that_the_stored_page_meets_is_a_hit(site):
    store(site, AGED)
    wishes = [wish("max-age=400"), wish("min-fresh=200"), wish("only-if-cached"),
              {**wish("max-age=400"), "Pragma": "no-cache"}]
    assert [each for each in wishes if not site.get("/page", each).is_hit] == []


def test_no_cache_lets_the_application_confirm_the_page(site):
    site.application.on("/page", validating(Reply(headers={"ETag": '"v1"'})))
    miss, confirmed = site.get("/page"), site.get("/page", wish("no-cache"))
    assert (confirmed.cache_status["fwd-status"], confirmed.body) == ("304", miss.body)


def test_no_store_goes_past_the_cache(site):
    stored, own = site.get("/page"), site.get("/page", wish("no-store"))
    assert (own.forward, own.detail) == ("bypass", "client")
    assert site.get("/page").body == stored.body != own.body


def test_only_if_cached_never_reaches_the_application(site):
    assert site.get("/page", wish("only-if-cached")).status == 504
    assert site.application.requests == []


def test_max_stale_takes_a_page_that_far_past_its_lifetime(site):
    store(site, EXPIRED)
    assert [site.get("/page", wish(each)).is_hit
            for each in ("max-stale", "max-stale=200", "max-stale=50")] == [True, True, False]


def test_max_stale_yields_to_must_revalidate(site):
    store(site, {**EXPIRED, "Cache-Control": "max-age=600, must-revalidate"})
    assert site.get("/page", wish("max-stale")).forward == "stale"


def test_location_turns_it_off_again(make_site):
    site = make_site("SeqCacheClientControl On\n<Location /slow>\nSeqCacheClientControl Off\n"
                     "</Location>")
    site.walk("/slow", "/quick")
    assert site.get("/slow", wish("no-cache")).is_hit
    assert not site.get("/quick", wish("no-cache")).is_hit
