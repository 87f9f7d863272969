"""The small results of reductions. Those of disjoint sets of lines can be merged."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from linebrush_kernels.arrays import Doubles, Integers

BIN_UNIT = 1 << 30
"""The width of a bin in the fixed-point units of `BinSummary.offsets`."""


class Extent(NamedTuple):
    """How many values there are and their range; (0, inf, -inf) for none."""

    size: int
    low: float
    high: float


class Moments(NamedTuple):
    """(0, NaN, NaN) for no values. The variance is divided by the size, not by one less."""

    size: int
    mean: float
    variance: float


def merged_moments(parts: Iterable[Iterable[float]]) -> Moments:
    """The moments of the union of disjoint sets, each given as its (size, mean, variance)."""
    filled = [(int(size), float(mean), float(spread)) for size, mean, spread in parts if size]
    if not filled:
        return Moments(0, math.nan, math.nan)
    total = sum(size for size, _, _ in filled)
    origin = filled[0][1]
    shift = sum(size * (mean - origin) for size, mean, _ in filled) / total
    squares = sum(size * (spread + (mean - origin - shift) ** 2) for size, mean, spread in filled)
    return Moments(total, origin + shift, squares / total)


class BinSummary(NamedTuple):
    """Values in equal bins. All of it is exact, so no order of summation can change it.

    A value v stands at `p = (v - low) / (high - low) * bins`, in bin `min(floor(p), bins - 1)`, and
    adds `floor((p - bin) * BIN_UNIT)` to that bin's offset. An empty bin's range is inf..-inf.
    """

    counts: Integers
    minima: Doubles
    maxima: Doubles
    offsets: Integers


class SampleMeans(NamedTuple):
    """The same fields as in a `SampleSummary`."""

    counts: Integers
    means: Doubles


class SampleSummary(NamedTuple):
    """Statistics at each sample, gaps left out; NaN where the count is 0."""

    counts: Integers
    minima: Doubles
    maxima: Doubles
    means: Doubles
    variances: Doubles  # Divided by the count, not by one less

    def only_means(self) -> SampleMeans:
        return SampleMeans(self.counts, self.means)


class Cluster(NamedTuple):
    """The `size` values from `low` to `high`, both of which are among them."""

    size: int
    low: float
    high: float
    centre: float
