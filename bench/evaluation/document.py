"""The remade parts of a Markdown page: each lies between <!-- NAME --> and <!-- end -->."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

Row = list[str]


def table(header: Sequence[str], rows: Iterable[Row]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in [header, *rows])
    return "\n".join([head, "|---" * len(header) + "|", *body])


class Document:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._text = path.read_text(encoding="utf-8")

    def save(self) -> None:
        self._path.write_text(self._text, encoding="utf-8")

    def rows(self, name: str) -> list[Row]:
        lines = self._find(name)[1].strip().splitlines()[2:]
        return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]

    def set_text(self, name: str, text: str) -> None:
        start, end = self._find(name).span(1)
        self._text = f"{self._text[:start]}\n{text}\n\n{self._text[end:]}"

    def set_table(self, name: str, header: Sequence[str], rows: Iterable[Row]) -> None:
        self.set_text(name, table(header, rows))

    def _find(self, name: str) -> re.Match[str]:
        found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end -->", self._text, re.DOTALL)
        if found is None:
            raise ValueError(f"{self._path} has no part marked <!-- {name} -->")
        return found
