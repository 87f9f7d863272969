"""The sides of a comparison without their fill values and heavy tails."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from linebrush_service.grouping.bulk import bulk_extent_in
from linebrush_service.vplots.side import Side


def bulks_of(sides: Sequence[Side]) -> list[Side]:
    """Each side with only its lines in the one range that holds the bulk of every side."""
    extents = [one.remember("bulk", partial(bulk_extent_in, one.column, one.mask)) for one in sides]
    pairs = list(zip(sides, extents, strict=True))
    if all(extent == side.extent() for side, extent in pairs) and not sides[0].normalized:
        return list(sides)
    ends = [side.to_values(extent[1:]) for side, extent in pairs if extent.size]
    shared = np.array([0, 1] if sides[0].normalized else [np.min(ends), np.max(ends)], float)
    return [_within(side, *side.to_entries(shared).tolist()) for side in sides]


def _within(side: Side, low: float, high: float) -> Side:
    inside = side.lines.between(side.column.vector, low, high)
    mask = side.lines.combine(side.mask, "intersection", inside)
    return replace(side, key=(side.key, low, high), mask=mask)
