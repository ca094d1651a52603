"""The lint stage `layout`, on small trees."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "build/lib/check_layout.py"
ORDER = ("`httpd/`", "`httpd/admin/`", "`http/`", "`http/key/`", "`base/`")
HEADERS = ("httpd/module.h", "httpd/admin/mod_status.h", "http/page.h", "http/key/key.h",
           "base/text.h")


def table(cells):
    return "| folder | holds |\n|---|---|\n" + "".join(f"| {cell} | `x/` |\n" for cell in cells)


def run_on(project):
    run = subprocess.run([sys.executable, SCRIPT, project], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (1 if run.stdout else 0, "")
    return run.stdout.splitlines()


@pytest.fixture
def faults(tmp_path):
    def check(files, order=ORDER):
        other = table(["`other/`"])
        manual = f"## Before\n{other}\n## Layout\n\n{table(order)}\n{other}\n## After\n{other}"
        tree = {f"mod_seqcache/{name}": text
                for name, text in (dict.fromkeys(HEADERS, "") | files).items()}
        for name, text in (tree | {"docs/internals.md": manual}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return run_on(tmp_path)

    return check


def including(*headers):
    return "".join(f'#include "{header}"\n' for header in headers)


def sources(folder, count):
    return {f"{folder}/{number:02}.{kind}": "" for number in range(count) for kind in "ch"}


def test_a_file_may_include_its_own_folder_later_ones_and_libraries(faults):
    assert faults({"httpd/module.c": including(*HEADERS) + "#include <httpd.h>\n",
                   "httpd/admin/mod_status.c": "#include <mod_status.h>\n",
                   "http/page.c": including("page.h", "http/key/key.h", "base/text.h"),
                   "base/text.c": "#include <apr_strings.h>\n#include <sys/mman.h>\n"}) == []


def test_headers_and_subfolders_do_not_count_for_a_folders_size(faults):
    assert faults(sources("http", 15) | sources("http/key", 15)) == []


def test_a_sixteenth_source_file_is_too_many(faults):
    assert faults(sources("http/key", 16)) == [
        "mod_seqcache/http/key/15.c:1: folder-size: http/key/ has 16 .c files, and may have 15"]


@pytest.mark.parametrize("line", ['#include "http/page.h"', '#  include "../page.h" /* why */',
                                  "#include <http/page.h>"])
def test_an_include_may_not_point_up(faults, line):
    assert faults({"http/key/key.c": f"/* Two\n * lines. */\n{line}\n"}) == [
        "mod_seqcache/http/key/key.c:3: folder-order: includes http/page.h, "
        "but http/ is above http/key/ in docs/internals.md"]


@pytest.mark.parametrize("file, header, folder", [
    ("http/page.c", "other/thing.h", "other/"),
    ("http/page.c", "base/deep/thing.h", "base/deep/"),
    ("other/thing.c", "base/text.h", "other/")])
def test_both_ends_of_an_include_need_a_row(faults, file, header, folder):
    assert faults({file: including(header), header: ""}) == [
        f"mod_seqcache/{file}:1: unnamed-folder: includes {header}, "
        f"but {folder} has no row in docs/internals.md"]


def test_a_source_and_its_header_are_one_in_a_cycle(faults):
    assert faults({"base/a.c": including("base/a.h", "base/b.h"), "base/a.h": "",
                   "base/b.h": including("base/c.h"),
                   "base/c.c": including("base/a.h"), "base/c.h": ""}) == [
        "mod_seqcache/base/b.h:1: include-cycle: base/b.h:1 includes base/c.h, "
        "base/c.c:1 includes base/a.h, base/a.c:2 includes base/b.h"]


def test_separate_cycles_are_each_reported(faults):
    pairs = ("ab", "ba", "cd", "dc")
    found = faults({f"base/{one}.h": including(f"base/{other}.h") for one, other in pairs})
    assert [line.split(": ")[1] for line in found] == ["include-cycle"] * 2


def test_two_ways_to_one_header_are_no_cycle(faults):
    assert faults({"base/a.c": including("base/b.h", "base/text.h"),
                   "base/b.h": including("base/text.h")}) == []


@pytest.mark.parametrize("header", [
    "<httpd.h>", '"httpd.h"', "<http_log.h>", "<ap_mpm.h>", "<util_filter.h>", "<mod_status.h>",
    "<scoreboard.h>", "<apache2/httpd.h>"])
def test_httpds_headers_stay_in_its_folder(faults, header):
    assert faults({"http/page.h": f"\n#include {header}\n"}) == [
        f"mod_seqcache/http/page.h:2: httpd-header: includes {header[1:-1]}, "
        "which only files under httpd/ may"]


def test_comments_hide_an_include_and_strings_do_not(faults):
    code = '/*\n#include <httpd.h>\n*/\nchar *any = "*/*";\n#include <ap_mpm.h>\n/* End. */\n'
    [found] = faults({"base/text.c": code})
    assert found.startswith("mod_seqcache/base/text.c:5: httpd-header: includes ap_mpm.h")


@pytest.mark.parametrize("order, message", [
    ((), "1: table: no folders are listed under '## Layout'"),
    (("`base/`", "`http/` `httpd/`"), "11: table: a row names one folder, as `store/`"),
    (("`base/`", "`base/`"), "11: table: base/ has a row already")])
def test_a_table_that_gives_no_order_fails(faults, order, message):
    assert faults({}, order) == [f"docs/internals.md:{message}"]


def test_a_tree_without_sources_fails(tmp_path):
    assert run_on(tmp_path) == [f"{tmp_path}/mod_seqcache: there is no C file to check"]
