"""Visitors of several kinds, and what the audit says of them."""

import json
from collections.abc import Callable, Mapping
from typing import Any

from harness.admin import ask
from harness.application import Reply, Request
from harness.client import Response
from harness.process import wait_until
from harness.site import Site

DESKTOP = {"User-Agent": "Mozilla/5.0 (Windows NT 10.0; Win64; x64) Chrome/130.0 Safari/537.36"}
IPHONE = {"User-Agent": "Mozilla/5.0 (iPhone; CPU iPhone OS 17_0 like Mac OS X) Mobile/15E148"}
ANDROID = {"User-Agent": "Mozilla/5.0 (Linux; Android 10; K) Chrome/130.0 Mobile Safari/537.36"}

FINDING_IN_LOG = r"\[seqcache:warn\].* audit: finding "


def at(address: str) -> dict[str, str]:
    """The visitor is behind a proxy on this machine."""
    return {"X-Forwarded-For": address}


def address_of(request: Request) -> str:
    return request.headers.get("X-Forwarded-For", "").split(",")[0]


def page(text: Callable[[Request], object]) -> Callable[[Request], Reply]:
    return lambda request: Reply(f"<html><h1>Shop</h1><p class='a'>{text(request)}</p></html>")


def visit(site: Site, target: str, headers: Mapping[str, str] | None = None) -> Response:
    """Returns once the answer has been compared, which comes before it is logged."""
    logged = len(site.httpd.access_log())
    response = site.get(target, headers or {})
    wait_until(lambda: len(site.httpd.access_log()) > logged, "the request to be logged")
    return response


def findings(site: Site) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = ask(site, "audit")["findings"]
    return found


def dismiss(site: Site, which: str) -> Any:
    return json.loads(site.post("/seqcache/audit", {"dismiss": which}).body)
