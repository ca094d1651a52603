"""`seqcache warm` as a process that a test can watch."""

import contextlib
import signal
import subprocess
from collections.abc import Iterator

from harness.command import command_path
from harness.site import Site


def warm_words(site: Site) -> list[str]:
    return ["warm", "--admin", f"{site.httpd.url}/seqcache"]


@contextlib.contextmanager
def warming(site: Site, *words: str) -> Iterator[subprocess.Popen[str]]:
    """It heeds SIGINT even if the tests, as a shell's background job, do not."""
    command = ["env", f"--default-signal={signal.SIGINT.name}", str(command_path())]
    with subprocess.Popen([*command, *warm_words(site), *words], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()
