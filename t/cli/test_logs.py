"""What the lines of a log come to: formats, pages, costs and sessions."""

import pytest

from harness.command import COMBINED, common_line, line, trace, visit


@pytest.mark.parametrize("write", [
    line, common_line,
    lambda url, second: "shop.example:443 " + line(url, second),
    lambda url, second: "shop.example " + common_line(url, second),
    lambda url, second: line(url, second, client="2001:db8::1", size="-", agent=r'a \"b\" \\'),
], ids=["combined", "common", "vhost_combined", "vhost_common", "IPv6, no size, escapes"])
def test_formats_are_detected(seqcache, write):
    assert seqcache.transitions(write("/a", 0) + write("/b", 1)) == {"/a": {"/b": 1}}
    assert seqcache.notices == ""


def test_a_file_may_change_its_format(seqcache):
    assert seqcache.lru(common_line("/a") + line("/a") + common_line("/a"))["requests"] == 3
    assert "could not be read" not in seqcache.notices


def test_further_fields_are_ignored_with_a_notice(seqcache):
    assert seqcache.lru(visit("/a", "/a", more="1234"))["requests"] == 2
    assert "more fields at the end of 2 lines" in seqcache.notices


def test_a_wrong_format_is_an_error_that_shows_both(seqcache):
    log = seqcache.write("shop.example:80 " + line("/a"))
    said = seqcache.refusal("replay", "--log-format", "combined", log, status=1)
    assert "format 'combined'" in said
    assert "Line 1 is: shop.example:80 192.0.2.1" in said


def test_without_times_pages_are_equally_costly(seqcache):
    assert seqcache.lru(visit("/a", "/b", "/a", "/a"))["wait_share"] == 0.5
    assert "all pages count as equally costly" in seqcache.notices


@pytest.mark.parametrize("directive", ["%D", "%T", "%{ms}T"])
def test_a_logged_time_is_the_cost(seqcache, directive):
    log = line("/a", more="1") + line("/b", more="8") + line("/a", more="1")
    assert seqcache.lru(log, "--log-format", f"{COMBINED} {directive}")["wait_share"] == 0.9
    assert "equally costly" not in seqcache.notices


def test_pages_faster_than_a_second_still_cost_something(seqcache):
    log = visit("/a", "/a", more="0")
    assert seqcache.lru(log, "--log-format", COMBINED + " %T")["wait_share"] == 0.5
    assert "%T is in whole seconds" in seqcache.notices


def test_a_format_without_dates_keeps_the_order_of_lines(seqcache):
    assert seqcache.transitions("x /b\nx /a\n", "--log-format", "%h %U") == {"/b": {"/a": 1}}
    assert "no dates" in seqcache.notices


@pytest.mark.parametrize("fields", [{"method": "POST"}, {"method": "HEAD"}, {"status": 302},
                                    {"status": 304}], ids=str)
def test_other_requests_are_steps_but_not_cacheable(seqcache, fields):
    log = line("/a") + line("/b", **fields)
    assert seqcache.lru(log)["requests"] == 1
    assert seqcache.transitions(log) == {"/a": {"/b": 1}}


@pytest.mark.parametrize("aside", [
    line("/logo.png"), line("/site.css?v=2"), line("/gone", status=404), line("/x", status=500),
    line("*", method="OPTIONS"), line("/x", status=408).replace("GET /x HTTP/1.1", "-")])
def test_assets_and_errors_are_neither_steps_nor_counted(seqcache, aside):
    log = line("/a") + aside + line("/b")
    assert seqcache.transitions(log) == {"/a": {"/b": 1}}
    assert seqcache.notices == ""
    assert seqcache.lru(log)["requests"] == 2


def test_only_narrows_what_is_cacheable_but_not_the_steps(seqcache):
    log = visit("/shop/item", "/cart", "/shop/item")
    assert seqcache.lru(log, "--only", "^/shop/")["requests"] == 2
    assert "/cart" in seqcache.transitions(log, "--only", "^/shop/")


