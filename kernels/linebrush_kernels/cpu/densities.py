"""The densities of several masks that share no line, in one pass over the values.

Drawn one by one, each mask would pull nearly every cache line of the dataset through the memory.
Here all lines are counted by (rise, first row) as in `density`, each into the plane of its mask.
"""

import math
import mmap
from collections.abc import Sequence
from typing import Any

import numpy as np

from linebrush_kernels.arrays import Bytes, Floats, Integers
from linebrush_kernels.cpu import masks as mask_kernels
from linebrush_kernels.cpu.density import (
    BLOCK,
    COUNT_FROM_LINES_A_ROW,
    COUNT_UP_TO_ROWS,
    Cells,
    Counts,
    _add_counted,
    _least_value_in,
    _widen_rises,
)
from linebrush_kernels.cpu.drawing import draw
from linebrush_kernels.cpu.marks import Grid, draw_runs, extend_runs, row_of, sum_marks
from linebrush_kernels.cpu.resident import values_at
from linebrush_kernels.cpu.simd import LANES, Words, at_least, below, claim, lowest_bit, prefetch
from linebrush_kernels.cpu.workers import Workers
from linebrush_kernels.geometry import Raster
from linebrush_kernels.jit import kernel

MOST_COUNTS = 1 << 25  # For each thread
LEAST_SHARE = 1 / 4  # Of the lines; fewer are quicker fetched one by one


def draw_apart(
    workers: Workers, values: Floats, line_count: int, raster: Raster, masks: Sequence[Words]
) -> Integers:
    """Shaped (masks, width, height)."""
    images = np.zeros((len(masks), raster.width, raster.height), np.int64)
    if not _is_worth_one_pass(line_count, raster, masks):
        nothing = np.zeros_like(masks[0])
        for image, mask in zip(images, masks, strict=True):
            image[:] = draw(workers, values, line_count, raster, mask, nothing)
        return images
    planes = np.zeros(values.shape[1], np.uint8)  # Plane 0 takes the lines of no mask.
    for plane, mask in enumerate(masks, 1):
        bits = np.unpackbits(mask.view(np.uint8), bitorder="little")
        np.maximum(planes, bits * np.uint8(plane), out=planes)
    knots = (raster.samples, raster.fractions, raster.columns)
    grid = (float(raster.bottom), float(raster.rows_per_y))

    def draw_strips(cursor: Integers) -> None:
        pairs = _untouched_zeros(_pairs_shape(raster, len(masks)))
        _densities(cursor, values, planes, knots, grid, raster.normalised, pairs, images)

    workers.run(line_count * raster.width, draw_strips)
    return images


