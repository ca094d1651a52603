"""The instructions of one hit in a real httpd, for two versions of the module.

Callgrind counts all that a prefork worker does for one kept connection, outside the kernel.
"""

import contextlib
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bench.report import Ratio, Section
from harness.application import Application, Reply
from harness.bundles import give_to_server
from harness.client import KeptConnection
from harness.httpd import Httpd
from harness.phpfpm import PhpFpm
from harness.process import wait_until
from harness.release import Version

TITLE = "Instructions of a hit"

_PAGE_BYTES = 16384
_WARMING_REQUESTS = 20

# No access log and no status, which would hide the module's part among more of httpd's.
_CONFIG = """\
LoadModule seqcache_module "{module}"
MaxRequestWorkers 1
ExtendedStatus Off
MaxKeepAliveRequests 0
KeepAliveTimeout 60
<VirtualHost *:${{PORT}}>
    CustomLog /dev/null %h env=never
    {settings}
</VirtualHost>
"""
_PROXY = "SeqCache On\nSeqCacheTTL 1h\nProxyPass / {application}/\n"
_WORDPRESS = """\
Include "{source}/conf/recipes/wordpress.conf"
# With the recipe's budget, some of the counted requests would be checks.
<IfDirective SeqCacheAudit>
    <Location />
        SeqCacheAudit Protect budget=0.01%
    </Location>
</IfDirective>
<Directory ${{DOCROOT}}>
    AllowOverride All
</Directory>
<Files *.php>
    SetHandler "{php}"
</Files>
"""
_HTACCESS = """\
RewriteEngine On
RewriteRule ^index\\.php$ - [L]
RewriteCond %{REQUEST_FILENAME} !-f
RewriteCond %{REQUEST_FILENAME} !-d
RewriteRule . /index.php [L]
"""

_BROWSER = {
    "sec-ch-ua": '"Chromium";v="140", "Not=A?Brand";v="24"',
    "sec-ch-ua-mobile": "?0",
    "sec-ch-ua-platform": '"Linux"',
    "Upgrade-Insecure-Requests": "1",
    "User-Agent": "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) "
                  "Chrome/140.0.0.0 Safari/537.36",
    "Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,"
              "image/apng,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7",
    "Sec-Fetch-Site": "cross-site",
    "Sec-Fetch-Mode": "navigate",
    "Sec-Fetch-User": "?1",
    "Sec-Fetch-Dest": "document",
    "Referer": "https://www.example.org/",
    "Accept-Encoding": "gzip, deflate, br, zstd",
    "Accept-Language": "en-US,en;q=0.9"}
# Every version knows these.
_COOKIES = ("_ga", "_ga_1A2B3C4D5E", "_gid", "_gcl_au", "_fbp", "_hjSessionUser_123456", "_clck",
            "_clsk", "_uetsid", "_uetvid", "_pk_id.1.a2b3", "sbjs_first")
_OPERATORS_COOKIES = [f"widget{number}_seen" for number in range(500)]
_CAMPAIGN = "?utm_source=news&utm_medium=mail&utm_campaign=spring"


def _browser_with(cookies: Sequence[str]) -> Mapping[str, str]:
    return {**_BROWSER, "Cookie": "; ".join(f"{name}=1.1.1234567890.1700000000"
                                            for name in cookies)}


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    settings: str
    headers: Mapping[str, str] = field(default_factory=dict)
    query: str = ""
    maker: Mapping[str, str] | None = None  # the headers of the visitor who has the page made


CASES = (
    Case("bare", "A bare request", _PROXY),
    Case("browser", "A browser", _PROXY, _BROWSER),
    Case("tracked", "A browser, 12 analytics cookies, utm parameters", _PROXY,
         _browser_with(_COOKIES), _CAMPAIGN),
    Case("wordpress", "The same, WordPress's recipe and .htaccess", _WORDPRESS,
         _browser_with(_COOKIES), _CAMPAIGN),
    Case("rewritten", "A browser, WordPress's recipe and .htaccess", _WORDPRESS, _BROWSER),
    Case("gzip", "A browser, a gzipped page", _PROXY + "SetOutputFilter DEFLATE", _BROWSER),
    Case("list", "A browser, 12 analytics cookies, 2 of 500 ignored ones",
         _PROXY + "".join(f"SeqCacheIgnoreCookies {name}\n" for name in _OPERATORS_COOKIES),
         _browser_with([*_COOKIES, _OPERATORS_COOKIES[0], _OPERATORS_COOKIES[-1]])))

