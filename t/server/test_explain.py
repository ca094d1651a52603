"""GET /explain says what the cache would do with a request, and does none of it."""

import json
import random
from urllib.parse import urlencode

import pytest

from harness import tls
from harness.admin import HOSTILE_TARGET
from harness.application import Reply
from harness.audit import DESKTOP, IPHONE, visit
from harness.client import Client, header_pairs, parse_cache_status
from harness.cluster import shared
from harness.fetches import logged_fetches, settle, wait_for_round
from harness.library import Library, config, is_derived, prove
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, purge
from harness.warming import BROWSER

SETTINGS = f"""{ADMIN_HANDLER}
SeqCacheTTL 10m
SeqCacheIgnoreParams sort
SeqCacheIgnoreCookies theme
SeqCacheKeyCookies currency
SeqCacheLanguages en de
SeqCacheBypassIf "%{{QUERY_STRING}} =~ /preview/"
<Location /off>
    SeqCache Off
</Location>
<Location /denied>
    Require all denied
</Location>
<Location /wishes>
    SeqCacheClientControl On
</Location>
<Location /lasting>
    SeqCacheStale revalidate=10m
</Location>
RewriteEngine On
RewriteRule ^/moved /page [R]
"""

ANSWERS = {"/public": {"Cache-Control": "public, max-age=600"}, "/page": {}, "/wishes": {},
           "/lasting": {}, "/varied": {"Vary": "Accept-Language"},
           "/private": {"Cache-Control": "private"}}
PATHS = [*ANSWERS, "/off", "/denied", "/moved"]
QUERIES = ["id=1", "id=2", "sort=price", "utm_source=mail", "preview", "add-to-cart=1",
           "PHPSESSID=1"]
COOKIES = ["_ga=1", "theme=dark", "currency=EUR", "currency=USD", "cart=1", "AWSALB=12345678abc",
           "wordpress_logged_in_1=x", "CookieConsent=yes", "csrftoken=1"]
HEADERS = [
    *BROWSER.items(), *DESKTOP.items(), *IPHONE.items(), ("Accept", "application/json"),
    ("Accept-Language", "de-AT,de"), ("Accept-Language", "en"), ("Authorization", "Basic eDp5"),
    ("X-Forwarded-Proto", "https"), ("X-HTTP-Method-Override", "PUT"), ("If-Match", '"x"'),
    ("Cache-Control", "no-cache"), ("Cache-Control", "no-store"), ("Upgrade", "websocket"),
    ("Cache-Control", "only-if-cached"), ("Sec-Purpose", "prefetch")]


def ask(client, url, headers=(), **fields):
    lines = [f"{name}: {value}" for name, value in header_pairs(headers)]
    query = urlencode({"url": url, "header": lines, **fields}, doseq=True)
    return client.get(f"/seqcache/explain?{query}")


def explain(client, url, headers=(), **fields):
    response = ask(client, url, headers, **fields)
    assert response.status == 200, response.text
    return json.loads(response.body)


def foretold(explanation):
    return without_seconds(parse_cache_status(explanation["cache_status"] or ""))


def without_seconds(status):
    return status | ({"ttl": int(status["ttl"]) < 0} if "ttl" in status else {})


def effects(explanation):
    return {part["name"]: part["effect"] for part in explanation["parts"]}


@pytest.fixture
def site(make_site):
    return start(make_site)


def start(make_site, more=""):
    site = make_site(SETTINGS + more, modules=["rewrite"])
    site.allow_in_log("client denied")
    for path, headers in ANSWERS.items():
        site.application.on(path, Reply(f"<html>{path}</html>", headers=headers))
    return site


def random_request(chance):
    def some(choices):
        return chance.sample(choices, chance.choice([0, 0, 0, 1, 1, 2]))

    query, cookies = "&".join(some(QUERIES)), "; ".join(some(COOKIES))
    headers = dict(some(HEADERS)) | ({"Cookie": cookies} if cookies else {})
    return chance.choice(PATHS) + (f"?{query}" if query else ""), headers


@pytest.mark.one_mpm
@pytest.mark.parametrize("seed, count", [(1, 300), pytest.param(2, 900, marks=pytest.mark.slow)])
@pytest.mark.parametrize("more", [
    "", "SeqCacheESI On", "SeqCacheAudit Protect budget=0%", "SeqCacheAudit Shadow",
    "SeqCacheLiteSpeed On"])
