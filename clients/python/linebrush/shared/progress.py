"""A progress bar that shows only on a terminal, and only once the work has proved slow."""

import shutil
import sys
import time
from typing import Self

DELAY_SECONDS = 0.5
_REDRAW_SECONDS = 0.1
_CELLS = 24


class Progress:
    """Counts up to `total`; without one it counts bytes. It leaves no trace when it is closed."""

    def __init__(self, label: str, total: int | None = None) -> None:
        self._label, self._total, self._done = label, total, 0
        self._due = time.monotonic() + DELAY_SECONDS
        self._terminal = sys.stderr if sys.stderr and sys.stderr.isatty() else None
        self._drawn = 0

    def advance(self, amount: int) -> None:
        self._done += amount
        if self._terminal and time.monotonic() >= self._due:
            self._due = time.monotonic() + _REDRAW_SECONDS
            self._draw(f"{self._label} {self._state()}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._drawn:
            self._draw("")

    def _state(self) -> str:
        if not self._total:
            return f"{self._done / 1e6:,.0f} MB"
        share = min(1.0, self._done / self._total)
        return f"[{'#' * round(share * _CELLS):-<{_CELLS}}] {share:.0%}"

    def _draw(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        print(text.ljust(self._drawn), end="\r", file=self._terminal, flush=True)
        self._drawn = len(text)
