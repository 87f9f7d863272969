"""Counting a strip's segments by (rise, first row), which costs less than drawing each.

All segments of one rise are then drawn together, as shifted copies of their counts. `pairs` holds
the counts, shaped (2 * height, planes, rows), with a plane for each image that is being drawn. The
rise of a flat segment is height - 1. The last rise has *spare* cells, for segments that leave the
grid.
"""

import math
import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.cpu.marks import Grid, cover, row_of, weight
from linebrush_kernels.cpu.packs import (
    SINGLES,
    floor_of,
    greatest_of,
    least_of,
    load,
    load_as,
    repeated,
    store,
    where,
)
from linebrush_kernels.cpu.simd import LANES, at_least, below, equal, lowest_bit, prefetch
from linebrush_kernels.jit import kernel

BLOCK = 2048  # Lines that are counted at a time
CACHE_LINE = 16  # In entries of 32 bits
_STEP = 32  # The rows that a vectorised loop takes at a time
_LAG = LANES  # Lines between finding a cell and counting in it
_LANE_NUMBERS = np.arange(SINGLES, dtype=np.float32)
COUNT_FROM_LINES_A_ROW = 6  # Counting costs a walk over all pairs of rows.
MOST_CELLS = 1 << 24  # float32 can number no more.

Cells = NDArray[np.uint32]
Counts = NDArray[np.int32]
Rises = tuple[int, int]  # The range of those that have counts


def is_worth_counting(line_count: int, height: int, planes: int) -> bool:
    fits = 2 * height * planes * _padded_rows(height) <= MOST_CELLS
    return fits and line_count >= COUNT_FROM_LINES_A_ROW * height


def no_counts(rises: int, planes: int, height: int) -> Counts:
    """Few rises occur, and the system clears only the pages that are touched."""
    shape = rises, planes, _padded_rows(height)
    pages = mmap.mmap(-1, 4 * math.prod(shape) + 4, access=mmap.ACCESS_COPY)
    return np.ndarray(shape, np.int32, pages)


