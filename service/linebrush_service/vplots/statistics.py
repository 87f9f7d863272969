"""A side's centre and spread, over all of its values."""

import math

import numpy as np

from linebrush.v1.vplot_pb2 import SideStatistics
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.order import BINS
from linebrush_kernels.summaries import Extent, Moments
from linebrush_service.vplots.side import Side

_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}


def moments(side: Side, logarithmic: bool = False) -> Moments:
    """Of the values themselves, or of the logarithms of the positive ones."""
    origin, factor = side.origin if logarithmic else None, side.factor
    size, mean, variance = side.remember(
        ("moments", origin), lambda: side.lines.moments(side.column.vector, side.mask, origin)
    )
    if side.extent().low == side.extent().high:  # Whatever the rounding of the sums
        variance = 0
    if logarithmic:
        return Moments(size, mean - math.log(factor), variance)
    return Moments(size, (mean - side.origin) / factor, variance / factor / factor)


def statistics(side: Side) -> SideStatistics:
    size, low, high = side.extent()
    if not size:
        return SideStatistics()
    entries = {"min": low, "max": high} | side.remember("quartiles", lambda: _quartiles(side))
    found = {name: float(side.to_values(entry)) for name, entry in entries.items()}
    _, found["mean"], variance = moments(side)
    if size > 1:
        found["error"] = math.sqrt(variance / (size - 1))
        found["deviation"] = found["error"] * math.sqrt(size)
    return SideStatistics(**{name: value for name, value in found.items() if math.isfinite(value)})


def _quartiles(side: Side) -> dict[str, float]:
    ranks = np.array([*_QUARTILES.values()]) * (side.extent().size - 1)
    around = np.concatenate([np.floor(ranks), np.ceil(ranks)]).astype(np.int64)
    below, above = np.split(_entries_at(side, side.extent(), around), 2)
    return dict(zip(_QUARTILES, (below + (above - below) * (ranks % 1)).tolist(), strict=True))


def _entries_at(side: Side, extent: Extent, ranks: Integers) -> Doubles:
    """As `order.value_at_rank`, but ranks that lie in one bin share the passes that lead there."""
    size, low, high = extent
    entries = np.where(ranks == 0, low, high)
    if low < high and ((ranks > 0) & (ranks < size - 1)).any():
        counts, minima, maxima, _ = side.lines.bin_summary(
            side.column.vector, side.mask, low, high, BINS
        )
        ends = np.cumsum(counts)
        chosen = ends.searchsorted(ranks, side="right")
        for one in set(chosen.tolist()):
            inner = Extent(int(counts[one]), float(minima[one]), float(maxima[one]))
            within = ranks[chosen == one] - (ends[one] - inner.size)
            entries[chosen == one] = _entries_at(side, inner, within)
    return entries
