"""Under Protect, pages that differ between visitors are found, and no longer shared."""

import gzip
import random

import pytest

from harness.admin import ask
from harness.application import Reply, validating
from harness.audit import (ANDROID, DESKTOP, FINDING_IN_LOG, IPHONE, address_of, at, dismiss,
                           findings, page, visit)
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER

pytestmark = pytest.mark.one_mpm

# With no samples, so that a test knows which requests hit.
PROTECT = ADMIN_HANDLER + "SeqCacheAudit Protect budget=0%\n"
SAMPLING = ADMIN_HANDLER + "SeqCacheAudit Protect\n"
ROUNDS = 8
HTML = "text/html,application/xhtml+xml"

HEADERS = {
    "User-Agent": (DESKTOP["User-Agent"], IPHONE["User-Agent"]),
    "CF-IPCountry": ("DE", "US"),
    "CloudFront-Viewer-Country": ("SE", "JP"),
    "X-Country-Code": ("fr", "ch"),
    "Accept-Language": ("en-US,en;q=0.9", "de-DE,de;q=0.9,en;q=0.8"),
    "Accept": (f"{HTML},image/webp,*/*;q=0.8", f"{HTML},*/*;q=0.8"),
    "Sec-CH-UA-Mobile": ("?0", "?1"),
    "Sec-CH-Prefers-Color-Scheme": ('"light"', '"dark"'),
}

theme = page(lambda request: "phone" if "Mobile" in request.headers["User-Agent"] else "desktop")


@pytest.fixture
def make(make_site):
    def make(config=PROTECT, **options):
        site = make_site(config, **options)
        site.allow_in_log(FINDING_IN_LOG)
        return site
    return make


@pytest.fixture
def site(make):
    return make()


def find_theme(site, target="/page"):
    site.application.on(target, theme)
    for _ in range(ROUNDS):
        visit(site, target, DESKTOP)
        visit(site, target, IPHONE)
    finding, = findings(site)
    return finding


def allow_list(request):
    if address_of(request) == "198.51.100.7":
        return Reply("the preview")
    return Reply("", status=302, headers={"Location": "/soon"})


@pytest.mark.parametrize("header", HEADERS)
def test_each_kind_gets_its_own_page_and_then_hits(site, header):
    site.application.on("/page", page(lambda request: request.headers[header]))
    for _ in range(ROUNDS):
        answers = {value: visit(site, "/page", {header: value}) for value in HEADERS[header]}
        assert all(f">{value}<" in answer.text for value, answer in answers.items())
    finding, = findings(site)
    assert (finding["route"], finding["cause"], finding["action"]) == ("/page", header, "key")
    assert all(answer.is_hit for answer in answers.values())
    assert sum("audit: finding" in line for line in site.httpd.error_log()) == 1


def test_finding_has_the_kinds_and_an_excerpt(site):
    finding = find_theme(site)
    assert finding["kinds"] == ["desktop", "iphone"]
    assert ">desktop<" in finding["excerpts"][0] and ">phone<" in finding["excerpts"][1]
    assert site.counter("AuditFindings") == 1


def test_image_format_is_a_difference_of_type(site):
    site.application.on("/logo", lambda request: Reply(b"\0image", headers={
        "Content-Type": "image/webp" if "webp" in request.headers["Accept"] else "image/png"}))
    for _ in range(ROUNDS):
        for accept, kind in zip(HEADERS["Accept"], ["image/webp", "image/png"]):
            assert visit(site, "/logo", {"Accept": accept}).headers["Content-Type"] == kind
    assert [(each["cause"], each["difference"]) for each in findings(site)] == [("Accept", "type")]


@pytest.mark.parametrize("seed", range(4))
def test_cause_is_told_from_headers_that_go_with_it(site, seed):
    site.application.on("/page", page(lambda request: request.headers["Accept-Language"]))
    chance = random.Random(seed)
    for _ in range(80):
        language = chance.choice(["de", "en"])
        headers = {**chance.choice([DESKTOP, IPHONE, ANDROID]), "Accept-Language": language,
                   "CF-IPCountry": chance.choice([{"de": "DE", "en": "US"}[language], "CH"]),
                   **at(f"198.51.{chance.randrange(200)}.9")}
        assert f">{language}<" in visit(site, "/page", headers).text
    assert [each["cause"] for each in findings(site)] == ["Accept-Language"]


