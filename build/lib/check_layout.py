"""Checks the folders of mod_seqcache/ and their includes. Usage: check_layout.py [PROJECT]

The order of the folders is the first column of the table under "## Layout" in docs/internals.md.
A file may include its own folder and those of later rows. A subfolder needs a row of its own.
"""

import graphlib
import os
import re
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

SOURCE = "mod_seqcache"
MANUAL = "docs/internals.md"
HEADING = "## Layout"
MOST_C_FILES = 15

ROW = re.compile(r"\|\s*`([\w/-]+/)`\s*\|")
INCLUDE = re.compile(r'\s*#\s*include\s*([<"])([^>"]+)[>"]')
LITERAL_OR_COMMENT = re.compile(
    r"""("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')|//[^\n]*|/\*.*?\*/""", re.DOTALL)
HTTPD_HEADER = re.compile(
    r"(apache2/|httpd/)?((ap|apache|http|mod|mpm|util)_\w+"
    r"|cache_common|heartbeat|httpd|os|scoreboard|unixd)\.h")


class Include(NamedTuple):
    """Paths start below SOURCE."""

    file: str
    line: int
    target: str
    is_ours: bool


def fault(path: str, line: int, rule: str, text: str) -> str:
    return f"{path}:{line}: {rule}: {text}"


def fault_at(include: Include, rule: str, text: str) -> str:
    return fault(f"{SOURCE}/{include.file}", include.line, rule, text)


def folder_of(path: str) -> str:
    return (os.path.dirname(path) or ".") + "/"


def unit_of(path: str) -> str:
    """A .c and its .h are one unit."""
    return os.path.splitext(path)[0]


def table_rows(manual: str) -> Iterator[tuple[int, str]]:
    """The numbered lines of the first table under HEADING, without its two lines of head."""
    is_in_section, count = False, 0
    for number, line in enumerate(manual.splitlines(), 1):
        if line.startswith("## "):
            is_in_section = line.strip() == HEADING
        if is_in_section and line.startswith("|"):
            count += 1
            if count > 2:
                yield number, line
        elif count > 0:
            return


def read_order(manual: str) -> tuple[list[str], list[str]]:
    """The folders from top to bottom, and the table's faults."""
    order: list[str] = []
    faults = []
    for number, line in table_rows(manual):
        row = ROW.match(line)
        if row is None:
            faults.append(fault(MANUAL, number, "table", "a row names one folder, as `store/`"))
        elif row[1] in order:
            faults.append(fault(MANUAL, number, "table", f"{row[1]} has a row already"))
        else:
            order.append(row[1])
    if not order:
        faults.append(fault(MANUAL, 1, "table", f"no folders are listed under '{HEADING}'"))
    return order, faults


def without_comments(code: str) -> str:
    return LITERAL_OR_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), code)


def read_includes(root: Path, file: str) -> Iterator[Include]:
    """Looks for a header where the compiler does: beside the file if quoted, then in SOURCE."""
    code = without_comments((root / file).read_text(encoding="utf-8", errors="replace"))
    for number, line in enumerate(code.split("\n"), 1):
        if found := INCLUDE.match(line):
            is_quoted, name = found[1] == '"', found[2]
            places = [folder_of(file) + name, name] if is_quoted else [name]
            path = next((place for place in places if (root / place).is_file()), None)
            is_ours = path is not None or (
                is_quoted and "/" in name and not HTTPD_HEADER.fullmatch(name))
            yield Include(file, number, os.path.normpath(path or name), is_ours)


def check_sizes(files: list[str]) -> Iterator[str]:
    """Blames the first file that is one too many."""
    sources = [file for file in files if file.endswith(".c")]
    for folder, count in Counter(map(folder_of, sources)).items():
        if count > MOST_C_FILES:
            extra = [file for file in sources if folder_of(file) == folder][MOST_C_FILES]
            yield fault(f"{SOURCE}/{extra}", 1, "folder-size",
                        f"{folder} has {count} .c files, and may have {MOST_C_FILES}")


def check_order(includes: list[Include], order: list[str]) -> Iterator[str]:
    for include in includes:
        own, other = folder_of(include.file), folder_of(include.target)
        if not include.is_ours:
            continue
        if unnamed := [folder for folder in (other, own) if folder not in order]:
            yield fault_at(include, "unnamed-folder",
                           f"includes {include.target}, but {unnamed[0]} has no row in {MANUAL}")
        elif order.index(other) < order.index(own):
            yield fault_at(include, "folder-order",
                           f"includes {include.target}, but {other} is above {own} in {MANUAL}")


def find_cycle(edges: dict[tuple[str, str], Include]) -> list[Include]:
    sorter: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for includer, included in edges:
        sorter.add(included, includer)
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        units = error.args[1]
        return [edges[pair] for pair in zip(units, units[1:])]
    return []


def check_cycles(includes: list[Include]) -> Iterator[str]:
    """Takes each cycle's last include out, and looks again."""
    edges: dict[tuple[str, str], Include] = {}
    for include in includes:
        if include.is_ours and unit_of(include.file) != unit_of(include.target):
            edges.setdefault((unit_of(include.file), unit_of(include.target)), include)
    while cycle := find_cycle(edges):
        yield fault_at(cycle[0], "include-cycle", ", ".join(
            f"{step.file}:{step.line} includes {step.target}" for step in cycle))
        del edges[unit_of(cycle[-1].file), unit_of(cycle[-1].target)]


def check_httpd_headers(includes: list[Include]) -> Iterator[str]:
    for include in includes:
        if (not include.is_ours and HTTPD_HEADER.fullmatch(include.target)
                and not include.file.startswith("httpd/")):
            yield fault_at(include, "httpd-header",
                           f"includes {include.target}, which only files under httpd/ may")


def check(project: Path) -> list[str]:
    root = project / SOURCE
    files = sorted(str(path.relative_to(root)) for path in root.rglob("*.[ch]") if path.is_file())
    if not files:
        return [f"{root}: there is no C file to check"]
    order, table_faults = read_order((project / MANUAL).read_text(encoding="utf-8"))
    includes = [include for file in files for include in read_includes(root, file)]
    return [*check_sizes(files), *(table_faults or check_order(includes, order)),
            *check_cycles(includes), *check_httpd_headers(includes)]


def main() -> int:
    try:
        faults = check(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
    except OSError as error:
        faults = [f"{error.filename}: {error.strerror}"]
    for line in faults:
        print(line)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
