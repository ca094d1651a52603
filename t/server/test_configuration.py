"""What configtest accepts, and what it says about the rest."""

import re

import pytest

from harness.httpd import CHECKOUT

pytestmark = pytest.mark.one_mpm

SIZE = r"\bK\b.*\bM\b.*\bG\b"
TIME = r"\bms\b.*\bs\b.*\bm\b.*\bh\b.*\bd\b"
PATTERN = r"PCRE2|regular expression"

# The directive, its arguments, the value at fault, and a pattern for what is allowed.
BAD_VALUES = [
    ("SeqCacheSize", "lots", "lots", SIZE),
    ("SeqCacheSize", "64X", "64X", SIZE),
    ("SeqCacheSize", "-1M", "-1M", SIZE),
    ("SeqCacheSize", "511K", "511K", "512K"),
    ("SeqCacheSize", "99999999999999999999G", "99999999999999999999G", "512K"),
    ("SeqCacheMaxEntries", "many", "many", "number"),
    ("SeqCacheMaxEntries", "0", "0", r"\b1\b"),
    ("SeqCacheMaxEntries", "-5", "-5", r"\b1\b"),
    ("SeqCacheMaxEntries", "2.5", "2.5", "number"),
    ("SeqCacheMaxEntries", "99999999999999999999", "99999999999999999999", "number"),
    ("SeqCachePolicy", "fifo", "fifo", "lru.*lfu.*size.*gdsf.*kp-lru.*kp-gdsf"),
    ("SeqCachePolicy", "kp-lru:speed=2", "speed=2", r"\bk\b"),
    ("SeqCachePolicy", "kp-lru:k=0", "0", "1 to 6"),
    ("SeqCachePolicy", "kp-gdsf:k=7", "7", "1 to 6"),
    ("SeqCachePolicy", "kp-gdsf:k=two", "two", "1 to 6"),
    ("SeqCachePolicy", "lru:k=2", "k=2", "option"),
    ("SeqCacheSession", "address", "address", "cookie.*header.*client"),
    ("SeqCacheSession", "cookie", "cookie", "NAME|name"),
    ("SeqCacheSession", "cookie a;b", "a;b", "NAME|name"),
    ("SeqCacheSession", "header", "header", "NAME|name"),
    ("SeqCacheSession", "header X-One X-Two", "X-Two", "NAME|name"),
    ("SeqCacheSession", "client extra", "extra", "timeout"),
    ("SeqCacheSession", "client timeout=soon", "soon", TIME),
    ("SeqCacheSession", "client timeout=0", "0", TIME),
    ("SeqCacheMining", "speed=2", "speed=2", "interval.*depth.*noise.*half-life"),
    ("SeqCacheMining", "depth", "depth", "depth=|1 to 6"),
    ("SeqCacheMining", "interval=often", "often", TIME),
    ("SeqCacheMining", "interval=99ms", "99ms", "100 ?ms"),
    ("SeqCacheMining", "depth=0", "0", "1 to 6"),
    ("SeqCacheMining", "depth=7", "7", "1 to 6"),
    ("SeqCacheMining", "noise=1.5", "1.5", "0 to 1"),
    ("SeqCacheMining", "noise=-0.1", "-0.1", "0 to 1"),
    ("SeqCacheMining", "noise=nan", "nan", "0 to 1"),
    ("SeqCacheMining", "support=few", "few", "number"),
    ("SeqCacheMining", "confidence=2", "2", "0 to 1"),
    ("SeqCacheMining", "half-life=0", "0", TIME),
    ("SeqCache", "Maybe", "Maybe", "On.*Off"),
    ("SeqCacheHandlers", '""', "", "name"),
    ("SeqCacheKeyParams", "id=1", "id=1", "name"),
    ("SeqCacheKeyCookies", "a;b", "a;b", "name"),
    ("SeqCacheKeyHeaders", "X-Country:", "X-Country:", "name"),
    ("SeqCacheIgnoreParams", "ref utm_(", "utm_(", PATTERN),
    ("SeqCacheIgnoreCookies", "[a", "[a", PATTERN),
    ("SeqCacheBypassCookies", "*login", "*login", PATTERN),
    ("SeqCacheBypassIf", '"%{NO_SUCH} =="', "%{NO_SUCH} ==", "expression"),
    ("SeqCacheRoute", "item ^/item/(", "^/item/(", PATTERN),
    ("SeqCacheRoute", "n" * 300, "n" * 300, "characters|bytes"),
    ("SeqCacheTTL", "forever", "forever", TIME),
    ("SeqCacheTTL", "-1", "-1", TIME),
    ("SeqCacheTTL", "5w", "5w", TIME),
    ("SeqCacheTTL", "99999999999999999999d", "99999999999999999999d", TIME),
    ("SeqCacheTTL", "1m max=never", "never", TIME),
    ("SeqCacheTTL", "1m always", "always", "max.*override.*heuristic"),
    ("SeqCacheTTL", "1m heuristic=10%", "heuristic=10%", "override, heuristic"),
    ("SeqCacheClientControl", "Sometimes", "Sometimes", "On.*Off"),
    ("SeqCacheBodyEnd", "(</html>", "(</html>", PATTERN),
    ("SeqCacheBodyEnd", "</body> </html>", "</body> </html>", "one pattern"),
    ("SeqCacheMaxObjectSize", "huge", "huge", SIZE),
    ("SeqCacheMaxObjectSize", "0", "0", SIZE),
]
WHOLE_SERVER = ["SeqCacheSize 1M", "SeqCachePack Off", "SeqCacheMaxEntries 10",
                "SeqCachePolicy lru",
                "SeqCacheSession client", "SeqCacheMining depth=2"]
