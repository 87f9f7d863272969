"""The three pixel measures of Buesch (2022), from the layers rather than from guesses by colour."""

import numpy as np
from numpy.typing import NDArray

from linebrush.v1.vplot_pb2 import PixelMeasures
from linebrush_service.vplots.marks import Cell, Drawing
from linebrush_service.vplots.raster import ink

Pixels = NDArray[np.bool_]


def pixel_measures(drawing: Drawing) -> PixelMeasures:
    """In a matrix, data-ink and discriminability are means over the cells that have them."""
    data = ink(drawing, data=True)
    inked = data | ink(drawing, data=False)
    regions = [_region(cell) for cell in drawing.cells]
    shares = [
        data[region].sum() / inked[region].sum()
        for region in (regions if len(regions) > 1 else [np.s_[:, :]])
        if inked[region].any()
    ]
    differing = [_unlike_its_mirror(data[region]) for region in regions if data[region].any()]
    return PixelMeasures(
        data_ink=float(np.mean(shares)) if shares else None,
        foreground=float(inked.mean()),
        discriminability=float(np.mean(differing)) if differing else None,
    )


def _region(cell: Cell) -> tuple[slice, slice]:
    return slice(cell.top, cell.top + cell.height), slice(cell.left, cell.left + cell.width)


def _unlike_its_mirror(data: Pixels) -> float:
    half = data.shape[1] // 2
    return float(np.mean(data[:, :half] != data[:, :half:-1]))