def test_page_that_follows_the_browser_is_keyed_by_it(site):
    agents = {name: f"Mozilla/5.0 (X11; Linux) {name}/130" for name in ("Firefox", "Chrome")}
    site.application.on("/page", page(lambda request: request.headers["User-Agent"]))
    for _ in range(ROUNDS):
        answers = [visit(site, "/page", {"User-Agent": agent}) for agent in agents.values()]
        assert all(name in answer.text for name, answer in zip(agents, answers))
    assert findings(site)[0]["kinds"] == ["desktop+firefox", "desktop+chrome"]
    assert all(answer.is_hit for answer in answers)


def test_allow_list_by_address_sends_the_url_past_the_cache(site):
    site.application.on("/page", allow_list)
    for round_ in range(ROUNDS):
        assert visit(site, "/page", at("198.51.100.7")).text == "the preview"
        assert visit(site, "/page", at(f"203.0.{round_ % 2}.1")).status == 302
    finding, = findings(site)
    assert (finding["cause"], finding["action"]) == ("address", "bypass-url")
    assert visit(site, "/page", at("198.51.100.7")).detail == "differs"
    assert site.counter("Entries") == 0


def test_strangers_are_redirected_though_the_allowed_address_never_returns(site):
    site.application.on("/page", allow_list)
    visit(site, "/page", at("198.51.100.7"))
    assert {visit(site, "/page", at(f"203.0.{n}.1")).status for n in range(60)} == {302}


def test_allow_list_is_found_though_no_stranger_returns(site):
    site.application.on("/page", allow_list)
    for stranger in range(200):
        if stranger % 20 == 0:
            assert visit(site, "/page", at("198.51.100.7")).status == 200
        assert visit(site, "/page", at(f"203.0.{stranger}.1")).status == 302
    assert [each["cause"] for each in findings(site)] == ["address"]


def test_price_that_follows_two_headers_is_keyed_by_both(site):
    chance = random.Random(1)

    def price(headers):
        return 10 + ("Mobile" in headers["User-Agent"]) + ord(headers["CF-IPCountry"][0])

    site.application.on("/page", page(lambda request: price(request.headers)))
    for _ in range(200):
        headers = {**chance.choice([DESKTOP, IPHONE]), "CF-IPCountry": chance.choice(["DE", "US"])}
        assert f">{price(headers)}<" in visit(site, "/page", headers).text
    assert {each["cause"] for each in findings(site)} == {"User-Agent", "CF-IPCountry"}


def test_visitors_who_come_in_blocks_make_a_finding_too(site):
    site.application.on("/page", theme)
    for block in range(6):
        kind, text = [(DESKTOP, ">desktop<"), (IPHONE, ">phone<")][block % 2]
        for visitor in range(20):
            assert text in visit(site, "/page", {**kind, **at(f"203.{block}.{visitor}.1")}).text
    assert [each["cause"] for each in findings(site)] == ["User-Agent"]


def test_checks_that_give_no_evidence_leave_the_allowance(site):
    site.application.on("/page", theme)
    visit(site, "/page", DESKTOP)
    for _ in range(20):
        site.head("/page", IPHONE)
    assert ">phone<" in visit(site, "/page", IPHONE).text


def test_difference_is_found_when_all_have_an_ignored_cookie(make):
    site = make(PROTECT + "SeqCacheIgnoreCookies seen")
    site.application.on("/page", theme)
    for _ in range(ROUNDS):
        for kind, text in (DESKTOP, ">desktop<"), (IPHONE, ">phone<"):
            assert text in visit(site, "/page", {**kind, "Cookie": "seen=1"}).text
    assert [(each["cause"], each["excerpts"]) for each in findings(site)] == [
        ("User-Agent", ["", ""])]


