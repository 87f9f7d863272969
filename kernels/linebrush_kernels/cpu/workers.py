"""Running a kernel on every core.

Numba's own pool may abort the process when two threads enter it at once. Here the caller always
works itself, and idle helpers join in by claiming blocks from a shared cursor. So a request never
waits for helpers that are busy with someone else's.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from linebrush_kernels.arrays import Integers

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

VALUES_FOR_A_THREAD = 1 << 17  # Less work than this is done before a helper has woken


class Workers:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._helpers = ThreadPoolExecutor(max(threads - 1, 1), "linebrush-kernel")

    def run(
        self,
        values: int,
        kernel: Callable[Concatenate[Integers, Arguments], Result],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> list[Result]:
        """Run `kernel(cursor, ...)` over about this many values; answer each thread's result."""
        cursor = np.zeros(1, np.int64)
        helpers = [
            self._helpers.submit(kernel, cursor, *arguments, **keywords)
            for _ in range(min(self.threads, values // VALUES_FOR_A_THREAD) - 1)
        ]
        own = kernel(cursor, *arguments, **keywords)
        return [own, *(helper.result() for helper in helpers if not helper.cancel())]
