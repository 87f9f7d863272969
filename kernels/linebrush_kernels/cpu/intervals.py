"""The lines within an interval at one sample: a point of a sketch on parallel axes."""

import numpy as np

from linebrush_kernels.arrays import Bytes, Floats, Integers
from linebrush_kernels.cpu.masks import append_lines
from linebrush_kernels.cpu.resident import code_of, standard_of
from linebrush_kernels.cpu.simd import (
    LANES,
    Words,
    above,
    at_least,
    at_most,
    below,
    claim,
    count_bits,
    equal,
    prefetch,
)
from linebrush_kernels.jit import kernel

BLOCK_WORDS = 1024
FEW_A_WORD = 4  # With more doubts, as where a bound is a category, all values are compared.
AHEAD = 64


@kernel
def in_interval(
    cursor: Integers,
    values: Floats,
    codes: Bytes,
    standards: Floats,
    code_table: Bytes,
    interval: tuple[int, float, float],
    mask: Words,
) -> None:
    """Codes decide a line unless its own is that of a bound."""
    sample, low, high = interval
    standard = standard_of(standards, sample)
    low_code, high_code = code_of(low, standard, code_table), code_of(high, standard, code_table)
    doubts = np.empty(BLOCK_WORDS, np.int64)
    found = np.empty(BLOCK_WORDS * FEW_A_WORD + 2, np.int64)
    while True:
        block = claim(cursor, BLOCK_WORDS)
        if block >= len(mask):
            break
        hits = mask[block : block + BLOCK_WORDS]
        doubted = 0
        coded = codes[sample, block * LANES :]
        exact = values[sample, block * LANES :]
        for word in range(len(hits)):
            prefetch(coded, (word + AHEAD // 2) * LANES)
            hits[word] = above(coded, word, low_code) & below(coded, word, high_code)
            doubts[word] = equal(coded, word, low_code) | equal(coded, word, high_code)
            doubted += count_bits(doubts[word])
        if doubted > FEW_A_WORD * len(hits):
            for word in range(len(hits)):
                hits[word] = at_least(exact, word, low) & at_most(exact, word, high)
            continue
        size = 0
        for word in range(len(hits)):
            size = append_lines(doubts[word], word, found, size)
        _settle(exact, found[:size], low, high, hits)


@kernel
def _settle(exact: Floats, lines: Integers, low: float, high: float, hits: Words) -> None:
    for i in range(min(len(lines), AHEAD)):
        prefetch(exact, lines[i])
    for i in range(len(lines)):
        prefetch(exact, lines[min(i + AHEAD, len(lines) - 1)])
        value = exact[np.uint64(lines[i])]
        inside = np.int64((value >= low) & (value <= high))
        hits[np.uint64(lines[i] >> 6)] |= inside << (lines[i] & 63)