def test_page_that_prints_campaigns_is_no_finding(make):
    site = make(ADMIN_HANDLER + "SeqCacheAudit Protect budget=100%")
    site.application.on("/page", page(lambda request: f"back to ?{request.query}"))
    for _ in range(3 * ROUNDS):
        visit(site, "/page", at("198.51.100.7"))
        visit(site, "/page?utm_source=mail", at("203.0.113.1"))
    assert (findings(site), site.counter("AuditMismatches")) == ([], 0)


def test_split_by_address_gives_nobody_the_other_half(site):
    site.application.on("/page", page(lambda request: int(address_of(request).split(".")[2]) % 2))
    for _ in range(3):
        for network in range(20):
            assert f">{network % 2}<" in visit(site, "/page", at(f"203.0.{network}.1")).text
    assert [each["cause"] for each in findings(site)] == ["address"]


def test_whole_route_goes_past_the_cache_after_five_urls(site):
    visit(site, "/item/9")
    for item in range(5):
        assert visit(site, "/item/9").is_hit
        site.application.on(f"/item/{item}", allow_list)
        for _ in range(ROUNDS):
            visit(site, f"/item/{item}", at("198.51.100.7"))
            assert visit(site, f"/item/{item}", at("203.0.113.1")).status == 302
    assert [each["action"] for each in findings(site)] == ["bypass-route"] * 5
    assert visit(site, "/item/9").detail == "differs"
    assert visit(site, "/other").is_stored


def test_header_of_no_known_kind_is_an_unknown_cause(make):
    site = make(ADMIN_HANDLER + "SeqCacheAudit Protect budget=100%")
    site.application.on("/page", page(lambda request: request.headers["X-Edition"]))
    for _ in range(ROUNDS):
        for edition in "north", "south":
            assert edition in visit(site, "/page", {"X-Edition": edition}).text
    assert [(each["cause"], each["action"]) for each in findings(site)] == [
        ("unknown", "bypass-url")]


@pytest.mark.parametrize("pages", [1, 40])
def test_difference_that_begins_later_is_found_within_the_budget(make, pages):
    site = make(SAMPLING)
    chance = random.Random(pages)

    def browse():
        return site.get(f"/item/{chance.randrange(pages)}", chance.choice([DESKTOP] * 2 + [IPHONE]))

    for item in range(pages):
        site.application.on(f"/item/{item}", page(lambda request: "desktop"))
    for _ in range(5 * pages + 20):
        browse()
    for item in range(pages):
        site.application.on(f"/item/{item}", theme)
    for _ in range(20):
        for _ in range(100):
            browse()
        if findings(site):
            break
    assert [each["cause"] for each in findings(site)] == ["User-Agent"]


def test_checks_keep_to_the_budget(make):
    site = make(SAMPLING)
    chance = random.Random(1)
    site.application.on("/page", Reply("the same"))

    def browse(count):
        for _ in range(count):
            site.get("/page", {**chance.choice([DESKTOP, IPHONE]),
                               **at(f"198.{chance.randrange(200)}.{chance.randrange(200)}.1")})
        return len(site.application.requests)

    known = browse(200)
    assert 20 <= browse(2000) - known <= 40


def test_check_is_the_request_as_sent_and_leaves_the_stored_page(site):
    site.application.on("/page", Reply("the same"))
    visit(site, "/page", DESKTOP)
    check = visit(site, "/page?utm_source=mail", {**IPHONE, "Cookie": "_ga=1"})
    assert (check.forward, check.detail) == ("bypass", "audit")
    assert (site.application.targets[-1], site.application.cookies[-1]) == (
        "/page?utm_source=mail", "_ga=1")
    assert visit(site, "/page", DESKTOP).is_hit and site.counter("Stores") == 1


def test_compressed_pages_are_compared_as_text(site):
    def compressed(request):
        return Reply(gzip.compress(theme(request).body.encode(), mtime=random.randrange(1000)),
                     headers={"Content-Encoding": "gzip"})

    site.application.on("/page", compressed)
    for _ in range(ROUNDS):
        for kind in DESKTOP, IPHONE:
            visit(site, "/page", {**kind, "Accept-Encoding": "gzip"})
    assert ">phone<" in findings(site)[0]["excerpts"][1]


