"""SeqCacheSpeculate: the rules that browsers get, and what their speculative requests may do."""

import json
import os
import re

import pytest

from harness.application import Reply
from harness.fetches import settle
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, purge
from scripts import PRIVATE

pytestmark = pytest.mark.one_mpm

ON = "SeqCacheSpeculate On\nSeqCacheTTL 1h\nSeqCacheMining interval=100ms\n"
AHEAD = {"Sec-Purpose": "prefetch", "Sec-Fetch-Dest": "document"}
CLEAR = '"prefetchCache", "prerenderCache"'


@pytest.fixture
def site(make_site):
    return make_site(ON + ADMIN_HANDLER + "<Location /off>\nSeqCache Off\n</Location>")


def rule_urls(response):
    return re.findall(r'"([^"]+)"', response.headers["Speculation-Rules"] or "")


def rules_of(site, response):
    return [rule for url in rule_urls(response)
            for rule in json.loads(site.get(url).body)["prefetch"]]


def named(site, target):
    return [url for rule in rules_of(site, site.visitor().get(target))
            for url in rule.get("urls", [])]


def linking(*hrefs):
    return Reply("".join(f'<A class="x" href="{href}">link</a>' for href in hrefs))


def teach(site, *walks):
    for walk in walks:
        site.walk(*walk)
    site.wait_for_steps(sum(map(len, walks)))


def assert_refused(response):
    assert (response.status, response.body, response.headers["Retry-After"]) == (503, b"", None)
    assert response.headers["Cache-Control"] == "no-store"


def test_page_names_the_stored_pages_that_follow_it_and_that_it_links_to(site):
    site.application.on("/a", linking("/b?y=2&amp;x=1", "c#top", "/private", "/rare",
                                      "http://other.example/d"))
    site.application.on("/private", Reply(headers=PRIVATE))
    teach(site, *[("/a", "/b?y=2&x=1")] * 6, *[("/a", "/c")] * 4, *[("/a", "/private")] * 4,
          *[("/a", "/d")] * 4, *[("/a", "/rare")] * 2)
    wait_until(lambda: named(site, "/a") == ["/b?y=2&x=1", "/c"], "both pages to be named")
    site.application.on("/a", linking("/c"))
    purge(site, url="/a")
    assert "/b?y=2&x=1" not in named(site, "/a") + named(site, "/a")
    wait_until(lambda: named(site, "/a") == ["/c"], "the new copy's link to be named")


def test_options_narrow_the_rules(make_site):
    site = make_site(ON + "SeqCacheSpeculate On links=1 hover=off")
    site.application.on("/a", linking("/b", "/c"))
    teach(site, *[("/a", "/b")] * 6, *[("/a", "/c")] * 4)
    wait_until(lambda: rules_of(site, site.visitor().get("/a")) == [
        {"urls": ["/b"], "eagerness": "immediate"}], "one page to be named")


def test_hover_covers_the_cached_locations(make_site):
    site = make_site(ON + """
        <Location /shop>
            SeqCache On
        </Location>
        <Location /shop/cart/>
            SeqCache Off
        </Location>
        <Location />
            Require all denied
        </Location>
        <Location /shop>
            Require all granted
        </Location>
        RewriteEngine On
        RewriteRule !^/shop /shop [R]""", cache=False, modules=["rewrite"])
    [url] = rule_urls(site.get("/shop/item"))
    answer = site.get(url)
    assert answer.headers["Content-Type"] == "application/speculationrules+json"
    assert "max-age=3600" in answer.headers["Cache-Control"]
    [rule] = json.loads(answer.body)["prefetch"]
    assert (rule["eagerness"], rule["where"]["and"][:2]) == ("moderate", [
        {"href_matches": ["/shop{/*}?"]}, {"not": {"href_matches": ["/shop/cart/*"]}}])


@pytest.mark.parametrize("asked, reply", [
    ({"Save-Data": "on"}, Reply()), ({"Cookie": "wordpress_logged_in_1=a"}, Reply()),
    ({}, Reply(headers={"Content-Type": "application/json"})), ({}, Reply(status=404))])
def test_no_rules(site, asked, reply):
    site.application.on("/page", reply)
    assert [rule_urls(site.get("/page", asked)) for _ in range(2)] == [[], []]


@pytest.mark.parametrize("target, cookie", [("/page", "PHPSESSID=1"),
                                            ("/off/page", "wordpress_logged_in_1=a")])
def test_visitor_who_would_only_be_refused_gets_no_rules(site, target, cookie):
    assert rule_urls(site.get(target)) != []
    assert rule_urls(site.get(target, {"Cookie": cookie})) == []


