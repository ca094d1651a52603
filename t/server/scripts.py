"""Scripts for the application, and steps, that several files of server tests share."""

from collections.abc import Mapping

from harness.application import Reply, Request, Script
from harness.client import Client, Headers, Response

BROWSER = {"Accept": "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"}
FRESH = {"Cache-Control": "max-age=600"}
PUBLIC = {"Cache-Control": "public, max-age=600"}
PRIVATE = {"Cache-Control": "private"}
STALE = {"Cache-Control": "max-age=0", "ETag": '"v1"'}

# Whether a script's output gets a length or chunks depends on how soon it ends.
_OWN_TO_EACH_RESPONSE = ("age", "cache-status", "date", "expires", "content-length",
                         "transfer-encoding")


def cookies_of(request: Request) -> dict[str, str]:
    pairs = (each.strip().partition("=") for each in (request.headers["Cookie"] or "").split(";"))
    return {name: value for name, _, value in pairs if name}


def echo(headers: Headers = (), status: int = 200) -> Script:
    """The page is the target and the cookies that the application was shown."""
    return lambda request: Reply(
        f"{request.target} [{request.headers['Cookie'] or ''}]", status, headers)


def echo_header(name: str, headers: Headers = ()) -> Script:
    return lambda request: Reply(request.headers[name] or "none", headers=headers)


def prove(site: Client, target: str, headers: Headers = ()) -> None:
    """Lets the route of `target` give a shared answer, so that the cache will bet on it."""
    response = site.get(target, headers)
    assert response.is_stored, response


def settled(client: Client, target: str, headers: Headers = ()) -> Response:
    """The third answer: the first may only prove the route, and the second is then stored."""
    client.get(target, headers)
    client.get(target, headers)
    return client.get(target, headers)


def as_seen(response: Response) -> tuple[int, Mapping[str, list[str]], bytes]:
    """What must be the same with the cache and without it."""
    names = {name.lower() for name in response.headers}.difference(_OWN_TO_EACH_RESPONSE)
    return response.status, {name: response.header_values(name) for name in names}, response.body
