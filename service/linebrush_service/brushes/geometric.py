"""Brushes that select the lines that meet a shape."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from linebrush.v1.brush_pb2 import AngleBrush, Box, LassoBrush, Point
from linebrush_kernels import geometry
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.lines import Mask
from linebrush_service.brushes.outlines import ANY_RISE, polygon_probes, stroke_probes
from linebrush_service.core.hits import Hits
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.screen import screen_of

DEFAULT_OPENNESS = 15.0
_ANGLE_SLACK = 1e-7  # Radians: float32 data must not miss an angle that it has exactly


def rectangle(dataset: ResidentDataset, box: Box) -> Hits:
    return Hits(_test_box(dataset, box, dataset.lines.touching))


def timebox(dataset: ResidentDataset, box: Box) -> Hits:
    return Hits(_test_box(dataset, box, dataset.lines.staying_in))


def lasso(dataset: ResidentDataset, brush: LassoBrush) -> Hits:
    corners = coordinates(brush.points)
    corners[:, 1] = dataset.units.bounds(corners[:, 1])
    return Hits(dataset.lines.hitting(polygon_probes(dataset.x, corners)))


def angle(dataset: ResidentDataset, brush: AngleBrush) -> Hits:
    screen, units = screen_of(dataset.info, brush.view), dataset.units
    openness = brush.openness if brush.HasField("openness") else DEFAULT_OPENNESS
    across = (brush.x1 - brush.x0) * screen.pixels_per_x
    up = (brush.y1 - brush.y0) * screen.pixels_per_y
    if openness == 90:
        slopes = [ANY_RISE]
    elif across == up == 0:  # A point has no perpendicular.
        return Hits(dataset.lines.no_lines())
    else:
        to_resident = screen.pixels_per_x / screen.pixels_per_y * units.factor
        slopes = [
            (low * to_resident, high * to_resident)
            for low, high in _screen_slopes(math.atan2(-across, up), math.radians(openness))
        ]
    stroke = np.array([brush.x0, units.bound(brush.y0), brush.x1, units.bound(brush.y1)])
    return Hits(dataset.lines.hitting(stroke_probes(dataset.x, stroke, slopes)))


def coordinates(points: Iterable[Point]) -> Doubles:
    return np.array([(point.x, point.y) for point in points])


def _test_box(dataset: ResidentDataset, box: Box, test: Callable[[geometry.Box], Mask]) -> Mask:
    x, bound = dataset.x, dataset.units.bound
    left, right = max(min(box.x0, box.x1), x[0]), min(max(box.x0, box.x1), x[-1])
    if left > right:
        return dataset.lines.no_lines()
    low, high = bound(min(box.y0, box.y1)), bound(max(box.y0, box.y1))
    return test(geometry.Box(geometry.locate(x, left), geometry.locate(x, right), low, high))


def _screen_slopes(direction: float, openness: float) -> list[tuple[float, float]]:
    """The slopes within `openness` of a direction: two ranges if the upright is among them."""
    reach = openness + _ANGLE_SLACK
    if reach >= math.pi / 2:
        return [ANY_RISE]
    low, high = math.tan(direction - reach), math.tan(direction + reach)
    return [(low, high)] if low <= high else [(low, math.inf), (-math.inf, high)]
