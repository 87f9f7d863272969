"""The count, range, mean and variance of the selected lines at each sample."""

import numpy as np

from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.cpu.simd import (
    LANES,
    Words,
    above,
    at_least,
    below,
    claim,
    count_bits,
    lowest_bit,
    prefetch,
)
from linebrush_kernels.jit import kernel, reordering_kernel

BLOCK_WORDS = 16


@reordering_kernel
def _sums(row: Floats, chosen: Bytes, shift: float) -> tuple[float, float]:
    total = squares = 0.0
    for i in range(len(row)):
        difference = row[i] - shift
        difference = difference if (chosen[i] != 0) & (difference == difference) else 0.0
        total += difference
        squares += difference * difference
    return total, squares


@kernel
def _summarise(row: Floats, mask: Words, chosen: Bytes, summary: Doubles) -> None:
    count, low, high = 0, np.inf, -np.inf
    shift, total, squares = np.nan, 0.0, 0.0
    for block in range(0, len(mask), BLOCK_WORDS):
        stop = min(block + BLOCK_WORDS, len(mask))
        for word in range(block, stop):
            for ahead in range(0, LANES, 16):
                prefetch(row, (word + BLOCK_WORDS) * LANES + ahead)
            count += count_bits(mask[word] & at_least(row, word, -np.inf))
            records = mask[word] & (below(row, word, low) | above(row, word, high))
            while records:
                value = row[word * LANES + lowest_bit(records)]
                low, high = min(low, value), max(high, value)
                records &= records - 1
        if count:
            # Sums about one of the values do not cancel, wherever the values lie.
            shift = shift if shift == shift else low
            more = _sums(row[block * LANES : stop * LANES], chosen[block * LANES :], shift)
            total, squares = total + more[0], squares + more[1]
    summary[0], summary[1:] = count, np.nan
    if count:
        summary[1], summary[2], summary[3] = low, high, shift + total / count
        summary[4] = max(squares - total * total / count, 0.0) / count


@kernel
def summarise_many(
    cursor: Integers, values: Floats, mask: Words, chosen: Bytes, summaries: Doubles
) -> None:
    """`chosen` is the mask with a byte for each line; `summaries` is shaped (samples, 5)."""
    while True:
        sample = claim(cursor, 1)
        if sample >= len(values):
            break
        _summarise(values[sample], mask, chosen, summaries[sample])


@kernel
def summarise_few(cursor: Integers, values: Floats, lines: Integers, summaries: Doubles) -> None:
    mask = np.full(len(lines) // LANES + 1, -1)
    gathered = np.full(len(mask) * LANES, np.nan, np.float32)
    chosen = np.ones(len(gathered), np.uint8)
    while True:
        sample = claim(cursor, 1)
        if sample >= len(values):
            break
        for i in range(len(lines)):
            gathered[i] = values[sample, lines[i]]
        _summarise(gathered, mask, chosen, summaries[sample])
