"""One palette holds every layer: 0 is the page, then the context's greys, then the colours."""

from functools import cache

import numpy as np

from linebrush.v1 import render_pb2
from linebrush_kernels.arrays import Bytes, Doubles

CONTEXT_LEVELS = 63
COLOUR_LEVELS = 192
DISTANCE_OPACITIES = 6
DISTANCE_COLOURS = COLOUR_LEVELS // DISTANCE_OPACITIES

# Matplotlib's names, each from dark to light
_MAPS = {
    render_pb2.COLORMAP_MAGMA: "magma",
    render_pb2.COLORMAP_CIVIDIS: "cividis",
    render_pb2.COLORMAP_BLUES: "Blues_r",
    render_pb2.COLORMAP_ORANGES: "Oranges_r",
    render_pb2.COLORMAP_GRAYS: "gray",
}
_FADING = {"Blues_r", "Oranges_r", "gray"}  # To white, and so through the context's greys
_LIGHT_PAGE, _DARK_PAGE = (1.0, 1.0, 1.0), (0.067, 0.075, 0.094)


@cache
def palette(
    colormap: render_pb2.Colormap.ValueType, dark: bool, by_distance: bool, transparent: bool
) -> Bytes:
    """RGBA, shaped (256, 4)."""
    page = np.array(_DARK_PAGE if dark else _LIGHT_PAGE)
    ink = np.array([0.62, 0.66, 0.74] if dark else [0.33, 0.37, 0.45])
    greys = page + np.linspace(0.13, 0.62, CONTEXT_LEVELS)[:, None] * (ink - page)
    name = _MAPS.get(colormap, "viridis")
    opacities = np.ones(256)
    if by_distance:
        colours = np.tile(
            _colours(name, np.linspace(0, 1, DISTANCE_COLOURS)), (DISTANCE_OPACITIES, 1)
        )
        opacities[-COLOUR_LEVELS:] = np.linspace(0.5, 1, DISTANCE_OPACITIES).repeat(
            DISTANCE_COLOURS
        )
    else:  # Short of the end that is like the page, so that a single line still shows.
        lightest = 0.62 if name in _FADING else 0.8
        places = np.linspace(*((0.25, 1) if dark else (lightest, 0)), COLOUR_LEVELS)
        colours = _colours(name, places)
    opacities[0] = 0
    rgba = np.column_stack([np.vstack([page, greys, colours]), opacities])
    if not transparent:
        rgba[:, :3] = page + (rgba[:, :3] - page) * rgba[:, 3:]
        rgba[:, 3] = 1
    return np.asarray(np.round(rgba * 255), np.uint8)


def _colours(name: str, places: Doubles) -> Doubles:
    from matplotlib import colormaps

    return np.asarray(colormaps[name](places))[:, :3]
