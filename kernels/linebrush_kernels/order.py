"""Exact order statistics of a vector, built on reductions that shards can merge."""

import math

import numpy as np

from linebrush_kernels.lines import Lines, Mask, Vector
from linebrush_kernels.summaries import Extent

BINS = 2048


def value_at_rank(lines: Lines, vector: Vector, mask: Mask, extent: Extent, rank: int) -> float:
    """The entry with `rank` others before it. Each pass narrows the search to one bin."""
    size, low, high = extent
    while low < high and 0 < rank < size - 1:
        summary = lines.bin_summary(vector, mask, low, high, BINS)
        ends = np.cumsum(summary.counts)
        chosen = int(ends.searchsorted(rank, side="right"))
        size = int(summary.counts[chosen])
        rank -= int(ends[chosen]) - size
        low, high = float(summary.minima[chosen]), float(summary.maxima[chosen])
    return low if rank == 0 else high


def quantile(lines: Lines, vector: Vector, mask: Mask, fraction: float) -> float | None:
    """The quantile, interpolated between ranks as NumPy does, or None without entries."""
    extent = lines.extent(vector, mask)
    if extent.size == 0:
        return None
    rank = fraction * (extent.size - 1)
    below = value_at_rank(lines, vector, mask, extent, math.floor(rank))
    if rank.is_integer():
        return below
    above = value_at_rank(lines, vector, mask, extent, math.ceil(rank))
    return below + (above - below) * (rank - math.floor(rank))


def smallest(lines: Lines, vector: Vector, extent: Extent, count: int) -> tuple[Mask, float | None]:
    """The `count` lines with the smallest entries, ties to the lower index, and the last entry.

    `extent` is that of the vector over all lines.
    """
    count = min(count, extent.size)
    if count == 0:
        return lines.no_lines(), None
    limit = value_at_rank(lines, vector, lines.all_lines(), extent, count - 1)
    reached = lines.between(vector, -math.inf, limit)
    surplus = lines.count(reached) - count
    if surplus:
        tied = lines.between(vector, limit, limit)
        dropped = lines.combine(tied, "difference", lines.first(tied, lines.count(tied) - surplus))
        reached = lines.combine(reached, "difference", dropped)
    return reached, limit
