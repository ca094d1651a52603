"""Prints why tests of a JUnit XML report were skipped, with the number for each reason."""

import sys
from collections import Counter
from xml.etree import ElementTree

if __name__ == "__main__":
    skips = ElementTree.parse(sys.argv[1]).iter("skipped")
    for reason, count in Counter(skip.get("message") for skip in skips).items():
        print(f"{'':16}skipped {count:5}   {reason}")