@pytest.mark.parametrize("pattern, requests", [("^/a", 2), (r"^one\.example", 1)])
def test_only_matches_with_or_without_the_host(seqcache, pattern, requests):
    log = "one.example:80 " + line("/a") + "two.example:80 " + line("/a")
    assert seqcache.lru(log, "--only", pattern)["requests"] == requests


@pytest.mark.parametrize("first, second, is_shared", [
    ("/a?id=1&utm_source=mail", "/a?id=1", True),
    ("/a?gclid=1", "/a", True),
    ("/a?x=1&y=2", "/a?y=2&x=1", True),
    ("/caf%c3%a9", "/caf%C3%A9", True),
    (r"/caf\xc3\xa9", "/café", True),
    ("http://shop.example/a", "https://SHOP.example/a", True),
    ("http://shop.example/a", "http://blog.example/a", False),
    ("/a?id=1", "/a?id=2", False),
    ("/a", "/A", False),
])
def test_urls_share_an_entry_as_in_the_module(seqcache, first, second, is_shared):
    assert seqcache.lru(visit(first, second))["hit_ratio"] == (0.5 if is_shared else 0)


def test_virtual_hosts_do_not_share_entries(seqcache):
    log = "".join(f"{host}:80 " + line("/a") for host in ["one", "two", "ONE", "three"])
    assert seqcache.lru(log)["hit_ratio"] == 0.25


def test_routes_of_a_log_are_folded_and_those_of_a_trace_are_not(seqcache):
    urls = ["/item/17?x=1", "/logo.png"]
    assert seqcache.transitions(visit("/item/17", "/item/18")) == {"/item/*": {"/item/*": 1}}
    assert seqcache.transitions(trace(urls)) == {"/item/17": {"/logo.png": 1}}


@pytest.mark.parametrize("other", [{"client": "192.0.2.2"}, {"agent": "Another"}], ids=str)
def test_sessions_go_by_address_and_user_agent(seqcache, other):
    assert seqcache.transitions(line("/a") + line("/x", **other) + line("/b")) == {"/a": {"/b": 1}}


def test_a_pause_ends_a_session(seqcache):
    log = line("/a", 0) + line("/b", 120)
    assert seqcache.transitions(log) == {"/a": {"/b": 1}}
    assert seqcache.transitions(log, "--session-timeout", "1m") == {}


COOKIES = [("%{sid}C", "{}", ["--session-cookie", "sid"]),
           ('"%{Cookie}i"', '"xsid=0; sid={}; z=1"', ["--session-cookie", "sid"]),
           ("%{PHPSESSID}C", "{}", [])]


@pytest.mark.parametrize("directive, field, words", COOKIES)
def test_a_cookie_tells_sessions_apart_and_follows_them(seqcache, directive, field, words):
    log = (line("/a", more=field.format("one")) + line("/x", more=field.format("two")) +
           line("/b", more=field.format("one"), client="192.0.2.9"))
    assert seqcache.transitions(log, "--log-format", f"{COMBINED} {directive}", *words) == {
        "/a": {"/b": 1}}


def test_a_visitor_who_gains_the_cookie_stays_one_session(seqcache):
    log = line("/a", more="-") + line("/b", more="one")
    assert seqcache.transitions(log, "--log-format", COMBINED + " %{sid}C",
                                "--session-cookie", "sid") == {"/a": {"/b": 1}}


def test_another_logged_cookie_is_not_the_session(seqcache):
    log = line("/a", more="en") + line("/b", more="en", client="192.0.2.9")
    assert seqcache.transitions(log, "--log-format", COMBINED + " %{lang}C") == {}
    assert "--session-cookie lang" in seqcache.notices


def test_a_cookie_that_never_comes_is_noticed(seqcache):
    seqcache.mine(line("/a", more='"a=1"'), "--log-format", COMBINED + ' "%{Cookie}i"',
                  "--session-cookie", "sid")
    assert "no request has the cookie sid" in seqcache.notices
