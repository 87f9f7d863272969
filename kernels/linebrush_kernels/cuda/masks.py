"""Counting and numbering the lines of a mask, which is a device array of 32-bit words."""

import numpy as np

from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.program import groups


def count(gpu: Gpu, mask: DeviceArray) -> int:
    return _total(gpu, _run_counts(gpu, mask))


def first(gpu: Gpu, mask: DeviceArray, wanted: int) -> DeviceArray:
    counts = _run_counts(gpu, mask)
    kept = gpu.empty(mask.shape, np.uint32)
    gpu.launch("keep_first", counts.size, mask, mask.size, counts, wanted, kept)
    return kept


def listed(gpu: Gpu, mask: DeviceArray) -> DeviceArray:
    """The indices of the mask's lines, ascending."""
    counts = _run_counts(gpu, mask)
    lines = gpu.empty((_total(gpu, counts),), np.uint32)
    gpu.launch("list_lines", counts.size, mask, mask.size, counts, lines)
    return lines


def _run_counts(gpu: Gpu, mask: DeviceArray) -> DeviceArray:
    counts = gpu.empty((min(groups(mask.size), gpu.enough_blocks),), np.uint32)
    gpu.launch("count_runs", counts.size, mask, mask.size, counts)
    return counts


def _total(gpu: Gpu, counts: DeviceArray) -> int:
    return int(gpu.download(counts).sum(dtype=np.int64))
