"""Deterministic one-dimensional k-means, within 0.1% of the least possible inertia.

The values are summarised as groups, and the best cuts between groups are found exactly. The true
optimum cuts through at most k - 1 groups. If those hold an inertia of W, keeping them whole costs
at most (sqrt(optimum) + sqrt(W))² + W, so groups are split until W is at most `SLACK` of the total.
"""

from typing import Any, NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.lines import Lines, Mask, Vector
from linebrush_kernels.partition import optimal_starts
from linebrush_kernels.summaries import BIN_UNIT, Cluster

BINS = 4096
EXACT_UP_TO = 16_384  # This many values are quicker to cluster one by one
SLACK = 2e-7  # 2 * sqrt(SLACK) + 2 * SLACK < 0.1%


class Groups(NamedTuple):
    """Ascending, disjoint, non-empty groups of values."""

    counts: Integers
    minima: Doubles
    maxima: Doubles
    means: Doubles

    def part(self, start: int, stop: int | None) -> "Groups":
        return Groups._make(column[start:stop] for column in self)

    def clusters(self, starts: Integers) -> list[Cluster]:
        """The clusters that begin at these groups."""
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


def optimal_clusters(lines: Lines[Any, Any], vector: Vector, mask: Mask, k: int) -> list[Cluster]:
    """What `Lines.kmeans` answers."""
    groups, starts = optimal_groups(lines, vector, mask, k)
    return groups.clusters(starts) if len(starts) else []


def optimal_groups(
    lines: Lines[Any, Any], vector: Vector, mask: Mask, k: int
) -> tuple[Groups, Integers]:
    """A fine enough summary of the mask's entries, and the group at which each cluster starts."""
    extent = lines.extent(vector, mask)
    if extent.size <= EXACT_UP_TO:
        values = lines.take(vector, lines.combine(mask, "intersection", _present(lines, vector)))
        distinct, counts = np.unique(values, return_counts=True)
        groups = Groups(counts.astype(np.int64), distinct, distinct, distinct)
    else:
        low, high = np.array([extent.low]), np.array([extent.high])
        groups = Groups(np.array([extent.size]), low, high, low)
    while len(groups.counts):
        weights = groups.counts.astype(np.float64)
        starts, inertia = optimal_starts(groups.means, weights, min(k, len(weights)))
        widths = groups.maxima - groups.minima
        most_hidden = weights * widths**2 / 4 * max(k - 1, 1)
        coarse = (widths > 0) & (most_hidden >= SLACK * inertia)
        if not coarse.any():
            return groups, starts
        groups = _split(lines, vector, mask, groups, np.flatnonzero(coarse))
    return groups, np.empty(0, np.int64)


def _present(lines: Lines, vector: Vector) -> Mask:
    return lines.between(vector, -np.inf, np.inf)


def _split(lines: Lines, vector: Vector, mask: Mask, groups: Groups, coarse: Integers) -> Groups:
    """The groups with the coarse ones binned again, several neighbours to a pass."""
    pieces = []
    done = 0
    while len(coarse):
        first = int(coarse[0])
        # Only so many neighbours that each still gets several bins, or nothing would be gained.
        reach = groups.maxima[coarse] - groups.minima[first]
        narrowest = np.minimum.accumulate(groups.maxima[coarse] - groups.minima[coarse])
        together = coarse[reach <= narrowest * (BINS // 8)]
        last = int(together[-1])
        pieces.append(groups.part(done, first))
        pieces.append(_binned(lines, vector, mask, groups.minima[first], groups.maxima[last]))
        done, coarse = last + 1, coarse[len(together) :]
    pieces.append(groups.part(done, None))
    return Groups._make(np.concatenate(column) for column in zip(*pieces, strict=True))


def _binned(lines: Lines, vector: Vector, mask: Mask, low: float, high: float) -> Groups:
    summary = lines.bin_summary(vector, mask, float(low), float(high), BINS)
    used = np.flatnonzero(summary.counts)
    counts, minima, maxima = summary.counts[used], summary.minima[used], summary.maxima[used]
    places = used + summary.offsets[used] / counts / BIN_UNIT
    means = np.clip(low + places / BINS * (high - low), minima, maxima)
    return Groups(counts, minima, maxima, means)
