"""The small results of reductions. Those of disjoint sets of lines can be merged."""

from typing import NamedTuple

from linebrush_kernels.arrays import Doubles, Integers

BIN_UNIT = 1 << 30
"""The width of a bin in the fixed-point units of `BinSummary.offsets`."""


class Extent(NamedTuple):
    """How many values there are and their range; (0, inf, -inf) for none."""

    size: int
    low: float
    high: float


class BinSummary(NamedTuple):
    """Values in equal bins. All of it is exact, so no order of summation can change it.

    A value v stands at `p = (v - low) / (high - low) * bins`, in bin `min(floor(p), bins - 1)`, and
    adds `floor((p - bin) * BIN_UNIT)` to that bin's offset. An empty bin's range is inf..-inf.
    """

    counts: Integers
    minima: Doubles
    maxima: Doubles
    offsets: Integers


class SampleSummary(NamedTuple):
    """Statistics at each sample, gaps left out; NaN where the count is 0."""

    counts: Integers
    minima: Doubles
    maxima: Doubles
    means: Doubles
    variances: Doubles  # Divided by the count, not by one less


class Cluster(NamedTuple):
    """The `size` values from `low` to `high`, both of which are among them."""

    size: int
    low: float
    high: float
    centre: float
