"""Tidying up once the server has gone quiet."""

import asyncio
from collections.abc import Callable

QUIET_SECONDS = 3.0  # No sooner: in a drag, each frame reuses the pages that the last one freed.


class Settling:
    """Used on the event loop only."""

    def __init__(self, settle: Callable[[], object], seconds: float = QUIET_SECONDS) -> None:
        self._settle = settle
        self._loop, self._seconds = asyncio.get_running_loop(), seconds
        self._due: float | None = None

    def note_work(self) -> None:
        if self._due is None:
            self._loop.call_later(self._seconds, self._check)
        self._due = self._loop.time() + self._seconds

    def _check(self) -> None:
        if self._due is not None and self._loop.time() < self._due:
            self._loop.call_at(self._due, self._check)
            return
        self._due = None
        self._loop.run_in_executor(None, self._settle)
