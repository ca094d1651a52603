"""Under Shadow nothing is served from the cache, which says what it would have done."""

import pytest

from harness.admin import ask
from harness.application import Reply, validating
from harness.audit import DESKTOP, FINDING_IN_LOG, IPHONE, page, visit
from harness.purging import ADMIN_HANDLER

SHADOW = ADMIN_HANDLER + "SeqCacheAudit Shadow\n"


@pytest.fixture
def site(make_site):
    return make_site(SHADOW)


def test_every_visitor_gets_the_answer_to_the_request_as_sent(make_site):
    site = make_site(SHADOW + "SeqCacheIgnoreCookies seen\nSeqCacheIgnoreParams ref\n"
                     "SeqCachePrefetch On")
    site.application.on("/page", Reply(headers={"Set-Cookie": "seen=2"}))
    targets = [f"/page?ref={n}&utm_source={n}" for n in range(4)]
    answers = [visit(site, target, {"Cookie": "seen=1; _ga=1"}) for target in targets]
    assert site.application.targets == targets
    assert site.application.cookies == ["seen=1; _ga=1"] * 4
    assert [answer.headers["Set-Cookie"] for answer in answers] == ["seen=2"] * 4
    assert len({answer.body for answer in answers}) == 4
    assert answers[-1].detail == "shadow" and site.counter("Hits") == 0


def test_forecast_counts_the_hits_and_their_time(site):
    site.application.on("/page", Reply("slow", delay_s=0.05))
    for target in ["/page"] * 4 + ["/other"]:
        visit(site, target)
    site.post("/page")
    shadow = ask(site, "audit")["shadow"]
    assert (shadow["requests"], shadow["hits"], shadow["hit_ratio"]) == (5, 3, 0.6)
    assert shadow["saved_seconds"] >= 0.15


def test_it_names_the_pages_that_would_have_been_wrong(site):
    site.allow_in_log(FINDING_IN_LOG)
    site.application.on("/page", page(lambda request: request.headers["User-Agent"]))
    for _ in range(10):
        for kind in DESKTOP, IPHONE:
            assert kind["User-Agent"] in visit(site, "/page", kind).text
    audit = ask(site, "audit")
    finding, = audit["findings"]
    assert (finding["url"], finding["cause"], finding["action"]) == ("/page", "User-Agent", "none")
    assert audit["shadow"]["wrong"] == finding["wrong"] == 10


def test_stale_page_never_stands_in(make_site):
    site = make_site(SHADOW + "SeqCacheTTL 1ms\nSeqCacheStale revalidate=1m error=1m")
    site.application.on("/page", validating(Reply(headers={"ETag": '"1"'})))
    assert visit(site, "/page").body != visit(site, "/page").body
    site.application.on("/page", Reply(status=503))
    assert visit(site, "/page").status == 503


def test_client_gets_no_304_that_the_application_did_not_send(site):
    site.application.on("/page", Reply(headers={"ETag": '"1"'}))
    assert [visit(site, "/page", {"If-None-Match": '"1"'}).status for _ in range(2)] == [200, 200]


def test_its_pages_are_not_served_after_it(site):
    visit(site, "/page")
    site.request("POST", "/page")
    assert visit(site, "/page?utm_source=mail").is_stored
    site.reload(ADMIN_HANDLER + "SeqCacheAudit Protect")
    assert "mail" not in visit(site, "/page").text
