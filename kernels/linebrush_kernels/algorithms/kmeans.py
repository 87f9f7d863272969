"""Deterministic one-dimensional k-means, within 0.1% of the least possible inertia.

The values are summarised as bins, and the best cuts between bins are found exactly. The true
optimum cuts through at most k - 1 bins. If those hold an inertia of W, keeping them whole costs
at most (sqrt(optimum) + sqrt(W))² + W, so bins are split until W is at most `SLACK` of the total.
"""

import logging
from typing import NamedTuple

import numpy as np

from linebrush_kernels.algorithms.partition import optimal_starts
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.lines import DeviceKMeans, Lines, Mask, Vector
from linebrush_kernels.summaries import BIN_UNIT, Cluster

log = logging.getLogger(__name__)

BINS_A_PASS = 4096
EXACT_UP_TO = 16_384  # This many values are quicker to cluster one by one
SLACK = 2e-7  # 2 * sqrt(SLACK) + 2 * SLACK < 0.1%
PROMISE = 1.001  # The most inertia, as a multiple of the least possible
ROUNDING = 1e-12  # In each of a library's squared distances, on values whose range is 1


class Bins(NamedTuple):
    """Ascending, disjoint, non-empty bins of values."""

    counts: Integers
    minima: Doubles
    maxima: Doubles
    means: Doubles

    def part(self, start: int, stop: int | None) -> "Bins":
        return Bins._make(column[start:stop] for column in self)

    def clusters(self, starts: Integers) -> list[Cluster]:
        """The clusters that begin at these bins."""
        stops = [*starts[1:], len(self.counts)]
        runs = [self.part(start, stop) for start, stop in zip(starts, stops, strict=True)]
        return [
            Cluster(
                size=int(run.counts.sum()),
                low=float(run.minima[0]),
                high=float(run.maxima[-1]),
                centre=float(np.average(run.means, weights=run.counts)),
            )
            for run in runs
        ]


def optimal_clusters(lines: Lines, vector: Vector, mask: Mask, k: int) -> list[Cluster]:
    """At most k ascending clusters of the mask's entries, the same on every run and back end."""
    bins, starts = optimal_bins(lines, vector, mask, k)
    if not len(starts):
        return []
    if len(starts) > 1 and lines.device_kmeans:
        _cross_check(lines.device_kmeans, vector, _with_entries(lines, vector, mask), bins, starts)
    return bins.clusters(starts)


def optimal_bins(lines: Lines, vector: Vector, mask: Mask, k: int) -> tuple[Bins, Integers]:
    """A fine enough summary of the mask's entries, and the bin at which each cluster starts."""
    bins = _first_bins(lines, vector, mask)
    while len(bins.counts):
        weights = bins.counts.astype(np.float64)
        starts, inertia = optimal_starts(bins.means, weights, min(k, len(weights)))
        widths = bins.maxima - bins.minima
        most_hidden = weights * widths**2 / 4 * max(k - 1, 1)
        coarse = (widths > 0) & (most_hidden >= SLACK * inertia)
        if not coarse.any():
            return bins, starts
        bins = _split(lines, vector, mask, bins, np.flatnonzero(coarse))
    return bins, np.empty(0, np.int64)


def _first_bins(lines: Lines, vector: Vector, mask: Mask) -> Bins:
    """A bin for each distinct entry if there are few, and else one bin for all."""
    extent = lines.extent(vector, mask)
    if extent.size <= EXACT_UP_TO:
        values = lines.take(vector, _with_entries(lines, vector, mask))
        distinct, counts = np.unique(values, return_counts=True)
        return Bins(counts.astype(np.int64), distinct, distinct, distinct)
    low, high = np.array([extent.low]), np.array([extent.high])
    return Bins(np.array([extent.size]), low, high, low)


def _with_entries(lines: Lines, vector: Vector, mask: Mask) -> Mask:
    """The mask's lines whose entry is not NaN."""
    return lines.combine(mask, "intersection", lines.between(vector, -np.inf, np.inf))


def _cross_check(
    library: DeviceKMeans, vector: Vector, mask: Mask, bins: Bins, starts: Integers
) -> None:
    """Log a warning if the library, started from our centres, beats them by more than promised.

    Its result varies from run to run and a selection must not, so it never decides the cuts.
    """
    origin = float(np.average(bins.means, weights=bins.counts))
    unit = float(bins.maxima[-1] - bins.minima[0])
    size = int(bins.counts.sum())
    centres = (np.array([cluster.centre for cluster in bins.clusters(starts)]) - origin) / unit
    theirs = library.fit_inertia(vector, mask, size, origin, unit, centres)
    centre_of_bin = np.repeat(centres, np.diff(starts, append=len(bins.counts)))
    ours = bins.counts @ ((bins.means - origin) / unit - centre_of_bin) ** 2
    if theirs is not None and theirs * PROMISE + size * ROUNDING < ours:
        log.warning("cuML reached an inertia of %g; the cuts have %g.", theirs, ours)


def _split(lines: Lines, vector: Vector, mask: Mask, bins: Bins, coarse: Integers) -> Bins:
    """The bins with the coarse ones binned again, several neighbours to a pass."""
    pieces = []
    done = 0
    while len(coarse):
        first = int(coarse[0])
        # Only so many neighbours that each still gets several bins, or nothing would be gained.
        reach = bins.maxima[coarse] - bins.minima[first]
        narrowest = np.minimum.accumulate(bins.maxima[coarse] - bins.minima[coarse])
        together = coarse[reach <= narrowest * (BINS_A_PASS // 8)]
        last = int(together[-1])
        pieces.append(bins.part(done, first))
        pieces.append(_binned(lines, vector, mask, bins.minima[first], bins.maxima[last]))
        done = last + 1
        coarse = coarse[len(together) :]
    pieces.append(bins.part(done, None))
    return Bins._make(np.concatenate(column) for column in zip(*pieces, strict=True))


def _binned(lines: Lines, vector: Vector, mask: Mask, low: float, high: float) -> Bins:
    """The entries from low to high in equal bins, without the empty ones."""
    summary = lines.bin_summary(vector, mask, float(low), float(high), BINS_A_PASS)
    used = np.flatnonzero(summary.counts)
    counts, minima, maxima = summary.counts[used], summary.minima[used], summary.maxima[used]
    places = used + summary.offsets[used] / counts / BIN_UNIT
    means = np.clip(low + places / BINS_A_PASS * (high - low), minima, maxima)
    return Bins(counts, minima, maxima, means)
