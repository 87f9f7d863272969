"""Counting a vector's entries below each of many edges."""

import numpy as np
from numpy.typing import NDArray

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
)
from linebrush_kernels.jit import kernel

BLOCK_WORDS = 32
CELLS = 1 << 13
# In cycles: comparing a word's lines with one edge, and looking up one line among all edges
COMPARING, LOOKING_UP = 20, 5

Counts = NDArray[np.uint32]


@kernel
def count_below(cursor: Integers, vector: Doubles, masks: Words, edges: Doubles) -> Integers:
    """`masks` is shaped (masks, words). Each block takes the cheaper of two ways."""
    totals = np.zeros((len(masks), len(edges)), np.int64)
    places = np.zeros((len(masks), len(edges) + 1), np.int64)
    in_cells = np.zeros((len(masks), CELLS), np.uint32)
    low, scale, cell_starts = _grid(edges)
    entries, scratch = np.empty(BLOCK_WORDS * LANES), np.empty(BLOCK_WORDS * LANES, np.int64)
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
                present = masks[own, word] & at_least(vector, word, -np.inf)
                size = append_entries(vector, word, present, entries, size)
            for i in range(size):
                scratch[i] = _cell(entries[i], low, scale)
            _look_up(entries[:size], scratch, edges, cell_starts, in_cells[own], places[own])
    for own in range(len(masks)):
        for cell in range(CELLS):
            places[own, cell_starts[cell]] += in_cells[own, cell]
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
    entries: Doubles,
    cells: Integers,
    edges: Doubles,
    cell_starts: Integers,
    in_cells: Counts,
    places: Integers,
) -> None:
    """Count each entry in its cell or, if that has edges, at the first edge that is greater.

    Cells are many, so a count seldom has to wait for the one before it.
    """
    for i in range(len(entries)):
        cell = np.uint64(cells[i])
        first, stop = cell_starts[cell], cell_starts[cell + np.uint64(1)]
        if first == stop:
            in_cells[cell] += np.uint32(1)
            continue
        while first < stop:
            middle = (first + stop) >> 1
            if entries[i] < edges[middle]:
                stop = middle
            else:
                first = middle + 1
        places[first] += 1
