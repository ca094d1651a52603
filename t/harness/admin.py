"""Asks the admin handler of purging.ADMIN_HANDLER."""

import json
from typing import Any
from urllib.parse import urlencode

from harness.client import Client, Headers, Response

# Markup, quotes of both kinds, a backslash and line ends, as a path and as a query.
HOSTILE_TEXT = "<img src=x onerror=alert(1)>\"'\\\r\n</script>&amp;"
HOSTILE_TARGET = ("/%3Cimg%20src=x%20onerror=alert(1)%3E%22%27%5C%0D%0A.php"
                  "?q=<img/src=x/onerror=alert(1)>\"'\\")


def _parsed(response: Response) -> Any:
    if response.status != 200:
        raise RuntimeError(f"the admin handler answered {response}: {response.text}")
    return json.loads(response.body)


def ask(client: Client, name: str, headers: Headers = (), **fields: object) -> Any:
    return _parsed(client.get(f"/seqcache/{name}?{urlencode(fields)}", headers))


def tune(client: Client, **fields: str) -> Any:
    """An underscore in a name stands for a hyphen."""
    form = {name.replace("_", "-"): value for name, value in fields.items()}
    return _parsed(client.post("/seqcache/tune", form))


def metrics(client: Client) -> dict[str, float]:
    lines = client.get("/seqcache/metrics").text.splitlines()
    samples = (line.rpartition(" ") for line in lines if not line.startswith("#"))
    return {name: float(value) for name, _, value in samples}
