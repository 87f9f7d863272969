"""Shapes as the kernels take them: x as a place among the samples, y in resident units.

A line's value at a place is `float32(a * (1 - fraction) + b * fraction)`, evaluated in float64
without fused multiply-add, where a and b are the samples on either side. With a fraction of 0 it
is a alone, whatever b is. Rounding it like the data keeps a bound that it equals inclusive.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers

DENSITY_UNIT = 1 << 24
"""What a line adds to each column of a normalised raster. Integers add up alike in any order."""

FARTHEST_ROW = 2.0**50


class Position(NamedTuple):
    """A place `fraction` (0 <= fraction < 1) of the way from `sample` to the next sample."""

    sample: int
    fraction: float


def locate_all(x: Doubles, places: Doubles) -> tuple[Integers, Doubles]:
    """The sample and fraction of each place, all of which lie within x[0]..x[-1]."""
    samples = np.searchsorted(x, places, side="right").astype(np.int64) - 1
    widths = np.append(np.diff(x), 1.0)[samples]
    return samples, np.minimum((places - x[samples]) / widths, np.nextafter(1.0, 0.0))


def locate(x: Doubles, place: float) -> Position:
    """The position of one place within x[0]..x[-1]; `locate_all` without the array overhead."""
    sample = int(x.searchsorted(place, side="right")) - 1
    if x[sample] == place:
        return Position(sample, 0.0)
    fraction = float((place - x[sample]) / (x[sample + 1] - x[sample]))
    return Position(sample, min(fraction, 1 - 2**-53))


class Box(NamedTuple):
    """A closed box with start <= stop and low <= high. The bounds are float32 values."""

    start: Position
    stop: Position
    low: float
    high: float


@dataclass(frozen=True)
class Arrangement:
    """Some samples in any order, each on a scale of its own.

    A line's value at place p is `float32((bent(value at samples[p], bends[p]) - lows[p]) /
    spans[p])`, evaluated in float64, kept within ±2**100, and 0 if smaller than 2**-126. At a gap
    it is `gap`.
    """

    samples: tuple[int, ...]  # At least one
    lows: tuple[float, ...]
    spans: tuple[float, ...]  # None is 0
    gap: float | None = None  # A float32 value; None leaves gaps as they are
    bends: tuple[float, ...] = ()  # Empty if all are 0

    @property
    def scales(self) -> Doubles:
        """Each place's low, span and bend, shaped (3, places)."""
        return np.array([self.lows, self.spans, self.bends or [0] * len(self.lows)], np.float64)


def bent(value: float, bend: float) -> float:
    """A value from 0 to 1 on another scale: `log1p(bend * value)`, or `expm1(-bend * value)`.

    The first is for a bend above 0, the second for one below. Both halve the logarithm ten times
    and sum a short series, since the CPU's and the GPU's own functions round differently.
    """
    if bend == 0:
        return value
    series = 0.0
    if bend > 0:
        excess = bend * value
        for _ in range(10):
            excess = excess / (1 + math.sqrt(1 + excess))  # sqrt(1 + excess) - 1
        for power in range(10, 0, -1):
            series = excess * (1 / power - series)
        return series * 1024
    exponent = -bend * value / 1024
    for power in range(10, 0, -1):
        series = exponent / power * (1 + series)
    for _ in range(10):
        series = series * (series + 2)  # (1 + series)² - 1
    return series


@dataclass(frozen=True)
class Probes:
    """A shape cut up at the samples. A line hits it by hitting any span or any edge.

    The spans of sample j are `spans[span_starts[j]:span_starts[j + 1]]`, each (low, high). A line
    hits one if low <= its value at j <= high.

    The edges between samples j and j + 1 are `edges[edge_starts[j]:edge_starts[j + 1]]`, each
    (t0, y0, t1, y1, least rise, greatest rise), with t from 0 at j to 1 at j + 1 and y a float32
    value. A line with both samples hits one if it is not strictly on the same side of both ends,
    and its rise from j to j + 1, in float64, lies within the closed limits.
    """

    span_starts: Integers  # (samples + 1,)
    spans: Floats  # (spans, 2)
    edge_starts: Integers  # (samples + 1,)
    edges: Doubles  # (edges, 6)


@dataclass(frozen=True)
class Pointer:
    """A point on screen, and the run of samples in which to look for lines near it."""

    first_sample: int
    offsets: Doubles  # Pixels from the point to each sample of the run, to the right
    y: float
    pixels_per_y: float


@dataclass(frozen=True)
class Raster:
    """A pixel grid, and the knots at which lines are snapped to it, from left to right.

    A line's row at a knot is `floor((value - bottom) * rows_per_y)` in float32, clamped to
    ±`FARTHEST_ROW`, and may lie outside the grid. The rest is float64.

    From a knot (c0, r0) to the next (c1, r1), with c1 > c0, the line enters column c at
    row `R(c) = r0 + floor((r1 - r0) * ((c - c0) / (c1 - c0)) + 0.5)` and covers the rows from R(c)
    towards R(c + 1), leaving that one out unless it is R(c). In a column with knots, each unbroken
    run covers the rows between its knots, and the last run those of the segment that leaves too.

    Each run adds 1 to every row that it covers in a column or, if `normalised`,
    `max(1, floor(DENSITY_UNIT / rows covered))`, counting the rows outside the grid as well.
    """

    width: int
    height: int
    bottom: float
    rows_per_y: float
    samples: Integers  # (knots,)
    fractions: Doubles  # (knots,)
    columns: Integers  # (knots,) never decreasing, within 0..width - 1
    normalised: bool = False

    def strip_starts(self) -> Integers:
        """The first knot of each column that has any, then the number of knots."""
        firsts = np.flatnonzero(np.diff(self.columns, prepend=-1))
        return np.append(firsts, len(self.columns)).astype(np.int64)
