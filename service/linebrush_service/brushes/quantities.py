"""Brushes that select by quantities: a change within bounds, or a region of the map."""

import numpy as np

from linebrush.v1.brush_pb2 import ChangeBrush, RegionBrush
from linebrush.v1.quantity_pb2 import Change
from linebrush_kernels.plane import FARTHEST_CORNER, Polygon
from linebrush_service.brushes.geometric import coordinates
from linebrush_service.core.errors import invalid
from linebrush_service.core.hits import Hits, bounds_of
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection
from linebrush_service.grouping import measured
from linebrush_service.grouping.quantities import resolve


def change(dataset: ResidentDataset, brush: ChangeBrush) -> Hits:
    """The changes are not cached: they take only a few samples, and a drag moves those."""
    low, high = bounds_of(brush)
    changes = measured.change(dataset, Change(x0=brush.x0, x1=brush.x1, relative=brush.relative))
    factor = changes.factor
    return Hits(dataset.lines.between(changes.vector(), low * factor, high * factor))


def region(selection: Selection, brush: RegionBrush) -> Hits:
    """It is given the selection so far, which a distance is measured from."""
    x, y = resolve(selection, brush.x, "x"), resolve(selection, brush.y, "y")
    across, up = coordinates(brush.points).T
    corners = np.column_stack([x.to_entries(across), y.to_entries(up)])
    if (too_far := np.abs(corners).max(axis=1) > FARTHEST_CORNER).any():
        raise invalid(f"points[{too_far.argmax()}]", "It lies too far out; move it to the data.")
    return Hits(selection.dataset.lines.in_polygon(x.vector, y.vector, Polygon.of(corners)))
