"""Where a back end reads a dataset from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

PART_VALUES = 1 << 21

Number_co = TypeVar("Number_co", bound=np.floating, covariant=True)


class Source(Protocol[Number_co]):
    """Lines that are read a part at a time. Gaps are NaN, and no value is infinite."""

    @property
    def line_count(self) -> int: ...

    @property
    def sample_count(self) -> int: ...

    def read(self, start: int, stop: int) -> NDArray[Number_co]:
        """Lines start..stop - 1, shaped (lines, samples), in any memory order."""


LineSource = Source[np.float32]
"""The values that become resident: NaN, 0, or from 2**-126 to 2**100 in size, never subnormal."""

ExactSource = Source[np.float64]
"""The values as they were loaded, for work that the resident ones are too coarse for."""


@dataclass(frozen=True)
class ArraySource(Generic[Number_co]):
    values: NDArray[Number_co]  # (lines, samples)

    @property
    def line_count(self) -> int:
        return int(self.values.shape[0])

    @property
    def sample_count(self) -> int:
        return int(self.values.shape[1])

    def read(self, start: int, stop: int) -> NDArray[Number_co]:
        return self.values[start:stop]


@dataclass(frozen=True)
class SharedSource(Generic[Number_co]):
    """A source that reads files, and that another process with the same files can unpickle."""

    source: Source[Number_co]

    @property
    def line_count(self) -> int:
        return self.source.line_count

    @property
    def sample_count(self) -> int:
        return self.source.sample_count

    def read(self, start: int, stop: int) -> NDArray[Number_co]:
        return self.source.read(start, stop)


def read_parts(source: Source[Number_co]) -> Iterator[tuple[int, NDArray[Number_co]]]:
    """Each part's first line and values, a few megabytes at a time."""
    step = max(1, PART_VALUES // source.sample_count)
    for start in range(0, source.line_count, step):
        yield start, source.read(start, min(start + step, source.line_count))


def require_lines(source: Source[Number_co] | None, line_count: int) -> None:
    """Raise `IndexError` if there is a source, and it has another number of lines."""
    if source and source.line_count != line_count:
        raise IndexError(f"The source has {source.line_count:,} lines, not {line_count:,}.")
