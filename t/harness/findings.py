"""Answers of GET /audit, for the tests of what shows them: made up, or brought about on a site."""

from typing import Any

from harness.admin import ask
from harness.application import Reply, Request
from harness.audit import DESKTOP, IPHONE, page, visit
from harness.process import wait_until
from harness.site import Site

BLOCK = '# For these pages only.\n<LocationMatch "^/item$">\n    SeqCache Off\n</LocationMatch>'
REQUESTS_FOR_EVIDENCE = 20


def finding(**changes: Any) -> dict[str, Any]:
    return {"id": "1a2b3c4d", "host": "shop.test", "route": "/item/*", "url": "/item/1",
            "cause": "User-Agent", "kinds": ["desktop", "iphone"], "action": "key", "remedy": BLOCK,
            "difference": "body", "excerpts": ["wide menu", "small menu"], "found_at": 1790000000,
            "wrong": 0, **changes}


def audit(**changes: Any) -> dict[str, Any]:
    return {"enabled": True, "checks": 24, "mismatches": 0, "doubts": 0, "findings": [],
            "cookies": [], "outdated": [], "shadow": None, **changes}


def provoke_finding(site: Site, path: str = "/item", host: str | None = None) -> Any:
    """Visits a page that has another menu on phones, until the audit says so."""
    def menu(request: Request) -> str:
        return "small menu" if "iPhone" in request.headers["User-Agent"] else "wide menu"

    def found() -> Any:
        for agent in (IPHONE, DESKTOP):
            visit(site, path, {**agent, **hosts})
        findings = ask(site, "audit", hosts)["findings"]
        return next((each for each in findings if each["url"] == path), None)

    hosts = {"Host": host} if host else {}
    site.application.on(path, page(menu))
    return wait_until(found, f"a finding for {path}")


def gather_evidence(site: Site) -> None:
    """The cookie PHPSESSID changes /cart, and the cookie theme leaves /about alone."""
    def cart(request: Request) -> Reply:
        return Reply("A parrot" if "PHPSESSID" in request.headers.get("Cookie", "") else "Empty")

    site.application.on("/cart", cart)
    site.application.on("/about", Reply("About us"))
    site.walk("/cart", "/about")
    for _ in range(REQUESTS_FOR_EVIDENCE):
        visit(site, "/cart", {"Cookie": "PHPSESSID=1"})
        visit(site, "/about", {"Cookie": "theme=dark"})
