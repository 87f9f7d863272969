"""The map of a cube as its image. Images here are shaped (height, width), top row first."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linebrush_kernels.algorithms import order
from linebrush_kernels.arrays import Bytes, Integers
from linebrush_kernels.lines import Mask
from linebrush_service.core.cube import CubeShape
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.screen import Screen
from linebrush_service.grouping.quantities import Column

STRETCH = (0.02, 0.98)  # The quantiles that are darkest and brightest
BRIGHTEST = 255  # Level 0 is a pixel without a value, and 1 the darkest.


@dataclass(frozen=True)
class CubeImage:
    """A cube on one screen, each of whose pixels shows the cube's pixel at its centre."""

    dataset: ResidentDataset
    cube: CubeShape
    screen: Screen

    def holds(self, mask: Mask) -> Bytes:
        """1 where a pixel's line is in the mask, and else 0."""
        return self._on_screen(self._bits(mask), self._rows, self._columns)

    def count_in_view(self, mask: Mask) -> int:
        """The mask's lines from the first row and column that is shown to the last."""
        rows, columns = self._rows[self._rows >= 0], self._columns[self._columns >= 0]
        if not (len(rows) and len(columns)):
            return 0
        shown = self._bits(mask)[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        return int(np.count_nonzero(shown))

    def levels(self, band: Column) -> Bytes:
        """How bright each pixel is in this band."""
        return band.dataset.cache.remember(
            (band.key, "image", self.screen), lambda: self._draw(band)
        )

    @cached_property
    def _columns(self) -> Integers:
        return _sampled(self.screen.x0, self.screen.x1, int(self.screen.width), self.cube.columns)

    @cached_property
    def _rows(self) -> Integers:
        return _sampled(self.screen.y1, self.screen.y0, int(self.screen.height), self.cube.rows)

    def _bits(self, mask: Mask) -> Bytes:
        lines = self.dataset.lines
        bits = np.unpackbits(lines.to_bitmap(mask), count=lines.line_count, bitorder="little")
        return bits.reshape(self.cube)

    def _draw(self, band: Column) -> Bytes:
        """Only the pixels that are shown cross to the host."""
        rows, columns = (np.unique(places[places >= 0]) for places in (self._rows, self._columns))
        shown = np.zeros(self.cube, np.bool_)
        shown[np.ix_(rows, columns)] = True
        entries = self.dataset.lines.take(band.vector, self.dataset.mask_of(shown.reshape(-1)))
        low, high = stretch(band)
        with np.errstate(over="ignore", invalid="ignore"):
            shares = (entries - low) / (high - low) if low < high else entries * 0 + 0.5
        levels = np.nan_to_num(shares.clip(0, 1) * (BRIGHTEST - 1) + 1.5).astype(np.uint8)
        return self._on_screen(
            levels.reshape(len(rows), len(columns)),
            np.where(self._rows < 0, -1, rows.searchsorted(self._rows)),
            np.where(self._columns < 0, -1, columns.searchsorted(self._columns)),
        )

    @staticmethod
    def _on_screen(pixels: Bytes, rows: Integers, columns: Integers) -> Bytes:
        """Those rows and columns of the pixels, with 0 for a place of -1."""
        for axis, places in enumerate((rows, columns)):
            if not np.array_equal(places, np.arange(pixels.shape[axis])):
                with_blank = np.pad(pixels, [(0, int(axis == 0)), (0, int(axis == 1))])
                pixels = with_blank.take(places, axis)
        return pixels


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


def _sampled(first: float, last: float, pixels: int, size: int) -> Integers:
    """The row or column at the centre of each pixel between two edges; -1 outside the cube."""
    centres = first + (last - first) * ((np.arange(pixels) + 0.5) / pixels)
    places = np.floor(centres + 0.5)
    return np.where((places >= 0) & (places < size), places, -1).astype(np.int64)
