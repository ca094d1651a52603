"""What the tests of SeqCacheESI share."""

import gzip

from harness.application import Reply
from harness.client import Headers, Response, header_pairs

ESI = "SeqCacheESI On\n"
DEFLATE = "SetOutputFilter DEFLATE\n"
GZIP = {"Accept-Encoding": "gzip"}
ASKS = ("Surrogate-Control", 'content="ESI/1.0"')
FAILURE_IN_LOG = r"\[seqcache:warn\].* ESI: "


def frame(body: str, headers: Headers = (), status: int = 200) -> Reply:
    return Reply(body, status, [ASKS, *header_pairs(headers)])


def include(src: str, more: str = "") -> str:
    return f'<esi:include src="{src}" {more}/>'


def text_of(response: Response) -> str:
    is_gzip = response.headers["Content-Encoding"] == "gzip"
    return gzip.decompress(response.body).decode() if is_gzip else response.text
