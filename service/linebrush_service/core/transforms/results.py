"""Running a chain so that its results are exact, up to their own rounding to float32."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.lines import Lines
from linebrush_kernels.operations import Chain, Log10, Operation, ResultRange, SubtractCurve
from linebrush_kernels.sources import ExactSource, SharedSource
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.transforms.chain import Outline, SubtractMedians
from linebrush_service.core.units import TINY, factor_for, offset_for
from linebrush_service.core.values import ArrayValues, ValuesSource

MEDIAN_ROUNDS = 3  # Each finds 24 more of a float64's 53 bits.
SAMPLED_VALUES = 1 << 16  # From which the offset is chosen, in at least SAMPLED_LINES lines
SAMPLED_LINES = 16


@dataclass(frozen=True)
class Results:
    """A chain's results, resident as `float32((y - offset) * factor)`. They are `Values` too."""

    lines: Lines
    range: ResultRange
    offset: float
    factor: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.lines.line_count, self.lines.sample_count

    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(np.float64 if self.offset or self.factor != 1 else np.float32)

    def read(self, start: int, stop: int) -> NDArray[Any]:
        return self.gather(np.arange(start, stop))

    def column(self, sample: int) -> Doubles:
        """Each line's value at one sample, in y units."""
        resident = self.lines.take(self.lines.sample_values(sample), self.lines.all_lines())
        return resident / self.factor + self.offset

    def gather(self, indices: Integers) -> NDArray[Any]:
        """The values of some lines, in y units."""
        resident = self.lines.gather(indices).astype(self.dtype, copy=False)
        return np.asarray(resident / self.factor + self.offset)


@dataclass(frozen=True)
class LoadedSource(ValuesSource):
    """A table's values as an `ExactSource`: in float64 and in y units, as they were loaded."""

    def read(self, start: int, stop: int) -> Doubles:
        part: Doubles = self.values.read(start, stop).astype(np.float64)
        np.copyto(part, np.nan, where=np.isinf(part))
        return part


@dataclass(frozen=True)
class _Input:
    """Resident lines, and their loaded values if those are more exact."""

    lines: Lines
    source: ExactSource | None

    def run(self, operations: Sequence[Operation], offset: float = 0.0) -> Results:
        """The results about this offset. Huge or tiny ones take a second run, with a factor."""
        factor = 1.0
        lines, found = self.lines.transformed(Chain(tuple(operations), offset), self.source)
        if found.low <= found.high:
            factor = factor_for(found.low, found.high, offset)
        if factor != 1:
            del lines  # There is room for only one copy.
            lines, _ = self.lines.transformed(Chain(tuple(operations), offset, factor), self.source)
        return Results(lines, found, offset, factor)


def results_of(dataset: ResidentDataset, outline: Outline) -> Results:
    given = _Input(dataset.lines, _exact_source(dataset, outline))
    operations: list[Operation] = []
    for operation in outline.operations:
        if isinstance(operation, SubtractMedians):
            operations.append(SubtractCurve(_medians(given, operations)))
        else:
            operations.append(operation)
    results = given.run(operations)
    # At the level of values that were loaded as float32, an offset would add no true digits.
    was_single = dataset.table.values.dtype.kind == "f" and dataset.table.values.dtype.itemsize <= 4
    offset = 0.0 if was_single and outline.keeps_level else _offset(results)
    if not offset:
        return results
    del results  # There is room for only one copy.
    return given.run(operations, offset)


def _exact_source(dataset: ResidentDataset, outline: Outline) -> ExactSource | None:
    """The loaded values, or None if the resident ones are the same, and so a quicker start."""
    values, units, y_axis = dataset.table.values, dataset.units, dataset.info.y_axis
    if values.dtype.kind == "f":
        # Subnormal values are resident as 0, which only a logarithm makes much of.
        takes_log = any(isinstance(operation, Log10) for operation in outline.operations)
        fits_float32 = values.dtype.itemsize <= 4 and not (takes_log and y_axis.min < TINY)
    else:
        fits_float32 = max(y_axis.max, -y_axis.min) <= 2**24
    if fits_float32 and units.offset == 0 and units.factor == 1:
        return None
    return SharedSource(LoadedSource(values)) if dataset.stored else LoadedSource(values)


def _medians(given: _Input, operations: Sequence[Operation]) -> Doubles:
    """The median of the operations' float64 results at each sample, 0 where there are none.

    Rounding keeps values in order, so the median of the resident results is right in its first 24
    bits. The median of the results less that one has the next 24, and so on.
    """
    if not operations and given.source is None:
        return _resident_medians(given.lines)
    medians = np.zeros(Chain(tuple(operations)).sample_counts(given.lines.sample_count)[-1])
    for _ in range(MEDIAN_ROUNDS):
        rest = given.run([*operations, SubtractCurve(medians)])
        closer = medians + _resident_medians(rest.lines) / rest.factor
        del rest  # There is room for only one copy.
        if (closer == medians).all():
            break
        medians = closer
    return medians


def _resident_medians(lines: Lines) -> Doubles:
    return np.nan_to_num(lines.sample_quantiles(lines.all_lines(), 0.5))


def _offset(results: Results) -> float:
    """The offset that loaded values like these would get, judging by some of the lines."""
    line_count, sample_count = results.shape
    count = min(line_count, max(SAMPLED_LINES, SAMPLED_VALUES // sample_count))
    sampled = results.gather(np.linspace(0, line_count - 1, count).astype(np.int64))
    return offset_for(ArrayValues(sampled[:, :: max(1, sampled.size // SAMPLED_VALUES)]))
