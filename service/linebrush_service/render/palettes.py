"""One palette holds every layer: 0 is the page, then the context's greys, then the colours."""

from functools import cache
from typing import Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_rgb

from linebrush.v1 import render_pb2
from linebrush_kernels.arrays import Bytes, Doubles
from linebrush_service.core.colours import category_colour

CONTEXT_LEVELS = 63
COLOUR_LEVELS = 192
OPACITIES = 6
TINTS = COLOUR_LEVELS // OPACITIES  # Where colour tells something else, and opacity the density

Meaning = Literal["density", "distance", "number", "category"]

# Matplotlib's names
_MAPS = {
    render_pb2.COLORMAP_MAGMA: "magma",
    render_pb2.COLORMAP_CIVIDIS: "cividis",
    render_pb2.COLORMAP_BLUES: "Blues_r",
    render_pb2.COLORMAP_ORANGES: "Oranges_r",
    render_pb2.COLORMAP_GRAYS: "gray",
    render_pb2.COLORMAP_BLUE_RED: "RdBu_r",
    render_pb2.COLORMAP_PURPLE_ORANGE: "PuOr_r",
    render_pb2.COLORMAP_TURBO: "turbo",
}
_FADING = {"Blues_r", "Oranges_r", "gray"}  # To white, and so through the context's greys
_LIGHT_PAGE, _DARK_PAGE = (1.0, 1.0, 1.0), (0.067, 0.075, 0.094)


@cache
def palette(
    colormap: render_pb2.Colormap.ValueType, dark: bool, meaning: Meaning, transparent: bool
) -> Bytes:
    """RGBA, shaped (256, 4)."""
    page = np.array(_DARK_PAGE if dark else _LIGHT_PAGE)
    ink = np.array([0.62, 0.66, 0.74] if dark else [0.33, 0.37, 0.45])
    greys = page + np.linspace(0.13, 0.62, CONTEXT_LEVELS)[:, None] * (ink - page)
    name = _MAPS.get(colormap, "viridis")
    opacities = np.ones(256)
    if meaning != "density":
        colours = np.tile(_tints(name, dark, meaning), (OPACITIES, 1))
        faintest = 0.5 if meaning == "distance" else 0.7
        opacities[-COLOUR_LEVELS:] = np.linspace(faintest, 1, OPACITIES).repeat(TINTS)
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


def whole_map(colormap: render_pb2.Colormap.ValueType, count: int) -> Doubles:
    """So many RGB colours, from 0 to 1, at even steps from one end of a colour map to the other."""
    return _colours(_MAPS.get(colormap, "viridis"), np.linspace(0, 1, count))


def _tints(name: str, dark: bool, meaning: Meaning) -> Doubles:
    if meaning == "category":
        return np.array([to_rgb(category_colour(place, dark)) for place in range(TINTS)])
    if meaning == "distance":  # The nearest lines are those that are kept, so they must stand out.
        return _colours(name, np.linspace(1, 0.3, TINTS) if dark else np.linspace(0, 1, TINTS))
    colours = _colours(name, np.linspace(0, 1, TINTS))
    # No value may get a colour that is lost on the page, as the middle of a diverging map would be.
    lightness = colours @ np.array([[0.2126], [0.7152], [0.0722]])
    if dark:
        return np.asarray(1 - (1 - colours) * np.minimum(1, 0.75 / np.maximum(1 - lightness, 0.1)))
    return np.asarray(colours * np.minimum(1, 0.8 / np.maximum(lightness, 0.1)))


def _colours(name: str, places: Doubles) -> Doubles:
    return np.asarray(colormaps[name](places))[:, :3]
