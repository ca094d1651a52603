"""A progress line."""

import sys
import time
from typing import Self

_BAR_WIDTH = 30


class Progress:
    """Redraws one line on a terminal. Anywhere else it prints only the final line."""

    def __init__(self, total: int) -> None:
        self._total = total
        self._done = 0
        self._start = time.monotonic()
        self._redraws = sys.stderr.isatty()

    def __enter__(self) -> Self:
        self.update(0)
        return self

    def __exit__(self, *_exception: object) -> None:
        self._draw(end="\n")

    def update(self, done: int) -> None:
        self._done = done
        if self._redraws:
            self._draw(end="")

    def _draw(self, end: str) -> None:
        bar = "#" * (_BAR_WIDTH * self._done // self._total)
        line = (f"[{bar:<{_BAR_WIDTH}}] {self._done}/{self._total} requests,"
                f" {time.monotonic() - self._start:.0f} s")
        print(f"\r{line}" if self._redraws else line, end=end, file=sys.stderr, flush=True)