def test_rules_of_the_application_are_left_alone(site):
    site.application.on("/page", Reply(headers={"Speculation-Rules": '"/own.json"'}))
    assert [rule_urls(site.get("/page")) for _ in range(2)] == [["/own.json"]] * 2


def test_rules_name_no_other_site(site):
    answer = site.get("/.well-known/seqcache-speculation?next=//a.example/&"
                      "next=/%5Ca.example&next=https://a.example&next=/%3Cb%3E")
    assert json.loads(answer.body)["prefetch"][0]["urls"] == ["/<b>"]
    assert b"<" not in answer.body


@pytest.mark.parametrize("target, cookie", [
    ("/new", ""), ("/off/logout", ""), ("/private", ""), ("/page?add-to-cart=1", ""),
    ("/page", "id=1"), ("/page", "wordpress_logged_in_1=a"), ("/seqcache/stats", ""),
    ("/closed", "")])
def test_request_that_could_have_effects_is_refused(make_site, target, cookie):
    site = make_site(ON + ADMIN_HANDLER + """
        ErrorDocument 503 /sorry
        ErrorDocument 403 /sorry
        <Location /off>
            SeqCache Off
        </Location>
        <Location /closed>
            Require all denied
        </Location>""")
    site.allow_in_log("client denied")
    site.application.on("/private", Reply(headers=PRIVATE))
    teach(site, ["/private", "/page", *(f"/page?id={n}" for n in range(20))])
    del site.application.requests[:]
    assert_refused(site.get(target, {**AHEAD, **({"Cookie": cookie} if cookie else {})}))
    assert (site.application.requests, site.counter("SpeculationsRefused")) == ([], 1)


def test_refusal_gets_no_lifetime_from_the_configuration(make_site):
    site = make_site(ON + """
        Header set Cache-Control max-age=600
        Header always set CDN-Cache-Control max-age=600
        Header always set Retry-After 60 "expr=%{REQUEST_STATUS} == 503"
        """, modules=["headers"])
    assert_refused(answer := site.get("/new", AHEAD))
    assert (answer.detail, answer.headers["CDN-Cache-Control"]) == ("speculative", None)


def test_only_pages_on_a_speculating_host_are_refused(site, make_site):
    assert site.get("/app.js", {**AHEAD, "Sec-Fetch-Dest": "empty"}).status == 200
    assert make_site().get("/new", AHEAD).status == 200


def test_known_page_is_generated_within_the_budget(site):
    site.application.on("/page", Reply(delay_s=0.01))
    targets = [f"/page?id={n}" for n in range(40)]
    teach(site, targets)
    settle(site)  # workers learn of the credit a round later
    purge(site, all="1")
    wait_until(lambda: site.get(targets[0], AHEAD).status == 200, "a budget")
    generated = [target for target in targets if site.get(target, AHEAD).status == 200]
    assert 2 <= len(generated) <= 16
    assert all(site.get(target).is_hit for target in generated)
    assert not any(request.headers["Sec-Purpose"] for request in site.application.requests)


@pytest.fixture
def purged(site):
    """A URL that is known to be storable, and for which there is a budget."""
    site.application.on("/page", Reply(delay_s=0.01))
    teach(site, [f"/page?id={n}" for n in range(40)])
    settle(site)
    purge(site, all="1")
    wait_until(lambda: site.get("/page?id=0", AHEAD).status == 200, "a budget")
    del site.application.requests[:]
    return "/page?id=1"


@pytest.mark.parametrize("reply", [Reply(headers={"Set-Cookie": "cart=1"}), Reply(headers=PRIVATE)])
def test_page_that_is_no_longer_shared_is_discarded_and_not_asked_for_again(site, purged, reply):
    site.application.on("/page", reply)
    for _ in range(2):
        assert_refused(answer := site.get(purged, AHEAD))
        assert answer.headers["Set-Cookie"] is None
    assert site.application.targets == [purged]
    assert site.get(purged).status == 200


def test_use_of_a_page_that_was_generated_ahead_is_a_hit(site, purged):
    answer = site.get(purged, AHEAD)
    assert (answer.is_stored, site.counter("Hits")) == (True, 0)
    site.get(rule_urls(answer)[-1])
    assert (site.counter("Hits"), site.counter("SpeculationsUsed")) == (1, 1)
    assert site.counter("SavedSeconds") >= 0.01


def test_page_that_visitors_reach_only_by_prefetch_is_not_evicted(make_site):
    site = make_site(ON + "SeqCachePolicy lru\nSeqCacheSize 1M")
    site.application.on("/page", lambda _: Reply(os.urandom(25_000).hex()))
    site.get("/page?used")
    for number in range(60):
        site.get(f"/page?{number}")
        site.get(rule_urls(site.get("/page?used", AHEAD))[-1])
    assert site.counter("Evictions") > 0
    assert site.application.targets.count("/page?used") == 1