def _pairs_shape(raster: Raster, mask_count: int) -> tuple[int, int, int]:
    """(planes, rises, first rows). Each plane is laid out as `pairs` is in `density`."""
    return mask_count + 1, 2 * raster.height, (-(-raster.height // LANES) | 1) * LANES


def _untouched_zeros(shape: tuple[int, ...]) -> Counts:
    """Zeros that cost a page only where they are used, since few of the rises ever occur."""
    pages = mmap.mmap(-1, 4 * math.prod(shape), mmap.MAP_PRIVATE)
    return np.frombuffer(pages, np.int32).reshape(shape)


def _is_worth_one_pass(line_count: int, raster: Raster, masks: Sequence[Words]) -> bool:
    """Whether there are many lines, each segment has columns of its own, and the counts fit."""
    drawn = sum(mask_kernels.count(mask) for mask in masks)
    return (
        1 < len(masks) < 256
        and drawn >= max(line_count * LEAST_SHARE, COUNT_FROM_LINES_A_ROW * raster.height)
        and bool((np.diff(raster.columns) > 0).all())
        and raster.height <= COUNT_UP_TO_ROWS
        and math.prod(_pairs_shape(raster, len(masks))) <= MOST_COUNTS
    )


@kernel
def _count_apart(
    left: Floats,
    right: Floats,
    planes: Bytes,
    grid: Grid,
    limits: tuple[Any, Any],
    cells: Cells,
    pairs: Counts,
    others: Floats,
    sizes: Integers,
) -> None:
    """Count the segments within the grid. Those that leave it go to their plane's `others`."""
    height = np.float32(pairs.shape[1] // 2)
    stride = np.float32(pairs.shape[2])
    plane_size = np.uint32(pairs.shape[1] * pairs.shape[2])
    zero = np.float32(0)
    flat_rise = height - np.float32(1)
    spare = np.float32((pairs.shape[1] - 1) * pairs.shape[2])
    flat = pairs.reshape(-1)
    own_cells = cells[0]
    places = cells[1]
    for word in range(len(left) // LANES):
        first = np.uint64(word * LANES)
        for ahead in range(BLOCK, BLOCK + LANES, 16):
            prefetch(left, word * LANES + ahead)
            prefetch(right, word * LANES + ahead)
        for lane in range(np.uint64(LANES)):
            start = row_of(left[first + lane], grid)
            end = row_of(right[first + lane], grid)
            inside = (start >= zero) & (start < height) & (end >= zero) & (end < height)
            apart = spare + np.float32(np.int32(lane))  # So that no count waits for the last
            own_cells[first + lane] = np.int32(
                (end - start + flat_rise) * stride + start if inside else apart
            )
        for lane in range(np.uint64(LANES)):
            places[lane] = own_cells[first + lane] + np.uint32(planes[first + lane]) * plane_size
        for lane in range(np.uint64(LANES)):
            flat[places[lane]] += np.int32(1)
        outside = at_least(own_cells, word, np.uint32(spare))
        if outside:
            outside &= at_least(left, word, limits[0]) | at_least(right, word, limits[0])
            outside &= below(left, word, limits[1]) | below(right, word, limits[1])
        while outside:
            line = word * LANES + lowest_bit(outside)
            outside &= outside - 1
            plane = planes[line]
            others[plane, 0, sizes[plane]] = left[line]
            others[plane, 1, sizes[plane]] = right[line]
            sizes[plane] += 1


@kernel
def _densities(
    cursor: Integers,
    values: Floats,
    planes: Bytes,
    knots: tuple[Integers, Any, Integers],
    grid: Grid,
    normalised: bool,
    pairs: Counts,
    images: Integers,
) -> None:
    """A strip runs from one knot to the next. That of the last knot is one column of points."""
    samples, fractions, columns = knots
    plane_count = len(images) + 1
    height = images.shape[2]
    scratch = np.empty((2, BLOCK), np.float32)
    runs = np.empty((4, BLOCK))
    cells = np.empty((3, BLOCK), np.uint32)
    others = np.empty((plane_count, 2, BLOCK), np.float32)
    sizes = np.zeros(plane_count, np.int64)
    limits = _least_value_in(0, grid), _least_value_in(height, grid)
    while True:
        knot = claim(cursor, 1)
        if knot >= len(columns):
            break
        following = min(knot + 1, len(columns) - 1)
        width = max(columns[following] - columns[knot], 1)
        marks = np.zeros((plane_count, width, height + 1), np.int64)
        shares = np.arange(width + 1) / width
        rises = (2 * height, 0)
        for start in range(0, len(planes), BLOCK):
            left = values_at(values, samples[knot], fractions[knot], start, scratch[0])
            right = values_at(values, samples[following], fractions[following], start, scratch[1])
            sizes[:] = 0
            _count_apart(left, right, planes[start:], grid, limits, cells, pairs, others, sizes)
            rises = _widen_rises(cells[0, : len(left)], pairs[0], rises)
            for plane in range(1, plane_count):
                size = sizes[plane]
                if size:
                    runs[:3, :size] = np.nan
                    extend_runs(marks[plane], others[plane, 0, :size], grid, runs, normalised)
                    ends = others[plane, 1, :size]
                    draw_runs(marks[plane], shares, runs, ends, grid, cells, normalised)
        for plane in range(1, plane_count):
            if normalised:
                _add_counted(marks[plane], shares, pairs[plane], rises, normalised, np.int64)
            else:
                _add_counted(marks[plane], shares, pairs[plane], rises, normalised, np.int32)
            sum_marks(marks[plane], images[plane - 1, columns[knot] :])
