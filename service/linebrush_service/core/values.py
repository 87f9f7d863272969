"""The values of a dataset as they were loaded, which need not be in memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles
from linebrush_kernels.jobs import checkpoint
from linebrush_kernels.sources import PART_VALUES

Item = TypeVar("Item")
Result = TypeVar("Result")


class Values(Protocol):
    """Integers or floats shaped (lines, samples). NaN and infinities are gaps."""

    @property
    def shape(self) -> tuple[int, int]: ...

    @property
    def dtype(self) -> np.dtype[Any]: ...

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """Lines start..stop - 1, in any memory order, not to be changed. Safe from any thread."""


@dataclass(frozen=True)
class ArrayValues:
    array: NDArray[Any]

    @property
    def shape(self) -> tuple[int, int]:
        return self.array.shape[0], self.array.shape[1]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.array.dtype

    def read(self, start: int, stop: int) -> NDArray[Any]:
        return self.array[start:stop]


@dataclass(frozen=True)
class ValuesSource:
    """Values as a back end reads them. A subclass has the `read` that converts them."""

    values: Values

    @property
    def line_count(self) -> int:
        return self.values.shape[0]

    @property
    def sample_count(self) -> int:
        return self.values.shape[1]


class Ranges:
    """The least and greatest value at each sample, and the number of gaps.

    Values that were measured as they were made may offer one as `ranges`, which saves a pass.
    """

    def __init__(self, samples: int) -> None:
        self.lows, self.highs, self.gaps = np.full(samples, np.inf), np.full(samples, -np.inf), 0

    def widen(self, part: NDArray[Any]) -> None:
        low, high = part.min(axis=0), part.max(axis=0)
        if not (np.isfinite(low).all() and np.isfinite(high).all()):
            low, high = np.fmin.reduce(part), np.fmax.reduce(part)
            if np.isinf(low).any() or np.isinf(high).any():
                part = np.where(np.isinf(part), np.nan, part)
                low, high = np.fmin.reduce(part), np.fmax.reduce(part)
            self.gaps += int(np.count_nonzero(np.isnan(part)))
        self.lows, self.highs = np.fmin(self.lows, low), np.fmax(self.highs, high)


def ranges_of(values: Values) -> Ranges:
    if isinstance(known := getattr(values, "ranges", None), Ranges):
        return known
    ranges = Ranges(values.shape[1])
    for part in parts(values):
        ranges.widen(part)
    return ranges


def column_of(values: Values, sample: int) -> Doubles:
    """Each line's value at one sample, NaN at gaps. Values may offer a quicker way as `column`."""
    if quicker := getattr(values, "column", None):
        return np.asarray(quicker(sample))
    column = np.concatenate(list(parts(values, lambda part: part[:, sample].astype(float))))
    column[np.isinf(column)] = np.nan
    return column


def parts(
    values: Values, prepare: Callable[[NDArray[Any]], NDArray[Any]] = np.asarray
) -> Iterator[NDArray[Any]]:
    """All lines in order, a few megabytes at a time. The next part is read while one is in use."""
    lines, samples = values.shape
    step = max(1, PART_VALUES // samples)
    return mapped_ahead(
        lambda at: prepare(values.read(at, min(at + step, lines))), range(0, lines, step)
    )


def mapped_ahead(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int = 1
) -> Iterator[Result]:
    """As `map`, with other threads at work on the next few items."""
    pool = ThreadPoolExecutor(threads)
    is_dropped = False
    try:
        pending: deque[Future[Result]] = deque()
        for item in items:
            checkpoint()
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except GeneratorExit:
        is_dropped = True
        raise
    finally:
        # The garbage collector drops it on any thread, even one with a lock that a join needs.
        pool.shutdown(wait=not is_dropped)
