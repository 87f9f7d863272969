"""The values within bounds at each sample, from which shards settle a quantile together."""

from typing import Any, NamedTuple

import numpy as np

from linebrush_kernels.arrays import Floats, Integers
from linebrush_kernels.jit import kernel

_DIGIT_BITS, _DIGITS = 11, 2048
_INSERTED_UP_TO = 64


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
    tally, ordered = Tally._make(counts.T.copy()), np.full_like(values, np.inf)
    _sort_rows(values, tally.inside, ordered)
    return Window(tally, ordered)


@kernel
def _sort_rows(values: Floats, sizes: Integers, ordered: Floats) -> None:
    for row in range(len(values)):
        sort_into(values[row, : sizes[row]], ordered[row])


@kernel
def sort_into(values: Floats, target: Floats) -> None:
    """A radix sort, which spoils `values`. On some processors NumPy's takes four times as long."""
    if len(values) <= _INSERTED_UP_TO:
        for size, value in enumerate(values):
            place = size
            while place and target[place - 1] > value:
                target[place] = target[place - 1]
                place -= 1
            target[place] = value
        return
    source, other = values.view(np.uint32), target.view(np.uint32)
    places = np.zeros((3, _DIGITS), np.uint32)
    for bits in source:
        for turn in range(3):
            places[turn, _digit(bits, turn)] += np.uint32(1)
    for turn in range(3):
        own, total = places[turn], np.uint32(0)
        for digit in range(len(own)):
            own[digit], total = total, np.uint32(total + own[digit])
        for i in range(len(values)):
            place = _digit(source[i], turn)
            other[own[place]] = source[i]
            own[place] += np.uint32(1)
        source, other = other, source


@kernel
def _digit(bits: Any, turn: int) -> Any:
    """Of an integer that sorts as the float32 with these bits does."""
    key = np.int64(bits) ^ (np.int64(np.int32(bits)) >> 31 | 1 << 31)
    return np.uint32(key & 0xFFFFFFFF) >> np.uint32(_DIGIT_BITS * turn) & np.uint32(_DIGITS - 1)
