"""Whether a picture is large enough to read.

Buesch (2022) takes a picture to scale well if its pixel measures stay the same. So a few of its
cells are measured as they are and again with room to spare, and the two are compared. That is done
layer by layer, since one layer's ink hides what becomes of another's.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linebrush.v1.vplot_pb2 import DENSITY_CURVE_SHAPE, VPlotLayers, VPlotStyle
from linebrush_kernels.arrays import Doubles
from linebrush_service.vplots.drawing import halves
from linebrush_service.vplots.layers import VPlot, surplus_of
from linebrush_service.vplots.marks import Cell, Drawing, LayerName
from linebrush_service.vplots.measures import pixel_measures
from linebrush_service.vplots.placement import placement_of
from linebrush_service.vplots.profiles import Profile

ROOMY_CELL = 240  # Pixels across and down
LEAST_CELL = 21  # Ten steps of length on each side
PIXELS_A_BIN = 2
MOST_DRIFT = 0.2
_NEGLIGIBLE = 0.1  # A smaller measure drifts by its share of this, not of itself.
_CELLS_A_HALF = 3
_LAYERS: tuple[LayerName, ...] = "statistics", "difference", "histogram", "density", "connection"


def flaw(profiles: Sequence[Profile], style: VPlotStyle) -> str:
    """Why the picture cannot be read, or nothing if it can."""
    placement = placement_of(profiles, style)
    cell, bins = placement.cells[0][0], len(profiles[0].bars)
    size = f"a v-plot of {cell.width} × {cell.height} pixels"
    if min(cell.width, cell.height) < LEAST_CELL:
        return f"{size} is under the {LEAST_CELL} × {LEAST_CELL} that any needs"
    plots = [_typical(half) for half in halves(profiles, style, placement) if half]
    if cell.height < PIXELS_A_BIN * bins and any(_has_bins(half[0].layers) for half in plots):
        return f"{size} has no room for {bins} bins"
    if min(cell.width, cell.height) >= ROOMY_CELL:
        return ""
    room = max(cell.half, ROOMY_CELL // 2), max(cell.height, ROOMY_CELL)
    for half in plots:
        small = [_bare(plot, cell.half, cell.height) for plot in half]
        roomy = [_bare(plot, *room) for plot in half]
        for layer in _LAYERS:
            if getattr(half[0].layers, layer):
                drifts = [_drifts(*both, layer) for both in zip(small, roomy, strict=True)]
                cover, contrast = np.mean(drifts, axis=0)
                if (drift := max(cover, contrast)) > MOST_DRIFT:
                    measure = "data ink" if cover > contrast else "discriminability"
                    return f"in {size}, the {measure} of the {layer} layer is off by {drift:.0%}"
    return ""


def _has_bins(layers: VPlotLayers) -> bool:
    return bool(layers.histogram or layers.difference or layers.density == DENSITY_CURVE_SHAPE)


def _typical(half: list[VPlot]) -> list[VPlot]:
    """From the most similar pair to the least."""
    ranked = sorted(half, key=lambda plot: np.abs(surplus_of(plot.pair)).sum())
    places = np.linspace(0, len(ranked) - 1, min(len(ranked), _CELLS_A_HALF))
    return [ranked[round(place)] for place in places]


def _bare(plot: VPlot, half: int, height: int) -> Drawing:
    """Without the grid and the sharpening of bars, which come and go with the size."""
    cell = Cell(0, 0, half, height)
    shapes = replace(plot, cell=cell, sharp=False).shapes()
    return Drawing(cell.width, height, plot.colours.page, shapes, [], [cell])


def _drifts(small: Drawing, roomy: Drawing, layer: LayerName) -> Doubles:
    """Of the share of the cell that is data ink, and of the discriminability."""
    measures = []
    for drawing in (small, roomy):
        shapes = [shape for shape in drawing.shapes if shape.layer == layer]
        found = pixel_measures(replace(drawing, shapes=shapes))
        measures.append(np.array([found.data_ink * found.foreground, found.discriminability]))
    return np.asarray(np.abs(measures[0] - measures[1]) / np.maximum(measures[1], _NEGLIGIBLE))
