"""Lines sorted into a few bands by a quantity, for colour and for the order of drawing."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_LOG
from linebrush.v1.layout_pb2 import AxisLayout
from linebrush.v1.quantity_pb2 import Quantity
from linebrush.v1.render_pb2 import Priority
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.lines import Lines, Mask, Vector
from linebrush_service.core.errors import alternatives, invalid, quoted
from linebrush_service.core.layouts import shown_axes
from linebrush_service.core.rescaling import rescaled_for
from linebrush_service.core.selection import Selection
from linebrush_service.grouping.distances import shown_distances
from linebrush_service.grouping.quantities import Column, resolve

BAND_BITS = 4
BANDS = 1 << BAND_BITS


@dataclass(frozen=True)
class Bands:
    """Band b holds the entries from edges[b] up to edges[b + 1]; the outer ones have no end."""

    lines: Lines
    key: Hashable
    edges: Doubles
    masks: list[Mask]
    column: Column | None = None

    @property
    def categorical(self) -> bool:
        return self.column is not None and self.column.scale == SCALE_CATEGORICAL

    def union(self, numbers: Sequence[int]) -> Mask:
        chosen = (self.masks[number] for number in numbers)
        return reduce(lambda a, b: self.lines.combine(a, "union", b), chosen, self.lines.no_lines())

    def planes(self) -> list[Mask]:
        """For each bit of a band's number, the lines that have it set."""
        numbers = range(len(self.masks))
        return [self.union([n for n in numbers if n >> bit & 1]) for bit in range(BAND_BITS)]


def distance_bands(refined: Selection, bulk: bool) -> Bands:
    """Over the range of the selection's histogram of distances."""
    lines = refined.dataset.lines
    size, low, high = shown_distances(refined, bulk)
    edges = np.linspace(low, high, BANDS + 1) if size and low < high else np.zeros(2)
    masks = refined.remember(("bands", bulk), lambda: _cut(lines, refined.distances(), edges))
    return Bands(lines, (refined.key, bulk), edges, masks)


def quantity_bands(refined: Selection, quantity: Quantity, layout: AxisLayout, field: str) -> Bands:
    """Over the shown range of an axis, or else all of the values; a band for each category."""
    dataset, column = refined.dataset, resolve(refined, quantity, field)
    size, low, high = column.extent()
    logarithmic = column.scale == SCALE_LOG
    if layout.axes and not quantity.HasField("attribute"):
        for axis in shown_axes(rescaled_for(dataset, layout), layout):
            if dataset.info.axes[axis.sample].name == column.name:
                low, high = column.to_entries(sorted((axis.bottom, axis.top))).tolist()
                logarithmic = axis.logarithmic
    edges: Doubles
    if column.scale == SCALE_CATEGORICAL:
        edges = np.arange(-0.5, min(max(len(column.categories), 1), BANDS), dtype=np.float64)
    elif not size or low == high:
        edges = np.full(2, low if size else 0.0)
    else:
        spaced = np.geomspace if logarithmic and low > 0 else np.linspace
        edges = np.asarray(spaced(low, high, BANDS + 1), np.float64)
    key = ("bands", column.key, edges.tobytes())
    masks = dataset.cache.remember(key, lambda: _cut(dataset.lines, column.vector, edges))
    return Bands(dataset.lines, key, edges, masks, column)


def farthest_first(bands: Bands, priority: Priority) -> list[int]:
    """The bands' numbers, with the one that holds the chosen value last."""
    column = bands.column
    assert column is not None
    if priority.HasField("category"):
        if priority.category not in column.categories:
            choices = alternatives(priority.category, column.categories)
            problem = f"There is no category {quoted(priority.category)}. {choices}"
            raise invalid("priority.category", problem)
        entry = float(list(column.categories).index(priority.category))
    else:
        entry = float(column.to_entries(priority.value))
    band = int(bands.edges[1:-1].searchsorted(entry, side="right"))
    upper_half = entry >= bands.edges[band : band + 2].mean()
    place = band + (0.25 if upper_half else -0.25)
    return sorted(range(len(bands.masks)), key=lambda number: -abs(number - place))


def _cut(lines: Lines, vector: Vector, edges: Doubles) -> list[Mask]:
    beyond = [lines.between(vector, edge, np.inf) for edge in [-np.inf, *edges[1:-1].tolist()]]
    pairs = pairwise([*beyond, lines.no_lines()])
    return [lines.combine(here, "difference", further) for here, further in pairs]
