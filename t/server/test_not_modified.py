"""A 304 never changes what a body means, whether the cache sends it or receives it."""

import gzip
import itertools
import time

import pytest

from harness.application import Reply, validating
from scripts import FRESH, PRIVATE, PUBLIC, STALE, cookies_of

pytestmark = pytest.mark.one_mpm

MODIFIED = "Tue, 02 Jan 2024 00:00:00 GMT"
VALIDATORS = {"Last-Modified": MODIFIED, "ETag": '"v1"'}
CONDITIONS = {"date": {"If-Modified-Since": MODIFIED}, "tag": {"If-None-Match": '"v1"'}}
POLICY = "Content-Security-Policy"
BRIEF = "SeqCacheTTL 1s\n"
GZIP = {"Accept-Encoding": "gzip"}


def outlive(lifetime_s=1):
    time.sleep(lifetime_s + 0.05)


def varied(response):
    return {name.strip() for name in ",".join(response.header_values("Vary")).split(",")}


@pytest.mark.parametrize("condition", CONDITIONS.values(), ids=CONDITIONS)
def test_member_gets_the_application_s_200_in_place_of_the_guest_s_page(site, condition):
    site.application.on("/page", lambda request: (
        Reply("member", headers={**VALIDATORS, **PRIVATE}) if "sessionid" in cookies_of(request)
        else Reply("guest", headers={**VALIDATORS, **FRESH})))
    site.get("/page")
    response = site.visitor(sessionid="a").get("/page", condition)
    assert (response.status, response.text) == (200, "member")
    hit = site.get("/page", condition)
    assert (hit.status, hit.is_hit) == (304, True)


def test_answer_that_is_not_stored_gets_no_304_from_the_cache(site):
    unstored = {"private": PRIVATE, "no-store": {"Cache-Control": "no-store"},
                "cookie": {"Set-Cookie": "a=1"}, "token": {"Cart-Token": "1"},
                "vary": {"Vary": "*"}}
    statuses = {}
    for (kind, headers), name in itertools.product(unstored.items(), CONDITIONS):
        site.application.on("/page", Reply(headers={**VALIDATORS, **headers}))
        statuses[kind, name] = site.get(f"/page?{kind}={name}", CONDITIONS[name]).status
    assert statuses == dict.fromkeys(statuses, 200)


def test_answer_that_was_made_as_sent_gets_no_304_from_the_cache(site):
    site.application.on("/page", Reply(headers=VALIDATORS))
    assert site.get("/page?gclid=1", CONDITIONS["tag"]).status == 200


@pytest.mark.parametrize("reply", [
    Reply([b"x" * 4096], headers=VALIDATORS), Reply("<a href=/;jsessionid=1>", headers=VALIDATORS)],
    ids=["too-large", "session-link"])
def test_answer_whose_body_cannot_be_stored_gets_no_304_from_the_cache(make_site, reply):
    site = make_site("SeqCacheMaxObjectSize 2K")
    site.application.on("/page", reply)
    assert site.get("/page", CONDITIONS["date"]).status == 200


def with_new_nonces(control, name=POLICY):
    nonces = map("n{}".format, itertools.count())

    def script(_request):
        nonce = next(nonces)
        return Reply(nonce, headers={name: f"script-src 'nonce-{nonce}'", **VALIDATORS,
                                     "Cache-Control": control})

    return script


def assert_still_a_pair(kept, answer, name=POLICY):
    """A browser that has `kept` takes the headers of a 304, and both parts of a 200."""
    body = kept.text if answer.status == 304 else answer.text
    assert (answer.headers[name] or kept.headers[name]) == f"script-src 'nonce-{body}'"


def test_browser_s_policy_and_body_stay_a_pair_when_the_page_is_made_anew(site):
    site.application.on("/page", with_new_nonces("max-age=1"))
    kept = site.get("/page")
    outlive()
    assert_still_a_pair(kept, site.get("/page", CONDITIONS["date"]))


