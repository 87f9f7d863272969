"""Telling the bulk of some values from fill values and heavy tails, given a sample of them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_LOG
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.table import Table
from linebrush_service.core.values import Values

SAMPLED_VALUES = 1 << 15
ABSURD_GAP = 1e4  # In ranges of the other values
FILL_GAP = 2  # The same, for a well-known fill value
FLATTENING = 16  # A range that is so many times that of most lines flattens them.
TAIL_SHARE = 0.1  # Of the lines, at either end
FEWEST_LINES = 5  # For there to be such a thing as most lines
_RUNS = 64
_SIZE_OF_ZEROS = 1e15  # Zeros give no scale: beside them, 50,000 may well be real.

_NINES = [99, 99.9, 99.99, 999, 999.9, 999.25, 999.99, 9999, 9999.9, 9999.99, 99999, 999999]
_INTEGER_LIMITS = [2**15 - 1, 2**15, 2**16 - 1, 2**31 - 1, 2**31, 2**32 - 1]
_HUGE = [1e20, 1e30, 1e31, 1e34, 1e35, 1e36, 9.96921e36, 1e37, 1e38, 3.4028235e38]
# Their sizes, as float32 has them. Positive numbers below 999 are too often real.
_FILL_SIZES = np.array([*_NINES, *_INTEGER_LIMITS, *_HUGE], np.float32)
_LEAST_POSITIVE_FILL = 999


class Fences(NamedTuple):
    """The values that belong to the bulk lie from `low` to `high`. An open end is infinite."""

    low: float = -math.inf
    high: float = math.inf

    def hold(self, values: NDArray[Any]) -> NDArray[np.bool_]:
        """For each value, whether it lies within the fences. A gap does not."""
        return np.asarray((values >= self.low) & (values <= self.high) & np.isfinite(values))


def sampled_rows(values: Values, stride: int = 1) -> Doubles:
    """Every `stride`th sample of some runs of lines from all over, as loaded, with NaN at gaps."""
    lines, samples = values.shape
    run = max(1, SAMPLED_VALUES // _RUNS // samples)
    starts = np.unique(np.linspace(0, (lines - 1) // run, _RUNS).astype(int)) * run
    parts = [values.read(at, min(at + run, lines))[:, ::stride].copy() for at in starts.tolist()]
    rows = np.concatenate(parts, dtype=np.float64)
    return np.where(np.isinf(rows), np.nan, rows)


def axis_fences(table: Table, heavy_tails: bool = False) -> dict[int, Fences]:
    """By sample, the fences of those parallel axes that have values outside them.

    They are `plausible_fences` or, with `heavy_tails`, `bulk_fences`.
    """
    found = {}
    for sample, sampled in enumerate(sampled_rows(table.values).T):
        axis = table.info.axes[sample]
        if axis.scale == SCALE_CATEGORICAL or axis.min == axis.max:
            continue
        ends = np.array([axis.min, axis.max])
        if heavy_tails:
            fences = bulk_fences(sampled[:, None], ends, axis.scale == SCALE_LOG)
        else:
            fences = plausible_fences(np.append(sampled, ends))
        if not fences.hold(ends).all():
            found[sample] = fences
    return found


def plausible_fences(values: ArrayLike) -> Fences:
    """Fences that shut out fill values, and values absurdly far from the rest.

    Each value counts once, since a fill value may well be the commonest of all.
    """
    distinct = np.unique(np.asarray(values, np.float64))
    distinct = distinct[np.isfinite(distinct)]
    is_fill = looks_like_fill(distinct)
    if is_fill.all():
        return Fences()
    low, high = _connected_range(distinct[~is_fill])
    # A fill value needs far less of a gap, and none if it is the only kind below zero.
    size = _size(low, high)
    lowest = 0 if low >= 0 else low - FILL_GAP * size
    near = distinct[is_fill & (distinct >= lowest) & (distinct <= high + FILL_GAP * size)]
    low, high = near.min(initial=low), near.max(initial=high)

    reach = ABSURD_GAP * size
    below, above = distinct[distinct < low], distinct[distinct > high]
    return Fences(
        float(low - min(reach, (low - below[-1]) / 2)) if len(below) else -math.inf,
        float(high + min(reach, (above[0] - high) / 2)) if len(above) else math.inf,
    )


def bulk_fences(rows: Doubles, extremes: ArrayLike, logarithmic: bool = False) -> Fences:
    """Fences that also shut out tails so heavy that they would flatten most lines.

    `rows` is a sample shaped (lines, samples), and `extremes` are values that it may have missed.
    """
    values = np.append(rows, extremes)
    fences = plausible_fences(values)
    is_plausible = fences.hold(rows)
    filled = is_plausible.any(axis=1)
    if logarithmic or filled.sum() < FEWEST_LINES:  # A log scale is itself the cure for a tail.
        return fences
    # By each line's own extremes, so that peaks which most lines have belong to the bulk
    lows = rows.min(axis=1, where=is_plausible, initial=math.inf)[filled]
    highs = rows.max(axis=1, where=is_plausible, initial=-math.inf)[filled]
    low = float(np.quantile(lows, TAIL_SHARE, method="higher"))
    high = float(np.quantile(highs, 1 - TAIL_SHARE, method="lower"))
    span = high - low
    if span <= 0 or np.ptp(values[fences.hold(values)]) <= FLATTENING * span:
        return fences
    return Fences(max(fences.low, low - span), min(fences.high, high + span))


def looks_like_fill(values: Doubles) -> NDArray[np.bool_]:
    """For each value, whether it is one that files often hold in the place of a missing one."""
    with np.errstate(over="ignore"):
        sizes = np.abs(values).astype(np.float32)
    return np.isin(sizes, _FILL_SIZES) & ((values < 0) | (values >= _LEAST_POSITIVE_FILL))


def _connected_range(ascending: Doubles) -> tuple[float, float]:
    """The ends of the values that can be reached from the middle ones without an absurd gap."""
    first = min((len(ascending) - 1) // 2, max(3, int(len(ascending) * TAIL_SHARE)))
    reached = ascending[first : len(ascending) - first]
    while True:
        low, high = float(reached[0]), float(reached[-1])
        reach = ABSURD_GAP * _size(low, high)
        start = ascending.searchsorted(low - reach)
        stop = ascending.searchsorted(high + reach, side="right")
        if stop - start == len(reached):
            return low, high
        reached = ascending[start:stop]


def _size(low: float, high: float) -> float:
    """What a gap beside this range is measured in."""
    return high - low or abs(high) or _SIZE_OF_ZEROS
