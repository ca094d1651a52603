"""The package, the tarball and a clone each install, and cache a page."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from harness.command import command_path
from harness.httpd import CHECKOUT
from harness.process import free_port

pytestmark = pytest.mark.one_mpm

RELEASE = CHECKOUT / "build/out/release"
JOBS = f"-j{os.cpu_count()}"


def run(*words, folder=None, **environment):
    done = subprocess.run(words, cwd=folder, env=os.environ | environment, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    assert done.returncode == 0, done.stdout[-5000:]
    return done.stdout


@pytest.fixture
def check_installs(make_site, monkeypatch, tmp_path):
    def check(source, **environment):
        prefix = tmp_path / "installed"
        run("sh", "-c", f"./configure --prefix={prefix} CFLAGS=-O0 && make {JOBS} install",
            folder=source, **environment)
        monkeypatch.setenv("SEQCACHE_MODULE", f"{prefix}/lib/apache2/modules/mod_seqcache.so")
        site = make_site()
        assert site.get("/page").is_stored and site.get("/page").is_hit
        assert "advise" in run(prefix / "bin/seqcache", "--help")

    return check


@pytest.mark.slow
def test_package_is_clean_and_works_in_a_fresh_root(tmp_path):
    deb = run(CHECKOUT / "build/package", DEB_BUILD_OPTIONS="nocheck").splitlines()[-1]
    print(run("lintian", "--allow-root", "--fail-on", "error", deb))
    run(*([] if os.geteuid() == 0 else ["sudo"]), Path(__file__).with_name("in-fresh-root"), deb,
        CHECKOUT / "build/out/fresh-root", str(free_port()))


@pytest.mark.slow
def test_clone_passes_distcheck_and_it_and_its_tarball_install(tmp_path, check_installs):
    """The tarball is built where each of the autotools fails."""
    clone, traps = tmp_path / "clone", tmp_path / "traps"
    run("git", "clone", f"file://{CHECKOUT}", clone)
    run("autoreconf", "-fi", folder=clone)
    check_installs(clone)
    run("make", JOBS, "distcheck", "DISTCHECK_CONFIGURE_FLAGS=CFLAGS=-O1", folder=clone)

    traps.mkdir()
    for tool in Path("/usr/bin").iterdir():
        if re.match("auto(conf|make|header|reconf|m4te)|aclocal|libtoolize", tool.name):
            (traps / tool.name).symlink_to("/bin/false")
    [tarball] = clone.glob("*.tar.gz")
    run("tar", "-xf", tarball, folder=tmp_path)
    run("rm", "-r", tmp_path / "installed")
    check_installs(tmp_path / tarball.name.removesuffix(".tar.gz"),
                   PATH=f"{traps}:{os.environ['PATH']}")


@pytest.mark.slow
def test_without_the_optional_libraries_it_caches_and_names_what_is_missing(
        tmp_path, check_installs, configtest):
    clone, finder = tmp_path / "clone", tmp_path / "pkg-config"
    finder.write_text('#!/bin/sh\ncase "$*" in *hiredis* | *yajl* | *libcurl*) exit 1 ;; esac\n'
                      'exec pkg-config "$@"\n')
    finder.chmod(0o755)
    run("git", "clone", f"file://{CHECKOUT}", clone)
    run("autoreconf", "-fi", folder=clone)
    check_installs(clone, PKG_CONFIG=str(finder))
    for line, package in [("SeqCacheRedis redis://localhost:1", "libhiredis-dev"),
                          ("SeqCacheProvides book select=/* key=/id", "libyajl-dev"),
                          ("SeqCachePrefetch On", "libcurl")]:
        result = configtest(line)
        assert not result.ok and package in result.output


def test_man_page_has_every_command_and_option():
    page = (RELEASE / "seqcache.1").read_text().replace("\\-", "-")
    commands = re.findall(r"^  ([a-z]+) ", run(command_path(), "--help"), re.MULTILINE)
    assert re.findall(r"^\.SS (.*)", page, re.MULTILINE) == commands != []
    options = [option for name in commands for option in re.findall(
        r"^  (--[-a-z]+)", run(command_path(), name, "--help"), re.MULTILINE)]
    assert re.findall(r"^\.B (--[-a-z]+)", page, re.MULTILINE) == options


@pytest.mark.parametrize("words, completions", [
    ("a", "advise audit"), ("replay --pre", "--prefetch --prefetching"),
    ("advise --pa", "--pack-ratio"), ("purge --scope s", "server"), ("audit --dismiss a", "all"),
    ("tune ca", "cache="), ("tune cache =", "on off"), ("tune policy = lru cache = of", "off")])
def test_completion(words, completions):
    script = (f". {CHECKOUT}/conf/completion.bash; COMP_WORDS=(seqcache {words}); "
              f"COMP_CWORD={len(words.split())}; _seqcache {command_path()}; "
              "echo ${COMPREPLY[*]}")
    assert run("bash", "-c", script).strip() == completions