@pytest.mark.parametrize("name", [POLICY, f"{POLICY}-Report-Only"])
def test_browser_s_policy_and_body_stay_a_pair_on_a_hit_of_a_newer_copy(site, name):
    site.application.on("/page", with_new_nonces("max-age=600", name))
    kept = site.get("/page")
    site.post("/page")
    site.get("/page")
    for condition in CONDITIONS.values():
        answer = site.get("/page", condition)
        assert answer.is_hit
        assert_still_a_pair(kept, answer, name)


def test_changed_substitution_shows_when_the_lifetime_is_over(make_site):
    config = BRIEF + "SetOutputFilter SUBSTITUTE\nSubstitute s/PHONE/{}/"
    site = make_site(config.format(111), modules=["substitute"])
    site.application.on("/page", validating(Reply("PHONE", headers={"ETag": '"v1"'}), FRESH))
    assert site.get("/page").text == "111"
    site.reload(config.format(222))
    outlive()
    assert site.get("/page").text == "222"


def test_change_to_a_filter_in_htaccess_is_not_confirmed_away(make_site):
    rules = "AddOutputFilterByType SUBSTITUTE text/html\nSubstitute s/PHONE/{}/"
    site = make_site("<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>\nSeqCacheTTL 1ms",
                     proxy=False, modules=["substitute", "filter"])
    site.write_cgi("page.cgi", "echo PHONE", {"Last-Modified": MODIFIED})
    for number in ("111", "222"):
        site.httpd.write(".htaccess", rules.format(number))
        outlive(0)
        assert site.get("/page.cgi").text.strip() == number


def by_language(page_headers, confirmation):
    return lambda request: validating(
        Reply(request.headers["Accept-Language"], headers={
            **page_headers, "Vary": "Accept-Language"}), confirmation)(request)


def test_304_with_another_vary_does_not_give_the_page_to_another_language(make_site):
    site = make_site(BRIEF)
    site.application.on("/page", by_language({"ETag": '"v1"'}, {"Vary": "Accept-Encoding"}))
    site.get("/page", {"Accept-Language": "de"})
    outlive()
    assert [site.get("/page", {"Accept-Language": each}).text for each in ("de", "fr")] == [
        "de", "fr"]


@pytest.mark.parametrize("vary", ["", "Accept-Encoding", "Origin, Cookie"])
def test_confirmed_page_keeps_its_vary_and_hits(site, vary):
    site.application.on("/page", by_language(STALE, {**FRESH, "Vary": vary}))
    pages = [site.get("/page", {"Accept-Language": each}) for each in ("de", "de", "de", "fr")]
    assert [page.text for page in pages] == ["de", "de", "de", "fr"]
    assert [page for page in pages if "Accept-Language" not in varied(page)] == []
    assert pages[2].is_hit


def test_304_does_not_make_a_guest_s_page_one_for_members(site):
    site.application.on("/page", lambda request: (
        Reply("member", headers=PRIVATE) if request.headers["Cookie"]
        else validating(Reply("guest", headers=STALE), PUBLIC)(request)))
    site.walk("/page", "/page")
    assert site.visitor(sessionid="a").get("/page").text == "member"


def test_confirmed_compressed_page_still_varies_by_its_coding(make_site):
    site = make_site("SetOutputFilter DEFLATE", modules=["deflate"])
    vary = {"Vary": "Accept-Language"}
    site.application.on("/page", lambda request: (
        Reply(status=304, headers={**FRESH, **vary}) if request.headers["If-Modified-Since"]
        else Reply("page" * 99, headers={**vary, "Last-Modified": MODIFIED,
                                         "Cache-Control": "max-age=0"})))
    pages = [site.get("/page", GZIP) for _ in range(3)]
    assert [varied(page) for page in pages] == [{"Accept-Language", "Accept-Encoding"}] * 3
    assert (pages[-1].is_hit, gzip.decompress(pages[-1].body)) == (True, b"page" * 99)
    assert site.get("/page").text == "page" * 99


def test_style_sheet_keeps_its_type_after_a_304_with_the_framework_s_default(make_site):
    site = make_site(BRIEF)
    sheet = Reply(headers={"Content-Type": "text/css", "ETag": '"v1"'})
    site.application.on("/style", validating(sheet, {**FRESH, "Content-Type": "text/html"}))
    site.get("/style")
    outlive()
    assert [site.get("/style").headers["Content-Type"] for _ in range(2)] == ["text/css"] * 2
    assert site.get("/style").is_hit


