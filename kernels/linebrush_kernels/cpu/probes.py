"""The hit test against spans and edges, which lassos and strokes are cut into."""

import numpy as np

from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.cpu.masks import append_lines
from linebrush_kernels.cpu.resident import interpolate
from linebrush_kernels.cpu.simd import LANES, Words, at_least, at_most, claim
from linebrush_kernels.jit import kernel

BLOCK_WORDS = 64


@kernel
def _hit_spans(row: Floats, spans: Floats, hits: Words) -> None:
    for span in range(len(spans)):
        low, high = spans[span, 0], spans[span, 1]
        for word in range(len(hits)):
            hits[word] |= at_least(row, word, low) & at_most(row, word, high)


@kernel
def _near_edges(left: Floats, right: Floats, edges: Doubles, hits: Words, found: Integers) -> int:
    """How many lines, not yet hit, reach into the edges' range of y. They go to `found`."""
    low, high = np.inf, -np.inf
    for edge in range(len(edges)):
        low = min(low, edges[edge, 1], edges[edge, 3])
        high = max(high, edges[edge, 1], edges[edge, 3])
    size = 0
    for word in range(len(hits)):
        over = at_least(left, word, low) | at_least(right, word, low)
        under = at_most(left, word, high) | at_most(right, word, high)
        size = append_lines(over & under & ~hits[word], word, found, size)
    return size


@kernel
def _cross_edges(left: Floats, right: Floats, edges: Doubles, crossed: Bytes) -> None:
    crossed[:] = 0
    for edge in range(len(edges)):
        t0, y0, t1, y1 = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
        least, greatest = edges[edge, 4], edges[edge, 5]
        end0, end1 = np.float32(y0), np.float32(y1)
        for i in range(len(crossed)):
            at0, at1 = interpolate(left[i], right[i], t0), interpolate(left[i], right[i], t1)
            rise = np.float64(right[i]) - np.float64(left[i])
            meets = ((at0 >= end0) | (at1 >= end1)) & ((at0 <= end0) | (at1 <= end1))
            crossed[i] |= meets & (rise >= least) & (rise <= greatest)


@kernel
def hitting(
    cursor: Integers,
    values: Floats,
    span_starts: Integers,
    spans: Floats,
    edge_starts: Integers,
    edges: Doubles,
    mask: Words,
) -> None:
    found = np.empty(BLOCK_WORDS * LANES + 2, np.int64)
    ends = np.empty((2, len(found)), np.float32)
    crossed = np.empty(len(found), np.uint8)
    while True:
        block = claim(cursor, BLOCK_WORDS)
        if block >= len(mask):
            break
        hits = mask[block : block + BLOCK_WORDS]
        start = block * LANES
        hits[:] = 0
        # Spans are cheap and decide most lines, so they all go first.
        for j in range(len(values)):
            if span_starts[j] < span_starts[j + 1]:
                _hit_spans(values[j, start:], spans[span_starts[j] : span_starts[j + 1]], hits)
        for j in range(len(values) - 1):
            if edge_starts[j] == edge_starts[j + 1]:
                continue
            own_edges = edges[edge_starts[j] : edge_starts[j + 1]]
            left, right = values[j, start:], values[j + 1, start:]
            size = _near_edges(left, right, own_edges, hits, found)
            for i in range(size):
                ends[0, i], ends[1, i] = left[found[i]], right[found[i]]
            _cross_edges(ends[0], ends[1], own_edges, crossed[:size])
            for i in range(size):
                hits[found[i] >> 6] |= np.int64(crossed[i]) << (found[i] & 63)
