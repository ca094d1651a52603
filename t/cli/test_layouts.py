"""The same visits, as different servers and log collectors write them."""

import json
import random
import time

import pytest

from harness.command import COMBINED, START, Command, common_line, line, visit

BALANCER = "10.0.0.1"
SYSLOG = "Jan  1 00:00:00 web1 apache2[77]: "
STAMP = "2026-01-01T00:00:00.123456789Z "
NGINX = """log_format timed '$remote_addr - $remote_user [$time_local] "$request" '
    '$status $body_bytes_sent "$http_referer" "$http_user_agent" ${request_time}';"""
TOMCAT = 'pattern="%h %l %u %t &quot;%r&quot; %s %b &quot;%{Referer}i&quot; ' \
         '&quot;%{User-Agent}i&quot; %{ms}T"'


class Visit:
    def __init__(self, second, client, url):
        self.second, self.client, self.url = second, client, url
        self.path, _, self.query = url.partition("?")
        self.ms = 50 + 10 * len(url)
        self.iso = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(START + second))
        self.with_port = f"[{client}]" if ":" in client else client
        self.with_port += f":{40000 + second}"

    def line(self, client="{}", **fields):
        return line(self.url, self.second, client=client.format(self.client), **fields)


def make_visits():
    """The visitors have one User-Agent and overlap, so only their addresses part them."""
    chance = random.Random(1)
    for number in range(1, 61):
        client = f"198.51.100.{number}" if number % 2 else f"2001:db8:{number}::"
        urls = ["/", f"/list?page={chance.randrange(3)}", f"/item?id={chance.randrange(9)}"]
        for step, url in enumerate(urls):
            yield Visit(7 * number + 11 * step, client, url)


VISITS = sorted(make_visits(), key=lambda each: each.second)


def as_json(fields):
    return json.dumps(fields) + "\n"


def docker(text):
    return as_json({"log": text, "stream": "stdout", "time": STAMP.strip()})


def nginx_json(v):
    return as_json({"time_iso8601": v.iso + "+00:00", "remote_addr": BALANCER,
                    "http_x_forwarded_for": v.client, "request": f"GET {v.url} HTTP/1.1",
                    "status": "200", "body_bytes_sent": 1000, "request_time": v.ms / 1000})


def caddy(v):
    return as_json({"ts": START + v.second + 0.0, "duration": v.ms / 1000, "size": 1000,
                    "status": 200, "request": {
                        "remote_ip": v.client, "method": "GET", "host": "shop.example",
                        "uri": v.url, "headers": {"User-Agent": ["Browser"]}}})


def traefik(v):
    return as_json({"ClientHost": v.client, "DownstreamContentSize": 1000, "DownstreamStatus": 200,
                    "Duration": v.ms * 10**6, "RequestMethod": "GET", "RequestPath": v.url,
                    "StartUTC": v.iso + ".000000000Z", "time": STAMP.strip()})


def w3c(separator, time_taken):
    def write(v):
        header = ("#Version: 1.0\n#Fields: date time c-ip cs-method cs-uri-stem cs-uri-query "
                  "sc-status sc-bytes time-taken\n" if v is VISITS[0] else "")
        return header + separator.join([*v.iso.split("T"), v.client, "GET", v.path, v.query or "-",
                                        "200", "1000", time_taken(v.ms)]) + "\n"
    return write


def after(prefix):
    return lambda v: prefix + v.line()


def columns(head):
    return lambda v: v.line(head)


FORWARDED = "combined, with a forwarded address"
HOSTED = "combined, with a virtual host"
SYSLOGGED = "combined, after a syslog prefix"