NEED_A_VALUE = ["SeqCache", "SeqCacheSize", "SeqCacheMaxEntries", "SeqCachePolicy",
                "SeqCacheSession", "SeqCacheHandlers", "SeqCacheKeyParams", "SeqCacheIgnoreParams",
                "SeqCacheKeyCookies", "SeqCacheKeyHeaders", "SeqCacheVersion",
                "SeqCacheIgnoreCookies", "SeqCacheBypassCookies", "SeqCacheBypassIf",
                "SeqCacheRoute", "SeqCacheTTL", "SeqCacheMaxObjectSize", "SeqCacheClientControl",
                "SeqCacheBodyEnd"]


def complaint(result):
    """The module's message, without httpd's line about the file, whose name is random."""
    assert not result.ok
    return "\n".join(line for line in result.output.splitlines() if "AH00526" not in line)


@pytest.mark.parametrize("directive, arguments, value, allowed", BAD_VALUES,
                         ids=[f"{row[0]} {row[1][:24]}" for row in BAD_VALUES])
def test_bad_value_names_the_directive_the_value_and_what_is_allowed(
        configtest, directive, arguments, value, allowed):
    message = complaint(configtest(f"{directive} {arguments}"))
    assert directive in message
    assert f"'{value}'" in message
    assert re.search(allowed, message)


@pytest.mark.parametrize("directive", NEED_A_VALUE)
def test_missing_value_names_the_directive(configtest, directive):
    assert directive in complaint(configtest(directive))


@pytest.mark.parametrize("section", ["Location /", "VirtualHost *:${PORT}"])
def test_whole_server_directives_are_refused_in_a_section(configtest, section):
    for line in WHOLE_SERVER:
        result = configtest(f"<{section}>\n{line}\n</{section.split()[0]}>")
        assert line.split()[0] in complaint(result)


def test_every_directive_is_accepted_with_all_its_options(configtest):
    result = configtest("""
        SeqCacheSize 1G
        SeqCacheMaxEntries 1000
        SeqCachePolicy kp-gdsf:k=2
        SeqCacheSession cookie visit trip timeout=1h
        SeqCacheMining interval=100ms depth=6 noise=0 support=3 confidence=1 half-life=1d
        <Location /shop>
            SeqCache on
            SeqCacheHandlers proxy:* cgi-script
            SeqCacheKeyParams id filter[color]
            SeqCacheIgnoreParams none ref_.*
            SeqCacheKeyCookies currency
            SeqCacheKeyHeaders X-Country
            SeqCacheVersion "release 7"
            SeqCacheIgnoreCookies theme
            SeqCacheBypassCookies staff_.*
            SeqCacheBypassIf "%{QUERY_STRING} =~ /preview/"
            SeqCacheRoute item ^/shop/item
            SeqCacheTTL 5m max=1h override heuristic
            SeqCacheClientControl On
            SeqCacheBodyEnd "</html>\\s*$"
            SeqCacheMaxObjectSize 2M
        </Location>""")
    assert (result.ok, result.output) == (True, "Syntax OK\n")


def test_ignoring_a_session_cookie_draws_a_warning(configtest):
    result = configtest("SeqCacheIgnoreCookies PHPSESSID")
    assert result.ok
    assert re.search("PHPSESSID.*session", result.output)


def test_shipped_configuration_loads_and_caches_nothing_by_itself(make_site):
    site = make_site(f'Include "{CHECKOUT}/conf/seqcache.conf"', cache=False)
    assert site.get("/page").headers["Cache-Status"] is None
    assert site.counter("Size") > 0
