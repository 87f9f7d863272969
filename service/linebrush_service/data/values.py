"""The values of a dataset as they were loaded, which need not be in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.sources import PART_VALUES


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


def parts(values: Values) -> Iterator[NDArray[Any]]:
    """All lines in order, a few megabytes at a time."""
    lines, samples = values.shape
    step = max(1, PART_VALUES // samples)
    for start in range(0, lines, step):
        yield values.read(start, min(start + step, lines))
