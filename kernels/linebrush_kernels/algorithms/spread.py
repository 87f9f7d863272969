"""Lines that are spread evenly over a mask, as `Lines.survey` picks them."""

import numpy as np

from linebrush_kernels.arrays import Bytes, Integers


def spread_ranks(count: int, size: int) -> Integers:
    """The middle rank of each of up to `size` equal parts of `count` lines."""
    parts = min(size, count)
    return (2 * np.arange(parts) + 1) * count // (2 * parts)


def lines_at_ranks(bitmap: Bytes, ranks: Integers) -> Integers:
    """The indices of the set bits that have so many set bits before them."""
    rows = np.append(bitmap, np.zeros(-len(bitmap) % 8, np.uint8)).reshape(-1, 8)
    counts = np.bitwise_count(rows.view(np.uint64).ravel())
    ends = np.cumsum(counts, dtype=np.int64)
    chosen = ends.searchsorted(ranks, side="right")
    within = ranks - (ends[chosen] - counts[chosen])
    through = np.unpackbits(rows[chosen], axis=1, bitorder="little").cumsum(axis=1, dtype=np.int64)
    return np.asarray(64 * chosen + (through <= within[:, None]).sum(axis=1))
