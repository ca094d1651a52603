"""The manual lists what the source declares, and its examples and links work."""

import contextlib
import re

import pytest

from harness.httpd import CHECKOUT, Httpd

PAGES = [CHECKOUT / "README.md", CHECKOUT / "CONTRIBUTING.md",
         *sorted((CHECKOUT / "docs").glob("*.md"))]
DIRECTIVES = re.findall(r"^## (SeqCache\w*)$", (CHECKOUT / "docs/directives.md").read_text(),
                        re.MULTILINE)
EXAMPLE = re.compile(r"```apache\n(.*?)```", re.DOTALL)

# build/out is made by the build, and DokuWiki has a conf/ of its own, with PHP files in it.
SOURCE_FOLDERS = r"bench|build(?!/out)|conf(?!/[\w.]+\.php)|demo|docs|mod_seqcache|t"


def found(pattern, text):
    names = set(re.findall(pattern, text, re.MULTILINE))
    assert names, f"nothing matches {pattern}"
    return names


def read(name):
    return (CHECKOUT / name).read_text()


def section(page, heading):
    return read(page).partition(f"\n## {heading}\n")[2].partition("\n## ")[0]


def test_every_reason_is_listed_with_its_remedy():
    source = re.sub(r'"[\s\\]+"', "", read("mod_seqcache/http/fields/reasons.h"))
    declared = found(r'\bX\(\w+,[\s\\]+"([^"]+)",[\s\\]+\w+,[\s\\]+"([^"]+)"', source)
    assert found(r"^\| `([^`]+)` \| (.*) \|$", section("docs/not-cached.md", "Reasons")) == declared


def test_every_counter_is_listed():
    declared = found(r"\bX\((\w+),", read("mod_seqcache/report/figures.h"))
    assert found(r"^\| `SeqCache(\w+)` \|", section("docs/monitoring.md", "mod_status")) == declared


def test_every_directive_is_listed():
    with contextlib.closing(Httpd()) as httpd:
        declared = set(httpd.directives())
    assert found(r"^## (SeqCache\w*)\n\n\| Syntax \| `\1 ", read("docs/directives.md")) == declared


@pytest.mark.parametrize("name", DIRECTIVES)
def test_directive_has_an_example(name):
    examples = "".join(EXAMPLE.findall(section("docs/directives.md", name)))
    assert re.search(rf"^ *{name} ", examples, re.MULTILINE)


@pytest.mark.parametrize("name", DIRECTIVES)
def test_directive_explains_each_option_in_place(name):
    syntax, _, explanation = section("docs/directives.md", name).partition("| Default |")
    options = re.findall(r"(?<=[ \[])(?!option=)[a-z-]+(?=[=\]])", syntax)
    assert [each for each in options if f"`{each}`" not in explanation] == []


@pytest.mark.parametrize("example", [
    pytest.param(text, id=f"{page.name}-{number}") for page in PAGES
    for number, text in enumerate(EXAMPLE.findall(page.read_text()))])
def test_example_passes_configtest(example):
    example = re.sub(r"^LoadModule seqcache.*", "", example, flags=re.MULTILINE)
    example = example.replace("/usr/share/mod_seqcache", f"{CHECKOUT}/conf")
    modules = ["auth_basic", "authn_file", "authz_user", "headers", "proxy", "proxy_http",
               "rewrite"]
    with contextlib.closing(Httpd(example, modules=modules)) as httpd:
        result = httpd.configtest()
    assert result.ok, result.output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_the_page_is_installed(page):
    for name, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-")
                          for each in headings], f"{name}#{anchor}"
    assert str(page.relative_to(CHECKOUT)) in read("Makefile.am")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_paths_into_the_source_exist(page):
    """A C file may be named by the end of its path. Any other path begins at the top."""
    text = page.read_text()
    paths = re.findall(rf"(?<![\w./-])(?:{SOURCE_FOLDERS})/[\w./-]*\w", text)
    assert [path for path in paths if not (CHECKOUT / path).exists()] == []
    files = set(re.findall(r"`([\w/]+\.[ch])`", text)) - set(paths)
    assert [name for name in files if not any((CHECKOUT / "mod_seqcache").rglob(name))] == []
