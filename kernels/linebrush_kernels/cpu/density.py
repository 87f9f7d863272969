"""Line density, as `geometry.Raster` defines it.

The image is drawn in strips, each from a column with knots up to the next such column, so threads
share no pixel. Where a strip is wide and has many lines, its segments are counted instead of drawn
(`segment_counts.py`).
"""

from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.borrowing import borrowed
from linebrush_kernels.cpu.marks import Grid, draw_runs, extend_runs, sum_marks
from linebrush_kernels.cpu.resident import aligned_empty, values_at
from linebrush_kernels.cpu.segment_counts import (
    BLOCK,
    CACHE_LINE,
    Cells,
    Counts,
    add_counted,
    count_segments,
    is_worth_counting,
    no_counts,
    no_rises,
    visible_values,
)
from linebrush_kernels.cpu.simd import LANES, Words, append_entries, claim, prefetch
from linebrush_kernels.jit import kernel

COUNT_ONE_COLUMN_FROM_LINES_A_ROW = 64  # There, drawing each line is cheap as well


class Scratch(NamedTuple):
    """One thread's working space."""

    ends: Floats  # A block's values at the two ends of a strip
    others: Floats  # Those of its segments that were not counted
    nowhere: Floats  # The far ends of the last strip
    runs: Doubles
    cells: Cells
    pairs: Counts  # Empty if counting would not pay
    marks: Integers  # (planes * columns of the widest strip, rows + 1)
    shares: Doubles  # How far along a strip each of its columns begins


def scratch_for(line_count: int, widest_strip: int, height: int, planes: int = 1) -> Scratch:
    rises = 2 * height if is_worth_counting(line_count, height, planes) else 0
    return Scratch(
        ends=aligned_empty((2, BLOCK), np.float32),
        others=aligned_empty((2, BLOCK), np.float32),
        nowhere=np.full(BLOCK, np.nan, np.float32),
        runs=aligned_empty((4, BLOCK), np.float64),
        cells=aligned_empty((5, BLOCK), np.uint32),
        pairs=no_counts(rises, planes, height),
        marks=np.empty((planes * widest_strip, height + 1), np.int64),
        shares=np.empty(widest_strip + 1),
    )


@kernel
def _fetch(
    values: Floats, sample: int, fraction: float, mask: Words, start: int, scratch: Floats
) -> Floats:
    """The values at a knot of the mask's lines in a block, or else of all, in whole words."""
    block = values_at(values, sample, fraction, start, scratch)
    if not len(mask):
        return block
    size = 0
    for word in range(len(block) // LANES):
        for ahead in range(BLOCK, BLOCK + LANES, CACHE_LINE):
            prefetch(block, word * LANES + ahead)
        size = append_entries(block, word, mask[start // LANES + word], scratch, size)
    words = scratch[: -(-size // LANES) * LANES]
    words[size:] = np.nan
    return words


@kernel
def _negate(marks: Integers) -> None:
    for column in range(len(marks)):
        for row in range(marks.shape[1]):
            marks[column, row] = -marks[column, row]


@kernel
def fill_shares(shares: Doubles) -> Doubles:
    for column in range(len(shares)):
        shares[column] = column / (len(shares) - 1)
    return shares


@kernel
def density(
    cursor: Integers,
    values: Floats,
    mask: Words,
    line_count: int,
    erased: int,
    knots: tuple[Integers, Doubles, Integers],
    strip_starts: Integers,
    grid: Grid,
    normalised: bool,
    scratch: Scratch,
    image: Integers,
) -> None:
    """Draw the mask's `line_count` lines, or all if the mask has no words.

    The first `erased` lines, a whole number of blocks, count negatively.
    """
    values, mask = borrowed((values, mask))
    ends, others, nowhere, runs, cells, pairs, all_marks, all_shares = borrowed(scratch)
    samples, fractions, columns = knots
    height = image.shape[1]
    visible = visible_values(grid, height)
    while True:
        strip = claim(cursor, 1)
        if strip >= len(strip_starts) - 1:
            break
        first, last = strip_starts[strip], strip_starts[strip + 1]
        leaves = last < len(columns)
        width = columns[last] - columns[first] if leaves else 1
        marks = all_marks[:width]
        marks[:] = 0
        shares = fill_shares(all_shares[: width + 1])
        worth_counting = width > 1 or line_count >= COUNT_ONE_COLUMN_FROM_LINES_A_ROW * height
        counting = len(pairs) > 0 and worth_counting and leaves and last == first + 1
        rises = no_rises(pairs)
        for start in range(0, values.shape[1], BLOCK):
            if 0 < start == erased:
                _negate(marks)
            left = _fetch(values, samples[first], fractions[first], mask, start, ends[0])
            if not len(left):
                continue
            right = nowhere[: len(left)]
            if leaves:
                right = _fetch(values, samples[last], fractions[last], mask, start, ends[1])
            if counting:
                sign = np.int32(-1 if start < erased else 1)
                rises, leaving = count_segments(
                    (left, right), grid, visible, None, sign, pairs, rises, cells[3:]
                )
                if not len(leaving):
                    continue
                for place, line in enumerate(leaving):
                    others[0, place], others[1, place] = left[line], right[line]
                left, right = others[0, : len(leaving)], others[1, : len(leaving)]
            runs[0, : len(left)] = runs[1, : len(left)] = runs[2, : len(left)] = np.nan
            extend_runs(marks, left, grid, runs, normalised)
            for knot in range(first + 1, last):
                left = _fetch(values, samples[knot], fractions[knot], mask, start, ends[0])
                extend_runs(marks, left, grid, runs, normalised)
            draw_runs(marks, shares, runs, right, grid, cells, normalised)
        if counting:
            add_counted(marks, shares, pairs, int(np.int64(0)), rises, normalised)
        sum_marks(marks, image[columns[first] :])
