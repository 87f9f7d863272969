"""The count, range, mean and variance of the selected lines at each sample."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.simd import (
    FETCH_AHEAD,
    LANES,
    Words,
    append_entries,
    at_least,
    claim,
    prefetch,
)
from linebrush_kernels.jit import kernel, reordering_kernel

BLOCK_WORDS = 16
AHEAD = 32 * LANES


@reordering_kernel
def _sums(present: Floats, shift: float) -> tuple[float, float]:
    total = squares = 0.0
    for i in range(len(present)):
        difference = present[i] - shift
        total += difference
        squares += difference * difference
    return total, squares


@kernel
def _ordered(bits: Any) -> np.int32:
    """A float32's bits as an integer that sorts as the float does, or the reverse."""
    return np.int32(bits ^ (bits >> 31 & 0x7FFFFFFF))


@kernel
def _widened(bits: NDArray[np.int32], low: Any, high: Any) -> tuple[Any, Any]:
    """The range, widened to hold the values: as integers, whose min and max are vectorised."""
    for i in range(len(bits)):
        low, high = min(low, _ordered(bits[i])), max(high, _ordered(bits[i]))
    return low, high


@kernel
def _summarise(row: Floats, mask: Words, scratch: Floats, summary: Doubles) -> None:
    count = 0
    low = np.int32(2**31 - 1)
    high = np.int32(-(2**31))
    bits = scratch.view(np.int32)
    shift = np.nan
    total = 0.0
    squares = 0.0
    for block in range(0, len(mask), BLOCK_WORDS):
        size = 0
        for word in range(block, min(block + BLOCK_WORDS, len(mask))):
            for lane in range(0, LANES, 16):
                prefetch(row, word * LANES + AHEAD + lane)
            present = mask[word] & at_least(row, word, -np.inf)
            size = append_entries(row, word, present, scratch, size)
        if size:
            # Sums about one of the values do not cancel, wherever the values lie.
            shift = shift if count else scratch[0]
            padded = -(-size // LANES) * LANES
            scratch[size:padded] = shift  # It changes no result, and spares the loops their tails.
            more = _sums(scratch[:padded], shift)
            low, high = _widened(bits[:padded], low, high)
            count = count + size
            total = total + more[0]
            squares = squares + more[1]
    summary[0] = count
    summary[1:] = np.nan
    if count:
        bits[0], bits[1] = _ordered(low), _ordered(high)
        summary[1] = scratch[0]
        summary[2] = scratch[1]
        summary[3] = shift + total / count
        summary[4] = max(squares - total * total / count, 0.0) / count


@kernel
def summarise_many(cursor: Integers, values: Floats, mask: Words, summaries: Doubles) -> None:
    """`summaries` is shaped (samples, 5)."""
    scratch = np.empty(BLOCK_WORDS * LANES, np.float32)
    while True:
        sample = claim(cursor, 1)
        if sample >= len(values):
            break
        _summarise(values[sample], mask, scratch, summaries[sample])


@kernel
def summarise_few(cursor: Integers, values: Floats, lines: Integers, summaries: Doubles) -> None:
    mask = np.full(len(lines) // LANES + 1, -1)
    gathered = np.full(len(mask) * LANES, np.nan, np.float32)
    scratch = np.empty(BLOCK_WORDS * LANES, np.float32)
    while True:
        sample = claim(cursor, 1)
        if sample >= len(values):
            break
        row = values[sample]
        for i in range(len(lines)):
            prefetch(row, lines[min(i + FETCH_AHEAD, len(lines) - 1)])
            gathered[i] = row[np.uint64(lines[i])]
        _summarise(gathered, mask, scratch, summaries[sample])
