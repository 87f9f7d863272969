"""The range that shows the bulk of a quantity's values."""

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_LOG
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.lines import Mask
from linebrush_kernels.summaries import Extent
from linebrush_service.core.sampling import sampled_entries
from linebrush_service.core.selection import Selection
from linebrush_service.core.tails import bulk_fences, plausible_fences
from linebrush_service.grouping.quantities import Column

SAMPLED_LINES = 8192


def bulk_extent(
    column: Column, among: Selection | None = None, logarithmic: bool = False
) -> Extent:
    """The extent of the bulk of a selection's entries, by default of all lines'.

    On a `logarithmic` scale, heavy tails belong to the bulk.
    """
    dataset = column.dataset
    key = (column.key, among and among.key, "bulk", logarithmic)
    mask = among.mask if among else dataset.lines.all_lines()
    return dataset.cache.remember(key, lambda: bulk_extent_in(column, mask, logarithmic))


def bulk_extent_in(column: Column, among: Mask, logarithmic: bool = False) -> Extent:
    """As `bulk_extent`, for any mask, and not cached."""
    extent = column.dataset.lines.extent(column.vector, among)
    return narrowed_to_bulk(column, among, extent, logarithmic)


def narrowed_to_bulk(
    column: Column, among: Mask, extent: Extent, logarithmic: bool = False
) -> Extent:
    """As `bulk_extent_in`, given the extent of all the mask's entries."""
    if column.scale == SCALE_CATEGORICAL or not extent.size:
        return extent
    ends = column.to_values([extent.low, extent.high])
    is_log = logarithmic or column.scale == SCALE_LOG
    fences = bulk_fences(_sampled_values(column, among, extent)[:, None], ends, is_log)
    if fences.hold(ends).all():
        return extent
    low, high = (np.array(fences) * column.factor).tolist()
    return column.dataset.lines.extent_between(column.vector, among, low, high)


def plausible_lines(column: Column) -> Mask:
    """The lines whose entry is neither a fill value nor absurdly far from the rest."""
    lines, extent = column.dataset.lines, column.extent()
    ends = column.to_values([extent.low, extent.high])
    fences = plausible_fences(np.append(_sampled_values(column, lines.all_lines(), extent), ends))
    low, high = (np.array(fences) * column.factor).tolist()
    return lines.between(column.vector, low, high)


def _sampled_values(column: Column, among: Mask, extent: Extent) -> Doubles:
    """Of a seeded sample of those of the mask's lines that have one, in the user's units."""
    entries = sampled_entries(column.dataset, column.vector, among, extent.size, SAMPLED_LINES)
    return column.to_values(entries)
