"""Primitives that a GPU does without the host, here built from simpler ones.

They serve the back ends on which the steps cost no more than the whole.
"""

from collections.abc import Sequence
from functools import cache, reduce

import numpy as np

from linebrush_kernels.algorithms.order import BINS
from linebrush_kernels.algorithms.spread import lines_at_ranks, spread_ranks
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.geometry import Box, Position
from linebrush_kernels.lines import Lines, MaskT, VectorT
from linebrush_kernels.searches import Condition, RankedEntry, Rule, Survey
from linebrush_kernels.summaries import BinSummary, Extent

FEW = 1 / 100  # A share of the entries
NEAR = 1 / 32  # A share of their range


def meeting(lines: Lines[MaskT, VectorT], rules: Sequence[Rule]) -> MaskT:
    """`Lines.meeting`, with one pass for each distinct condition."""

    @cache
    def met(condition: Condition) -> MaskT:
        place = Position(condition.sample, 0.0)
        return lines.touching(Box(place, place, condition.low, condition.high))

    found = lines.no_lines()
    for rule in rules:
        whole = reduce(lambda one, other: lines.combine(one, "intersection", other), map(met, rule))
        found = lines.combine(found, "union", whole)
    return found


def survey(
    lines: Lines[MaskT, VectorT],
    pairs: Sequence[tuple[MaskT, MaskT]],
    indices: Integers | None,
    masks: Sequence[MaskT],
    size: int,
) -> Survey:
    """`Lines.survey`, from the masks' bitmaps."""
    spread = [
        lines_at_ranks(lines.to_bitmap(mask), spread_ranks(lines.count(mask), size))
        for mask in masks
    ]
    return gathered_survey(lines, lines.count_shared(pairs), indices, spread)


def gathered_survey(
    lines: Lines[MaskT, VectorT], shared: Integers, indices: Integers | None, spread: list[Integers]
) -> Survey:
    """The end of `Lines.survey`, once the indices of each mask's lines are known."""
    parts = [np.zeros(0, np.int64) if indices is None else indices, *spread]
    wanted = np.concatenate(parts)
    values = lines.gather(wanted) if len(wanted) else np.zeros((0, lines.sample_count), np.float32)
    gathered, *others = np.split(values, np.cumsum([len(part) for part in parts[:-1]], dtype=int))
    return Survey(shared, gathered, others)


def take_keyed(
    lines: Lines[MaskT, VectorT], vector: VectorT, mask: MaskT, keys: VectorT, limit: float
) -> Doubles:
    """`Lines.take_keyed`, in the order of the lines."""
    early = lines.combine(mask, "intersection", lines.between(keys, -np.inf, limit))
    entries = lines.take(vector, early)
    is_present = ~np.isnan(entries)
    return np.column_stack([lines.take(keys, early)[is_present], entries[is_present]])


def extent_between(
    lines: Lines[MaskT, VectorT], vector: VectorT, mask: MaskT, low: float, high: float
) -> Extent:
    """`Lines.extent_between`, by way of a mask."""
    inside = lines.combine(mask, "intersection", lines.between(vector, low, high))
    return lines.extent(vector, inside)


def whole_summary(
    lines: Lines[MaskT, VectorT], vector: VectorT, mask: MaskT, bins: int
) -> BinSummary:
    """`Lines.whole_summary`, as an extent and then its bins."""
    size, low, high = lines.extent(vector, mask)
    if not size:
        low = 0.0
    if high <= low:
        high = low + max(abs(low), 1.0)
    return lines.bin_summary(vector, mask, low, high, bins)


def entry_at_rank(
    lines: Lines[MaskT, VectorT], vector: VectorT, extent: Extent, rank: int
) -> RankedEntry:
    """`Lines.entry_at_rank`. Each pass narrows the search to one bin."""
    size, low, high = extent
    if rank < FEW * size:  # It mostly lies near the start, and then only that is binned.
        near = low + (high - low) * NEAR
        if low < near and (nearby := lines.count(lines.between(vector, low, near))) > max(rank, 2):
            size = nearby
            high = near
    while low < high:
        if size == 2:
            return RankedEntry(high if rank else low, 0, 0)
        counts, minima, maxima, _ = lines.bin_summary(vector, lines.all_lines(), low, high, BINS)
        ends = np.cumsum(counts)
        chosen = ends.searchsorted(rank, side="right")
        size, low, high = Extent(int(counts[chosen]), float(minima[chosen]), float(maxima[chosen]))
        rank -= int(ends[chosen]) - size
    return RankedEntry(low, rank, size - 1 - rank)