@pytest.mark.parametrize("asked, sent", [({}, {"Speculation-Rules": '"/own.json"'}),
                                         ({"Save-Data": "on"}, {})])
def test_use_is_reported_also_where_the_rules_are_not_ours(site, asked, sent):
    site.application.on("/page", Reply(headers=sent))
    site.get("/page", asked)
    *others, used = rule_urls(site.get("/page", AHEAD | asked))
    site.get(used)
    assert (len(others), site.counter("SpeculationsUsed")) == (len(sent), 1)


def test_prefetched_copy_is_not_reused_by_other_caches(site):
    site.application.on("/page", Reply("text", headers={"Cache-Control": "max-age=600",
                                                        "ETag": '"1"'}))
    site.get("/page")
    for status, conditions in ((200, {}), (304, {"If-None-Match": '"1"'})):
        answer = site.get("/page", AHEAD | conditions)
        assert (answer.status, answer.headers["Cache-Control"]) == (status, "private, no-cache")
        assert "?used=" in rule_urls(answer)[-1]
    assert site.get("/page").headers["Cache-Control"] == "max-age=600"
    assert (site.counter("Speculations"), site.counter("SpeculationBytes")) == (2, len("text"))


def test_prefetch_is_no_visit_until_its_page_is_shown(site):
    teach(site, ["/a"], ["/b"])
    visitor = site.visitor()
    visitor.get("/a")
    prefetched = visitor.get("/b", AHEAD)
    assert prefetched.is_hit
    assert (site.counter("Hits"), site.counter("Speculations")) == (1, 1)
    assert ("/a", "/b") not in site.mined(3).transitions()
    used = rule_urls(prefetched)[-1]
    visitor.get(used.replace("%2fb", "%2fforged").replace("%2Fb", "%2Fforged"))
    assert visitor.get(used).headers["Cache-Control"] == "no-store"
    assert set(site.mined(5).transitions()) == {("/a", "/b")}
    assert site.counter("SpeculationsUsed") == 1


@pytest.mark.parametrize("method, target, cookie, reply, clears", [
    ("POST", "/off/login", "", Reply(status=302), True),
    ("GET", "/off/login", "", Reply(headers={"Set-Cookie": "id=1"}), True),
    ("GET", "/add", "id=1", Reply(status=302), True),
    ("GET", "/page", "_ga=1", Reply(), False),
    ("GET", "/off/page", "", Reply(headers={"Set-Cookie": "AWSALB=1"}), False),
    ("GET", "/logo.png", "id=1", Reply(headers={"Content-Type": "image/png"}), False)])
def test_change_of_state_drops_what_was_fetched(site, method, target, cookie, reply, clears):
    site.application.on(target, reply)
    answer = site.request(method, target, {"Cookie": cookie} if cookie else ())
    assert answer.headers["Clear-Site-Data"] == (CLEAR if clears else None)


def test_frame_is_prefetched_only_if_all_its_fragments_are_stored(make_site):
    site = make_site(ON + "SeqCacheESI On parse=html")
    for name, reply in (("menu", Reply("menu")), ("message", Reply("once", headers=PRIVATE))):
        site.application.on(f"/with-{name}", Reply(f'<esi:include src="/{name}"/>'))
        site.application.on(f"/{name}", reply)
        site.get(f"/with-{name}")
    del site.application.requests[:]
    assert site.get("/with-menu", AHEAD).text == "menu"
    assert_refused(site.get("/with-message", AHEAD))
    assert_refused(site.get("/new", AHEAD))
    assert site.application.requests == []
    assert [site.counter(name) for name in ("Hits", "Speculations", "SpeculationsRefused")] == [
        0, 1, 2]
    assert rule_urls(site.get("/with-menu")) != [] == rule_urls(site.get("/with-message"))


def test_page_that_the_audit_would_check_is_left_to_the_click(make_site):
    site = make_site(ON + "SeqCacheAudit Protect")
    phone = {"User-Agent": "Mozilla/5.0 (iPhone) Mobile"}
    site.get("/page")
    for _ in range(100):  # more than the tries that a new kind of visitor is allowed
        assert_refused(site.get("/page", AHEAD | phone))
    assert (len(site.application.requests), site.counter("Audits")) == (1, 0)
    assert site.get("/page", phone).is_check


@pytest.mark.parametrize("line", ["Maybe", "On links=9", "On confidence=2", "On hover=1s"])
def test_bad_value_fails_configtest(configtest, line):
    result = configtest(f"SeqCacheSpeculate {line}")
    assert not result.ok and "SeqCacheSpeculate" in result.output
