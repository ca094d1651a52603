"""Starts runs of the warmer, and watches them."""

import json
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlencode

from harness.admin import ask
from harness.application import Reply
from harness.client import Client, Headers, Response, header_pairs
from harness.process import wait_until

BROWSER = {"Accept": "text/html,*/*;q=0.8", "Accept-Encoding": "gzip, deflate, br, zstd"}

Run = dict[str, Any]


def sitemap(urls: Iterable[str], is_index: bool = False) -> Reply:
    whole, entry = ("sitemapindex", "sitemap") if is_index else ("urlset", "url")
    entries = "".join(f"<{entry}><loc>{url}</loc></{entry}>" for url in urls)
    return Reply(f'<{whole} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">'
                 f"{entries}</{whole}>", headers={"Content-Type": "application/xml"})


def post_warm(client: Client, headers: Headers = (), **fields: object) -> Response:
    form_type = ("Content-Type", "application/x-www-form-urlencoded")
    return client.request("POST", "/seqcache/warm", [form_type, *header_pairs(headers)],
                          urlencode(fields, doseq=True).encode())


def begin_run(client: Client, headers: Headers = (), **fields: object) -> int:
    response = post_warm(client, headers, **fields)
    if response.status != 202:
        raise RuntimeError(f"POST /warm answered {response}: {response.text}")
    return int(json.loads(response.body)["id"])


def runs(client: Client, headers: Headers = ()) -> list[Run]:
    return list(ask(client, "warm", headers)["runs"])


def wait_for_run(client: Client, headers: Headers = (), **wanted: object) -> Run:
    """The newest run that has these fields. By default its state is `done`."""
    wanted.setdefault("state", "done")
    return wait_until(
        lambda: next((run for run in runs(client, headers) if wanted.items() <= run.items()), None),
        f"a run with {wanted}", 60)


def warm(client: Client, headers: Headers = (), **fields: object) -> Run:
    return wait_for_run(client, headers, id=begin_run(client, headers, **fields))


def skipped(run: Run) -> dict[str, int]:
    return {row["reason"]: row["count"] for row in run["skipped"]}
