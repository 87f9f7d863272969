"""The count, range, mean and variance of the selected lines at each sample."""

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.simd import LANES, Words, append_entries, at_least, claim, prefetch
from linebrush_kernels.cpu.vectors import widened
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
def _summarise(row: Floats, mask: Words, scratch: Floats, summary: Doubles) -> None:
    count, low, high = 0, np.inf, -np.inf
    shift, total, squares = np.nan, 0.0, 0.0
    for block in range(0, len(mask), BLOCK_WORDS):
        size = 0
        for word in range(block, min(block + BLOCK_WORDS, len(mask))):
            for lane in range(0, LANES, 16):
                prefetch(row, word * LANES + AHEAD + lane)
            present = mask[word] & at_least(row, word, -np.inf)
            size = append_entries(row, word, present, scratch, size)
            low, high = widened(row, word, present, low, high)
        if size:
            # Sums about one of the values do not cancel, wherever the values lie.
            shift = shift if count else low
            more = _sums(scratch[:size], shift)
            count, total, squares = count + size, total + more[0], squares + more[1]
    summary[0], summary[1:] = count, np.nan
    if count:
        summary[1], summary[2], summary[3] = low, high, shift + total / count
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
            prefetch(row, lines[min(i + 64, len(lines) - 1)])
            gathered[i] = row[np.uint64(lines[i])]
        _summarise(gathered, mask, scratch, summaries[sample])
