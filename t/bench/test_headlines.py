"""What build/bench --docs puts into the manual. Nothing is timed."""

import pytest

from bench import waiting
from bench.visitors import Answer, Click
from bench.workloads import Workload
from evaluation.document import Document

SIZE = 4 * 2**20


def run(name, wait_s, stored=SIZE, errors=0):
    answers = [Answer(wait_s, False, 0, has_failed=number < errors) for number in range(10)]
    return waiting.Run(name, answers, 1, stored, 0)


@pytest.fixture
def section(monkeypatch):
    monkeypatch.setattr(waiting, "_run", lambda _: [
        run("seqcache", 0.005), run("varnish", 0.01, errors=2), run("nginx", 0.004, 2 * SIZE)])
    return waiting.measure("memory", "Memory", [Workload("blog", [Click(0, 1, "/")], SIZE, None)])


def test_the_headline_keeps_errors_and_overruns(section):
    text = section.markdown(in_full=False)
    assert "| blog: mean waiting over varnish's | 0.500 |" in text
    assert text.endswith("| blog | 4.0M | 5.00 | 10.00 (errors: 2) | 4.00 (stored 8.0M) |")


def test_only_the_full_table_has_percentiles(section):
    assert "| 99th |" in section.markdown()
    assert "| 99th |" not in section.markdown(in_full=False)


@pytest.mark.parametrize("old", ["", "\nold\n\n"], ids=["empty", "filled"])
def test_a_part_is_replaced_and_the_next_is_left(old, tmp_path):
    page, following = tmp_path / "page.md", "\n<!-- b -->\n\nkept\n\n<!-- end -->\n"
    page.write_text(f"<!-- a -->\n{old}<!-- end -->\n{following}")
    document = Document(page)
    document.set_text("a", "new")
    document.save()
    assert page.read_text() == f"<!-- a -->\n\nnew\n\n<!-- end -->\n{following}"
