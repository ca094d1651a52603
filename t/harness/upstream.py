"""Code that Debian does not have.

It comes from the folder that an environment variable names, or else by git, and is then kept in
build/out.
"""

import fcntl
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from harness.httpd import CHECKOUT

_REACH_TIMEOUT_S = 15
_FETCH_TIMEOUT_S = 300


class Unavailable(Exception):
    """Git could not get the code. The message is the reason to skip a test."""


@dataclass(frozen=True)
class Upstream:
    """`main_file` is in the top folder of any copy."""

    name: str
    main_file: str
    repository: str
    commit: str

    @property
    def variable(self) -> str:
        return f"SEQCACHE_{self.name.upper().replace('-', '_')}"

    def folder(self) -> Path:
        if named := os.environ.get(self.variable):
            if not Path(named, self.main_file).is_file():
                raise FileNotFoundError(
                    f"{self.variable} names {named}, which has no {self.main_file}")
            return Path(named)
        kept = CHECKOUT / "build/out" / self.name / self.commit
        kept.parent.mkdir(parents=True, exist_ok=True)
        with (kept.parent / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not kept.exists():
                self._fetch(kept)
        return kept

    def _fetch(self, kept: Path) -> None:
        """The folder gets its name last, so an interrupted run leaves none."""
        with tempfile.TemporaryDirectory(dir=kept.parent) as scratch:
            (files := Path(scratch, "files")).mkdir()
            self._git(scratch, "init", "--quiet")
            self._git(scratch, "ls-remote", self.repository, "HEAD", timeout_s=_REACH_TIMEOUT_S)
            self._git(scratch, "fetch", "--quiet", "--depth=1", self.repository, self.commit)
            self._git(
                scratch, f"--work-tree={files}", "checkout", "--quiet", self.commit, "--", ".")
            files.rename(kept)

    def _git(self, folder: str, *arguments: str, timeout_s: int = _FETCH_TIMEOUT_S) -> None:
        no_prompts = {"GIT_TERMINAL_PROMPT": "0", "GIT_ASKPASS": "true"}
        try:
            # timeout(1) also ends the helper that git starts for HTTPS.
            subprocess.run(["timeout", "--verbose", str(timeout_s), "git",
                            f"--git-dir={folder}/git", *arguments],
                           cwd=folder, env=os.environ | no_prompts, check=True,
                           stdin=subprocess.DEVNULL, capture_output=True, text=True)
        except subprocess.CalledProcessError as error:
            raise Unavailable(
                f"no {self.name}: set {self.variable} to a folder with commit {self.commit} of "
                f"{self.repository}, since git failed: {' '.join(error.stderr.split())}") from error


# Version 7.9.0, from a mirror of the built plugin.
WOOCOMMERCE = Upstream("woocommerce", "woocommerce.php", "https://github.com/WP-a2z/woocommerce",
                       "1b187f6bdc311a26b720c25b62860a1e7e3ee5a4")
# Version 7.9.
LITESPEED = Upstream("litespeed-cache", "litespeed-cache.php",
                     "https://github.com/litespeedtech/lscache_wp",
                     "153d8dc43915c955bc6bc81235dce3befb595611")
# Version 5.2.0.
PROXY_CACHE_PURGE = Upstream("varnish-http-purge", "varnish-http-purge.php",
                             "https://github.com/Ipstenu/varnish-http-purge",
                             "4933cb90e7b0a460c7caf5d076022df862b5305e")
# Version 2.3.5.
NGINX_HELPER = Upstream("nginx-helper", "nginx-helper.php",
                        "https://github.com/rtCamp/nginx-helper",
                        "773dd1f614d2ba2830bdd69a85744f4fdf4ecb99")
# Version 2.15.3.
FOS_HTTP_CACHE = Upstream("fos-http-cache", "composer.json",
                          "https://github.com/FriendsOfSymfony/FOSHttpCache",
                          "39f6b356fb253f95067b3c29139949ddbcae3934")
