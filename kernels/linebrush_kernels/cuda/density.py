"""Cutting an image into tiles that fit in shared memory, and drawing them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Integers
from linebrush_kernels.cuda.frames import DeviceImage, Frames
from linebrush_kernels.cuda.gpu import DeviceArray
from linebrush_kernels.cuda.program import CONSTANTS, WARP, groups
from linebrush_kernels.geometry import Raster
from linebrush_kernels.images import BAND_BITS

MOST_COUNT_BYTES = 32 << 20  # Of the segments' counts by rise and row, and 1/32 of the budget
MOST_SEGMENTS_A_LAUNCH = 1 << 27
# So few are all resident at once. None then waits for a place, ahead of other streams' blocks.
DRAWING_BLOCKS_A_MULTIPROCESSOR = 2


class Layer(NamedTuple):
    """The lines of one image. Those of `erased` count negatively."""

    mask: DeviceArray
    erased: DeviceArray
    band_planes: Sequence[DeviceArray] = ()  # If given, a line counts as often as its band's number


class _Batches(NamedTuple):
    """Strips are drawn a few at a time: as many as there is room to count, and as are soon done."""

    strips: int  # In each
    reach: int  # The greatest rise, up or down, of the segments that are counted; 0 for none
    counts: DeviceArray


class _Listed(NamedTuple):
    """The lines of each layer in turn. From a list every lane has a line, however few there are."""

    lines: DeviceArray
    weights: DeviceArray
    sizes: DeviceArray  # Of each layer, known only on the device


def draw(
    frames: Frames, values: DeviceArray, raster: Raster, layers: Sequence[Layer]
) -> list[DeviceImage]:
    """An image of each of the layers, which share no line. The host does not wait."""
    gpu = frames.gpu
    stride = values.shape[1]
    shape = (raster.width, raster.height)
    pixels = raster.width * raster.height
    if len(raster.columns):
        marks = frames.empty((len(layers) * pixels,), np.uint64)
        lefts, sizes = _lefts_and_sizes(frames, raster, len(layers))
        batches = _batches(frames, raster, stride, len(layers))
        listed = _list_lines(frames, layers, sizes, stride, batches.counts, marks)
        _draw_marks(frames, values, raster, lefts, listed, batches, marks)
        columns = len(layers) * raster.width
        blocks = min(groups(columns * WARP), gpu.enough_blocks)
        frames.launch("sum_marks", blocks, marks, columns, raster.height)
    else:
        marks = frames.zeros((len(layers) * pixels,), np.uint64)
    starts = range(0, marks.size, pixels)
    return [frames.image(frames.part_of(marks, start, shape, np.uint64)) for start in starts]


def _lefts_and_sizes(
    frames: Frames, raster: Raster, layer_count: int
) -> tuple[DeviceArray, DeviceArray]:
    """Each strip's first column, and a zero for each layer's list. One copy brings both."""
    lefts = raster.columns[raster.strip_starts()[:-1]]
    both = frames.upload(np.append(lefts, [0] * layer_count), np.int64)
    sizes = frames.part_of(both, len(lefts), (layer_count,), np.uint64)
    return frames.part_of(both, 0, lefts.shape, np.int64), sizes


def _batches(frames: Frames, raster: Raster, stride: int, layer_count: int) -> _Batches:
    strips = min(len(raster.strip_starts()) - 1, groups(MOST_SEGMENTS_A_LAUNCH, stride))
    reach = max(raster.height // 8, 4)
    cells_a_strip = layer_count * (2 * reach + 1) * raster.height
    room = min(MOST_COUNT_BYTES, frames.gpu.memory.budget // 32) // (4 * cells_a_strip)
    has_many_lines = stride >= CONSTANTS["COUNT_FROM_LINES_A_ROW"] * raster.height
    has_wide_strips = (np.diff(raster.columns) > 1).any()
    counts_fit_int32 = stride << BAND_BITS < 2**31
    if not (room and has_many_lines and has_wide_strips and counts_fit_int32):
        return _Batches(strips, 0, frames.empty((0,), np.uint32))
    strips = min(strips, room)
    return _Batches(strips, reach, frames.empty((strips * cells_a_strip,), np.uint32))


def _list_lines(
    frames: Frames,
    layers: Sequence[Layer],
    sizes: DeviceArray,
    stride: int,
    counts: DeviceArray,
    marks: DeviceArray,
) -> _Listed:
    listed = _Listed(frames.empty((stride,), np.uint32), frames.empty((stride,), np.int8), sizes)
    for number, (mask, erased, band_planes) in enumerate(layers):
        bands = (bool(band_planes), *(band_planes or [mask] * BAND_BITS))
        cleared = (counts, 0, marks, 0) if number else (counts, counts.size, marks, marks.size)
        blocks = max(groups(mask.size), frames.gpu.parts(1, max(cleared[1::2])))
        layer = (mask, erased, *bands, mask.size, number)
        frames.launch("list_drawn", blocks, *layer, *listed, *cleared)
    return listed


def _draw_marks(
    frames: Frames,
    values: DeviceArray,
    raster: Raster,
    lefts: DeviceArray,
    listed: _Listed,
    batches: _Batches,
    marks: DeviceArray,
) -> None:
    gpu = frames.gpu
    stride = values.shape[1]
    layer_count = listed.sizes.size
    batch, reach, counts = batches
    tiles = _tiles(raster)
    knots = (frames.upload(raster.samples, np.int64), frames.upload(raster.fractions, np.float64))
    plan = frames.upload(tiles, np.int64)
    image = (raster.width, raster.height, raster.normalised, marks)
    most_blocks = DRAWING_BLOCKS_A_MULTIPROCESSOR * gpu.multiprocessors
    for first in range(0, lefts.size, batch):
        strips = min(batch, lefts.size - first)
        first_tile, stop_tile = tiles[:, 0].searchsorted([first, first + strips])
        tasks = (stop_tile - first_tile) * layer_count
        parts = gpu.parts(tasks, stride)
        frames.launch(
            "draw_marks",
            min(tasks * parts, most_blocks),
            values,
            stride,
            *listed,
            layer_count,
            *knots,
            len(raster.samples),
            plan,
            first_tile,
            stop_tile,
            parts,
            raster.bottom,
            raster.rows_per_y,
            reach,
            counts,
            *image,
        )
        if reach:
            blocks = min(groups(counts.size), most_blocks)
            counted = (listed.sizes, layer_count, lefts, first, strips, reach, counts)
            frames.launch("draw_counted", blocks, *counted, *image)


def _tiles(raster: Raster) -> Integers:
    """A row for each tile, with the fields of `Tile` in density.cu, in the order of the strips."""
    rows = min(raster.height, CONSTANTS["TILE_CELLS"])
    columns = min(CONSTANTS["TILE_CELLS"] // rows, CONSTANTS["TILE_COLUMNS"])
    starts = raster.strip_starts()
    lefts = raster.columns[starts[:-1]]
    widths = np.append(np.diff(lefts), 1)
    pieces = -(-widths // columns)
    strips = np.repeat(np.arange(len(widths)), pieces)
    steps = (np.arange(len(strips)) - (np.cumsum(pieces) - pieces)[strips]) * columns
    across = [
        strips,
        starts[strips],
        starts[strips + 1],
        widths[strips],
        steps,
        np.minimum(columns, widths[strips] - steps),
        lefts[strips] + steps,
    ]
    bands = [(row, min(rows, raster.height - row)) for row in range(0, raster.height, rows)]
    return np.hstack(
        [np.column_stack(across).repeat(len(bands), axis=0), np.tile(bands, (len(strips), 1))]
    )