@pytest.mark.http2_too
def test_script_is_checked(make):
    site = make(proxy=False)
    site.write_cgi("page.cgi", 'echo "for"; sleep 0.01; echo "$HTTP_CF_IPCOUNTRY"')
    for _ in range(ROUNDS):
        for country in "DE", "US":
            assert visit(site, "/page.cgi", {"CF-IPCountry": country}).text == f"for\n{country}\n"
    assert [each["cause"] for each in findings(site)] == ["CF-IPCountry"]


def test_new_kind_gets_the_error_and_no_stale_page(make):
    site = make(PROTECT + "SeqCacheTTL 1ms\nSeqCacheStale revalidate=0 error=1h")
    visit(site, "/page", DESKTOP)
    site.application.on("/page", Reply(status=503))
    assert visit(site, "/page", IPHONE).status == 503
    assert visit(site, "/page", DESKTOP).status == 200


def test_new_kind_does_not_have_another_kinds_page_confirmed(make):
    site = make(PROTECT + "SeqCacheTTL 1ms\nSeqCacheStale revalidate=0")
    site.application.on("/page", lambda request: validating(
        Reply(theme(request).body, headers={"ETag": '"1"'}))(request))
    visit(site, "/page", DESKTOP)
    assert ">phone<" in visit(site, "/page", IPHONE).text


def test_refresh_keeps_the_class_and_not_the_visitors_header(make):
    site = make(PROTECT + "SeqCacheTTL 1s\nSeqCacheStale revalidate=1m")
    find_theme(site)
    wait_until(lambda: visit(site, "/page", IPHONE) and site.counter("Refreshes"), "a refresh")
    wait_until(lambda: any(each.headers["User-Agent"] == "Mozilla/5.0 (iPhone) Mobile"
                           for each in site.application.requests), "a request with an example")
    assert ">phone<" in visit(site, "/page", IPHONE).text


def test_report_finds_and_changes_no_key(make):
    site = make(ADMIN_HANDLER + "SeqCacheAudit Report")
    finding = find_theme(site)
    assert finding["action"] == "none" and "SeqCacheAudit Protect" in finding["remedy"]
    assert visit(site, "/page", IPHONE).body == visit(site, "/page", DESKTOP).body
    site.reload(PROTECT + finding["remedy"])
    assert ">phone<" in visit(site, "/page", IPHONE).text
    assert ">desktop<" in visit(site, "/page", DESKTOP).text
    assert findings(site)[0]["action"] == "key"


class TestOddVisitors:
    def test_junk_values_make_no_variants(self, site):
        site.application.on("/page", page(lambda request: request.headers["CF-IPCountry"]))
        for _ in range(ROUNDS):
            for country in "DE", "US":
                visit(site, "/page", {"CF-IPCountry": country})
        for number in range(30):
            assert f">x{number}<" in visit(site, "/page", {"CF-IPCountry": f"x{number}"}).text
        assert site.counter("Entries") == 2

    def test_real_values_make_a_limited_number(self, site):
        site.application.on("/page", page(lambda request: request.headers["CF-IPCountry"]))
        others = "AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI".split()
        for country in ["DE", "US"] * ROUNDS + others:
            assert f">{country}<" in visit(site, "/page", {"CF-IPCountry": country}).text
        assert site.counter("Entries") == 16
        assert visit(site, "/page", {"CF-IPCountry": "DE"}).is_hit

    @pytest.mark.parametrize("header", ["X-Debug", "Accept-Language"])
    def test_one_visitor_with_an_odd_header_makes_no_finding(self, site, header):
        for item in range(6):
            site.application.on(f"/item/{item}", page(lambda request: request.headers[header]))
            for _ in range(2 * ROUNDS):
                ordinary = visit(site, f"/item/{item}", at("198.51.100.7"))
                visit(site, f"/item/{item}", {header: "?!", **at("203.0.113.1")})
            assert ordinary.is_hit and ">None<" in ordinary.text
        assert findings(site) == []

    @pytest.mark.parametrize("status", [200, 404, 500])
    def test_application_that_fails_for_a_while_makes_no_finding(self, make, status):
        site = make(ADMIN_HANDLER + "SeqCacheAudit Protect budget=100%")
        for reply in [Reply("well"), Reply("database error", status)] * 2 + [Reply("well")]:
            site.application.on("/page", reply)
            for network in range(ROUNDS):
                for kind in DESKTOP, IPHONE:
                    visit(site, "/page", {**kind, **at(f"203.0.{network % 3}.1")})
        assert findings(site) == []


