"""Counting and numbering the lines of a mask, which is a device array of 32-bit words.

The host has to wait for a count, so it keeps each one that it learns for as long as the mask lives.
"""

import weakref
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Integers
from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.program import groups

_known_counts: dict[int, int] = {}  # By the mask's `id`, since arrays have no hash


def with_count(mask: DeviceArray, count: int) -> DeviceArray:
    """The mask, whose count no later call has to wait for."""
    if id(mask) not in _known_counts:
        _known_counts[id(mask)] = count
        weakref.finalize(mask, _known_counts.pop, id(mask), None)
    return mask


def download(gpu: Gpu, mask: DeviceArray) -> NDArray[np.uint32]:
    words = gpu.download(mask)
    with_count(mask, _set_bits(words))
    return words


def upload(gpu: Gpu, words: NDArray[np.uint32]) -> DeviceArray:
    return with_count(gpu.upload(words, np.uint32), _set_bits(words))


def count(gpu: Gpu, mask: DeviceArray) -> int:
    known = _known_counts.get(id(mask))
    return _total(gpu, mask, _run_counts(gpu, mask)) if known is None else known


def count_shared(gpu: Gpu, pairs: Sequence[Sequence[DeviceArray]]) -> Integers:
    if not pairs:
        return np.zeros(0, np.int64)
    return np.asarray(gpu.download(shared_counts(gpu, pairs)).sum(axis=1, dtype=np.int64))


def shared_counts(gpu: Gpu, pairs: Sequence[Sequence[DeviceArray]]) -> DeviceArray:
    """A row for each pair, which adds up to the number of lines in both its masks."""
    if not pairs:
        return gpu.empty((0, 1), np.uint32)
    words = pairs[0][0].size
    addresses = gpu.upload([[mask.data.ptr for mask in pair] for pair in pairs], np.uint64)
    parts = gpu.parts(len(pairs), words)
    counts = gpu.empty((len(pairs), parts), np.uint32)
    gpu.launch("count_shared", counts.size, addresses, words, parts, counts)
    return counts


def first(gpu: Gpu, mask: DeviceArray, wanted: int) -> DeviceArray:
    counts = _run_counts(gpu, mask)
    kept = gpu.empty(mask.shape, np.uint32)
    gpu.launch("keep_first", counts.size, mask, mask.size, counts, wanted, kept)
    return kept


def listed(gpu: Gpu, mask: DeviceArray) -> DeviceArray:
    """The indices of the mask's lines, ascending."""
    counts = _run_counts(gpu, mask)
    lines = gpu.empty((_total(gpu, mask, counts),), np.uint32)
    gpu.launch("list_lines", counts.size, mask, mask.size, counts, lines)
    return lines


def _run_counts(gpu: Gpu, mask: DeviceArray) -> DeviceArray:
    counts = gpu.empty((min(groups(mask.size), gpu.enough_blocks),), np.uint32)
    gpu.launch("count_runs", counts.size, mask, mask.size, counts)
    return counts


def _total(gpu: Gpu, mask: DeviceArray, run_counts: DeviceArray) -> int:
    if id(mask) not in _known_counts:
        with_count(mask, int(gpu.download(run_counts).sum(dtype=np.int64)))
    return _known_counts[id(mask)]


def _set_bits(words: NDArray[np.uint32]) -> int:
    return int(np.bitwise_count(words).sum(dtype=np.int64))