# What is detected, the line, and perhaps a --log-format.
UNTIMED = {
    "forwarded first": (FORWARDED, columns("{} " + BALANCER)),
    "forwarded second": (FORWARDED, columns(BALANCER + " {}")),
    "forwarded list": (FORWARDED, columns("{}, 10.0.0.2 " + BALANCER)),
    "quoted list": (FORWARDED, columns('203.0.113.1 "{}, 10.0.0.2"')),
    "list alone": ("combined", columns("{}, 10.0.0.2")),
    "nothing forwarded": ("combined", columns("- {}")),
    "forwarded last": (FORWARDED, lambda v: v.line(BALANCER, more=f'"{v.client}, 10.0.0.2"')),
    "forwarded as the user": (
        FORWARDED, lambda v: v.line(BALANCER).replace("- [", v.client + " [")),
    "ports": ("combined", lambda v: v.line(v.with_port)),
    "host second": (HOSTED, columns("{} shop.example")),
    "host by address": (HOSTED, columns("172.17.0.2:80 {}")),
    "lighttpd": (HOSTED, lambda v: v.line().replace(" - - ", " shop.example - ")),
    "user with a space": ("combined", lambda v: v.line().replace(" - - ", " - Jane Doe ")),
    "whole URLs": ("combined", lambda v: v.line().replace("GET /", "GET http://shop.example/")),
    "docker -t": ("combined, after a timestamp", after(STAMP)),
    "syslog": (SYSLOGGED, after(SYSLOG)),
    "syslog with priority": (SYSLOGGED, after("<134>" + SYSLOG)),
    "rsyslog": (SYSLOGGED, after("2026-01-01T00:00:00.123456+01:00 web1 nginx: ")),
    "RFC 5424": (SYSLOGGED, after(f'<134>1 {STAMP}web1 httpd 77 - [a b="c"] ')),
    "compose": ("combined, after a compose prefix", after("web-1  | ")),
    "compose in colour": ("combined, after a compose prefix", after("\x1b[36mweb-1  | \x1b[0m")),
    "Kubernetes": ("combined, after a Kubernetes prefix", after(STAMP + "stdout F ")),
    "Docker's JSON": ("combined, wrapped in JSON", lambda v: docker(v.line())),
    "all at once": (
        HOSTED + ", with a forwarded address, after a timestamp, after a syslog prefix, after a "
        "compose prefix, wrapped in JSON",
        lambda v: SYSLOG + docker("web-1 | " + STAMP + v.line("shop.example:443 {} " + BALANCER))),
}
TIMED = {
    "nginx's JSON": ("JSON lines", nginx_json),
    "JSON in JSON": ("JSON lines, wrapped in JSON", lambda v: docker(nginx_json(v))),
    "Caddy": ("JSON lines", caddy),
    "Traefik": ("JSON lines", traefik),
    "IIS": ("W3C", w3c(" ", str)),
    "CloudFront": ("W3C", w3c("\t", lambda ms: f"{ms / 1000:.3f}")),
    "nginx's log_format": ("", lambda v: v.line(more=f"{v.ms / 1000:.3f}"), NGINX),
    "Tomcat's pattern": ("", lambda v: v.line(more=str(v.ms)), TOMCAT),
    "a given format after a prefix": (
        "after a syslog prefix", lambda v: SYSLOG + v.line(more=str(v.ms)), COMBINED + " %{ms}T"),
}


def results(seqcache, write, log_format=None):
    words = [seqcache.write("".join(map(write, VISITS)))]
    words += ["--log-format", log_format] if log_format else []
    mined = seqcache.run("mine", "--json", *words)
    for host in "shop.example:443", "shop.example", "172.17.0.2:80":
        mined = mined.replace(host, "")
    return json.loads(mined), seqcache.run("advise", *words), seqcache.json(
        "replay", "--ttl", "2m", *words), seqcache.notices


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    seqcache = Command(tmp_path_factory.mktemp("combined"))
    untimed = results(seqcache, Visit.line)
    assert untimed[0]["tg"]["1"] == {"/": {"/list": 60}, "/list": {"/item": 60}}
    timed = results(seqcache, lambda v: v.line(more=str(v.ms * 1000)), COMBINED + " %D")
    return dict.fromkeys(UNTIMED, untimed) | dict.fromkeys(TIMED, timed)


@pytest.mark.parametrize("layout", UNTIMED | TIMED)
def test_the_layout_changes_no_result_and_is_named(seqcache, expected, layout):
    detected, *writing = (UNTIMED | TIMED)[layout]
    assert results(seqcache, *writing) == expected[layout]
    assert seqcache.detected == (detected and f"seqcache: detected in access.log: {detected}\n")


