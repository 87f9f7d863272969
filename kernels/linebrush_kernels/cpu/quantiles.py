"""Exact quantiles at each sample: counting codes finds the few values that have to be read."""

import numpy as np

from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.cpu.masks import append_lines, count
from linebrush_kernels.cpu.resident import GAP
from linebrush_kernels.cpu.simd import (
    FETCH_AHEAD,
    LANES,
    Words,
    at_least,
    at_most,
    below,
    claim,
    count_bits,
    prefetch,
)
from linebrush_kernels.jit import kernel

GUESS_FROM = 1024  # Lines whose codes suggest where to start counting


@kernel
def _count_below(row: Bytes, mask: Words, code: int) -> tuple[int, int, int]:
    """How many codes are below `code`, are at most `code`, and are no gap."""
    lower = up_to = present = 0
    for word in range(len(mask)):
        prefetch(row, (word + 32) * LANES)
        lower += count_bits(mask[word] & below(row, word, code))
        up_to += count_bits(mask[word] & at_most(row, word, code))
        present += count_bits(mask[word] & below(row, word, GAP))
    return lower, up_to, present


@kernel
def _guess_code(row: Bytes, lines: Integers, fraction: float) -> int:
    counts = np.zeros(GAP + 1, np.int64)
    for line in lines:
        counts[row[line]] += 1
    remaining = fraction * (len(lines) - counts[GAP] - 1)
    for code in range(GAP):
        remaining -= counts[code]
        if remaining < 0:
            return code
    return GAP - 1


@kernel
def _find_code(row: Bytes, mask: Words, fraction: float, code: int) -> tuple[int, int, int, int]:
    """The code at the quantile's lower rank, with its `_count_below`, searching from a guess."""
    low = 0
    high = GAP - 1
    stride = 1
    while True:
        lower, up_to, present = _count_below(row, mask, code)
        rank = int(fraction * (present - 1))
        if not present or lower <= rank < up_to:
            return code, lower, up_to, present
        if rank < lower:
            high = code - 1
            code = max(code - stride, (low + high) // 2)
        else:
            low = code + 1
            code = min(code + stride, (low + high) // 2)
        stride *= 2


@kernel
def _gather(row: Floats, lines: Integers, gathered: Floats) -> Floats:
    size = 0
    for i in range(len(lines)):
        prefetch(row, lines[min(i + FETCH_AHEAD, len(lines) - 1)])
        gathered[size] = row[np.uint64(lines[i])]
        size += gathered[size] == gathered[size]
    return gathered[:size]


@kernel
def _neighbours(values: Floats, rank: int) -> tuple[float, float]:
    """The values of this rank and the next (inf if none), by quickselect; overwrites `values`."""
    following = np.inf
    state = 1
    while True:
        state = (state * 48271) % 2147483647  # Varied pivots, so that no order is slow
        pivot = values[state % len(values)]
        lower = up_to = 0
        for i in range(len(values)):
            lower += values[i] < pivot
            up_to += values[i] <= pivot
        if lower <= rank < up_to:
            for value in values:
                following = value if pivot < value < following else following
            return np.float64(pivot), np.float64(pivot) if rank + 1 < up_to else following
        size = np.uint64(0)
        if rank < lower:
            following = pivot
            for value in values:
                values[size] = value
                size += np.uint64(value < pivot)
        else:
            rank -= up_to
            for value in values:
                values[size] = value
                size += np.uint64(value > pivot)
        values = values[:size]


@kernel
def _interpolate(values: Floats, rank: float, skipped: int) -> float:
    lower, upper = _neighbours(values, int(rank) - skipped)
    return lower + (upper - lower) * (rank - int(rank)) if rank > int(rank) else lower


@kernel
def quantiles_of_few(
    cursor: Integers, values: Floats, lines: Integers, fraction: float, quantiles: Doubles
) -> None:
    gathered = np.empty(len(lines) + 1, np.float32)
    while True:
        sample = claim(cursor, 1)
        if sample >= len(values):
            break
        present = _gather(values[sample], lines, gathered)
        if len(present):
            quantiles[sample] = _interpolate(present, fraction * (len(present) - 1), 0)


@kernel
def quantiles_of_many(
    cursor: Integers,
    values: Floats,
    codes: Bytes,
    mask: Words,
    spread: Integers,
    fraction: float,
    quantiles: Doubles,
) -> None:
    """`spread` holds about `GUESS_FROM` of the mask's lines."""
    found = np.empty(count(mask) + 2, np.int64)
    gathered = np.empty(len(found), np.float32)
    while True:
        sample = claim(cursor, 1)
        if sample >= len(values):
            break
        row = codes[sample]
        low, lower, up_to, present = _find_code(
            row, mask, fraction, _guess_code(row, spread, fraction)
        )
        if not present:
            continue
        rank = fraction * (present - 1)
        high = low
        while up_to <= np.ceil(rank):  # The upper rank has a later code.
            high += 1
            up_to = _count_below(row, mask, high)[1]
        size = 0
        for word in range(len(mask)):
            inside = mask[word] & at_least(row, word, low) & at_most(row, word, high)
            size = append_lines(inside, word, found, size)
        quantiles[sample] = _interpolate(
            _gather(values[sample], found[:size], gathered), rank, lower
        )