def test_it_foretells_the_cache_status_of_random_requests(make_site, more, seed, count):
    site, chance = start(make_site, more), random.Random(seed)
    wait_for_round(site)  # until then a stale page is not served, since nobody would refresh it
    kinds = set()
    for _ in range(count):
        target, headers = random_request(chance)
        if chance.random() < 0.1:
            purge(site, prefix=chance.choice(PATHS), soft="1")
        asked, refreshed = len(site.application.requests), len(logged_fetches(site, "refresh"))
        explanation = explain(site, target, headers)
        assert len(site.application.requests) == asked
        expected, found = foretold(explanation), visit(site, target, headers).cache_status
        if not explanation["is_certain"] and target.startswith(("/public", "/private")):
            # No ordinary page: the answer may be stored for a personal request, or for none.
            assert "hit" not in found and len(site.application.requests) > asked
        else:
            assert without_seconds(found) == expected, (target, headers, explanation["next"])
        is_stale = any(each["is_for_request"] and each["ttl"] < 0 for each in explanation["stored"])
        if is_stale and ("hit" in expected or expected.get("detail") == "audit"):
            wait_until(lambda: len(logged_fetches(site, "refresh")) > refreshed, "the refresh")
        kinds.add(explanation["cache_status"] and explanation["cache_status"].split("; ttl")[0])
    assert len(kinds) >= 10


@pytest.mark.http2_too
def test_it_changes_nothing(make_site):
    site = start(make_site, "SeqCacheAudit Protect\nSeqCachePrefetch On\nSeqCachePurgeByGet On")
    site.walk("/page", "/lasting")
    purge(site, url="/lasting", soft="1")
    site.wait_for_steps(2)
    names = ["Hits", "Misses", "Bypasses", "Stores", "Purges", "Entries", "Audits", "Refreshes"]
    before = [site.counter(name) for name in names]
    first = explain(site, "/page", IPHONE)
    for target in [*PATHS, "/purge/page", "/seqcache/explain?url=/page"] * 3:
        explain(site, target, IPHONE)
    assert [site.counter(name) for name in names] == before
    assert first["cache_status"].endswith("detail=audit")
    assert explain(site, "/page", IPHONE)["cache_status"] == first["cache_status"]
    settle(site)
    assert [each for each in site.application.targets if each != site.NUDGE_PATH] == [
        "/page", "/lasting"]


@pytest.mark.parametrize("target", ["/blog/post", "/blog/missing/", "/blog/", "/blog/index.cgi"])
def test_it_follows_internal_redirects_and_runs_no_script(make_site, target):
    rules = ("RewriteEngine On\nRewriteRule ^post index.cgi\nRewriteRule ^missing gone.cgi\n"
             "DirectoryIndex index.cgi\n<Files gone.cgi>\nRequire all denied\n</Files>\n")
    site = make_site(f"{ADMIN_HANDLER}<Directory ${{DOCROOT}}/blog>\n{rules}</Directory>\n"
                     "ErrorDocument 403 /blog/index.cgi", proxy=False, modules=["rewrite", "dir"])
    site.allow_in_log("client denied")
    runs = site.httpd.write("runs", "")
    runs.chmod(0o666)
    site.write_cgi("blog/index.cgi", f"echo page; echo run >> {runs}")
    for _ in range(2):
        earlier = runs.read_text()
        explanation = explain(site, target)
        assert runs.read_text() == earlier
        assert without_seconds(site.get(target).cache_status) == foretold(explanation)


@pytest.mark.one_mpm
def test_it_names_the_key_what_is_hidden_and_what_is_stored(site):
    site.application.on("/page", Reply(headers={"Surrogate-Key": "a b"}, delay_s=0.02))
    site.get("/page?id=1", {"Cookie": "currency=EUR"})
    site.get("/page?id=1")
    explanation = explain(site, f"http://127.0.0.1:{site.port}/page?sort=up&id=1&gclid=2#top",
                          cookie=["theme=dark; _ga=1", "currency=EUR"])
    key = {part["part"]: part["value"] for part in explanation["key"]}
    assert (key["url"], key["scheme"]) == ("/page?id=1", "http") and "EUR" in key["cookies"]
    assert effects(explanation) == dict.fromkeys(["sort", "gclid", "theme", "_ga"], "hidden") | {
        "currency": "key"}
    other, own = sorted(explanation["stored"], key=lambda entry: entry["is_for_request"])
    assert own["has_same_key"] and not other["has_same_key"] and not other["is_for_request"]
    assert own["tags"] == "a b" and own["cost_ms"] >= 20 and own["age"] + own["ttl"] >= 598


@pytest.mark.one_mpm
@pytest.mark.parametrize("headers, name", [
    ({"Cookie": "_ga=1; cart=2"}, "cart"), ({"Authorization": "Bearer x"}, "Authorization"),
    ({"Cookie": "wordpress_logged_in_1=x"}, "wordpress_logged_in_1")], ids=str)
def test_it_names_what_makes_a_request_personal(site, headers, name):
    site.get("/page")
    explanation = explain(site, "/page", headers)
    assert [each for each, effect in effects(explanation).items() if effect == "personal"] == [name]
    assert explanation["remedy"] and not explanation["stored"][0]["is_for_request"]


