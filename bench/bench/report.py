"""The results, as Markdown and as a plot."""

import math
import statistics
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Self

from evaluation.document import Row, table

_WIDTH, _LEFT, _RIGHT, _LINE = 820, 400, 24, 18
_TICKS = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2)


@dataclass(frozen=True)
class Ratio:
    name: str
    value: float
    least: float
    most: float

    @classmethod
    def of(cls, name: str, ours: Sequence[float], theirs: Sequence[float]) -> Self:
        """The median over alternations."""
        ratios = [mine / other for mine, other in zip(ours, theirs, strict=True)]
        return cls(name, statistics.median(ratios), min(ratios), max(ratios))


@dataclass
class Section:
    name: str
    title: str
    header: Sequence[str]
    rows: list[Row] = field(default_factory=list)
    ratios: list[Ratio] = field(default_factory=list)
    remark: str = ""
    headline: str = ""  # a shorter table, which the manual gets in place of the rows
    figure: str = ""  # an SVG in place of the plot of the ratios, which the manual gets too

    def announce(self, step: str) -> None:
        print(f"{self.title}: {step}", file=sys.stderr, flush=True)

    def markdown(self, in_full: bool = True) -> str:
        ratios = [[ratio.name, f"{ratio.value:.3f}", f"{ratio.least:.2f} to {ratio.most:.2f}"]
                  for ratio in self.ratios]
        parts = [table(("seqcache", "ratio", "spread"), ratios) if ratios else "", self.remark,
                 table(self.header, self.rows) if in_full or not self.headline else self.headline]
        return "\n\n".join(filter(None, parts))


def mebibytes(count: float) -> str:
    return f"{count / 2**20:.1f}M"


def _x(ratio: float) -> float:
    part = math.log(ratio / _TICKS[0]) / math.log(_TICKS[-1] / _TICKS[0])
    return round(_LEFT + min(max(part, 0), 1) * (_WIDTH - _LEFT - _RIGHT), 1)


def _lines(sections: Sequence[Section]) -> Iterator[str]:
    for section in (section for section in sections if section.ratios):
        yield f'<text x="8" dy=".35em" font-weight="bold">{escape(section.title)}</text>'
        for ratio in section.ratios:
            yield (f'<text x="20" dy=".35em">{escape(ratio.name)}</text>'
                   f'<path d="M{_x(ratio.least)} 0H{_x(ratio.most)}" stroke="#56b4e9" '
                   f'stroke-width="4"/><circle cx="{_x(ratio.value)}" r="4" fill="#005a9c"/>')


def plot(sections: Sequence[Section]) -> str:
    """A dot for each ratio, on a bar for its spread."""
    lines = list(_lines(sections))
    bottom = _LINE * (len(lines) + 1)
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{bottom + 24}" '
        'font-family="sans-serif" font-size="12" fill="#222">',
        "<title>The benchmark's ratios, with their spread</title>",
        '<rect width="100%" height="100%" fill="#fff"/>',
        *(f'<path d="M{_x(tick)} 8V{bottom}" stroke="{"#222" if tick == 1 else "#ddd"}"/>'
          f'<text x="{_x(tick)}" y="{bottom + 14}" text-anchor="middle">{tick}</text>'
          for tick in _TICKS),
        *(f'<g transform="translate(0 {_LINE * number})">{line}</g>'
          for number, line in enumerate(lines, 1)),
        "</svg>\n"])
