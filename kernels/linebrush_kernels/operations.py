"""What `Lines.transformed` can do to each line. The service composes its transforms from these.

All of it is float64, from the left, and a gap is NaN. Sums are taken about one of their own terms,
so that a large offset costs no digits and a constant line stays exactly constant.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.geometry import Position

LARGEST_RESULT = 1e300  # A larger one becomes a gap, since differences of those could overflow.


@dataclass(frozen=True)
class Slice:
    """The samples start..stop - 1."""

    start: int
    stop: int


@dataclass(frozen=True)
class Log10:
    """The logarithm to base 10, and a gap for a value that is not above 0."""


@dataclass(frozen=True)
class Normalise:
    """The line shifted and scaled by statistics of its own values.

    With `standardize` and `min_max` a constant line gives 0. With `unit_norm` zeros give gaps.
    """

    method: Literal["center", "standardize", "min_max", "unit_norm"]


@dataclass(frozen=True, eq=False)
class DivideByArea:
    """The line over the trapezoid area under its absolute value, or gaps if that is 0."""

    x: Doubles


@dataclass(frozen=True)
class Rebase:
    """100 times the line over its value at a position, or else over its first value."""

    position: Position | None


class FilterEdges(NamedTuple):
    """The first and last results of a filter, from a curve fitted to the first and last window."""

    fit: Doubles  # (terms, window): from a window's values to the curve's coefficients
    head: Doubles  # (window // 2, terms): from the first window's coefficients to the first results
    tail: Doubles  # The same for the last


@dataclass(frozen=True, eq=False)
class Filter:
    """For each window, `level * y[0] + sum(weights[k] * (y[k] - y[0]))`, or a gap if it has one.

    `level` is the exact sum of the weights. Without `edges` there is one result for each window.
    With them the line keeps its length, and a window's result stands at its `(window - 1) // 2`.
    """

    weights: Doubles
    level: float
    edges: FilterEdges | None = None


@dataclass(frozen=True)
class RunningSum:
    """The sum of the values so far. A gap stays one, and the sum carries on after it."""


@dataclass(frozen=True, eq=False)
class SubtractBaseline:
    """The line less its lower convex hull, or less the chord from its first value to its last."""

    x: Doubles
    hull: bool


@dataclass(frozen=True, eq=False)
class SubtractCurve:
    """The line less one number for each sample."""

    curve: Doubles


@dataclass(frozen=True, eq=False)
class Bins:
    """One result for the values at samples starts[b]..starts[b + 1] - 1, or a gap for none."""

    starts: Integers
    method: Literal["mean", "sum", "min", "max"]


Operation = (
    Slice
    | Log10
    | Normalise
    | DivideByArea
    | Rebase
    | Filter
    | RunningSum
    | SubtractBaseline
    | SubtractCurve
    | Bins
)


@dataclass(frozen=True)
class Chain:
    """Operations in order. A result y becomes resident as `float32((y - offset) * factor)`.

    As in every `LineSource`, a size below 2**-126 becomes 0, and none exceeds 2**100.
    """

    operations: tuple[Operation, ...]
    offset: float = 0.0
    factor: float = 1.0

    def sample_counts(self, sample_count: int) -> list[int]:
        """A line's length before each operation, and at the end.

        Kernels check no bounds, so this raises `IndexError` if an operation does not fit.
        """
        counts = [sample_count]
        for operation in self.operations:
            if not _fits(operation, counts[-1]):
                name = type(operation).__name__
                raise IndexError(f"{name} does not fit lines of {counts[-1]:,} samples.")
            counts.append(_count_after(operation, counts[-1]))
        return counts


class ResultRange(NamedTuple):
    """A chain's results before they are made resident. With only gaps, low is inf and high -inf."""

    low: float
    high: float
    gaps: int

    @staticmethod
    def merged(parts: Iterable[tuple[float, float, int]]) -> "ResultRange":
        lows, highs, gaps = zip((math.inf, -math.inf, 0), *parts, strict=True)
        return ResultRange(float(min(lows)), float(max(highs)), int(sum(gaps)))


def _count_after(operation: Operation, count: int) -> int:
    match operation:
        case Slice(start, stop):
            return stop - start
        case Filter(weights, edges=None):
            return count - len(weights) + 1
        case Bins(starts):
            return len(starts) - 1
    return count


def _fits(operation: Operation, count: int) -> bool:
    match operation:
        case Slice(start, stop):
            return 0 <= start < stop <= count
        case DivideByArea(table) | SubtractBaseline(table) | SubtractCurve(table):
            return table.shape == (count,)
        case Rebase(Position(sample, fraction)):
            return 0 <= sample < count - (fraction != 0)
        case Filter(weights, edges=edges):
            return 1 <= len(weights) <= count and (edges is None or _edges_fit(edges, len(weights)))
        case Bins(starts):
            ascending = bool((starts[1:] > starts[:-1]).all())
            return len(starts) > 1 and ascending and bool(starts[0] >= 0 and starts[-1] <= count)
    return True


def _edges_fit(edges: FilterEdges, window: int) -> bool:
    terms = len(edges.fit)
    ends_fit = edges.head.shape == edges.tail.shape == (window // 2, terms)
    return ends_fit and edges.fit.shape == (terms, window)
