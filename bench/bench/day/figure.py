"""The day's plot: a bar for each contestant's mean wait, divided by cause."""

from collections.abc import Iterator, Mapping
from html import escape

_WIDTH, _LEFT, _RIGHT, _TOP, _LINE = 760, 220, 70, 62, 28

# Okabe and Ito's, which the colour-blind can tell apart.
_COLOURS = {"hit": "#009e73", "first visit": "#56b4e9", "purge": "#0072b2", "expiry": "#cc79a7",
            "eviction": "#d55e00", "audit": "#e69f00"}


def _bar(name: str, waits_ms: Mapping[str, float], scale: float) -> Iterator[str]:
    yield f'<text x="{_LEFT - 8}" y="15" text-anchor="end">{escape(name)}</text>'
    x = float(_LEFT)
    for cause, colour in _COLOURS.items():
        width = scale * waits_ms[cause]
        yield f'<rect x="{x:.1f}" width="{width:.1f}" height="20" fill="{colour}"/>'
        x += width
    yield f'<text x="{x + 6:.1f}" y="15">{sum(waits_ms.values()):.0f} ms</text>'


def bars(title: str, waits_ms: Mapping[str, Mapping[str, float]]) -> str:
    """`waits_ms` is by contestant and cause."""
    scale = (_WIDTH - _LEFT - _RIGHT) / max(sum(each.values()) for each in waits_ms.values())
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" '
        f'height="{_TOP + _LINE * len(waits_ms) + 4}" font-family="sans-serif" font-size="13" '
        f'fill="#222"><title>{escape(title)}</title>',
        '<rect width="100%" height="100%" fill="#fff"/>',
        f'<text x="8" y="20" font-weight="bold">{escape(title)}</text>',
        *(f'<g transform="translate({_LEFT + 88 * number} 36)"><rect width="12" height="12" '
          f'fill="{colour}"/><text x="16" y="11">{cause}</text></g>'
          for number, (cause, colour) in enumerate(_COLOURS.items())),
        *(f'<g transform="translate(0 {_TOP + _LINE * number})">'
          f'{"".join(_bar(name, waits, scale))}</g>'
          for number, (name, waits) in enumerate(waits_ms.items())),
        "</svg>\n"])
