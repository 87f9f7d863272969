"""The values within bounds at each sample, from which shards settle a quantile together."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Floats, Integers
from linebrush_kernels.jit import kernel

_DIGIT_BITS = 11
_DIGITS = 2048
_INSERTED_UP_TO = 64

Keys = NDArray[np.uint32]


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
    """The window of rows that begin with their values in any order, each with a `Tally`."""
    tally = Tally._make(counts.T.copy())
    ordered = np.full_like(values, np.inf)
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
    source, other = values.view(np.uint32), target[: len(values)].view(np.uint32)
    least, greatest = np.uint32(0xFFFFFFFF), np.uint32(0)
    for i in range(len(source)):
        source[i] = _key(source[i])
        least, greatest = min(least, source[i]), max(greatest, source[i])
    places = np.empty(_DIGITS, np.uint32)
    shift = 0
    while (greatest - least) >> shift:  # A window is narrow, so two digits mostly tell it apart.
        _place_by_digit(source, other, least, shift, places)
        source, other = other, source
        shift += _DIGIT_BITS
    bits = target.view(np.uint32)
    for i in range(len(values)):
        bits[i] = source[i] ^ (np.uint32(1 << 31) if source[i] >> 31 else np.uint32(0xFFFFFFFF))


@kernel
def _key(bits: Any) -> Any:
    """An integer that sorts as the float32 with these bits does."""
    return np.uint32(bits ^ (np.uint32(0xFFFFFFFF) if bits >> 31 else np.uint32(1 << 31)))


@kernel
def _place_by_digit(keys: Keys, placed: Keys, least: Any, shift: int, places: Keys) -> None:
    places[:] = 0
    last = np.uint64(_DIGITS - 1)
    total = np.uint32(0)
    for i in range(len(keys)):
        places[np.uint64((keys[i] - least) >> shift) & last] += np.uint32(1)
    for digit in range(_DIGITS):
        places[digit], total = total, np.uint32(total + places[digit])
    for i in range(len(keys)):
        own = np.uint64((keys[i] - least) >> shift) & last
        placed[places[own]] = keys[i]
        places[own] += np.uint32(1)