@pytest.mark.parametrize("stored, sent, served", [
    ("text/plain", "text/plain;charset=utf-8", "text/plain;charset=utf-8"),
    ("application/json", "text/html; charset=UTF-8", "application/json"),
    ("text/html; charset=iso-8859-1", "text/html; charset=UTF-8", "text/html; charset=iso-8859-1"),
    ("text/html; charset=iso-8859-1", "text/html", "text/html; charset=iso-8859-1"),
], ids=["gains-charset", "other-type", "other-charset", "loses-charset"])
def test_304_may_add_a_charset_but_not_change_how_the_body_is_read(site, stored, sent, served):
    page = Reply(headers={**STALE, "Content-Type": stored})
    site.application.on("/page", validating(page, {**FRESH, "Content-Type": sent}))
    site.get("/page")
    assert [site.get("/page").headers["Content-Type"].replace(" ", "") for _ in range(2)] == [
        served.replace(" ", "")] * 2


def test_rule_on_the_type_of_a_proxied_page_applies_to_a_hit(make_site):
    site = make_site("Header set X-Frame-Options DENY "
                     "\"expr=resp('Content-Type') =~ m#^text/html#\"", modules=["headers"])
    site.application.on("/page", validating(Reply(headers=STALE), FRESH))
    pages = [site.get("/page"), site.get("/page"), site.get("/page"), site.head("/page")]
    assert [page.header_values("X-Frame-Options") for page in pages] == [["DENY"]] * 4
    assert (pages[2].is_hit, pages[2].header_values("Content-Type")) == (True, ["text/html"])


def test_rule_on_the_type_of_a_script_s_page_treats_a_hit_as_a_miss(make_site):
    site = make_site("Header set X-Type \"expr=[%{resp:Content-Type}] [%{CONTENT_TYPE}]\"",
                     proxy=False, modules=["headers"])
    site.write_cgi("page.cgi")
    miss, hit = site.get("/page.cgi"), site.get("/page.cgi")
    assert (hit.is_hit, hit.headers["X-Type"]) == (True, miss.headers["X-Type"])


@pytest.mark.parametrize("type_of_page", ["resp('Content-Type')", "%{CONTENT_TYPE}"])
def test_304_has_the_cache_control_of_the_200(make_site, type_of_page):
    site = make_site(f'Header set Cache-Control max-age=31536000 "expr={type_of_page} !~ /html/"',
                     modules=["headers"])
    site.application.on("/page", validating(Reply(headers={"ETag": '"v1"'}),
                                            {"Content-Type": "text/html"}))
    whole, unchanged = site.get("/page"), site.get("/page", CONDITIONS["tag"])
    assert (unchanged.status, unchanged.is_hit) == (304, True)
    assert (whole.headers["Cache-Control"], unchanged.headers["Cache-Control"]) == (None, None)


def test_file_s_new_type_shows_when_the_lifetime_is_over(make_site):
    config = "SeqCacheTTL 1ms\nAddType {} .data"
    site = make_site(config.format("text/plain"), proxy=False)
    site.httpd.write("a.data", "{}")
    site.get("/a.data")
    site.reload(config.format("application/json"))
    assert site.get("/a.data").headers["Content-Type"] == "application/json"


def test_condition_that_httpd_removes_gets_no_304(make_site):
    site = make_site("RequestHeader unset If-Modified-Since", modules=["headers"])
    site.application.on("/page", Reply(headers=VALIDATORS))
    assert [site.get("/page", CONDITIONS["date"]).status for _ in ("miss", "hit")] == [200, 200]


def test_browser_that_changes_its_language_cookie_gets_the_other_page_whole(site):
    """Without Vary it offers its copy in the old language, whose date is the same."""
    site.application.on("/page", lambda request: Reply(
        cookies_of(request).get("pll_language", "en"), headers={"Last-Modified": MODIFIED}))
    site.get("/page")
    german = site.visitor(pll_language="de")
    assert [german.get("/page", CONDITIONS["date"]).text for _ in ("miss", "hit")] == ["de"] * 2