def test_files_of_different_layouts_are_merged(seqcache, expected):
    writers = [after(SYSLOG), traefik, Visit.line, Visit.line]
    names = [seqcache.write("".join(map(write, VISITS[i::4])), f"{i}.log")
             for i, write in enumerate(writers)]
    [result] = seqcache.json("replay", "--policy", "lru", "--ttl", "2m", *names)
    assert result["hit_ratio"] == expected["syslog"][2][0]["hit_ratio"]
    assert "in 2.log and 1 other file: combined\n" in seqcache.detected
    assert "no generation time is logged for 135 requests" in seqcache.notices


@pytest.mark.parametrize("log, notice", [
    (line("/a", client="198.51.100.1 203.0.113.1"), "unclear which column"),
    (line("/a", client="10.0.0.2 10.0.0.1"), "unclear which column"),
    (line("/a", client="web1 shop.example 192.0.2.1"), "unclear which column"),
    (line("/a", client="1767225600 192.0.2.1"), "unclear which column"),
    (line("/a", client="dsl.isp.example shop.example"), "unclear which column"),
    (line("/a", more="203.0.113.1"), "more fields"),
    ("".join(line("/a", client=f"10.0.0.{i % 3}") for i in range(200)), "one address or a few"),
    (common_line("/a").rstrip() + ' "-"', "more fields"),
    (line("/a", more='"127.0.0.1:9000"'), "more fields"),
    (visit(*["/a"] * 30), "nearly all requests come from one address"),
    ("".join(line("/a", client=f"{BALANCER}:{40000 + i}") for i in range(30)), "one address"),
    (as_json({"url": "/a", "code": 404}), "no field is known as the status"),
    (as_json({"url": "/a", "duration": 5}), "no generation times"),
], ids=range(13))
def test_what_may_be_misread_is_noticed_with_the_flag(seqcache, log, notice):
    seqcache.lru(log)
    [said] = [each for each in seqcache.notices.splitlines() if notice in each]
    assert "--log-format" in said


@pytest.mark.parametrize("damage", [{"method": "get"}, {"status": "OK"}, {"time": "noon"}], ids=str)
def test_a_named_field_with_a_bad_value_makes_its_line_unreadable(seqcache, damage):
    assert seqcache.lru(as_json({"url": "/a"}) + as_json({"url": "/a"} | damage))["requests"] == 1
    assert "1 line could not be read" in seqcache.notices


def test_a_host_in_only_some_lines_is_noticed(seqcache):
    seqcache.lru(line("/a") + "shop.example:80 " + line("/a"))
    assert "a host is logged for only 1 of 2 requests" in seqcache.notices


@pytest.mark.parametrize("cost, is_noticed", [("50", True), ("50000", False)])
def test_milliseconds_that_are_named_as_microseconds_are_noticed(seqcache, cost, is_noticed):
    seqcache.lru(visit(*["/a"] * 30, more=cost), "--log-format", COMBINED + " %D")
    assert ("%{ms}T" in seqcache.notices) == is_noticed


@pytest.mark.parametrize("size, words, is_noticed", [
    (2**20 + 1, [], True), (2**20, [], False), (2**21, ["--max-object-size", "4M"], False),
    (2**21, ["--size", "1M"], False)])
def test_replay_tells_of_pages_that_the_module_would_not_store(seqcache, size, words, is_noticed):
    seqcache.lru(visit("/a", "/a", size=size), *words)
    assert ("add --max-object-size 1M" in seqcache.notices) == is_noticed


@pytest.mark.parametrize("method, is_advised", [("HEAD", True), ("POST", False)])
def test_an_uptime_monitor_does_not_count_against_a_route(seqcache, method, is_advised):
    log = visit(*["/news"] * 10) + visit(*["/news"] * 100, start=10, method=method)
    assert ("^/news/?$" in seqcache.run("advise", seqcache.write(log))) == is_advised
