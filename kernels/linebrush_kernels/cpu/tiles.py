"""The operations of a chain on a tile of neighbouring lines; see `tile_rows` and `operations`.

`cuda/kernels/transforms.cu` has the same arithmetic in the same order.
"""

from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.cpu.packs import root_of, size_of, where
from linebrush_kernels.cpu.tile_rows import TILE_LINES, Row, repeated, row_at, set_row
from linebrush_kernels.jit import kernel

CENTER, STANDARDIZE, MIN_MAX, UNIT_NORM = range(4)
MEAN, SUM, MIN, MAX = range(4)

# log10(2) in two parts, the first so short that its product with any exponent is exact
_LOG10_2_HIGH = float.fromhex("0x1.34413509f6p-2")
_LOG10_2_LOW = float.fromhex("0x1.9fef311f12b36p-42")
_LOG10_E = float.fromhex("0x1.bcb7b1526e50ep-2")
_ROOT_OF_HALF_BITS = 0x3FE6A09E667F3BCD


class _Tally(NamedTuple):
    origin: Row
    size: Row
    total: Row  # Of the values less the origin
    low: Row
    high: Row


@kernel
def take_log10(tile: Doubles) -> None:
    """By a series of our own, since the CPU's and the GPU's libraries round differently."""
    values = tile.ravel()
    for i in range(len(values)):
        y = values[i]
        is_subnormal = y < 2.0**-1022
        bits = np.float64(y * 2.0**54 if is_subnormal else y).view(np.int64)
        # y = mantissa * 2**exponent, with a mantissa from sqrt(1/2) to sqrt(2)
        exponent = (bits - _ROOT_OF_HALF_BITS) >> 52
        mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
        ratio = (mantissa - 1.0) / (mantissa + 1.0)
        square = ratio * ratio
        series = 0.0
        for odd in range(21, 1, -2):
            series = (series + 2.0 / odd) * square
        natural = 2.0 * ratio + series * ratio
        power = np.float64(exponent - 54 if is_subnormal else exponent)
        result = power * _LOG10_2_HIGH + (power * _LOG10_2_LOW + natural * _LOG10_E)
        values[i] = result if (y > 0) & (y < np.inf) else np.nan


@kernel
def _tally(tile: Doubles, about: float) -> _Tally:
    """The total is taken `about` a number or, for NaN, about the first value."""
    origin = repeated(about)
    count = total = repeated(0.0)
    low, high = repeated(np.inf), repeated(-np.inf)
    for sample in range(len(tile)):
        y = row_at(tile, sample)
        origin = where(origin == origin, origin, y)
        count = where(y == y, count + 1.0, count)
        total = where(y == y, total + (y - origin), total)
        low = where(y < low, y, low)
        high = where(y > high, y, high)
    return _Tally(origin, count, total, low, high)


@kernel
def normalise(tile: Doubles, method: int) -> None:
    origin, count, total, low, high = _tally(tile, np.nan)
    shift = total / count
    unit = where(high > low, high - low, 1.0)
    if method == CENTER:
        unit = repeated(1.0)
    elif method == MIN_MAX:
        origin = low
        shift = repeated(0.0)
    elif method == UNIT_NORM:
        origin = shift = repeated(0.0)
        count = repeated(1.0)
        unit = where(high > 0.0 - low, high, 0.0 - low)
    if method in (STANDARDIZE, UNIT_NORM):
        scale = 1.0 / unit  # Squares of the values themselves could overflow.
        squares = repeated(0.0)
        for sample in range(len(tile)):
            scaled = (row_at(tile, sample) - origin - shift) * scale
            squares = where(scaled == scaled, squares + scaled * scaled, squares)
        unit = where(squares > 0.0, unit * root_of(squares / count), unit)
    scale = 1.0 / unit
    for sample in range(len(tile)):
        centred = row_at(tile, sample) - origin - shift
        # Multiplying is quicker, but only dividing makes the greatest value exactly 1.
        set_row(tile, sample, centred / unit if method == MIN_MAX else centred * scale)


