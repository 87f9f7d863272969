"""Cutting an image into tiles that fit in shared memory, and drawing them."""

import numpy as np

from linebrush_kernels.arrays import Integers
from linebrush_kernels.cuda import masks
from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.program import CONSTANTS, WARP, groups
from linebrush_kernels.geometry import Raster


def density(gpu: Gpu, values: DeviceArray, raster: Raster, mask: DeviceArray) -> Integers:
    # From a list every lane has a line to draw, however sparse the mask is.
    lines = masks.listed(gpu, mask)
    shape = (raster.width, raster.height)
    if not lines.size or not len(raster.columns):
        return np.zeros(shape, np.int64)
    tiles = _tiles(raster)
    image = gpu.zeros(shape, np.uint64)
    parts = gpu.parts(len(tiles), lines.size)
    gpu.launch(
        "draw_marks",
        len(tiles) * parts,
        values,
        values.shape[1],
        lines,
        lines.size,
        gpu.upload(raster.samples, np.int64),
        gpu.upload(raster.fractions, np.float64),
        len(raster.samples),
        gpu.upload(tiles, np.int64),
        parts,
        raster.bottom,
        raster.rows_per_y,
        raster.height,
        raster.normalised,
        image,
    )
    gpu.launch("sum_marks", groups(raster.width * WARP), image, *shape)
    return gpu.download(image).view(np.int64)


def _tiles(raster: Raster) -> Integers:
    """A row for each tile, with the fields of `Tile` in density.cu."""
    rows = min(raster.height, CONSTANTS["TILE_CELLS"])
    columns = min(CONSTANTS["TILE_CELLS"] // rows, CONSTANTS["TILE_COLUMNS"])
    starts = raster.strip_starts()
    lefts = raster.columns[starts[:-1]]
    widths = np.append(np.diff(lefts), 1)
    pieces = -(-widths // columns)
    strips = np.repeat(np.arange(len(widths)), pieces)
    steps = (np.arange(len(strips)) - (np.cumsum(pieces) - pieces)[strips]) * columns
    across = [
        starts[strips],
        starts[strips + 1],
        widths[strips],
        steps,
        np.minimum(columns, widths[strips] - steps),
        lefts[strips] + steps,
    ]
    bands = [(row, min(rows, raster.height - row)) for row in range(0, raster.height, rows)]
    return np.vstack([np.column_stack([*across, np.tile(b, (len(strips), 1))]) for b in bands])
