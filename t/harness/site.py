"""What a server test talks to: an httpd, the application behind it, and visitors."""

import itertools
import re
import shlex
from collections.abc import Iterable

from harness import tls
from harness.application import Application
from harness.client import Client, Headers, Visitor, header_pairs, parse_cache_status
from harness.http2 import Http2Exchange
from harness.httpd import Httpd
from harness.process import wait_until
from harness.status import StatusPage

# Starting, reloading and stopping. A crash is a notice too, but from the core. The last two come
# from a worker process that is told to end while it is still starting.
_ROUTINE_LOG_LINES = (r"\[(mpm_\w+|seqcache):notice\]", r"AH00094: Command line", "AH03092",
                      "AH00045")


class Site(Client):
    """Caching is on for the whole server, unless `cache` is false.

    With `proxy` every URL goes to the scripted application; without, to the document root,
    where *.cgi files run. `config` may name the application's URL as ${APPLICATION}.
    With `http2` the port has TLS, and the site and its visitors speak HTTP/2.
    Several sites can have one `application`, and be asked for one `host`.
    """

    NUDGE_PATH = "/nudge"

    def __init__(self, config: str, mpm: str, *, modules: Iterable[str] = (), proxy: bool = True,
                 cache: bool = True, workers: int = 4, http2: bool = False,
                 application: Application | None = None, host: str | None = None) -> None:
        self.application = application or Application()
        self._owns_application = application is None
        self._host = {"Host": host} if host else {}
        self._preamble = f"Define APPLICATION {self.application.url}\n"
        if cache:
            self._preamble += "SeqCache On\n"
        if proxy:
            self._preamble += "ProxyPass / ${APPLICATION}/\n"
            modules = ["proxy", "proxy_http", *modules]
        else:
            self._preamble += "Options +ExecCGI\nAddHandler cgi-script .cgi\n"
            modules = ["cgi" if mpm == "prefork" else "cgid", *modules]
        if http2:
            self._preamble += f"Protocols h2 http/1.1\n{tls.virtual_host('${PORT}')}"
            modules = ["ssl", "http2", *modules]
        self.httpd = Httpd(self._preamble + config, mpm, modules, workers=workers)
        self._allowed_log_lines = list(_ROUTINE_LOG_LINES)
        self._visitor_numbers = itertools.count(1)
        if http2:
            super().__init__(self.httpd.port, self._host, tls=tls.client_context("h2"),
                             speaker=Http2Exchange)
        else:
            super().__init__(self.httpd.port, self._host)

    def close(self) -> None:
        self.httpd.close()
        if self._owns_application:
            self.application.close()

    def reload(self, config: str | None = None, graceful: bool = True, drain: bool = True) -> None:
        self.httpd.reload(None if config is None else self._preamble + config, graceful, drain)

    def write_cgi(self, name: str, commands: str | None = None, headers: Headers = ()) -> None:
        """By default the script prints its name, the URL, the query and its process id."""
        commands = commands or 'echo "$SCRIPT_NAME $REQUEST_URI [$QUERY_STRING] $$"'
        fields = [("Content-Type", "text/html"), *header_pairs(headers)]
        head = "".join(f"echo {shlex.quote(': '.join(field))}\n" for field in fields)
        self.httpd.write(name, f"#!/bin/sh\n{head}echo\n{commands}\n", executable=True)

    def visitor(self, **cookies: str) -> Visitor:
        """A new visitor, told from the others by its User-Agent."""
        agent = {"User-Agent": f"visitor/{next(self._visitor_numbers)}", **self._host}
        return Visitor(self.port, agent, cookies, tls=self._tls, speaker=self._speaker)

    def walk(self, *targets: str) -> None:
        """One new visitor asks for these pages in turn."""
        visitor = self.visitor()
        for target in targets:
            visitor.get(target)

    @property
    def logged(self) -> dict[str, str]:
        """The parameters of %{seqcache}e for the latest request."""
        return parse_cache_status(self.httpd.access_log()[-1].seqcache)

    def counter(self, name: str) -> float:
        """The value of SeqCache<name> on the ?auto page."""
        return float(self.httpd.status()[f"SeqCache{name}"])

    def status_page(self) -> StatusPage:
        return StatusPage(self.httpd.status_page())

    def maintenance_pid(self, other_than: int = 0) -> int:
        """Waits for a maintenance process to announce itself."""
        def announced() -> int | None:
            pid = int(self.counter("ChildPid"))
            return None if pid == other_than else pid

        return wait_until(announced, "a maintenance process")

    def wait_for_steps(self, steps: int) -> None:
        wait_until(lambda: self.counter("Steps") >= steps,
                   f"the maintenance process to learn {steps} steps")

    def mined(self, steps: int | None = None) -> StatusPage:
        """The status page, once a mining run has covered `steps` steps: by default, all requests.

        That run may be over before the count is seen, and another comes only after a new
        step. So this adds one, on a route and in a session of its own.
        """
        self.wait_for_steps(len(self.httpd.access_log()) if steps is None else steps)
        runs = self.counter("MiningRuns")
        self.visitor().post(self.NUDGE_PATH)
        wait_until(lambda: self.counter("MiningRuns") > runs, "a mining run")
        return self.status_page()

    def allow_in_log(self, pattern: str) -> None:
        self._allowed_log_lines.append(pattern)

    def unexpected_log_lines(self) -> list[str]:
        allowed = re.compile("|".join(self._allowed_log_lines))
        return [line for line in self.httpd.error_log() if not allowed.search(line)]
