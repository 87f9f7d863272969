"""What a map shows where the request leaves that open."""

import math
import sys

import numpy as np

from linebrush.v1.brush_pb2 import View
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, Dataset, Variable
from linebrush_kernels.algorithms import order
from linebrush_service.core.cube import CubeShape
from linebrush_service.core.screen import Screen, screen_of
from linebrush_service.grouping.bulk import plausible_lines
from linebrush_service.grouping.quantities import Column

DEFAULT_SIZE = 500
MARGIN = 0.04  # Of the range, on each side
TAIL = 0.005  # The share of the points on each side of the bulk; at least one point
FEW = 20  # Fewer points have no bulk, and all plausible ones are shown.
FAR_OUT = 10  # Points are left out of the view if they make it this many times as wide as the bulk.
_LEAST_SQUEEZE = 0.1  # Of a degree of longitude against one of latitude; at a pole it would be 0.
_FARTHEST = sys.float_info.max / 4  # So that a view's width is finite

Range = tuple[float, float]


def scatter_screen(x: Column, y: Column, view: View, is_geographic: bool) -> Screen:
    width, height = round(view.width) or DEFAULT_SIZE, round(view.height) or DEFAULT_SIZE
    across, up = _shown_range(x), _shown_range(y)
    if is_geographic:
        squeeze = max(math.cos(math.radians(sum(up) / 2)), _LEAST_SQUEEZE)
        degrees_a_pixel = max((across[1] - across[0]) * squeeze / width, (up[1] - up[0]) / height)
        across = _about_middle(across, degrees_a_pixel * width / squeeze)
        up = _about_middle(up, degrees_a_pixel * height)
    return _screen(across, up, view)._replace(width=width, height=height)


def image_screen(cube: CubeShape, view: View, most_pixels: int) -> Screen:
    """By default a pixel for each of the cube's, or for each few if it has too many."""
    across, down = (-0.5, cube.columns - 0.5), (-0.5, cube.rows - 0.5)
    upright = View(y0=down[1], y1=down[0])
    upright.MergeFrom(view)
    stride = math.ceil(math.sqrt(cube.rows * cube.columns / most_pixels))
    width = round(view.width) or max(cube.columns // stride, 1)
    height = round(view.height) or max(cube.rows // stride, 1)
    return _screen(across, down, upright)._replace(width=width, height=height)


def _screen(across: Range, up: Range, view: View) -> Screen:
    x_axis, y_axis = (Variable(min=low, max=high) for low, high in (across, up))
    return screen_of(Dataset(x_axis=x_axis, y_axis=y_axis), view)


def _about_middle(ends: Range, size: float) -> Range:
    middle = sum(ends) / 2
    return middle - size / 2, middle + size / 2


def _shown_range(column: Column) -> Range:
    if column.scale == SCALE_CATEGORICAL:
        return -0.5, max(len(column.categories), 1) - 0.5
    if not column.extent().size:
        return 0.0, 1.0
    entries = column.dataset.cache.remember((column.key, "on a map"), lambda: _bulk(column))
    low, high = column.to_values(entries).clip(-_FARTHEST, _FARTHEST).tolist()
    margin = MARGIN * (high - low) or max(0.5, abs(low) * 2**-20)
    return low - margin, high + margin


def _bulk(column: Column) -> Range:
    """The range of the entries, without those that lie far out."""
    lines = column.dataset.lines
    plausible = plausible_lines(column)
    extent = lines.extent(column.vector, plausible)
    if extent.size < FEW or extent.high - extent.low == math.inf:
        return extent.low, extent.high
    tail = math.ceil(TAIL * extent.size)
    ranks = np.array([tail, extent.size - 1 - tail])
    low, high = order.values_at_ranks(lines, column.vector, plausible, extent, ranks).tolist()
    spread = high - low
    if not 0 < FAR_OUT * spread < extent.high - extent.low:
        return extent.low, extent.high
    return max(extent.low, low - spread / 2), min(extent.high, high + spread / 2)
