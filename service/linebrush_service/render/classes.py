"""Pictures of classes: the context in grey, each class in its colour, and the selection on top.

The palette is the usual one up to the last grey. Then each class has a run of levels from faint to
full, and the last levels are the selection's.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.colors import to_rgb

from linebrush.v1 import render_pb2
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL
from linebrush.v1.map_pb2 import RenderMapRequest
from linebrush.v1.recipe_pb2 import LineClass
from linebrush.v1.render_pb2 import Legend, RenderRequest
from linebrush_kernels.arrays import Bytes, Integers
from linebrush_kernels.lines import Lines
from linebrush_service.core.classes import Classes
from linebrush_service.render import palettes
from linebrush_service.render.layers import Layers
from linebrush_service.render.shading import shade

FIRST_LEVEL = 1 + palettes.CONTEXT_LEVELS
SELECTION_LEVELS = 32
CLASS_LEVELS = palettes.COLOUR_LEVELS - SELECTION_LEVELS  # For all classes together
MOST_LEVELS_A_CLASS = 16
FAINTEST = 0.45  # The opacity of a class's sparsest pixel

Styled = RenderRequest | RenderMapRequest


def without_hidden(classes: Classes, definitions: Sequence[LineClass], lines: Lines) -> Classes:
    """The classes as they are drawn: the lines of a hidden one are among the rest."""
    hidden = [number for number, one in enumerate(definitions) if one.hidden]
    masks = list(classes.masks)
    rest = classes.rest
    for number in hidden:
        rest = lines.combine(rest, "union", masks[number])
        masks[number] = lines.no_lines()
    return replace(classes, key=classes.key + bytes(hidden), masks=masks, rest=rest)


def class_levels(layers: Layers, classes: Classes, request: RenderRequest) -> Bytes:
    """The classes' levels, 0 where no class has a line. Names and colours do not change them."""
    key = "class levels", classes.key, layers.key, request.shading
    densities = layers.draw_apart(classes.masks, classes.rest)  # Drawn only once they are read
    return layers.dataset.cache.remember(
        key, lambda: levels_by_share(densities, layers.shape, classes, request.shading)
    )


def selection_levels(density: Integers, request: Styled) -> Bytes:
    """The selection's levels, which are above those of any class; 0 where it has no line."""
    levels = shade(density, request.shading, SELECTION_LEVELS)
    levels += (levels > 0) * np.uint8(FIRST_LEVEL + CLASS_LEVELS - 1)
    return levels


def class_palette(classes: Classes, request: Styled, transparent: bool) -> Bytes:
    """RGBA, shaped (256, 4)."""
    dark = request.theme == render_pb2.THEME_DARK
    palette = palettes.palette(request.colormap, dark, "density", transparent).copy()
    if request.colormap:
        usual = np.linspace(FIRST_LEVEL, 255, SELECTION_LEVELS).round().astype(int)
        palette[-SELECTION_LEVELS:] = palette[usual]
    else:  # No class is black or white, unless it was asked to be.
        inks = np.linspace(*((200, 255) if dark else (75, 0)), SELECTION_LEVELS)
        palette[-SELECTION_LEVELS:, :3] = inks[:, None]

    each = _levels_a_class(classes)
    colours = np.repeat([to_rgb(colour) for colour in classes.colours], each, axis=0) * 255
    opacities = np.tile(np.linspace(FAINTEST, 1, each), len(classes))
    rows = palette[FIRST_LEVEL : FIRST_LEVEL + len(colours)]
    if transparent:
        rows[:] = np.column_stack([colours, opacities * 255]).round()
    else:
        page = palette[0, :3]
        rows[:, :3] = (page + (colours - page) * opacities[:, None]).round()
    return palette


def class_legend(classes: Classes) -> Legend:
    return Legend(
        name="class",
        scale=SCALE_CATEGORICAL,
        categories=classes.names,
        colors=classes.colours,
        counts=classes.counts,
    )


def _levels_a_class(classes: Classes) -> int:
    return min(CLASS_LEVELS // len(classes), MOST_LEVELS_A_CLASS)


def levels_by_share(
    densities: Iterable[Integers],
    shape: tuple[int, int],
    classes: Classes,
    shading: render_pb2.Shading.ValueType,
) -> Bytes:
    """A pixel goes to the class with the greatest share of its lines there, the later of equals.

    By counts, a small class would vanish under a large one.
    """
    winners = np.zeros(shape, np.uint8)
    greatest = np.zeros(shape, np.float32)
    for number, density in enumerate(densities):
        shares = np.multiply(density, 1 / max(classes.counts[number], 1), dtype=np.float32)
        np.maximum(winners, (shares >= greatest) * np.uint8(number), out=winners)
        np.maximum(greatest, shares, out=greatest)
    each = _levels_a_class(classes)
    strengths = shade(greatest, shading, each)
    levels: Bytes = winners * np.uint8(each) + strengths + np.uint8(FIRST_LEVEL - 1)
    levels *= strengths > 0
    return levels
