"""Remakes the figures of docs/policies.md and docs/waiting.md. Run it through build/policies.

Without a folder of traces, the page's rows for the traces stay as they are.
"""

import signal
import sys
import tempfile
import textwrap
from pathlib import Path

from evaluation import cells, claims, plot, prefetch, speed, warming
from evaluation.cells import Cell
from evaluation.document import Document
from evaluation.reference import Reference, read_references, workloads_of
from evaluation.replay import Workload, generate
from evaluation.traffic import GENERATORS
from harness.httpd import CHECKOUT

PAGE = CHECKOUT / "docs/policies.md"
PLOT = PAGE.with_suffix(".svg")
PREFETCH_PAGE = CHECKOUT / "docs/waiting.md"
WARMING_PAGE = CHECKOUT / "docs/warming.md"
RULES_ON_TRACES = "3, traces"


def notice(message: str) -> None:
    print(message, file=sys.stderr)


def wrap(text: str) -> str:
    return textwrap.fill(text, 100, subsequent_indent="  " if text.startswith("- ") else "")


def remake_results(page: Document, generated: list[Workload],
                   references: list[Reference]) -> dict[str, list[Cell]]:
    notice("Comparing the policies")
    traced = [cells.measure_reference(reference) for reference in references]
    if references:
        gap = max(abs(cell.waits["lru"] - each.lru) for cell, each in zip(traced, references))
        page.set_text("lru", f"On the traces, `lru` is within {gap:.4f} of the reference's LRU.")
    else:
        traced = [Cell.from_row(row) for row in page.rows("results") if row[0] not in GENERATORS]
    made = [cells.measure_generated(each, size) for each in generated for size in each.sizes]
    groups = {"Traces": traced, "Generated": made}
    page.set_table("results", cells.HEADER, (cell.row() for cell in traced + made))
    page.set_text("summary", "\n".join(wrap(cells.summary(*group)) for group in groups.items()))
    return groups


def remake_claims(page: Document, folder: Path, references: list[Reference]) -> None:
    notice("Testing the papers' claims")
    shops = [(generate(folder, "shop", seed).trace, claims.PAPERS_CACHE_BYTES)
             for seed in claims.SEEDS]
    zipfs = [generate(folder, "zipf", seed) for seed in claims.SEEDS]
    if references:
        on_traces = claims.judge(RULES_ON_TRACES, claims.RULES,
                                 ((each.trace, each.size) for each in references))
    else:
        on_traces = [row for row in page.rows("claims") if row[0] == RULES_ON_TRACES]
    page.set_table("claims", claims.HEADER, [
        *claims.judge("1, shop", claims.PREDICTIVE_FACTORS, shops),
        *claims.judge("2, shop", claims.KCTPG, shops),
        *on_traces,
        *claims.judge("3, shop", claims.RULES, shops),
        *claims.judge("4, zipf", claims.CORRECTION,
                      ((each.trace, size) for each in zipfs for size in each.sizes))])


def remake_speed(page: Document, folder: Path, generated: list[Workload],
                 references: list[Reference]) -> None:
    notice("Measuring replay's speed")
    traced = [speed.measure(workload) for workload in workloads_of(references)]
    kept = [row for row in page.rows("speed") if row[0] not in GENERATORS]
    page.set_table("speed", speed.HEADER, [*(traced or kept), *map(speed.measure, generated)])
    page.set_text("scaling", wrap(speed.scaling(folder)))


def remake_prefetch(references: list[Reference]) -> None:
    notice("Measuring prefetch")
    page = Document(PREFETCH_PAGE)
    rows = [prefetch.measure(workload) for workload in workloads_of(references)]
    page.set_table("results", prefetch.HEADER, rows)
    page.set_text("summary", wrap(prefetch.summary(rows, references)))
    page.save()
    notice(f"Wrote {PREFETCH_PAGE.relative_to(CHECKOUT)}")


def remake_warming(references: list[Reference]) -> None:
    notice("Measuring warming")
    page = Document(WARMING_PAGE)
    page.set_table("results", warming.HEADER, map(warming.measure, workloads_of(references)))
    page.save()
    notice(f"Wrote {WARMING_PAGE.relative_to(CHECKOUT)}")


def remake(references: list[Reference]) -> None:
    """Writes a page only once all of it has been measured."""
    page = Document(PAGE)
    with tempfile.TemporaryDirectory(prefix="seqcache-") as scratch:
        folder = Path(scratch)
        generated = [generate(folder, name) for name in GENERATORS]
        groups = remake_results(page, generated, references)
        remake_claims(page, folder, references)
        remake_speed(page, folder, generated, references)
    PLOT.write_text(plot.draw(groups), encoding="utf-8")
    page.save()
    notice(f"Wrote {PAGE.relative_to(CHECKOUT)} and {PLOT.relative_to(CHECKOUT)}")
    if references:
        remake_prefetch(references)
        remake_warming(references)


def main() -> None:
    try:
        remake(read_references(Path(sys.argv[1])) if sys.argv[1:] else [])
    except (OSError, RuntimeError, ValueError) as error:
        sys.exit(f"build/policies: {error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


if __name__ == "__main__":
    main()
