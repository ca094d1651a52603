"""The work of build/conformance, once all is installed. Arguments: score, list, or trace TEST."""

import sys
from concurrent.futures import ThreadPoolExecutor

from conformance.suite import MOD_CACHE, SEQCACHE, Results, run, trace
from conformance.verdict import (MANUAL, SCORED_KINDS, complaints, documented_failures, passed,
                                 tests_of)


def print_failures(results: Results) -> None:
    for kind in (*SCORED_KINDS, "check"):
        for test in sorted(tests_of(results, kind) - passed(results, kind)):
            print(f"{kind:9}{test}: {results[test].fault}")
    print()


def print_scores(scores: dict[str, Results]) -> None:
    print(f"{'':14}" + "".join(f"{kind:>12}" for kind in SCORED_KINDS))
    for name, results in scores.items():
        cells = (f"{len(passed(results, kind))} of {len(tests_of(results, kind))}"
                 for kind in SCORED_KINDS)
        print(f"{name:14}" + "".join(f"{cell:>12}" for cell in cells))


def score(lists_failures: bool) -> int:
    with ThreadPoolExecutor() as threads:
        ours, rival = threads.map(run, (SEQCACHE, MOD_CACHE))
    if lists_failures:
        print_failures(ours)
    print_scores({SEQCACHE.name: ours, MOD_CACHE.name: rival})
    excused = documented_failures()
    for test in sorted(excused & passed(ours, "required")):
        print(f"{test} passes, though {MANUAL} says that it fails", file=sys.stderr)
    problems = complaints(ours, rival, excused)
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


def print_trace(test: str) -> int:
    output = trace(SEQCACHE, test)
    if output.strip() == "[]":
        print(f"the suite has no test '{test}' for shared caches", file=sys.stderr)
        return 2
    print(output, end="")
    return 0


if __name__ == "__main__":
    sys.exit(print_trace(sys.argv[2]) if sys.argv[1] == "trace" else score(sys.argv[1] == "list"))
