"""The reduction of a whole dataset, from those of its shards."""

from collections.abc import Sequence

import numpy as np

from linebrush_kernels.summaries import BinSummary, Extent, SampleSummary
from linebrush_kernels.windows import Tally, Window


def extent(parts: Sequence[Extent]) -> Extent:
    sizes, lows, highs = zip(*parts, strict=True)
    return Extent(sum(sizes), min(lows), max(highs))


def bin_summary(parts: Sequence[BinSummary]) -> BinSummary:
    counts, minima, maxima, offsets = map(np.array, zip(*parts, strict=True))
    return BinSummary(counts.sum(0), minima.min(0), maxima.max(0), offsets.sum(0))


def sample_summary(parts: Sequence[SampleSummary]) -> SampleSummary:
    counts, minima, maxima, means, variances = map(np.array, zip(*parts, strict=True))
    total, origin = counts.sum(0), np.fmin.reduce(means)  # About which the sums do not cancel
    shares = counts / np.where(total, total, np.nan)
    shifts = np.nan_to_num(means - origin)
    shift = (shares * shifts).sum(0)
    variance = (shares * (np.nan_to_num(variances) + (shifts - shift) ** 2)).sum(0)
    ends = np.fmin.reduce(minima), np.fmax.reduce(maxima)
    return SampleSummary(total, *ends, origin + shift, variance)


def tally(parts: Sequence[Tally]) -> Tally:
    return Tally._make(np.sum(parts, axis=0))


def window(parts: Sequence[Window]) -> Window:
    whole = tally([part.tally for part in parts])
    values = np.sort(np.hstack([part.values for part in parts]))
    return Window(whole, values[:, : whole.inside.max()])
