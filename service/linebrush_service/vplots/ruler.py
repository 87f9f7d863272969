"""The axis of values that all sides share, and its bins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from linebrush.v1.dataset_pb2 import SCALE_LOG, Scale
from linebrush_kernels.arrays import Doubles


@dataclass(frozen=True)
class Ruler:
    """Categories stand at 0, 1, 2 and so on."""

    scale: Scale.ValueType
    low: float
    high: float
    categories: Sequence[str] = ()
    whole: bool = False  # Whether every bin must hold the same number of whole numbers

    @property
    def span(self) -> float:
        return float(self.straight(self.high) - self.straight(self.low))

    def straight(self, values: ArrayLike) -> Doubles:
        """The values, or their logarithms on a log scale: what equal steps are taken in."""
        values = np.asarray(values, float)
        return np.log(np.maximum(values, 5e-324)) if self.scale == SCALE_LOG else values

    def places(self, values: ArrayLike) -> Doubles:
        """From 0 at `low` to 1 at `high`."""
        with np.errstate(over="ignore"):
            return (self.straight(values) - self.straight(self.low)) / self.span

    def steps(self, count: int) -> Doubles:
        """`count` values from `low` to `high`, equally far apart on this scale."""
        space = np.geomspace if self.scale == SCALE_LOG else np.linspace
        return np.asarray(space(self.low, self.high, count))

    def edges(self, bins: int) -> Doubles:
        """For whole numbers there may be fewer bins, and the last may end past `high`."""
        if self.categories:
            return self.steps(len(self.categories) + 1)
        if not self.whole:
            return self.steps(bins + 1)
        width = math.ceil(self.span / bins)
        return self.low + width * np.arange(math.ceil(self.span / width) + 1.0)
