"""The reduction of a whole dataset, from those of its shards."""

from collections.abc import Sequence

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.summaries import BinSummary, Extent, SampleMeans, SampleSummary
from linebrush_kernels.windows import Tally, Window


def extent(parts: Sequence[Extent]) -> Extent:
    sizes, lows, highs = zip(*parts, strict=True)
    return Extent(sum(sizes), min(lows), max(highs))


def bin_summary(parts: Sequence[BinSummary]) -> BinSummary:
    counts, minima, maxima, offsets = map(np.array, zip(*parts, strict=True))
    return BinSummary(counts.sum(0), minima.min(0), maxima.max(0), offsets.sum(0))


def sample_means(parts: Sequence[SampleMeans]) -> SampleMeans:
    counts, means = map(np.array, zip(*parts, strict=True))
    origin = np.fmin.reduce(means)  # About which the sums do not cancel
    return SampleMeans(counts.sum(0), origin + _weighted(np.nan_to_num(means - origin), counts))


def sample_summary(parts: Sequence[SampleSummary]) -> SampleSummary:
    counts, minima, maxima, means, variances = map(np.array, zip(*parts, strict=True))
    total, mean = sample_means([part.only_means() for part in parts])
    variance = _weighted(np.nan_to_num(variances + (means - mean) ** 2), counts)
    return SampleSummary(total, np.fmin.reduce(minima), np.fmax.reduce(maxima), mean, variance)


def _weighted(rows: Doubles, counts: Integers) -> Doubles:
    total = counts.sum(0)
    return np.asarray((rows * (counts / np.where(total, total, np.nan))).sum(0))


def tally(parts: Sequence[Tally]) -> Tally:
    return Tally._make(np.sum(parts, axis=0))


def window(parts: Sequence[Window]) -> Window:
    whole = tally([part.tally for part in parts])
    values = np.sort(np.hstack([part.values for part in parts]))
    return Window(whole, values[:, : whole.inside.max()])