# The audit has most to do for a visitor who is unlike the one for whom the page was made. Its
# budget is too small for a check, and yet is kept.
_AUDIT = "SeqCacheAudit Protect budget=0.01%\n"
_OTHER = {**_BROWSER, "sec-ch-ua-platform": '"Windows"', "Accept-Language": "de-DE,de;q=0.9",
          "X-Forwarded-For": "198.51.100.7"}
AUDITED_CASES = (*CASES[:2], Case("other", "A browser, and a page made for another", _PROXY,
                                  _BROWSER, maker=_OTHER))


def audited(case: Case) -> Case:
    return replace(case, settings=_AUDIT + case.settings)


@dataclass(frozen=True)
class Count:
    """For one hit. `own` leaves out the libraries that the module calls."""

    whole: float
    own: float


class _CountedHttpd(Httpd):
    """Leaves a profile for each connection."""

    def profile(self, connection: int) -> Path:
        def written() -> Path | None:
            return next((path for path in self.root.glob(f"profiles/*.{connection}")
                         if "\ntotals:" in path.read_text()), None)

        return wait_until(written, "callgrind's profile")

    def _command(self, *arguments: str) -> list[str | Path]:
        (profiles := self.root / "profiles").mkdir(exist_ok=True)
        give_to_server(profiles)
        return ["valgrind", "--quiet", "--tool=callgrind", "--vgdb=no", "--compress-strings=no",
                "--zero-before=ap_process_connection", "--dump-after=ap_process_connection",
                f"--callgrind-out-file={profiles}/pid%p", *super()._command(*arguments)]


def _read(profile: Path, module: Path, hits: int) -> Count:
    """The line after `calls=` has the cost of the function called, not of the caller."""
    whole = own = 0
    is_in_module = False
    for line in re.sub(r"\ncalls=.*\n.*", "", profile.read_text()).splitlines():
        if line.startswith("ob="):
            is_in_module = line == f"ob={module.resolve()}"
        elif cost := re.fullmatch(r"[-+*\d]+ (\d+)", line):
            whole += int(cost[1])
            own += is_in_module * int(cost[1])
    return Count(whole / hits, own / hits)


def _ask(httpd: Httpd, case: Case, times: int, first: Mapping[str, str] | None = None) -> int:
    """Returns the number of hits."""
    with KeptConnection(httpd.port) as connection:
        if first is not None:
            connection.get("/2026/a-post/", first)
        return sum(connection.get(f"/2026/a-post/{case.query}", case.headers).is_hit
                   for _ in range(times))


def count(version: Version, case: Case, hits: int, keep_as: Path) -> Count:
    """Callgrind's profile is left at `keep_as`."""
    modules = ("proxy", "proxy_http", "proxy_fcgi", "rewrite", "deflate")
    with contextlib.closing(Application()) as application, PhpFpm(workers=1) as php:
        application.on("/2026/a-post/", Reply("A post".ljust(_PAGE_BYTES)))
        settings = case.settings.format(application=application.url, php=php.handler,
                                        source=version.source)
        httpd = _CountedHttpd(_CONFIG.format(module=version.module, settings=settings), "prefork",
                              modules, workers=1, load_seqcache=False)
        httpd.write(".htaccess", _HTACCESS)
        httpd.write("index.php", f"<?php echo str_repeat('x', {_PAGE_BYTES});")
        with httpd:
            _ask(httpd, case, _WARMING_REQUESTS, case.maker)
            if (found := _ask(httpd, case, hits)) != hits:
                raise RuntimeError(f"{case.title}: {version.module} hit {found} of {hits} times")
            shutil.copyfile(httpd.profile(2), keep_as)
    return _read(keep_as, version.module, hits)


def measure(version: Version, baseline: Version, hits: int, profiles: Path,
            cases: Sequence[Case] = CASES) -> Section:
    section = Section("instructions", TITLE, (
        "request", "instructions", "in the module", "baseline", "in its module"))
    profiles.mkdir(parents=True, exist_ok=True)
    for case in cases:
        section.announce(case.title)
        ours = count(version, case, hits, profiles / f"{case.name}.out")
        theirs = count(baseline, case, hits, profiles / f"{case.name}-baseline.out")
        section.rows.append([case.title, *(f"{figure:,.0f}" for each in (ours, theirs)
                                           for figure in (each.whole, each.own))])
        section.ratios.append(Ratio.of(case.title, [ours.whole], [theirs.whole]))
    return section
