"""What configtest says about the directives for waiting, stale pages, prefetch and purging."""

import re

import pytest

pytestmark = pytest.mark.one_mpm

TIME = r"\bms\b.*\bs\b.*\bm\b.*\bh\b.*\bd\b"

# The line, the value at fault, and a pattern for what is allowed.
BAD_VALUES = [
    ("SeqCacheWait soon", "soon", TIME),
    ("SeqCacheWait 11m", "11m", "10m"),
    ("SeqCacheWait 1s 2s", "1s 2s", "one time"),
    ("SeqCacheStale 1m", "1m", "revalidate.*error"),
    ("SeqCacheStale revalidate=long", "long", TIME),
    ("SeqCacheStale error=-1", "-1", TIME),
    ("SeqCacheTTL 5m min=1m", "min=1m", "adaptive"),
    ("SeqCacheTTL 5m adaptive min=2h max=1h", "min=2h", "max=1h"),
    ("SeqCacheTTL 5m adaptive min=0", "0", "1ms"),
    ("SeqCacheTTL 0 adaptive", "0", "above 0"),
    ("SeqCachePrefetch Maybe", "Maybe", "On.*Off"),
    ("SeqCachePrefetch On speed=2", "speed=2", "confidence.*budget.*rate.*by"),
    ("SeqCachePrefetch On confidence=2", "2", "0 to 1"),
    ("SeqCachePrefetch On budget=lots", "lots", "1000%"),
    ("SeqCachePrefetch On budget=1001%", "1001%", "1000%"),
    ("SeqCachePrefetch On rate=0", "0", "1 to 10000"),
    ("SeqCachePrefetch On by=luck", "luck", "both.*rules.*refresh"),
    ('SeqCacheAdminIf "%{NO_SUCH} =="', "%{NO_SUCH} ==", "expression"),
    ("SeqCacheForwardTags Maybe", "Maybe", "On.*Off"),
]


@pytest.mark.parametrize("line, value, allowed", BAD_VALUES, ids=[row[0] for row in BAD_VALUES])
def test_bad_value_names_the_directive_the_value_and_what_is_allowed(
        configtest, line, value, allowed):
    result = configtest(line)
    assert not result.ok
    assert re.search(f"{line.split()[0]}: .*'{re.escape(value)}'.*{allowed}", result.output)


@pytest.mark.parametrize("directive", [
    "SeqCacheWait", "SeqCacheStale", "SeqCachePrefetch", "SeqCacheAdminIf", "SeqCacheForwardTags"])
def test_missing_value_names_the_directive(configtest, directive):
    result = configtest(directive)
    assert not result.ok
    assert f"{directive}: " in result.output


def test_directives_are_accepted_with_all_their_options(configtest):
    result = configtest("""
        <Location /shop>
            SeqCacheWait 500ms
            SeqCacheStale revalidate=1m error=1d
            SeqCacheTTL 5m adaptive min=1m max=1h override
            SeqCachePrefetch On confidence=0.5 budget=100% rate=5 by=refresh
            SeqCacheAdminIf "-R '127.0.0.1'"
            SeqCacheForwardTags On
        </Location>""")
    assert (result.ok, result.output) == (True, "Syntax OK\n")
