"""Kernels on the plane of two vectors. `linebrush_kernels.plane` defines their arithmetic."""

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.cpu.simd import LANES, Words, at_least, at_most, claim, lowest_bit
from linebrush_kernels.jit import kernel
from linebrush_kernels.plane import Grid

BLOCK_WORDS = 256


@kernel
def _in_box(x: Doubles, y: Doubles, word: int, grid: Grid) -> int:
    across = at_least(x, word, grid.left) & at_most(x, word, grid.right)
    return across & at_least(y, word, grid.bottom) & at_most(y, word, grid.top)


@kernel
def _cell(entry: float, low: float, high: float, cells: int) -> np.uint64:
    return np.uint64(min(int((entry - low) / (high - low) * cells), cells - 1))


@kernel
def point_counts(
    cursor: Integers, x: Doubles, y: Doubles, mask: Words, grid: Grid
) -> NDArray[np.uint32]:
    """This thread's share of the counts, shaped (width, height)."""
    counts = np.zeros((grid.width, grid.height), np.uint32)
    while True:
        block = claim(cursor, BLOCK_WORDS)
        if block >= len(mask):
            break
        for word in range(block, min(block + BLOCK_WORDS, len(mask))):
            bits = mask[word] & _in_box(x, y, word, grid) if mask[word] else 0
            while bits:
                line = np.uint64(word * LANES + lowest_bit(bits))
                column = _cell(x[line], grid.left, grid.right, grid.width)
                row = _cell(y[line], grid.bottom, grid.top, grid.height)
                counts[column, row] += np.uint32(1)
                bits &= bits - 1
    return counts


@kernel
def in_polygon(
    cursor: Integers,
    x: Doubles,
    y: Doubles,
    grid: Grid,
    starts: Integers,
    edges: Doubles,
    mask: Words,
) -> None:
    while True:
        block = claim(cursor, BLOCK_WORDS)
        if block >= len(mask):
            break
        for word in range(block, min(block + BLOCK_WORDS, len(mask))):
            bits = _in_box(x, y, word, grid)
            hits = np.int64(0)
            while bits:
                lane = lowest_bit(bits)
                line = np.uint64(word * LANES + lane)
                slab = _cell(y[line], grid.bottom, grid.top, grid.height)
                odd = on_outline = False
                for edge in range(starts[slab], starts[slab + np.uint64(1)]):
                    at = np.uint64(edge)
                    x0, y0, x1, y1 = edges[at, 0], edges[at, 1], edges[at, 2], edges[at, 3]
                    side = (x1 - x0) * (y[line] - y0) - (y1 - y0) * (x[line] - x0)
                    odd ^= (y0 <= y[line]) & (y[line] < y1) & (side > 0)
                    if side == 0 and y0 <= y[line] <= y1:
                        on_outline |= min(x0, x1) <= x[line] <= max(x0, x1)
                hits |= np.int64(odd | on_outline) << lane
                bits &= bits - 1
            mask[word] = hits
