"""What the crawl demands of an answer: it equals the application's, and has nothing of others."""

import difflib
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from harness.client import Response
from harness.crawl_browser import MARK, Answer

# The mask for every application. These describe the transfer or the cache, or are meant for it.
_UNCOMPARED_HEADERS = {"date", "connection", "content-length", "transfer-encoding", "age",
                       "cache-status", "surrogate-key", "speculation-rules", "clear-site-data"}
_COMMON_MASKS = {
    "the time at which a page or cookie expires": r"(?i)(?<=expires[:=]) ?\w{3}, [^;\n]+",
    "a long value of a cookie, such as a session's id": r"(?m)^(set-cookie: [^=]+=)[^;\n]{16,}",
}
# mod_deflate leaves a body this short alone, but only if all of it arrives at once.
_SHORT_BODY = 68
_SIGNS_OF_COMPRESSION = r"(?m)^(content-encoding: gzip|vary: Accept-Encoding)\n|,Accept-Encoding$"
# For a scenario in which the cache assembles what the application alone renders in one piece.
HEADERS_OF_ASSEMBLY = {"headers that are worked out from all parts of a page":
                       r"(?m)^(?:cache-control|expires|accept-ranges): .*\n"}
_LONG_VALUE = 16
_SHOWN_LINES = 12
_SHOWN_CHARACTERS = 300


@dataclass(frozen=True)
class Mask:
    """What may differ between the two sides. Each pattern comes with the reason.

    Patterns see the status, the headers as "lower-case-name: value", and the body, as one text.
    Their first group, if they have one, is kept. `volatile` is what the application changes from
    request to request. `tokens` are made for one visitor, so no other may get the same.
    `ignored_cookies` are those of SeqCacheIgnoreCookies, which a visitor may get later or never.
    A shared page need not set a cookie that would stay as it is.
    """

    volatile: Mapping[str, str] = field(default_factory=dict)
    tokens: Mapping[str, str] = field(default_factory=dict)
    ignored_cookies: Iterable[str] = ()

    def compare(self, cached: Answer, alone: Answer, is_shared: bool) -> None:
        assert cached.response.status < 500, f"{cached.response} is a server's error"
        # No other cache may keep a page that was fetched ahead.
        uncompared = _UNCOMPARED_HEADERS | ({"cache-control"} if cached.is_prefetched else set())
        found, expected = (self._essence(each, is_shared, uncompared) for each in (cached, alone))
        assert found == expected, f"{cached.response} differs:\n{_difference(expected, found)}"

    def _essence(self, answer: Answer, is_shared: bool, uncompared: set[str]) -> list[str]:
        text = _as_text(answer.response, uncompared)
        for cookie in (*self.ignored_cookies, *(answer.idle_cookies if is_shared else ())):
            text = re.sub(rf"(?m)^set-cookie: {re.escape(cookie)}=.*\n", "", text)
        if len(answer.response.body) <= _SHORT_BODY:
            text = re.sub(_SIGNS_OF_COMPRESSION, "", text)
        text = MARK.sub(lambda mark: mark[0][:-2], text)
        for pattern in {**self.tokens, **self.volatile, **_COMMON_MASKS}.values():
            text = re.sub(pattern, lambda match: match[1] or "" if match.re.groups else "", text)
        return text.splitlines()


class Secrets:
    """Knows whose each mark, token and session is."""

    def __init__(self, mask: Mask) -> None:
        self._token_patterns = mask.tokens.values()
        self._owners: dict[str, int] = {}

    def check(self, visitor: int, cached: Response, alone: Response | None = None) -> None:
        text = _as_text(cached)
        for mark in MARK.finditer(text):
            assert int(mark["visitor"]) == visitor, (
                f"{cached} has {mark[0]}, which visitor {mark['visitor']} entered")
        for secret, owner in self._owners.items():
            assert owner == visitor or secret not in text, (
                f"{cached} has {secret}, which was made for visitor {owner}")
        self._owners |= dict.fromkeys(self._issued(text, cached, alone), visitor)

    def _issued(self, text: str, cached: Response, alone: Response | None) -> Iterator[str]:
        for pattern in self._token_patterns:
            for match in re.finditer(pattern, text):
                yield match[0].removeprefix(match[1] or "" if match.re.groups else "")
        # A value that the other side got too, as the hash of a cart, is nobody's own.
        if alone is not None:
            yield from _long_cookie_values(cached) - _long_cookie_values(alone)


def _long_cookie_values(response: Response) -> set[str]:
    pairs = (line.partition(";")[0] for line in response.header_values("Set-Cookie"))
    return {value for pair in pairs if len(value := pair.partition("=")[2]) >= _LONG_VALUE}


def _as_text(response: Response, without: Iterable[str] = ()) -> str:
    names = sorted({name.lower() for name in response.headers}.difference(without))
    headers = (f"{name}: {value}" for name in names for value in response.header_values(name))
    status = f"{response.status}{'' if response.is_complete else ', cut short'}"
    return "\n".join([status, *headers, "", response.body.decode(errors="backslashreplace")])


def _difference(expected: list[str], found: list[str]) -> str:
    """Long lines are split at tags, so that the part shown is the one that differs."""
    parts = (re.split(r"\n|(?=<)", "\n".join(lines)) for lines in (expected, found))
    lines = difflib.unified_diff(next(parts), next(parts), "alone", "cached", n=0, lineterm="")
    return "\n".join(line[:_SHOWN_CHARACTERS] for line in itertools.islice(lines, _SHOWN_LINES))
