"""The values within bounds at each sample, from which shards settle a quantile together."""

from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Floats, Integers


class Tally(NamedTuple):
    """How many values there are at each sample, gaps left out, and how they lie to two bounds."""

    below: Integers  # < low
    through_low: Integers  # <= low
    inside: Integers  # > low and < high
    through_high: Integers  # <= high
    present: Integers


class Window(NamedTuple):
    """Values that equal a bound are only counted, so that ties take no room."""

    tally: Tally
    values: Floats  # (samples, the most inside): those inside in ascending order, then inf


def window_of(counts: Integers, values: Floats) -> Window:
    """From a `Tally` for each row, and rows that begin with its values in any order."""
    tally = Tally._make(counts.T.copy())
    np.copyto(values, np.inf, where=np.arange(values.shape[1]) >= tally.inside[:, None])
    values.sort()
    return Window(tally, values)
