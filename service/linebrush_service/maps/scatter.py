"""The map as a density of points. Images here are shaped (width, height), with row 0 lowest."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from linebrush.v1.map_pb2 import RenderMapRequest
from linebrush_kernels.arrays import Bytes, Integers
from linebrush_kernels.lines import Mask
from linebrush_kernels.plane import Grid
from linebrush_service.core.classes import Classes
from linebrush_service.core.errors import invalid
from linebrush_service.core.screen import Screen
from linebrush_service.grouping.quantities import Column
from linebrush_service.render import palettes
from linebrush_service.render.classes import levels_by_share
from linebrush_service.render.layers import updated
from linebrush_service.render.shading import shade

_TOO_FAINT = 24  # So many of the plot's greys show a line, but would not show a point.
_RADII = {3: 300, 2: 3000, 1: 30_000}  # The most points that are drawn with each radius


@dataclass(frozen=True)
class Scatter:
    """The points of two quantities on one screen."""

    x: Column
    y: Column
    screen: Screen

    @cached_property
    def grid(self) -> Grid:
        screen = self.screen
        across = _entry_range(self.x, screen.x0, screen.x1, "view.x1")
        up = _entry_range(self.y, screen.y0, screen.y1, "view.y1")
        return Grid(*across, *up, int(screen.width), int(screen.height))

    def counts(self, mask: Mask) -> Integers:
        """How many of the mask's points are in each pixel. Callers do not change it."""
        dataset = self.x.dataset
        everything = dataset.lines.all_lines()
        whole = dataset.cache.remember(("all points", self._key), lambda: self._count(everything))
        if dataset.lines.count(mask) == dataset.lines.line_count:
            return whole
        return updated(dataset, ("points", self._key), mask, self._count, [(everything, whole)])

    def context(self, request: RenderMapRequest) -> Bytes:
        """The levels of all points, in the palette's greys."""
        lines = self.x.dataset.lines
        radius = point_radius(request, lines.line_count)

        def draw() -> Bytes:
            density = widened(self.counts(lines.all_lines()), radius)
            levels = shade(density, request.shading, palettes.CONTEXT_LEVELS - _TOO_FAINT)
            levels += (levels > 0) * np.uint8(_TOO_FAINT)
            return levels

        return self.x.dataset.cache.remember(("greys", self._key, radius, request.shading), draw)

    def classes(self, classes: Classes, request: RenderMapRequest) -> Bytes:
        """The levels of the classes' points, in the palette of classes."""
        radius = point_radius(request, sum(classes.counts))

        def draw() -> Bytes:
            densities = (widened(self._count(mask), radius) for mask in classes.masks)
            shape = self.grid.width, self.grid.height
            return levels_by_share(densities, shape, classes, request.shading)

        key = "classes", classes.key, self._key, radius, request.shading
        return self.x.dataset.cache.remember(key, draw)

    @property
    def _key(self) -> tuple[object, ...]:
        return self.x.key, self.y.key, self.grid

    def _count(self, mask: Mask, erased: Mask | None = None) -> Integers:
        """Erased lines count negatively."""
        lines = self.x.dataset.lines
        counts = lines.point_counts(self.x.vector, self.y.vector, mask, self.grid)
        if erased is not None and lines.count(erased):
            counts -= self._count(erased)
        return counts


def point_radius(request: RenderMapRequest, count: int) -> int:
    """Few points are drawn larger, or they would not be seen."""
    if request.HasField("point_radius"):
        return request.point_radius
    return max((radius for radius, most in _RADII.items() if count <= most), default=0)


def widened(counts: Integers, radius: int) -> Integers:
    """With each point as a disc."""
    if not radius:
        return counts
    width, height = counts.shape
    filled = np.flatnonzero(counts != 0)
    amounts = counts.reshape(-1)[filled]
    discs = np.zeros((width + 2 * radius, height + 2 * radius), np.int64)
    corners = filled // height * discs.shape[1] + filled % height
    flat = discs.reshape(-1)
    for right, up in _disc(radius):
        flat[corners + (right * discs.shape[1] + up)] += amounts
    return discs[radius:-radius, radius:-radius]


@cache
def _disc(radius: int) -> list[list[int]]:
    """The pixels of a disc, from the corner of its box."""
    squares = np.arange(-radius, radius + 1) ** 2
    return list(np.argwhere(squares[:, None] + squares <= radius * (radius + 1)).tolist())


def _entry_range(column: Column, one: float, other: float, field: str) -> tuple[float, float]:
    low, high = column.to_entries(sorted((one, other))).tolist()
    if not high - low < math.inf:
        raise invalid(field, "The view is too wide; bring its edges nearer to the data.")
    # A view narrower than float32 can tell still shows the one value that it holds.
    return low, max(high, math.nextafter(low, math.inf))
