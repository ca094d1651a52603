"""Reads the tables of the module's section on mod_status's page."""

from dataclasses import dataclass
from html.parser import HTMLParser


@dataclass(frozen=True)
class RouteRow:
    steps: int
    hits: int
    misses: int
    mean_cost_ms: float
    saved_s: float


@dataclass(frozen=True)
class Transition:
    count: float
    probability: float


class _TableParser(HTMLParser):
    """Collects the text of the data cells of each table that has an id."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: dict[str, list[list[str]]] = {}
        self._rows: list[list[str]] = []
        self._cells: list[str] = []
        self._in_cell = False
        self._has_data = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self._rows = self.tables[dict(attrs).get("id") or ""] = []
        elif tag == "tr":
            self._cells, self._has_data = [], False
        elif tag in ("td", "th"):
            self._cells.append("")
            self._in_cell = True
            self._has_data |= tag == "td"

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._in_cell = False
        elif tag == "tr" and self._has_data:
            self._rows.append(self._cells)

    def handle_data(self, data: str) -> None:
        if self._in_cell:
            self._cells[-1] += data


class StatusPage:
    def __init__(self, html: str) -> None:
        self.html = html
        parser = _TableParser()
        parser.feed(html)
        self._tables = parser.tables

    def rows(self, table: str) -> list[list[str]]:
        return self._tables[f"seqcache-{table}"]

    @property
    def routes(self) -> dict[str, RouteRow]:
        return {name: RouteRow(int(steps), int(hits), int(misses), float(cost), float(saved))
                for name, steps, hits, misses, cost, saved in self.rows("routes")}

    def transitions(self, distance: int = 1) -> dict[tuple[str, str], Transition]:
        return {(source, target): Transition(float(count), float(probability))
                for source, target, apart, count, probability in self.rows("transitions")
                if int(apart) == distance}

    @property
    def kctpg(self) -> dict[tuple[str, str], float]:
        return {(source, target): float(value) for source, target, value in self.rows("kctpg")}

    @property
    def reasons(self) -> dict[str, int]:
        return {reason: int(count) for reason, count, _remedy in self.rows("reasons")}
