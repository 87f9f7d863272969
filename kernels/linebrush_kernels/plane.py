"""Shapes on the plane of two vectors, where each line is a point, as the kernels take them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers

FARTHEST_CORNER = 1e150  # Products of two differences then stay finite.
_SLABS = 256


class Grid(NamedTuple):
    """Equal cells over a closed box, with left < right and bottom < top.

    A point in the box is in column `min(floor((x - left) / (right - left) * width), width - 1)`,
    and in the row that its y gives likewise.
    """

    left: float
    right: float
    bottom: float
    top: float
    width: int
    height: int


@dataclass(frozen=True)
class Polygon:
    """A polygon cut into horizontal slabs, so that a point is held against few of its edges.

    Slab s is that row of `grid`. The edges that reach it are `edges[starts[s]:starts[s + 1]]`,
    each (x0, y0, x1, y1) with y0 <= y1. A point's side of an edge is
    `(x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)`. The point is in the polygon if it is in the box
    of an edge with a side of 0, or if an odd number of edges have y0 <= y < y1 and a positive side.
    """

    grid: Grid
    starts: Integers  # (slabs + 1,)
    edges: Doubles  # (edges, 4)

    @staticmethod
    def of(corners: Doubles) -> "Polygon":
        """`corners` is shaped (corners, 2), and none is beyond ±`FARTHEST_CORNER`."""
        edges = np.hstack([corners, np.roll(corners, -1, axis=0)])
        edges = np.where(edges[:, [1]] <= edges[:, [3]], edges, edges[:, [2, 3, 0, 1]])
        left, bottom = corners.min(axis=0).tolist()
        right, top = np.nextafter(corners.max(axis=0), np.inf).tolist()  # A flat one has a box too.
        slabs = np.floor((edges[:, [1, 3]] - bottom) / (top - bottom) * _SLABS)
        first, last = np.minimum(slabs, _SLABS - 1).T
        numbers = np.arange(_SLABS)[:, None]
        slab, edge = np.nonzero((first <= numbers) & (numbers <= last))
        starts = slab.searchsorted(np.arange(_SLABS + 1)).astype(np.int64)
        return Polygon(Grid(left, right, bottom, top, 1, _SLABS), starts, edges[edge])
