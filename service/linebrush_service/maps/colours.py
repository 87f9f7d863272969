"""The palettes of a cube's image and of what lies over it. Each is RGBA, shaped (256, 4)."""

from collections.abc import Sequence

import numpy as np

from linebrush.v1 import render_pb2
from linebrush_kernels.arrays import Bytes, Doubles
from linebrush_service.render import palettes

HIGHLIGHT = 255  # The level of a selected pixel over an image. Those of classes count from 1.
# No grey, and little in a landscape or a sample, is like it.
_HIGHLIGHT_COLOUR = (255, 45, 170, 150)
_CLASS_ALPHA = 200


def band_palette(colormap: render_pb2.Colormap.ValueType, blank: Bytes) -> Bytes:
    """`blank` for a pixel without a value, and then the whole colour map from dark to bright."""
    rgb = palettes.whole_map(colormap or render_pb2.COLORMAP_GRAYS, 255) * 255
    return np.vstack([blank, np.column_stack([rgb.round(), np.full(255, 255)])]).astype(np.uint8)


def overlay_palette(colours: Sequence[str]) -> Bytes:
    """Nothing, the classes, and at last the highlight. The image shows through them all."""
    palette = np.zeros((256, 4), np.uint8)
    palette[1 : 1 + len(colours), :3] = _rgb(colours)
    palette[1 : 1 + len(colours), 3] = _CLASS_ALPHA
    palette[HIGHLIGHT] = _HIGHLIGHT_COLOUR
    return palette


def _rgb(colours: Sequence[str]) -> Doubles:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], float).reshape(-1, 3)
