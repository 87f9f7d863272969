"""The map of a cube as its image. Images here are shaped (height, width), top row first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linebrush_kernels.algorithms import order
from linebrush_kernels.arrays import Bytes, Integers
from linebrush_kernels.handles import Image
from linebrush_kernels.lines import Mask
from linebrush_service.core.cube import CubeShape
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.screen import Screen
from linebrush_service.grouping.quantities import Column

STRETCH = (0.02, 0.98)  # The quantiles that are darkest and brightest


@dataclass(frozen=True)
class CubeImage:
    """A cube on one screen, each of whose pixels shows the cube's pixel at its centre."""

    dataset: ResidentDataset
    cube: CubeShape
    screen: Screen

    def holds(self, mask: Mask, level: int = 1) -> Image:
        """The level where a pixel's line is in the mask, and else 0."""
        return self.dataset.lines.painter.mask_pixels(mask, *self._shown, level)

    def count_hidden(self, mask: Mask) -> int:
        """The mask's lines whose pixels lie wholly outside the view."""
        rows = _span(self.screen.y0, self.screen.y1, self.cube.rows)
        columns = _span(self.screen.x0, self.screen.x1, self.cube.columns)
        if (rows, columns) == ((0, self.cube.rows), (0, self.cube.columns)):
            return 0

        def find_hidden() -> Mask:
            is_hidden = np.ones(self.cube, np.bool_)
            is_hidden[slice(*rows), slice(*columns)] = False
            return self.dataset.mask_of(is_hidden.reshape(-1))

        lines = self.dataset.lines
        hidden = self.dataset.cache.remember(("hidden pixels", rows, columns), find_hidden)
        return lines.count(lines.combine(mask, "intersection", hidden))

    def levels(self, band: Column) -> Bytes:
        """How bright each pixel is in this band, from 1 to 255; 0 without a value.

        They are kept on the host, where colours are mixed, since RGBA would be four times as much.
        """

        def draw() -> Bytes:
            painter = self.dataset.lines.painter
            return np.asarray(painter.vector_pixels(band.vector, *self._shown, *stretch(band)))

        return band.dataset.cache.remember((band.key, "image", self.screen), draw)

    @property
    def _shown(self) -> tuple[int, Integers, Integers]:
        return self.cube.columns, self._rows, self._columns

    @cached_property
    def _columns(self) -> Integers:
        return _sampled(self.screen.x0, self.screen.x1, int(self.screen.width), self.cube.columns)

    @cached_property
    def _rows(self) -> Integers:
        return _sampled(self.screen.y1, self.screen.y0, int(self.screen.height), self.cube.rows)


def stretch(band: Column) -> tuple[float, float]:
    """The entries that are darkest and brightest. A few hot or dead pixels do not move them."""

    def find() -> tuple[float, float]:
        lines, extent = band.dataset.lines, band.extent()
        if not extent.size:
            return 0.0, 0.0
        if extent.high - extent.low == np.inf:
            return extent.low / 2, extent.high / 2
        low, high = order.quantiles(lines, band.vector, lines.all_lines(), extent, STRETCH)
        return (low, high) if low < high else (extent.low, extent.high)

    return band.dataset.cache.remember((band.key, "stretch"), find)


def in_colour(channels: Sequence[Bytes], blank: Bytes) -> Bytes:
    """RGBA from the levels of three bands. A pixel without any of them gets the colour `blank`."""
    rgba = np.stack([*channels, np.full_like(channels[0], 255)], axis=2)
    rgba[(channels[0] | channels[1] | channels[2]) == 0] = blank
    return rgba


def lay_over(rgba: Bytes, levels: Bytes, palette: Bytes) -> None:
    """Blend translucent colours into an image. Where there is one, the image becomes opaque."""
    opacities = palette[:, 3:] / 255
    pairs = levels.astype(np.uint16) << 8
    for channel in range(3):  # Looked up for each pair of level and value, which is quickest
        blends = palette[:, [channel]] * opacities + np.arange(256) * (1 - opacities)
        rgba[..., channel] = blends.round().astype(np.uint8).take(pairs | rgba[..., channel])
    rgba[..., 3] |= (levels > 0) * np.uint8(255)


def _span(one: float, other: float, size: int) -> tuple[int, int]:
    """The first of the rows or columns that reach in between two edges, and the one after them."""
    low, high = np.clip(np.sort([one, other]) + 0.5, 0, size)
    return math.floor(low), math.ceil(high)


def _sampled(first: float, last: float, pixels: int, size: int) -> Integers:
    """The row or column at the centre of each pixel between two edges; -1 outside the cube."""
    centres = first + (last - first) * ((np.arange(pixels) + 0.5) / pixels)
    places = np.floor(centres + 0.5)
    return np.where((places >= 0) & (places < size), places, -1).astype(np.int64)
