"""The line at a point of the map."""

import math
from typing import NamedTuple

import numpy as np

from linebrush.v1.brush_pb2 import Point
from linebrush_kernels.lines import Mask
from linebrush_service.core.cube import CubeShape
from linebrush_service.core.screen import Screen
from linebrush_service.grouping.quantities import Column

_GROWTH = 4
_MOST_TRIES = 12  # Of ever larger boxes. After that the point is far away, and all lines are taken.


class Found(NamedTuple):
    line: int
    point: Point


def pixel_at(cube: CubeShape, point: Point) -> Found | None:
    column, row = math.floor(point.x + 0.5), math.floor(point.y + 0.5)
    if 0 <= column < cube.columns and 0 <= row < cube.rows:
        return Found(row * cube.columns + column, Point(x=column, y=row))
    return None


def nearest_point(
    x: Column, y: Column, screen: Screen, point: Point, radius: float
) -> Found | None:
    """The line within `radius` pixels that is nearest on screen; of equal ones, the first.

    It looks in a small box first, so that only the points around it cross to the host.
    """
    dataset, lines = x.dataset, x.dataset.lines

    def within(reach: float) -> Mask:
        across = _near(x, point.x, reach / screen.pixels_per_x)
        return lines.combine(across, "intersection", _near(y, point.y, reach / screen.pixels_per_y))

    def nearest(near: Mask) -> tuple[float, Found]:
        xs, ys = (column.to_values(lines.take(column.vector, near)) for column in (x, y))
        with np.errstate(over="ignore"):
            pixels = np.hypot(
                (xs - point.x) * screen.pixels_per_x, (ys - point.y) * screen.pixels_per_y
            )
        best = int(pixels.argmin())
        return pixels[best], Found(int(dataset.indices(near)[best]), Point(x=xs[best], y=ys[best]))

    reaches = [reach for tries in range(_MOST_TRIES) if (reach := _GROWTH**tries) < radius]
    for reach in [*reaches, radius]:
        if lines.count(near := within(reach)):
            pixels, found = nearest(near)
            if reach < pixels and reach < radius:  # In a corner: one outside the box may be nearer.
                pixels, found = nearest(within(min(pixels + 1, radius)))
            return found if pixels <= radius else None
    return None


def _near(column: Column, middle: float, reach: float) -> Mask:
    low, high = column.to_entries([middle - reach, middle + reach]).tolist()
    return column.dataset.lines.between(column.vector, low, high)
