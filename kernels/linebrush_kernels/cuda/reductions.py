"""Launching the reductions, and merging what their blocks return."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cuda import masks
from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.program import CONSTANTS, groups
from linebrush_kernels.summaries import BinSummary, Extent, SampleSummary
from linebrush_kernels.windows import Window, window_of

SAMPLES_A_BATCH = 512  # Their digit histograms take 8 MiB.
_SHIFTS = range(0, 32, CONSTANTS["DIGIT_BITS"])[::-1]


def take(
    gpu: Gpu, vector: DeviceArray, mask: DeviceArray, origin: float = 0.0, unit: float = 1.0
) -> DeviceArray:
    """(entry - origin) / unit for the mask's lines, as one column."""
    lines = masks.listed(gpu, mask)
    taken = gpu.empty((lines.size, 1), np.float64)
    gpu.launch("take", groups(lines.size), vector, lines, lines.size, origin, unit, taken)
    return taken


def take_keyed(
    gpu: Gpu, vector: DeviceArray, mask: DeviceArray, keys: DeviceArray, limit: float, expected: int
) -> Doubles:
    """What `Lines.take_keyed` returns. If the list overflows, a second pass knows its length."""
    room = expected + expected // 8
    listed = gpu.zeros((1 + 2 * room,), np.uint64)
    entries = (vector, mask, keys, vector.size)
    gpu.launch("take_keyed", groups(vector.size), *entries, limit, room, listed)
    found = gpu.download(listed)
    if (count := int(found[0])) > room:
        return take_keyed(gpu, vector, mask, keys, limit, count)
    return found[1 : 1 + 2 * count].view(np.float64).reshape(count, 2)


def extent(
    gpu: Gpu, vector: DeviceArray, mask: DeviceArray, low: float = -np.inf, high: float = np.inf
) -> Extent:
    sizes, lows, highs = gpu.download(_extents(gpu, vector, mask, low, high)).T
    return Extent(int(sizes.sum()), float(lows.min()), float(highs.max()))


def whole_summary(gpu: Gpu, vector: DeviceArray, mask: DeviceArray, bins: int) -> BinSummary:
    extents = _extents(gpu, vector, mask, -np.inf, np.inf)
    whole = gpu.empty((1, 2), np.float64)
    gpu.launch("whole_range", 1, extents, extents.shape[0], whole)
    return bin_summaries(gpu, vector, mask, whole, bins)[0]


def bin_summaries(
    gpu: Gpu, vector: DeviceArray, mask: DeviceArray, ranges: DeviceArray, bins: int
) -> list[BinSummary]:
    count = ranges.shape[0]
    slices = count * groups(bins, CONSTANTS["SLICE_BINS"])
    parts = gpu.parts(slices, vector.size)
    summaries = gpu.zeros((count, 4, bins), np.uint64)
    entries = (vector, mask, vector.size)
    gpu.launch("bin_summary", slices * parts, *entries, ranges, bins, parts, summaries)
    return [
        BinSummary(
            counts.view(np.int64),
            np.where(counts, numbers_of_keys(~least), np.inf),
            np.where(counts, numbers_of_keys(greatest), -np.inf),
            offsets.view(np.int64),
        )
        for counts, offsets, least, greatest in gpu.download(summaries)
    ]


def _extents(
    gpu: Gpu, vector: DeviceArray, mask: DeviceArray, low: float, high: float
) -> DeviceArray:
    """The (size, low, high) of each block's share."""
    parts = gpu.parts(1, vector.size)
    extents = gpu.empty((parts, 3), np.float64)
    gpu.launch("extent", parts, vector, mask, vector.size, low, high, extents)
    return extents


def sample_summary(gpu: Gpu, values: DeviceArray, mask: DeviceArray) -> SampleSummary:
    samples, stride = values.shape
    parts = gpu.parts(samples, stride)
    moments = gpu.empty((samples, parts, 5), np.float64)
    gpu.launch("sample_moments", samples * parts, values, mask, stride, parts, moments)
    sizes, lows, highs, totals, squares = np.moveaxis(gpu.download(moments), 2, 0)
    counts = sizes.sum(axis=1)
    minima = np.where(counts, lows.min(axis=1), np.nan)
    maxima = np.where(counts, highs.max(axis=1), np.nan)
    shifts = np.where(sizes, lows - minima[:, None], 0)  # Each block's sums are about its minimum.
    total = (totals + sizes * shifts).sum(axis=1)
    square = (squares + shifts * (2 * totals + sizes * shifts)).sum(axis=1)
    divisors = np.where(counts, counts, np.nan)
    variances = np.maximum(square - total * total / divisors, 0) / divisors
    means = minima + total / divisors
    return SampleSummary(counts.astype(np.int64), minima, maxima, means, variances)


def sample_quantiles(gpu: Gpu, values: DeviceArray, mask: DeviceArray, fraction: float) -> Doubles:
    samples, stride = values.shape
    searches = gpu.empty((samples, CONSTANTS["SEARCH_WORDS"]), np.uint32)
    histograms = gpu.zeros((min(samples, SAMPLES_A_BATCH), 2, CONSTANTS["DIGITS"]), np.uint32)
    for first in range(0, samples, SAMPLES_A_BATCH):
        batch = min(SAMPLES_A_BATCH, samples - first)
        parts = gpu.parts(batch, stride)
        for shift in _SHIFTS:
            rows = (values, mask, stride, first, parts)
            is_first = shift == _SHIFTS[0]
            gpu.launch("count_digits", batch * parts, *rows, is_first, shift, searches, histograms)
            gpu.launch("pick_digits", batch, histograms, first, is_first, fraction, searches)
    found = gpu.download(searches)
    counts = found[:, 4]
    lower, upper = (
        np.where(counts, numbers_of_keys(found[:, side]), np.nan).astype(np.float64)
        for side in (0, 1)
    )
    quantiles: Doubles = lower + (upper - lower) * (fraction * (counts - 1.0) % 1)
    return quantiles


def sample_window(
    gpu: Gpu, values: DeviceArray, mask: DeviceArray, samples: Integers, bounds: Floats
) -> Window:
    """What `Lines.sample_window` returns. A first pass counts, to size the second's result."""
    stride = values.shape[1]
    parts = gpu.parts(len(samples), stride)
    wanted = (parts, gpu.upload(samples, np.int64), gpu.upload(bounds, np.float32))

    def run(width: int) -> tuple[Integers, DeviceArray]:
        tallies = gpu.zeros((len(samples), 5), np.uint32)
        listed = gpu.zeros((len(samples), width), np.float32)
        arguments = (values, mask, stride, *wanted, width, tallies, listed)
        gpu.launch("sample_window", len(samples) * parts, *arguments)
        return gpu.download(tallies).astype(np.int64), listed

    counts, listed = run(0)
    if width := int(counts[:, 2].max()):
        counts, listed = run(width)
    return window_of(counts, gpu.download(listed))


def numbers_of_keys(keys: NDArray[Any]) -> NDArray[Any]:
    """The inverse of the kernels' `float_key` and `double_key`."""
    sign = keys.dtype.type(1 << (8 * keys.itemsize - 1))
    return np.where(keys & sign, keys ^ sign, ~keys).view(f"f{keys.itemsize}")
