"""Sends purges, and finds out which pages are left."""

import json
from collections.abc import Iterable
from urllib.parse import urlencode

from harness.client import Client, Headers, Response, header_pairs

ALLOW_ALL = "SeqCacheAdminIf true\n"
ADMIN_HANDLER = """
<Location /seqcache>
    SetHandler seqcache-admin
    SeqCacheAdminIf true
</Location>
"""


def post_purge(client: Client, form: str, headers: Headers = ()) -> Response:
    """`form` is sent as it is."""
    form_type = ("Content-Type", "application/x-www-form-urlencoded")
    return client.request(
        "POST", "/seqcache/purge", [form_type, *header_pairs(headers)], form.encode())


def purge(client: Client, headers: Headers = (), **fields: str | list[str]) -> int:
    """Purges through the admin handler, and returns the number of pages."""
    return purged(post_purge(client, urlencode(fields, doseq=True), headers))


def purged(response: Response) -> int:
    if response.status != 200:
        raise RuntimeError(f"the purge answered {response}")
    return int(json.loads(response.body)["purged"])


def missing(client: Client, targets: Iterable[str], headers: Headers = ()) -> list[str]:
    """Those of `targets` that neither hit nor are checked by the audit. Asking stores nothing."""
    answers = ((target, client.head(target, headers)) for target in targets)
    return [target for target, answer in answers if not (answer.is_hit or answer.is_check)]
