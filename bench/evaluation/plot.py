"""A dot plot in SVG: one line for each cell, with each policy's waiting over the best peer's."""

import math
from collections.abc import Iterator
from html import escape

from evaluation.cells import WITHOUT_SEQUENCES, Cell

WIDTH = 760
LEFT, RIGHT, TOP, BOTTOM = 150, 24, 70, 50
LINE_HEIGHT = 19
TICKS = (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.2, 1.4, 1.6, 1.8, 2)
LEGEND_LETTER_WIDTH, LEGEND_GAP = 7, 40

# Shapes as well as colours differ. Later marks are drawn over earlier ones.
MARKS = {
    "oracle": '<path d="M-4-4 4 4M-4 4 4-4" stroke="#555" stroke-width="1.5"/>',
    "lru": '<path d="M0-5 5 4H-5Z" fill="#d55e00"/>',
    "gdsf": '<path d="M-4-4H4V4H-4Z" fill="#e69f00"/>',
    WITHOUT_SEQUENCES: '<circle r="6" fill="none" stroke="#56b4e9" stroke-width="1.5"/>',
    "seq": '<circle r="4" fill="#005a9c"/>',
}


class Axis:
    """Logarithmic, since the values are ratios."""

    MARGIN = 1.04

    def __init__(self, ratios: list[float]) -> None:
        self.least = min(1, *ratios) / self.MARGIN
        self.most = max(1, *ratios) * self.MARGIN

    def x(self, ratio: float) -> float:
        part = math.log(ratio / self.least) / math.log(self.most / self.least)
        return LEFT + part * (WIDTH - LEFT - RIGHT)


def _text(x: float, y: float, words: str, anchor: str = "start", weight: str = "normal") -> str:
    return (f'<text x="{x:.1f}" y="{y:.1f}" dy=".35em" text-anchor="{anchor}" '
            f'font-weight="{weight}">{escape(words)}</text>')


def _mark(x: float, y: float, policy: str) -> str:
    return f'<g transform="translate({x:.1f} {y:.1f})">{MARKS[policy]}</g>'


def _legend() -> Iterator[str]:
    x = LEFT + 6
    for policy in reversed(MARKS):
        yield _mark(x, 20, policy) + _text(x + 12, 20, policy)
        x += LEGEND_LETTER_WIDTH * len(policy) + LEGEND_GAP


def _grid(axis: Axis, bottom: float) -> Iterator[str]:
    for tick in (tick for tick in TICKS if axis.least <= tick <= axis.most):
        colour = "#222" if tick == 1 else "#ddd"
        yield f'<path d="M{axis.x(tick):.1f} {TOP - 10}V{bottom}" stroke="{colour}"/>'
        yield _text(axis.x(tick), bottom + 12, f"{tick:g}", "middle")
    yield _text(axis.x(1), TOP - 20, "best peer", "middle")
    yield _text((LEFT + WIDTH - RIGHT) / 2, bottom + 34,
                "Waiting time over the best peer's. Lower is better.", "middle")


def _line(axis: Axis, y: float, line: str | Cell) -> Iterator[str]:
    if isinstance(line, str):
        yield _text(12, y, line, weight="bold")
        return
    yield _text(12, y, line.traffic) + _text(LEFT - 12, y, line.size, "end")
    yield f'<path d="M{LEFT} {y}H{WIDTH - RIGHT}" stroke="#eee"/>'
    yield from (_mark(axis.x(line.against_peer(policy)), y, policy) for policy in MARKS)


def draw(groups: dict[str, list[Cell]]) -> str:
    axis = Axis([cell.against_peer(policy)
                 for cells in groups.values() for cell in cells for policy in MARKS])
    lines: list[str | Cell] = []
    for title, cells in groups.items():
        lines += [title, *cells]
    bottom = TOP + LINE_HEIGHT * len(lines)
    height = bottom + BOTTOM
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12" fill="#222">',
        "<title>Waiting time under each policy, over the best peer's</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        *_legend(), *_grid(axis, bottom),
        *(part for number, line in enumerate(lines)
          for part in _line(axis, TOP + LINE_HEIGHT * number, line)),
        "</svg>\n"])