class TestLifeOfAFinding:
    def test_it_outlasts_a_reload_to_another_size(self, site):
        finding = find_theme(site)
        site.reload(PROTECT + "SeqCacheSize 8M")
        assert findings(site) == [finding]

    def test_it_outlasts_a_restart(self, state, make):
        site = make(PROTECT + f"SeqCacheStateFile {state}")
        finding = find_theme(site)
        site.httpd.stop()
        site.httpd.start()
        assert findings(site) == [finding]
        answer = visit(site, "/page", IPHONE)
        assert answer.is_hit and ">phone<" in answer.text

    def test_it_is_dismissed(self, site):
        finding = find_theme(site)
        assert "error" in dismiss(site, "00000000")
        assert "error" in dismiss(site, "it")
        assert dismiss(site, finding["id"]) == {"dismissed": 1}
        assert findings(site) == []

    def test_it_is_found_again_if_it_still_holds(self, site):
        find_theme(site)
        dismiss(site, "all")
        site.post("/seqcache/purge", {"url": "/page"})
        assert find_theme(site)["cause"] == "User-Agent"

    def test_another_host_sees_and_dismisses_none(self, site):
        find_theme(site)
        other = {"Host": "other.test"}
        assert ask(site, "audit", other)["findings"] == []
        site.post("/seqcache/audit", {"dismiss": "all"}, other)
        assert len(ask(site, "audit", other, scope="server")["findings"]) == 1


def test_nothing_of_a_visitor_is_in_a_finding(site):
    site.application.on("/page", page(lambda request: f"You are at {address_of(request)}"))
    for _ in range(ROUNDS):
        for address in "198.51.100.7", "203.0.113.1":
            assert address in visit(site, "/page", at(address)).text
    finding, = findings(site)
    assert (finding["cause"], finding["excerpts"]) == ("address", ["", ""])


def test_excerpt_ends_where_another_difference_begins(site):
    site.application.on("/page", lambda request: Reply(
        f"{theme(request).body} from {request.headers['Referer']}"))
    for number in range(ROUNDS):
        for kind in DESKTOP, IPHONE:
            visit(site, "/page", {**kind, "Referer": f"secret{number}{len(kind['User-Agent'])}"})
    finding, = findings(site)
    assert "phone" in finding["excerpts"][1] and "secret" not in str(finding)


def test_refresh_sends_the_hint_that_goes_with_the_device(make):
    site = make(PROTECT + "SeqCacheTTL 1s\nSeqCacheStale revalidate=1m")
    site.application.on("/page", page(lambda request: request.headers["Sec-CH-UA-Mobile"]))
    phone = {**ANDROID, "Sec-CH-UA-Mobile": "?1"}
    for _ in range(ROUNDS):
        visit(site, "/page", {**DESKTOP, "Sec-CH-UA-Mobile": "?0"})
        visit(site, "/page", phone)
    stores = site.counter("Stores")
    wait_until(lambda: visit(site, "/page", phone) and site.counter("Stores") > stores, "a refresh")
    answer = visit(site, "/page", phone)
    assert answer.is_hit and ">?1<" in answer.text


@pytest.mark.parametrize("line, message", [
    ("SeqCacheAudit On", "Off, Shadow, Report or Protect"),
    ("SeqCacheAudit Protect budget=200%", "200%"),
    ("SeqCacheAudit Report rate=2", "budget")])
def test_bad_value_is_refused(configtest, line, message):
    result = configtest(line)
    assert not result.ok and message in result.output
