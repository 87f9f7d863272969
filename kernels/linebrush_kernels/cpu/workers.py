"""Running a kernel on every core.

Numba's own pool may abort the process when two threads enter it at once. Here the caller always
works itself, and idle helpers join in by claiming blocks from a shared cursor. So a request never
waits for helpers that are busy with someone else's.
"""

import threading
import weakref
from collections.abc import Callable
from contextvars import copy_context
from functools import partial
from queue import SimpleQueue
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from linebrush_kernels.arrays import Integers

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

VALUES_FOR_A_THREAD = 1 << 17  # Less work than this is done before a helper has woken
_PART = 1 << 16  # Its entries stay in the second cache.


class _Offer:
    """Work that a helper may take, unless the caller has withdrawn it. Lighter than a `Future`."""

    __slots__ = ("done", "error", "result", "taken", "work")

    def __init__(self, work: Callable[[], Any]) -> None:
        # In the caller's context, which says what to do about a kernel that is not compiled yet
        self.work: Callable[[], Any] | None = partial(copy_context().run, work)
        self.error: BaseException | None = None
        self.result: Any = None
        self.taken = threading.Lock()
        self.done = threading.Lock()
        self.done.acquire()

    def withdraw_or_wait(self) -> bool:
        """Whether a helper did the work."""
        if self.taken.acquire(blocking=False):
            self.work = None  # Or the queue would keep the dataset in memory.
            return False
        self.done.acquire()
        return True


def _help(offers: "SimpleQueue[_Offer | None]") -> None:
    while offer := offers.get():
        if offer.taken.acquire(blocking=False) and offer.work:
            try:
                offer.result = offer.work()
            except BaseException as error:
                offer.error = error
            offer.work = None
            offer.done.release()
        del offer


class Workers:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._offers: SimpleQueue[_Offer | None] = SimpleQueue()
        for _ in range(threads - 1):
            threading.Thread(None, _help, "linebrush-kernel", [self._offers], daemon=True).start()
            weakref.finalize(self, self._offers.put, None)

    def run(
        self,
        values: int,
        kernel: Callable[Concatenate[Integers, Arguments], Result],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> list[Result]:
        """Each thread's result of `kernel(cursor, ...)`, which reads about this many values."""
        work = partial(kernel, np.zeros(1, np.int64), *arguments, **keywords)
        offers = [_Offer(work) for _ in range(min(self.threads, values // VALUES_FOR_A_THREAD) - 1)]
        for offer in offers:
            self._offers.put(offer)
        try:
            own = work()
        finally:
            taken = [offer for offer in offers if offer.withdraw_or_wait()]
        for offer in taken:
            if offer.error:
                raise offer.error
        return [own, *(offer.result for offer in taken)]

    def share_out(
        self, size: int, work: Callable[[slice], object], step: int = _PART, width: int = 1
    ) -> None:
        """Do short work on each `step` rows of `width` values. No two threads get the same."""
        starts = iter(range(0, size, step))

        def take_parts(_: Integers) -> None:
            for start in starts:
                work(slice(start, start + step))

        self.run(size * width, take_parts)


ALONE = Workers(1)
