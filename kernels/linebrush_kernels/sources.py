"""Where a back end reads a dataset from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from linebrush_kernels.arrays import Floats

PART_VALUES = 1 << 21


class LineSource(Protocol):
    """Where a back end reads a dataset from, a part at a time."""

    @property
    def line_count(self) -> int: ...

    @property
    def sample_count(self) -> int: ...

    def read(self, start: int, stop: int) -> Floats:
        """Lines start..stop - 1, shaped (lines, samples), in any memory order.

        Values are NaN, 0, or from 2**-126 to 2**100 in size: never infinite or subnormal.
        """


@dataclass(frozen=True)
class ArraySource:
    values: Floats  # (lines, samples)

    @property
    def line_count(self) -> int:
        return int(self.values.shape[0])

    @property
    def sample_count(self) -> int:
        return int(self.values.shape[1])

    def read(self, start: int, stop: int) -> Floats:
        return self.values[start:stop]


@dataclass(frozen=True)
class SharedSource:
    """A source that reads files, and that another process with the same files can unpickle."""

    source: LineSource

    @property
    def line_count(self) -> int:
        return self.source.line_count

    @property
    def sample_count(self) -> int:
        return self.source.sample_count

    def read(self, start: int, stop: int) -> Floats:
        return self.source.read(start, stop)


def read_parts(source: LineSource) -> Iterator[tuple[int, Floats]]:
    """Each part's first line and values, a few megabytes at a time."""
    step = max(1, PART_VALUES // source.sample_count)
    for start in range(0, source.line_count, step):
        yield start, source.read(start, min(start + step, source.line_count))
