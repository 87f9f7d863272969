"""Launching the kernels of plane.cu."""

from typing import Any

import numpy as np

from linebrush_kernels.arrays import Integers
from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.program import groups
from linebrush_kernels.cuda.shape import require_fit
from linebrush_kernels.plane import Grid, Polygon


def point_counts(
    gpu: Gpu, x: DeviceArray, y: DeviceArray, mask: DeviceArray, grid: Grid
) -> Integers:
    _require_cells(grid)
    counts = gpu.zeros((grid.width, grid.height), np.uint32)
    gpu.launch("point_counts", groups(x.size), x, y, mask, x.size, *grid, counts)
    return gpu.download(counts).astype(np.int64)


def polygon_arguments(gpu: Gpu, polygon: Polygon) -> tuple[Any, ...]:
    """What `in_polygon` takes between the stride and the mask."""
    grid, starts, edges = polygon.grid, polygon.starts, polygon.edges
    _require_cells(grid)
    require_fit(len(starts) == grid.height + 1 and edges.shape[1] == 4)
    require_fit(np.diff(starts, prepend=0, append=len(edges)).min() >= 0)
    require_fit(polygon.cells.shape == (grid.height, grid.width))
    cells = gpu.upload(polygon.cells, np.int32)
    return *grid, cells, gpu.upload(starts, np.int64), gpu.upload(edges, np.float64)


def _require_cells(grid: Grid) -> None:
    require_fit(0 < grid.right - grid.left < np.inf and 0 < grid.top - grid.bottom < np.inf)
    require_fit(grid.width > 0 and grid.height > 0)
