"""Counting a vector's entries below each of many edges.

Entries and edges are put in 16-bit cells, which never decrease as numbers grow. A block's cells are
sliced into a plane of words for each bit, so that one operation compares hundreds of lines with an
edge. Only a word with an entry in the edge's own cell is compared in float64.
"""

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.cpu.masks import count
from linebrush_kernels.cpu.simd import (
    LANES,
    Words,
    append_entries,
    at_least,
    below,
    claim,
    count_bits,
    having_bit,
    prefetch,
)
from linebrush_kernels.jit import kernel

BLOCK_WORDS = 256
PLANE = BLOCK_WORDS + 8  # Or all planes would fall in the same sets of the cache
BITS = 16
LAST_CELL = (1 << BITS) - 1
SLICING = 100  # Cycles to slice a word into planes
COMPARING = 4  # Cycles to compare its planes with one edge
SEARCHING = 30  # Cycles to search the edges for one entry


@kernel
def count_below(cursor: Integers, vector: Doubles, masks: Words, edges: Doubles) -> Integers:
    """How many entries of each mask are below each edge, in the blocks that this thread claims.

    `masks` is shaped (masks, words). Each block takes the cheaper of two ways.
    """
    totals = np.zeros((len(masks), len(edges)), np.int64)
    places = np.zeros((len(masks), len(edges) + 1), np.int64)
    low, scale = _grid(edges)
    entries = np.empty(BLOCK_WORDS * LANES)
    cells = np.empty(BLOCK_WORDS * LANES, np.uint16)
    planes = np.zeros(BITS * PLANE, np.int64)
    scratch = np.empty((2, BLOCK_WORDS), np.int64)
    following = claim(cursor, BLOCK_WORDS)
    while True:
        start = following
        following = claim(cursor, BLOCK_WORDS)  # Early, to start loading it
        if start >= masks.shape[1]:
            break
        block = vector[start * LANES : (start + BLOCK_WORDS) * LANES]
        chosen = 0
        words = len(block) // LANES
        for own in range(len(masks)):
            chosen += count(masks[own, start : start + words])
        if chosen * SEARCHING < words * (SLICING + len(edges) * (COMPARING + len(masks))):
            for own in range(len(masks)):
                _search(block, masks[own, start : start + words], edges, entries, places[own])
            continue
        for i in range(len(block)):
            cells[i] = _cell(block[i], low, scale)
        for word in range(words):
            for lane in range(0, LANES, 8):
                prefetch(vector, (following + word) * LANES + lane)
            for bit in range(BITS):
                planes[bit * PLANE + word] = having_bit(cells, word, 1 << bit)
        _compare(block, planes, masks, start, edges, (low, scale), scratch, totals)
    for own in range(len(masks)):
        totals[own] += np.cumsum(places[own, :-1])
    return totals


@kernel
def _grid(edges: Doubles) -> tuple[float, float]:
    finite = edges[np.isfinite(edges)]
    if len(finite) and 1e-290 < finite[-1] - finite[0] < np.inf:
        return finite[0], (LAST_CELL - 2) / (finite[-1] - finite[0])
    return finite[0] if len(finite) else 0.0, 1e290


@kernel
def _cell(value: float, low: float, scale: float) -> np.uint16:
    """A value's 16-bit cell: the first or last beyond the finite edges, and the last for NaN."""
    place = (value - low) * scale + 1.5
    place = place if place < LAST_CELL else LAST_CELL
    return np.uint16(np.int32(place if place > 0 else 0.0))


@kernel
def _compare(
    block: Doubles,
    planes: Words,
    masks: Words,
    start: int,
    edges: Doubles,
    grid: tuple[float, float],
    scratch: Words,
    totals: Integers,
) -> None:
    lower = scratch[0]
    ties = scratch[1]
    words = len(block) // LANES
    for edge in range(len(edges)):
        cell = np.int64(_cell(edges[edge], *grid))
        tied = 0
        for word in range(BLOCK_WORDS):
            less = differs = 0
            for bit in range(BITS):  # From the lowest, so that the highest difference decides
                plane = planes[bit * PLANE + word]
                wanted = -(cell >> bit & 1)
                less ^= (less ^ wanted) & (wanted ^ plane)
                differs |= wanted ^ plane
            lower[word] = less
            ties[word] = ~differs
            tied |= ~differs
        for word in range(words if tied else 0):
            if ties[word]:
                lower[word] = below(block, word, edges[edge])
        for own in range(len(masks)):
            total = 0
            for word in range(words):
                total += count_bits(lower[word] & masks[own, np.uint64(start + word)])
            totals[own, edge] += total


@kernel
def _search(
    block: Doubles, mask: Words, edges: Doubles, entries: Doubles, places: Integers
) -> None:
    """Count each chosen entry at the first edge that is greater."""
    size = 0
    for word in range(len(mask)):
        if mask[word]:
            present = mask[word] & at_least(block, word, -np.inf)
            size = append_entries(block, word, present, entries, size)
    firsts = np.zeros(size, np.uint64)
    span = len(edges)
    while span > 1:  # All entries take each round together, so that none waits for its last one.
        half = np.uint64(span >> 1)
        for i in range(size):
            firsts[i] += half * np.uint64(edges[firsts[i] + half] <= entries[i])
        span -= span >> 1
    for i in range(size):
        places[firsts[i] + np.uint64(edges[firsts[i]] <= entries[i])] += 1
