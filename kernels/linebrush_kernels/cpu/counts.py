"""Counting a vector's entries below each of many edges."""

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.cpu.masks import append_lines, count
from linebrush_kernels.cpu.simd import LANES, Words, below, claim, count_bits
from linebrush_kernels.jit import kernel

BLOCK_WORDS = 64
CELLS = 1 << 13
# In cycles: comparing a word's lines with one edge, and looking up one line among all edges
COMPARING, LOOKING_UP = 8, 6


@kernel
def count_below(cursor: Integers, vector: Doubles, masks: Words, edges: Doubles) -> Integers:
    """`masks` is shaped (masks, words). Each block takes the cheaper of two ways."""
    totals = np.zeros((len(masks), len(edges)), np.int64)
    places = np.zeros((len(masks), len(edges) + 1), np.int64)
    low, scale, cell_starts = _grid(edges)
    scratch = np.empty(BLOCK_WORDS * LANES + 2, np.int64)
    while True:
        start = claim(cursor, BLOCK_WORDS)
        if start >= masks.shape[1]:
            break
        stop, chosen = min(start + BLOCK_WORDS, masks.shape[1]), 0
        for own in range(len(masks)):
            chosen += count(masks[own, start:stop])
        if (stop - start) * len(edges) * (COMPARING + len(masks)) <= chosen * LOOKING_UP:
            _compare(vector, masks, start, stop, edges, scratch, totals)
            continue
        for own in range(len(masks)):
            size = 0
            for word in range(start, stop):
                size = append_lines(masks[own, word], word, scratch, size)
            _look_up(vector, scratch[:size], edges, low, scale, cell_starts, places[own])
    for own in range(len(masks)):
        totals[own] += np.cumsum(places[own, :-1])
    return totals


@kernel
def _compare(
    vector: Doubles,
    masks: Words,
    start: int,
    stop: int,
    edges: Doubles,
    bits: Words,
    totals: Integers,
) -> None:
    for edge in range(len(edges)):
        bound = edges[edge]
        for word in range(stop - start):
            bits[word] = below(vector, start + word, bound)
        for own in range(len(masks)):
            mask, total = masks[own, start:stop], 0
            for word in range(len(mask)):
                total += count_bits(bits[word] & mask[word])
            totals[own, edge] += total


@kernel
def _cell(value: float, low: float, scale: float) -> np.uint64:
    """Never decreases as the value grows, so only the edges in its own cell need comparing."""
    place = (value - low) * scale
    place = place if place > 0 else 0.0
    return np.uint64(np.int64(place if place < CELLS - 1 else CELLS - 1))


@kernel
def _grid(edges: Doubles) -> tuple[float, float, Integers]:
    """Equal cells over the edges, and the number of edges before each cell."""
    finite = edges[np.isfinite(edges)]
    low, scale = 0.0, 1.0
    if len(finite) and 1e-290 < finite[-1] - finite[0] < np.inf:
        low, scale = finite[0], CELLS / (finite[-1] - finite[0])
    sizes = np.zeros(CELLS + 1, np.int64)
    for edge in edges:
        sizes[_cell(edge, low, scale) + np.uint64(1)] += 1
    return low, scale, np.cumsum(sizes)


@kernel
def _look_up(
    vector: Doubles,
    lines: Integers,
    edges: Doubles,
    low: float,
    scale: float,
    cell_starts: Integers,
    places: Integers,
) -> None:
    """Count each entry at the first edge that is greater."""
    for i in range(len(lines)):
        value = vector[np.uint64(lines[i])]
        cell = _cell(value, low, scale)
        first, stop = cell_starts[cell], cell_starts[cell + np.uint64(1)]
        while first < stop:
            middle = (first + stop) >> 1
            if value < edges[np.uint64(middle)]:
                stop = middle
            else:
                first = middle + 1
        places[np.uint64(first)] += value == value
