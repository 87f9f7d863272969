"""Worker threads with a queue in front of them, first come, first served."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from time import perf_counter
from typing import Any, TypeVar

Result = TypeVar("Result")

PATIENCE_SECONDS = 0.05


class _Job:
    __slots__ = ("future", "name", "queued", "started", "work")

    def __init__(self, name: str, work: Callable[[], Any], future: "asyncio.Future[Any]") -> None:
        self.name, self.work, self.future = name, work, future
        self.queued = self.started = perf_counter()


_Inbox = SimpleQueue[_Job]


class Lane:
    """Runs `width` jobs at once, since more would only slow each other down.

    A job that has outlasted `PATIENCE_SECONDS` no longer counts, so short jobs get past long ones
    until all `threads` are taken. Everything but the jobs themselves happens on the event loop.
    """

    def __init__(
        self, name: str, width: int, threads: int, record: Callable[[str, float, float], None]
    ) -> None:
        """`record` gets each job's name, and the seconds it waited and ran."""
        self.name, self._width, self._threads, self._record = name, width, threads, record
        self._loop = asyncio.get_running_loop()
        self.waiting: dict[_Job, None] = {}
        self.running: list[_Job] = []
        self._idle: list[_Inbox] = []  # The last to finish is the next to start: it is warm.
        self._timer: asyncio.TimerHandle | None = None

    @property
    def is_busy(self) -> bool:
        """Whether a new job may have to wait."""
        return len(self.running) >= self._width

    async def run(self, name: str, work: Callable[[], Result]) -> Result:
        """If this is cancelled while the job waits, the job never starts."""
        job = _Job(name, work, self._loop.create_future())
        try:
            if self.is_busy:
                self.waiting[job] = None
                self._advance()
            else:
                self._start(job)
            result: Result = await job.future
            return result
        finally:
            self.waiting.pop(job, None)
            del job  # Or an exception's traceback makes a cycle, which keeps a dataset in memory.

    def _start(self, job: _Job) -> None:
        if not self._idle:
            inbox = _Inbox()
            name = f"linebrush-{self.name}"
            threading.Thread(target=self._serve, args=[inbox], name=name, daemon=True).start()
            self._idle.append(inbox)
        job.started = perf_counter()
        self.running.append(job)
        self._idle.pop().put(job)

    def _advance(self) -> None:
        while self.waiting and len(self.running) < self._threads:
            if self.is_busy:
                delay = self.running[-self._width].started + PATIENCE_SECONDS - perf_counter()
                if delay > 0:
                    self._timer = self._timer or self._loop.call_later(delay + 1e-3, self._wake)
                    return
            job = next(iter(self.waiting))
            del self.waiting[job]
            if not job.future.cancelled():
                self._start(job)

    def _wake(self) -> None:
        self._timer = None
        self._advance()

    def _serve(self, inbox: _Inbox) -> None:
        while True:
            job = inbox.get()
            outcome = _attempt(job.work)
            with suppress(RuntimeError):  # The loop has closed.
                self._loop.call_soon_threadsafe(self._finish, inbox, job, perf_counter(), *outcome)
            del job, outcome

    def _finish(
        self, inbox: _Inbox, job: _Job, ended: float, result: Any, error: BaseException | None
    ) -> None:
        if not job.future.cancelled():
            if error is None:
                job.future.set_result(result)
            else:
                job.future.set_exception(error)
        self.running.remove(job)
        self._idle.append(inbox)
        self._record(job.name, job.started - job.queued, ended - job.started)
        self._advance()


def _attempt(work: Callable[[], Any]) -> tuple[Any, BaseException | None]:
    try:
        return work(), None
    except BaseException as error:
        return None, error
