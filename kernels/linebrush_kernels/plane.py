"""Shapes on the plane of two vectors, where each line is a point, as the kernels take them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Bytes, Doubles, Integers

FARTHEST_CORNER = 1e150  # Products of two differences then stay finite.
OUTSIDE, INSIDE, CROSSED = range(3)

_CELLS = 128  # Along each side of a polygon's grid
_SLACK = 1e-6  # Of a cell: far more than rounding moves an edge or a point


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
    """A polygon on a grid. Only a point in a cell that the outline crosses is held against edges.

    The edges that reach row r are `edges[starts[r]:starts[r + 1]]`, each (x0, y0, x1, y1) with
    y0 <= y1. A point's side of an edge is `(x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)`. The point
    is in the polygon if it is in the box of an edge with a side of 0, or if an odd number of edges
    have y0 <= y < y1 and a positive side.
    """

    grid: Grid
    cells: Bytes  # (height, width), each OUTSIDE, INSIDE or CROSSED
    starts: Integers  # (height + 1,)
    edges: Doubles  # (edges, 4)

    @staticmethod
    def of(corners: Doubles) -> "Polygon":
        """`corners` is shaped (corners, 2), and none is beyond ±`FARTHEST_CORNER`."""
        edges = np.hstack([corners, np.roll(corners, -1, axis=0)])
        edges = np.where(edges[:, [1]] <= edges[:, [3]], edges, edges[:, [2, 3, 0, 1]])
        low = corners.min(axis=0)
        high = np.nextafter(corners.max(axis=0), np.inf)  # So that a flat one has a box too
        in_cells = (edges - np.tile(low, 2)) / np.tile(high - low, 2) * _CELLS
        first_rows, last_rows = _cell_at(in_cells[:, [1, 3]]).T
        numbers = np.arange(_CELLS)[:, None]
        rows, reaching = np.nonzero((first_rows <= numbers) & (numbers <= last_rows))
        left, bottom = low.tolist()
        right, top = high.tolist()
        return Polygon(
            Grid(left, right, bottom, top, _CELLS, _CELLS),
            _classified(rows, in_cells[reaching]),
            rows.searchsorted(np.arange(_CELLS + 1)).astype(np.int64),
            edges[reaching],
        )


def _classified(rows: Integers, edges: Doubles) -> Bytes:
    """Each cell's state, given the edges that reach each of these rows, measured in cells."""
    x0, y0, x1, y1 = edges.T

    def x_at(y: NDArray[np.floating], if_level: float) -> Doubles:
        shares = np.full(len(y), if_level)
        np.divide(y.clip(y0, y1) - y0, y1 - y0, out=shares, where=y0 < y1)
        return np.asarray(x0 + shares * (x1 - x0))

    def count_from_left(in_rows: Integers, columns: Integers) -> Integers:
        counts = np.bincount(in_rows * (_CELLS + 1) + columns, minlength=_CELLS * (_CELLS + 1))
        return counts.reshape(_CELLS, -1)[:, :-1].cumsum(axis=1)

    entering, leaving = x_at(rows - _SLACK, 0.0), x_at(rows + 1 + _SLACK, 1.0)
    firsts = _cell_at(np.minimum(entering, leaving) - _SLACK)
    lasts = _cell_at(np.maximum(entering, leaving) + _SLACK)
    is_crossed = count_from_left(rows, firsts) > count_from_left(rows, lasts + 1)
    # Any other cell is all on one side, which the edges to its left at half its height decide.
    passes_middle = (y0 <= rows + 0.5) & (rows + 0.5 < y1)
    is_inside = count_from_left(rows[passes_middle], firsts[passes_middle]) & 1
    return np.where(is_crossed, CROSSED, is_inside * INSIDE).astype(np.uint8)


def _cell_at(places: Doubles) -> Integers:
    return places.clip(0, _CELLS - 1).astype(np.int64)
