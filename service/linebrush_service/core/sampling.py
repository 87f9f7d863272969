"""Seeded samples of lines."""

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Bytes, Doubles, Integers
from linebrush_kernels.lines import Mask, Vector
from linebrush_service.core.bitmaps import are_set, lines_in
from linebrush_service.core.resident import ResidentDataset

# Not a seed that people use: data generated from the same one would be sampled by its own classes.
SEED = 0x6C696E6562727573
EARLIEST = 1 << 15
SURPLUS = 1.1  # Candidates for each entry wanted; of thousands, too few are then found only rarely
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)  # As a fraction of 2**64; its multiples spread evenly


def stable_sample(dataset: ResidentDataset, mask: Mask, size: int) -> Mask:
    """The `size` lines of the mask that come first in one fixed, random order of the dataset."""
    lines, count = dataset.lines, dataset.lines.count(mask)
    if count <= size:
        return mask
    ranks = priorities(dataset)
    share = size / count
    while True:  # Only a few candidates cross to the host.
        share *= 2
        early = lines.combine(mask, "intersection", lines.between(ranks, 0, share))
        if lines.count(early) >= size:
            break
    cut = np.partition(lines.take(ranks, early), size - 1)[size - 1]
    return lines.first(lines.combine(early, "intersection", lines.between(ranks, 0, cut)), size)


def sampled_entries(
    dataset: ResidentDataset, vector: Vector, mask: Mask, count: int, size: int
) -> Doubles:
    """The entries of a `stable_sample` of the mask's `count` lines that have one, in any order."""
    lines = dataset.lines
    if count <= size:
        return lines.take_keyed(vector, mask, vector, np.inf, count)[:, 1]
    share = SURPLUS * size / count
    while True:
        expected = min(round(share * count), count)
        ranks, entries = lines.take_keyed(vector, mask, priorities(dataset), share, expected).T
        if len(ranks) >= size:
            return np.asarray(entries[ranks <= np.partition(ranks, size - 1)[size - 1]])
        share *= 2


def share_of_lines(dataset: ResidentDataset, share: float) -> Mask:
    """About this share of all lines, the first in the same order; the same ones in every form."""
    base = dataset.base
    return base.cache.remember(
        ("share of lines", share), lambda: base.lines.between(priorities(base), 0, share)
    )


def sampled_lines(dataset: ResidentDataset, mask: Mask, size: int) -> Integers:
    """The indices of `stable_sample`. A large mask needs no pass over all lines for them."""
    lines = dataset.lines
    count = lines.count(mask)
    if count == lines.line_count <= size:
        return np.arange(count)
    if count > size and count * EARLIEST > size * lines.line_count:
        found = _earliest_lines(dataset)
        if count < lines.line_count:
            found = found[holds(dataset, mask, found)]
        if len(found) >= size:
            return np.sort(found[:size])
    return dataset.indices(stable_sample(dataset, mask, size))


def sampled_on_host(dataset: ResidentDataset, bitmap: Bytes, size: int) -> Integers:
    """Up to `size` of a bitmap's lines, ascending, without a call of the back end.

    They are those of `stable_sample`, unless the bitmap holds only a small share of very many
    lines. Then they come first in another fixed order, which needs no number for each line.
    """
    earliest = _earliest_lines(dataset)
    found = earliest[are_set(bitmap, earliest)]
    if len(found) >= size:
        return np.sort(found[:size])
    every = lines_in(bitmap)
    if len(every) <= size:
        return every
    scrambled = every.astype(np.uint64) * _GOLDEN_RATIO
    return np.sort(every[np.argpartition(scrambled, size)[:size]])


def mask_at(dataset: ResidentDataset, indices: Integers) -> Mask:
    """The mask of a few lines, made without a byte for each of the others."""
    bitmap = np.zeros(-(-dataset.lines.line_count // 8), np.uint8)
    np.bitwise_or.at(bitmap, indices >> 3, (1 << (indices & 7)).astype(np.uint8))
    return dataset.lines.from_bitmap(bitmap)


def holds(dataset: ResidentDataset, mask: Mask, indices: Integers) -> NDArray[np.bool_]:
    return are_set(dataset.lines.to_bitmap(mask), indices)


def _earliest_lines(dataset: ResidentDataset) -> Integers:
    """The first lines in the random order. Among the models, no pass over the data evicts them."""
    cache = dataset.cache if dataset.base.is_cramped else dataset.models
    return cache.remember("earliest", lambda: _earliest(dataset))


def _earliest(dataset: ResidentDataset) -> Integers:
    first = stable_sample(dataset, dataset.lines.all_lines(), EARLIEST)
    order = np.argsort(dataset.lines.take(priorities(dataset), first), kind="stable")
    return dataset.indices(first)[order]


def priorities(dataset: ResidentDataset) -> Vector:
    """A number from 0 to 1 for each line, which puts them in the one fixed, random order."""
    return dataset.cache.remember("priorities", lambda: dataset.lines.random_numbers(SEED))