def _padded_rows(height: int) -> int:
    """An odd number of words keeps neighbouring rises out of each other's cache sets."""
    return (-(-height // LANES) | 1) * LANES


@kernel
def no_rises(pairs: Counts) -> Rises:
    return len(pairs), 0


@kernel
def visible_values(grid: Grid, height: int) -> tuple[Any, Any]:
    """The least float32 in the grid, and the least above it."""
    bottom = int(np.int64(0))  # For a literal 0, Numba would compile the callee a second time.
    return _least_value_in(bottom, grid), _least_value_in(height, grid)


@kernel
def _least_value_in(row: int, grid: Grid) -> np.float32:
    """The least float32 at or above the row, by bisection."""
    low, high = np.float32(-(2.0**101)), np.float32(2.0**101)
    while True:
        middle = np.float32((np.float64(low) + np.float64(high)) / 2)
        if not low < middle < high:
            return high
        if row_of(middle, grid) >= row:
            high = middle
        else:
            low = middle


@kernel
def _count(
    left: Floats,
    right: Floats,
    grid: Grid,
    planes: Bytes | None,
    sign: np.int32,
    pairs: Counts,
    cells: Cells,
) -> tuple[int, int]:
    """Add `sign` to each segment's cell, note it in `cells`, and return the least and greatest.

    Vector arithmetic finds a pack's cells while plain additions count an earlier pack's.
    """
    height = len(pairs) // 2
    stride = float(pairs[0].size)
    counts = pairs[0, 0]  # Nothing checks bounds, so it runs on through all cells.
    spares = load(_LANE_NUMBERS, 0) + float(pairs[:-1].size)  # Apart, so that no count waits
    least = repeated(np.float32(MOST_CELLS))
    greatest = repeated(np.float32(0))
    for first in range(0, len(left), SINGLES):
        prefetch(left, first + BLOCK)
        prefetch(right, first + BLOCK)
        start = floor_of((load(left, first) - grid[0]) * grid[1])
        end = floor_of((load(right, first) - grid[0]) * grid[1])
        lower = where(start < end, start, end)
        upper = where(end > start, end, start)  # If either is a gap, so is one of these.
        offset = start * (1 - stride) + (height - 1) * stride
        if planes is not None:
            offset += load_as(left.dtype, planes, first) * float(pairs.shape[2])
        cell = where((lower >= 0.0) & (upper < float(height)), end * stride + offset, spares)
        store(cells, first, cell)
        least = where(least < cell, least, cell)
        greatest = where(greatest > cell, greatest, cell)
        if first >= _LAG:
            for line in range(SINGLES):
                counts[cells[np.uint64(first - _LAG + line)]] += sign
    for line in range(len(left) - _LAG, len(left)):
        counts[cells[np.uint64(line)]] += sign
    return int(least_of(least)), int(greatest_of(greatest))


@kernel
def _list_leaving(
    left: Floats, right: Floats, visible: tuple[Any, Any], spare: int, cells: Cells, found: Cells
) -> int:
    """How many segments with a spare cell may show in the grid. Their numbers go to `found`."""
    size = 0
    for word in range(len(left) // LANES):
        leaving = at_least(cells, word, np.uint32(spare))
        leaving &= at_least(left, word, visible[0]) | at_least(right, word, visible[0])
        leaving &= below(left, word, visible[1]) | below(right, word, visible[1])
        while leaving:
            found[size] = word * LANES + lowest_bit(leaving)
            leaving &= leaving - 1
            size += 1
    return size


@kernel
def _greatest_below(cells: Cells, spare: np.uint32) -> int:
    greatest = np.uint32(0)
    for i in range(len(cells)):
        greatest = max(greatest, cells[i] if cells[i] < spare else np.uint32(0))
    return int(greatest)


@kernel
def count_segments(
    ends: tuple[Floats, Floats],
    grid: Grid,
    visible: tuple[Any, Any],
    planes: Bytes | None,
    sign: np.int32,
    pairs: Counts,
    rises: Rises,
    scratch: Cells,
) -> tuple[Rises, Cells]:
    """Add `sign` to the count of each of a block's segments, of which there are whole words.

    Returns the widened rises, and the numbers of the segments that are left to draw.
    """
    left, right = ends
    cells, leaving = scratch[0, : len(left)], scratch[1]
    stride = pairs[0].size
    spare = (len(pairs) - 1) * stride
    least, greatest = _count(left, right, grid, planes, sign, pairs, cells)
    size = 0
    if greatest >= spare:
        size = _list_leaving(left, right, visible, spare, cells, leaving)
        greatest = _greatest_below(cells, np.uint32(spare))
    return (min(rises[0], least // stride), max(rises[1], greatest // stride + 1)), leaving[:size]


@kernel
def _counted_rows(counts: Counts) -> tuple[int, int]:
    """The range of first rows that have counts, of one rise. It stops at 0 if there are none."""
    first, stop = len(counts), 0
    for word in range(len(counts) // LANES):
        bits = ~equal(counts, word, 0)
        first = min(first, word * LANES + lowest_bit(bits)) if bits else first
        stop = word * LANES + LANES if bits else stop
    while stop and not counts[stop - 1]:
        stop -= 1
    return first, stop


@kernel
def _draw_counted(
    marks: Integers,
    shares: Doubles,
    pairs: Counts,
    plane: int,
    rises: Rises,
    normalised: bool,
    dtype: type[np.integer],
) -> None:
    """Add a plane's counts to the marks, by way of sums of this type, and clear them."""
    height = len(pairs) // 2
    stride = -(-(height + 1) // LANES) * LANES
    margin = stride + 2 * LANES  # Loops over whole words overrun a column, adding zeros.
    sums = np.zeros(CACHE_LINE + len(marks) * stride + margin, dtype)
    sums = sums[-np.int64(sums.ctypes.data) // sums.itemsize % CACHE_LINE :]
    spaced = np.zeros(3 * margin, np.int32)  # One rise's counts, with zeros to be shifted in
    for rise in range(*rises):
        first, stop = _counted_rows(pairs[rise, plane])
        if not stop:
            continue
        counts = pairs[rise, plane, first:stop]
        copy = spaced[margin + first : margin + stop]
        for i in range(len(counts)):
            copy[i] = counts[i]
        counts[:] = 0
        # Enough rows for any column: a loop that keeps its length ends where it is predicted to.
        longest_run = abs(rise - height + 1) // len(marks) + 2
        row_count = -(-(CACHE_LINE + len(counts) + longest_run) // _STEP) * _STEP
        enter = 0.0
        for column in range(len(marks)):
            leave = np.floor((rise - height + 1) * shares[column + 1] + 0.5)
            low, high = cover(enter, leave)
            each = np.int32(weight(high - low + 1, normalised))
            row = (first + int(low)) & -CACHE_LINE
            at = np.uint64(column * stride + row)
            opens = np.uint64(margin + row - int(low))
            closes = np.uint64(margin + row - int(high) - 1)
            for i in range(np.uint64(row_count)):
                sums[at + i] += np.int64(np.int32(spaced[opens + i] - spaced[closes + i])) * each
            enter = leave
        copy[:] = 0
    for column in range(len(marks)):
        for row in range(height + 1):
            marks[column, row] += sums[np.uint64(column * stride + row)]


@kernel
def add_counted(
    marks: Integers, shares: Doubles, pairs: Counts, plane: int, rises: Rises, normalised: bool
) -> None:
    if normalised:
        _draw_counted(marks, shares, pairs, plane, rises, normalised, np.int64)
    else:  # Plain counts fit 32 bits, which is twice as fast.
        _draw_counted(marks, shares, pairs, plane, rises, normalised, np.int32)