@pytest.mark.one_mpm
def test_it_lists_the_lines_in_force_and_the_rule_that_bypasses(make_site):
    site = make_site(f"{ADMIN_HANDLER}SeqCacheTTL 1m\nSeqCacheIgnoreParams a\n"
                     "SeqCacheAdminIf \"req('X-Token') == 'secret'\"\n"
                     "<Location /shop>\nSeqCacheTTL 2m\nSeqCacheIgnoreParams b\n"
                     "SeqCacheBypassIf false\nSeqCacheBypassIf -n req('X-Debug')\n</Location>")
    explanation = explain(site, "/shop/item", {"X-Debug": "1"})
    lines = (site.httpd.root / "httpd.conf").read_text().splitlines()
    written = [f"{each['directive']} {each['value']}" for each in explanation["settings"]]
    assert written == ["SeqCache On", "SeqCacheIgnoreParams a", "SeqCacheTTL 2m",
                       "SeqCacheIgnoreParams b", "SeqCacheBypassIf false",
                       "SeqCacheBypassIf -n req('X-Debug')"]
    assert written == [lines[int(each["where"].rpartition(":")[2]) - 1]
                       for each in explanation["settings"]]
    assert explanation["next"].endswith("-n req('X-Debug')")


@pytest.mark.one_mpm
def test_it_remembers_why_the_last_answer_was_not_stored(site):
    assert "stored" in foretold(explain(site, "/private"))
    site.get("/private")
    explanation = explain(site, "/private")
    assert foretold(explanation) == site.get("/private").cache_status
    assert "reason private" in explanation["next"] and "Symfony" in explanation["remedy"]


@pytest.mark.one_mpm
@pytest.mark.parametrize("target", ["/page", "/logout", "/off"])
def test_it_foretells_the_answer_to_a_browser_that_fetches_ahead(make_site, target):
    site, ahead = start(make_site, "SeqCacheSpeculate On"), {"Sec-Purpose": "prefetch"}
    site.get("/page")
    expected = foretold(explain(site, target, ahead))
    assert expected and expected == without_seconds(site.get(target, ahead).cache_status)


@pytest.mark.one_mpm
def test_it_foretells_a_derived_answer(make_site):
    library = Library("json", False)
    site = make_site(config(library.form) + ADMIN_HANDLER)
    library.serve(site.application)
    library.ask(site, "/books")
    prove(site)
    for number in range(50, 60):
        detail = foretold(explain(site, f"/books/{number}")).get("detail")
        assert (detail == "derived") == is_derived(site.get(f"/books/{number}"))
    assert site.counter("Derived") > 0


@pytest.mark.one_mpm
def test_it_foretells_a_page_from_redis_and_leaves_it_there(cluster):
    first, second = cluster.add_several(2, "share=on")
    cluster.costly("/page")
    shared(first, "/page")
    assert foretold(explain(second, "/page"))["detail"] == "redis"
    assert second.counter("Entries") == second.counter("RedisHits") == 0
    assert second.get("/page").detail == "redis"


@pytest.mark.one_mpm
@pytest.mark.parametrize("rule, status", [("", 403), ("SeqCacheAdminIf true\n", 200)])
def test_another_virtual_host_needs_the_rule_for_all(make_site, rule, status):
    hosts = "".join(f"<VirtualHost *:${{PORT}}>\nServerName {name}\n{more}</VirtualHost>\n"
                    for name, more in [("one.example", ADMIN_HANDLER), ("two.example", "")])
    site = make_site(rule + hosts, host="one.example")
    site.get("/page", {"Host": "two.example"})
    for response in (ask(site, "http://two.example/page"),
                     ask(site, "/page", {"Host": "two.example"})):
        assert response.status == status and ("; hit" in response.text) == (status == 200)


@pytest.mark.one_mpm
def test_it_works_over_tls_and_behind_a_proxy(make_site, site):
    secure = make_site(ADMIN_HANDLER + tls.virtual_host("${PORT}"), modules=["ssl"])
    for client in (Client(secure.port, {"Host": "localhost"}, tls=tls.client_context()),
                   Client(site.port, {"Host": "localhost", "X-Forwarded-Proto": "https"})):
        client.get("/page")
        assert "hit" in foretold(explain(client, "https://localhost/page"))


@pytest.mark.one_mpm
def test_text_from_the_request_stays_text(site):
    response = ask(site, HOSTILE_TARGET, cookie="<script>=1")
    assert json.loads(response.body)["url"] == HOSTILE_TARGET and "<" not in response.text


@pytest.mark.one_mpm
@pytest.mark.parametrize("url, fields, complaint", [
    ("", {}, "nothing to explain"), ("page", {}, "expected a path"), ("/a b", {}, "%20"),
    ("ftp://localhost/", {}, "HTTP URL"), ("https://localhost/", {}, "came by http"),
    ("/", {"header": "no colon"}, "NAME: VALUE"), ("/", {"header": "A: b\r\nC: d"}, "one line"),
    ("/", {"cookie": "jar.txt"}, "NAME=VALUE"), ("/", {"method": "POST"}, "bad field"),
    ("/", {"header": "Host:"}, "Host"), (["/a", "/b"], {}, "only one")], ids=str)
def test_bad_question_is_named(site, url, fields, complaint):
    response = ask(site, url, **fields)
    assert response.status == 400 and complaint in json.loads(response.body)["error"]
