"""Kernels on the words of a mask."""

import numpy as np

from linebrush_kernels.arrays import Integers
from linebrush_kernels.cpu.simd import LANES, Words, count_bits, lowest_bit
from linebrush_kernels.jit import kernel


@kernel
def count(mask: Words) -> int:
    total = 0
    for word in range(len(mask)):
        total += count_bits(mask[word])
    return total


@kernel
def first(mask: Words, wanted: int) -> Words:
    kept = np.zeros_like(mask)
    for word in range(len(mask)):
        surplus = mask[word]
        while surplus and wanted:
            surplus &= surplus - 1
            wanted -= 1
        kept[word] = mask[word] ^ surplus
    return kept


@kernel
def append_lines(bits: int, word: int, found: Integers, size: int) -> int:
    """The new size of `found`, with the word's lines appended. It needs two spare places."""
    stop = size + count_bits(bits)
    # Two at a time, even past the end: most words are then one well-predicted round.
    while True:
        found[size] = word * LANES + lowest_bit(bits)
        bits &= bits - 1
        found[size + 1] = word * LANES + lowest_bit(bits)
        bits &= bits - 1
        size += 2
        if not bits:
            return stop


@kernel
def indices(mask: Words) -> Integers:
    found = np.empty(count(mask) + 2, np.int64)
    size = 0
    for word in range(len(mask)):
        size = append_lines(mask[word], word, found, size)
    return found[:size]


@kernel
def spread(mask: Words, wanted: int) -> Integers:
    """The indices of about `wanted` of the mask's lines, at even steps."""
    step = max(1, count(mask) // wanted)
    found = np.empty(2 * wanted, np.int64)
    size = 0
    to_skip = 0
    for word in range(len(mask)):
        bits = mask[word]
        while to_skip < count_bits(bits):
            for _ in range(to_skip):
                bits &= bits - 1
            found[size] = word * LANES + lowest_bit(bits)
            size = size + 1
            to_skip = step
        to_skip -= count_bits(bits)
    return found[:size]