@kernel
def divide_by_area(tile: Doubles, x: Doubles) -> None:
    total = repeated(0.0)
    for sample in range(len(tile) - 1):
        heights = size_of(row_at(tile, sample)) + size_of(row_at(tile, sample + 1))
        area = heights * ((x[sample + 1] - x[sample]) * 0.5)
        total = where(area == area, total + area, total)
    _divide(tile, total, 1.0)


@kernel
def rebase(tile: Doubles, sample: int, fraction: float) -> None:
    """A negative `sample` stands for each line's first value."""
    base = _tally(tile, np.nan).origin if sample < 0 else row_at(tile, sample)
    if fraction != 0:
        base += (row_at(tile, sample + 1) - base) * fraction
    _divide(tile, base, 100.0)


@kernel
def _divide(tile: Doubles, unit: Row, gain: float) -> None:
    unit = where(unit == 0.0, np.nan, where(size_of(unit) < np.inf, unit, np.nan))
    for sample in range(len(tile)):
        set_row(tile, sample, row_at(tile, sample) / unit * gain)


@kernel
def filter_windows(
    tile: Doubles, weights: Doubles, level: float, lead: int, results: Doubles
) -> None:
    """The first window's result goes to the sample `lead`."""
    for start in range(len(tile) - len(weights) + 1):
        first = row_at(tile, start)
        total = repeated(0.0)
        for k in range(1, len(weights)):
            total += weights[k] * (row_at(tile, start + k) - first)
        set_row(results, lead + start, total + level * first)


@kernel
def filter_edge(
    window: Doubles, fit: Doubles, basis: Doubles, level: float, results: Doubles
) -> None:
    """`results` from the curve fitted to a window, by the flat matrices of `FilterEdges`."""
    terms = len(fit) // len(window)
    first = row_at(window, 0)
    for sample in range(len(results)):
        set_row(results, sample, repeated(0.0))
    for term in range(terms):
        coefficient = repeated(0.0)
        for k in range(1, len(window)):
            coefficient += fit[term * len(window) + k] * (row_at(window, k) - first)
        for sample in range(len(results)):
            part = basis[sample * terms + term] * coefficient
            set_row(results, sample, row_at(results, sample) + part)
    for sample in range(len(results)):
        set_row(results, sample, row_at(results, sample) + level * first)


@kernel
def running_sum(tile: Doubles) -> None:
    total = repeated(0.0)
    for sample in range(len(tile)):
        y = row_at(tile, sample)
        total = where(y == y, total + y, total)
        set_row(tile, sample, where(y == y, total, y))


@kernel
def subtract_baseline(tile: Doubles, x: Doubles, hull: bool, corners: Integers) -> None:
    """One line at a time. The samples at which its baseline bends are stacked in `corners`."""
    for i in range(TILE_LINES):
        count = 0
        for sample in range(len(tile)):
            y = tile[sample, i]
            if y != y:
                continue
            while count >= 2:
                left, middle = corners[count - 2], corners[count - 1]
                rise_to_middle = (tile[middle, i] - tile[left, i]) * (x[sample] - x[left])
                if hull and rise_to_middle < (y - tile[left, i]) * (x[middle] - x[left]):
                    break
                count -= 1
            corners[count] = sample
            count += 1
        for corner in range(count - 1):
            left, right = corners[corner], corners[corner + 1]
            start = tile[left, i]
            rise = tile[right, i] - start
            for sample in range(left, right):
                share = (x[sample] - x[left]) / (x[right] - x[left])
                above = tile[sample, i] - start - rise * share
                tile[sample, i] = 0.0 if hull and above < 0 else above
        if count:
            tile[corners[count - 1], i] = 0.0


@kernel
def subtract_curve(tile: Doubles, curve: Doubles) -> None:
    for sample in range(len(tile)):
        set_row(tile, sample, row_at(tile, sample) - curve[sample])


@kernel
def reduce_bins(tile: Doubles, starts: Doubles, method: int, results: Doubles) -> None:
    about = np.nan if method == MEAN else 0.0
    for row in range(len(results)):
        tally = _tally(tile[int(starts[row]) : int(starts[row + 1])], about)
        result = tally.low if method == MIN else tally.high if method == MAX else tally.total
        if method == MEAN:
            result = tally.origin + result / tally.size
        set_row(results, row, where(tally.size > 0.0, result, np.nan))
