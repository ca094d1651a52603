"""Includes the files of conf/recipes, and compares a cached site with its application alone."""

import html
import re
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import urldefrag, urljoin

from harness.client import Client, Headers, Response, Visitor
from harness.httpd import CHECKOUT
from harness.process import LOOPBACK

RECIPES = CHECKOUT / "conf/recipes"
SHORT_LIFETIME_S = 3

# A remedy needs 10, and the first few may go into learning the page's noise.
_READS_FOR_EVIDENCE = 16
_SECONDS_TO_LEARN_NOISE = 3
_MOST_CHECKS_IN_A_ROW = 12
_COMPARED_HEADERS = ("Content-Type", "Location", "Cache-Control")


def published_recipe(name: str, **defines: object) -> str:
    lines = [f"Define {variable} {value}\n" for variable, value in defines.items()]
    return "".join(lines) + f'Include "{RECIPES / name}.conf"\n'


def recipe(name: str, **defines: object) -> str:
    """Without warming and prefetch, so that only a test's own requests make pages."""
    return (published_recipe(name, **defines)
            + "<Location />\nSeqCacheWarm Off\nSeqCachePrefetch Off\n</Location>\n")


def example_in_manual(page: str, language: str) -> str:
    """The first block of code in that language."""
    text = (CHECKOUT / f"docs/{page}.md").read_text()
    return text.split(f"```{language}\n")[1].partition("```")[0]


def lines_to_paste(remedy: str) -> str:
    return "".join(f"{line}\n" for line in remedy.splitlines() if not line.startswith("#"))


def give_evidence(site: Client, page: str, cookie_jars: Iterable[Mapping[str, str]]) -> None:
    """Visitors with these cookies read the page as often as a remedy needs, between guests."""
    for number, cookies in enumerate(cookie_jars):
        for read in range(_READS_FOR_EVIDENCE):
            site.get(page)
            # A page may hold the time in seconds, which is known as noise only once it has moved.
            if number == 0 and read < _SECONDS_TO_LEARN_NOISE:
                time.sleep(1)
            Visitor(site.port, cookies=cookies).get(page)


def outlive_short_lifetime() -> None:
    time.sleep(SHORT_LIFETIME_S + 0.1)


def past_checks(send: Callable[[], Response]) -> Response:
    """Sends a request until the audit leaves it to the cache."""
    for _ in range(_MOST_CHECKS_IN_A_ROW):
        if not (response := send()).is_check:
            break
    return response


def unchecked(client: Client, url: str, headers: Headers = ()) -> Response:
    return past_checks(lambda: client.get(url, headers))


def share_of_hits(client: Client, urls: Sequence[str]) -> float:
    return sum(unchecked(client, url).is_hit for url in urls) / len(urls)


def warm(client: Client, urls: Iterable[str]) -> None:
    """Afterwards each of the pages is known to be in the cache."""
    for url in urls:
        client.get(url)
        again = unchecked(client, url)
        assert again.is_hit, f"{url} answered {again}"


@dataclass(frozen=True)
class Comparison:
    """Two servers in front of one application, of which only `cached` has a cache.

    `volatile` are patterns for what the application itself changes from request to request.
    """

    cached: Client
    alone: Client
    volatile: Sequence[str] = ()

    @property
    def _host(self) -> str:
        """Both are asked for this host, since pages hold links to it."""
        return f"{LOOPBACK}:{self.cached.port}"

    def discover(self, start: str, wanted: str) -> list[str]:
        """The URLs that match `wanted` and that an anonymous visitor reaches from `start`."""
        origin = f"http://{self._host}"
        urls = [start]
        for url in urls:
            page = self.alone.get(url, {"Host": self._host})
            assert page.status == 200, f"{url} answered {page}"
            for link in re.findall(r'href="([^"]+)"', page.text):
                target = urldefrag(urljoin(origin + url, html.unescape(link))).url
                target = target.removeprefix(origin)
                if target not in urls and re.fullmatch(wanted, target):
                    urls.append(target)
        return urls

    def crawl(self, urls: Sequence[str], visitors: Sequence[Visitor]) -> None:
        """Each visitor asks for each URL, and they take turns to be the first.

        Their cookies stay as they are, so an anonymous visitor is still one at the end.
        """
        for number, url in enumerate(urls):
            first = number % len(visitors)
            for visitor in (*visitors[first:], *visitors[:first]):
                self.check(url, visitor)

    def check(self, url: str, visitor: Visitor) -> Response:
        """Returns the cached site's answer, which must be that of the application alone."""
        expected, found = (Visitor(server.port, {"Host": self._host}, visitor.cookies).get(url)
                           for server in (self.alone, self.cached))
        for wanted, got in zip(self._essence(expected), self._essence(found), strict=True):
            assert got == wanted, (
                f"{url} with cookies {sorted(visitor.cookies)} answered {found}\n"
                f"cached: {got}\nalone:  {wanted}")
        return found

    def _essence(self, response: Response) -> list[str]:
        cookies = sorted(field.partition("=")[0] for field in response.header_values("Set-Cookie"))
        headers = [f"{name}: {response.header_values(name)}" for name in _COMPARED_HEADERS]
        text = "\n".join([f"{response.status}, sets {cookies}", *headers, response.text])
        for pattern in self.volatile:
            text = re.sub(pattern, "", text)
        return text.splitlines()
