"""Values that are computed from others as they are read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.sources import PART_VALUES
from linebrush_service.core.values import ArrayValues, Values, parts
from linebrush_service.ingest.reading import check_memory


@dataclass(frozen=True)
class Derived:
    """`change` makes lines of `samples` values of `dtype` from as many lines of the source."""

    source: Values
    samples: int
    dtype: np.dtype[Any]
    change: Callable[[NDArray[Any]], NDArray[Any]]

    @property
    def shape(self) -> tuple[int, int]:
        return self.source.shape[0], self.samples

    def read(self, start: int, stop: int) -> NDArray[Any]:
        step = max(1, PART_VALUES // self.source.shape[1])  # The source may be much wider.
        pieces = [
            self.change(self.source.read(first, min(first + step, stop)))
            for first in range(start, max(stop, start + 1), step)
        ]
        whole = pieces[0] if len(pieces) == 1 else np.concatenate(pieces)
        return whole.astype(self.dtype, copy=False)


def with_gaps(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """A type that holds these values and NaN."""
    return np.result_type(dtype, np.float32)


def picked(values: Values, samples: Sequence[int] | NDArray[Any]) -> Values:
    order = np.asarray(samples, np.intp)
    if np.array_equal(order, np.arange(values.shape[1])):
        return values
    if len(order) and (np.diff(order) == 1).all():
        run = slice(order[0], order[-1] + 1)
        return Derived(values, len(order), values.dtype, lambda part: part[:, run])
    return Derived(values, len(order), values.dtype, lambda part: part[:, order])


def blanked(array: NDArray[Any], missing: Sequence[float]) -> NDArray[Any]:
    """With NaN for the numbers that mean a missing value."""
    if not missing:
        return array
    floats = array.astype(with_gaps(array.dtype))
    with np.errstate(over="ignore"):
        floats[np.isin(floats, np.array(missing, floats.dtype))] = np.nan
    return floats


def without(values: Values, missing: Sequence[float]) -> Values:
    if not missing:
        return values
    dtype = with_gaps(values.dtype)
    return Derived(values, values.shape[1], dtype, lambda part: blanked(part, missing))


def transposed(values: Values) -> Values:
    rows, columns = values.shape
    check_memory(2 * rows * columns * values.dtype.itemsize, f"Turning {columns:,} columns")
    turned, start = np.empty((columns, rows), values.dtype), 0
    for part in parts(values):
        turned[:, start : start + len(part)] = part.T
        start += len(part)
    return ArrayValues(turned)
