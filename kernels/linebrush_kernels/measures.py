"""What can be measured of each line, as the kernels take it."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from linebrush_kernels.arrays import Doubles
from linebrush_kernels.geometry import Position


class Statistic(IntEnum):
    """The first three read a line at `start` and `stop`, as a and b, and are NaN at a gap.

    The others read its n values v from `start.sample` to `stop.sample`, and are NaN if n is 0.
    """

    VALUE = 0  # b - zero
    CHANGE = 1  # b - a
    RELATIVE_CHANGE = 2  # 100 * (b - a) / |a - zero|, and NaN if a is zero
    MEAN = 3  # sum(v) / n - zero
    DEVIATION = 4  # sqrt(max(sum(d * d) / n - (sum(d) / n)², 0)), where d is v less the first v
    MINIMUM = 5  # min(v) - zero
    MAXIMUM = 6  # max(v) - zero
    PROJECTION = 7  # sum((v - reference) * weight)
    DISTANCE = 8  # sqrt(sum((v - reference)²) / n)


@dataclass(frozen=True)
class Measure:
    """A number for each line. Where `reference` is NaN, a line counts as having a gap."""

    statistic: Statistic
    start: Position
    stop: Position
    zero: float = 0.0  # The resident value that stands for 0
    reference: Doubles = field(default_factory=lambda: np.zeros(0))  # For each sample that is read
    weights: Doubles = field(default_factory=lambda: np.zeros(0))  # Likewise

    @property
    def reads_ends_only(self) -> bool:
        return self.statistic <= Statistic.RELATIVE_CHANGE

    def coefficients(self) -> Doubles:
        """Each sample's (reference, weight), shaped (samples, 2); (0, 1) unless they were given."""
        table = np.tile([0.0, 1.0], (self.stop.sample - self.start.sample + 1, 1))
        for place, given in enumerate((self.reference, self.weights)):
            if len(given):
                table[:, place] = given
        return table
