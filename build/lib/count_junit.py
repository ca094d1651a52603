"""Prints "PASSED FAILED" for a JUnit XML report.

pytest's own summary counts a test twice when it passes and its teardown then fails.
"""

import sys
from xml.etree import ElementTree


def count(report: str) -> tuple[int, int]:
    ran, failed = set(), set()
    for case in ElementTree.parse(report).iter("testcase"):
        test = (case.get("classname"), case.get("name"))
        outcomes = {child.tag for child in case}
        if outcomes & {"failure", "error"}:
            failed.add(test)
        elif "skipped" not in outcomes:
            ran.add(test)
    return len(ran - failed), len(failed)


if __name__ == "__main__":
    print(*count(sys.argv[1]))
