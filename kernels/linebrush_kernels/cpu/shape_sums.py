"""The sums of a block's windows, for a pack of lines, in float32 or float64.

`linebrush_kernels.shape_search` defines them. A row of each array here is a pack.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Floats
from linebrush_kernels.cpu.packs import lanes_of, load, load_as, plus_product, repeated, store
from linebrush_kernels.cpu.resident import aligned_empty
from linebrush_kernels.cpu.simd import prefetch
from linebrush_kernels.jit import kernel

TOGETHER = 4  # Windows whose products are summed side by side
LINES_AHEAD = 32  # A line's samples lie too far apart for the processor's own prefetching.
_PACK_BYTES = 64


class Block(NamedTuple):
    """One thread's working space."""

    values: NDArray[Any]  # Less the anchor
    totals: NDArray[Any]
    squares: NDArray[Any]
    products: NDArray[Any]


def block_for(width: int, window_count: int, dtype: type[np.floating]) -> Block:
    most = min(width, window_count) + TOGETHER
    return Block(*(zero_packs(rows, dtype) for rows in (width + most, most, most, most)))


def zero_packs(count: int, dtype: type[np.floating]) -> NDArray[Any]:
    packs = aligned_empty((count, _PACK_BYTES // np.dtype(dtype).itemsize), dtype)
    packs.fill(0)
    return packs


@kernel
def sum_block(run: Floats, line: int, start: int, width: int, count: int, block: Block) -> None:
    """Fill in the values, totals and squares of the `count` windows from `start` on."""
    values, totals, squares, _ = block
    dtype = values.dtype
    lanes = lanes_of(values)
    stride = run.shape[1]
    first = start * stride + line
    anchor = load_as(dtype, run, first + (width - 1) * stride)
    total = square = zero = repeated(dtype.type(0))
    for row in range(width - 1, -1, -1):
        value = load_as(dtype, run, first + row * stride) - anchor
        total += value
        square = plus_product(square, value, value)
        store(values, row * lanes, value)
        store(totals, min(row, count) * lanes, total)
        store(squares, min(row, count) * lanes, square)
        prefetch(run, first + row * stride + LINES_AHEAD)

    total = square = zero
    for window in range(1, count):
        row = width - 1 + window
        value = load_as(dtype, run, first + row * stride) - anchor
        total += value
        square = plus_product(square, value, value)
        store(values, row * lanes, value)
        store(totals, window * lanes, load(totals, window * lanes) + total)
        store(squares, window * lanes, load(squares, window * lanes) + square)


@kernel
def multiply_directly(block: Block, query: NDArray[Any], count: int) -> None:
    """Fill in the products of `count` windows, and perhaps of a few more."""
    values, _, _, products = block
    lanes = lanes_of(values)
    for window in range(0, count, TOGETHER):
        first = second = third = fourth = repeated(values.dtype.type(0))
        for k in range(len(query)):
            at = (window + k) * lanes
            first = plus_product(first, load(values, at), query[k])
            second = plus_product(second, load(values, at + lanes), query[k])
            third = plus_product(third, load(values, at + 2 * lanes), query[k])
            fourth = plus_product(fourth, load(values, at + 3 * lanes), query[k])
        store(products, window * lanes, first)
        store(products, (window + 1) * lanes, second)
        store(products, (window + 2) * lanes, third)
        store(products, (window + 3) * lanes, fourth)
