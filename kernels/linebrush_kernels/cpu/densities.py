"""The densities of several masks that share no line, in one pass over the values.

Drawn one by one, each mask would pull nearly every cache line of the dataset through the memory.
Here all lines are counted as in `segment_counts.py`, each into the plane of its mask.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.cpu import masks as mask_kernels
from linebrush_kernels.cpu.borrowing import borrowed
from linebrush_kernels.cpu.density import Scratch, fill_shares, scratch_for
from linebrush_kernels.cpu.drawing import draw
from linebrush_kernels.cpu.marks import Grid, draw_runs, extend_runs, sum_marks
from linebrush_kernels.cpu.resident import values_at
from linebrush_kernels.cpu.segment_counts import (
    BLOCK,
    add_counted,
    count_segments,
    is_worth_counting,
    no_rises,
    visible_values,
)
from linebrush_kernels.cpu.simd import Words, claim
from linebrush_kernels.cpu.workers import Workers
from linebrush_kernels.geometry import Raster
from linebrush_kernels.jit import kernel

LEAST_SHARE = 1 / 4  # Of the lines; fewer are quicker fetched one by one
_BITS_AS_BYTES = np.unpackbits(np.arange(256, dtype=np.uint8), bitorder="little").view(np.uint64)


def draw_apart(
    workers: Workers, values: Floats, line_count: int, raster: Raster, masks: Sequence[Words]
) -> list[Integers]:
    """The image of each mask."""
    counts = [mask_kernels.count(mask) for mask in masks]
    filled = [mask for mask, count in zip(masks, counts, strict=True) if count]
    if not _is_worth_one_pass(line_count, raster, len(filled), sum(counts)):
        nothing = np.zeros_like(masks[0])
        return [draw(workers, values, line_count, raster, mask, nothing) for mask in masks]
    planes = np.zeros(values.shape[1], np.uint8)  # Plane 0 takes the lines of no mask.
    for plane, mask in enumerate(filled, 1):
        _set_plane(mask.view(np.uint8), np.uint64(plane), planes.view(np.uint64))
    widest_strip = int(np.diff(raster.columns).max(initial=1))
    knots = (raster.samples, raster.fractions, raster.columns)
    grid = (float(raster.bottom), float(raster.rows_per_y))
    images = np.empty((len(filled), raster.width, raster.height), np.int64)
    images[:, : raster.columns[0]] = 0
    images[:, raster.columns[-1] :] = 0

    def draw_strips(cursor: Integers) -> None:
        scratch = scratch_for(sum(counts), widest_strip, raster.height, 1 + len(filled))
        _densities(cursor, values, planes, knots, grid, raster.normalised, scratch, images)

    workers.run(line_count * raster.width, draw_strips)
    drawn = iter(images)
    return [next(drawn) if count else np.zeros(images.shape[1:], np.int64) for count in counts]


def _is_worth_one_pass(line_count: int, raster: Raster, mask_count: int, drawn: int) -> bool:
    """Whether there are many lines, each segment has columns of its own, and the counts fit."""
    return (
        1 < mask_count < 256
        and drawn >= line_count * LEAST_SHARE
        and len(raster.columns) > 0
        and bool((np.diff(raster.columns) > 0).all())
        and is_worth_counting(drawn, raster.height, 1 + mask_count)
    )


@kernel
def _set_plane(bitmap: Bytes, plane: np.uint64, planes: NDArray[np.uint64]) -> None:
    """Eight lines at a time: each entry of `planes` holds a byte for each."""
    for i in range(len(bitmap)):
        ones = _BITS_AS_BYTES[bitmap[i]]
        planes[i] = planes[i] & ~(ones * np.uint64(255)) | ones * plane


@kernel
def _densities(
    cursor: Integers,
    values: Floats,
    planes: Bytes,
    knots: tuple[Integers, Doubles, Integers],
    grid: Grid,
    normalised: bool,
    scratch: Scratch,
    images: Integers,
) -> None:
    """A strip runs from one knot to the next. That of the last knot is one column of points."""
    values, planes = borrowed((values, planes))
    ends, others, _, runs, cells, pairs, all_marks, all_shares = borrowed(scratch)
    samples, fractions, columns = knots
    visible = visible_values(grid, images.shape[2])
    while True:
        knot = claim(cursor, 1)
        if knot >= len(columns):
            break
        following = min(knot + 1, len(columns) - 1)
        width = max(columns[following] - columns[knot], 1)
        marks = all_marks[: len(images) * width].reshape(len(images), width, -1)
        marks[:] = 0
        shares = fill_shares(all_shares[: width + 1])
        rises = no_rises(pairs)
        for start in range(0, len(planes), BLOCK):
            left = values_at(values, samples[knot], fractions[knot], start, ends[0])
            right = values_at(values, samples[following], fractions[following], start, ends[1])
            own_planes = planes[start:]
            rises, leaving = count_segments(
                (left, right), grid, visible, own_planes, np.int32(1), pairs, rises, cells[3:]
            )
            for image in range(len(images) if len(leaving) else 0):
                size = 0
                for line in leaving:
                    others[0, size], others[1, size] = left[line], right[line]
                    size += own_planes[line] == image + 1
                runs[:3, :size] = np.nan
                extend_runs(marks[image], others[0, :size], grid, runs, normalised)
                draw_runs(marks[image], shares, runs, others[1, :size], grid, cells, normalised)
        for image in range(len(images)):
            add_counted(marks[image], shares, pairs, image + 1, rises, normalised)
            sum_marks(marks[image], images[image, columns[knot] :])
