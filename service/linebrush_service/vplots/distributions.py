"""The numbers of a comparison, for any number of bins."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from linebrush.v1.vplot_pb2 import (
    CompareResponse,
    Comparison,
    SideCurves,
    SideDistribution,
    SideStatistics,
)
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.vplots.bulks import bulks_of
from linebrush_service.vplots.curves import fitted_curves, spline
from linebrush_service.vplots.ranges import shared_ruler
from linebrush_service.vplots.side import Side
from linebrush_service.vplots.sides import label_of
from linebrush_service.vplots.similarity import by_similarity
from linebrush_service.vplots.statistics import statistics

DEFAULT_POINTS = 200
BIN_COUNTS = (30, 20, 15, 10, 5)


class Distributions:
    def __init__(self, sides: Sequence[Side], comparison: Comparison) -> None:
        self.sides = [replace(side, by_bulk=comparison.bulk) for side in sides]
        self.comparison = comparison
        # The lines that the range, the statistics and the curves go by
        self._described = bulks_of(self.sides) if comparison.bulk else self.sides
        self.ruler = shared_ruler(self._described, comparison)
        self._points = self.ruler.steps(comparison.points or DEFAULT_POINTS)
        self._unbinned = [self._without_bins(side, place) for place, side in enumerate(self.sides)]

    def bin_choices(self) -> list[int]:
        """From the most that the data bears, by Rice's rule for the largest side, to the fewest."""
        if self.ruler.categories or self.comparison.bins:
            return [len(self.ruler.categories) or self.comparison.bins]
        most = 2 * max(side.size for side in self._unbinned) ** (1 / 3)
        most = max(most, self.ruler.span if self.ruler.whole else 0, 10)
        return [bins for bins in BIN_COUNTS if bins <= math.ceil(most)]

    def binned(self, bins: int) -> CompareResponse:
        ruler, edges = self.ruler, self.ruler.edges(bins)
        first = self.sides[0].column
        is_shared = all(side.column.key == first.key for side in self.sides)
        response = CompareResponse(
            quantity=label_of(first) if is_shared else "",
            scale=ruler.scale,
            categories=ruler.categories,
            edges=edges.tolist(),
            points=self._points.tolist(),
            sides=self._unbinned,
            dataset_version=first.dataset.info.version,
        )
        start, stop = ruler.straight(edges[[0, -1]])
        places = np.clip((ruler.straight(self._points) - start) / (stop - start), 0, 1)
        shares = []
        for side, found in zip(self.sides, response.sides, strict=True):
            counts = self._counts(side, edges)
            found.below, *inside, found.above = counts.tolist()
            found.counts.extend(inside)
            shares.append(counts / max(found.size, 1))
            if found.size:
                densities = shares[-1][1:-1] * len(inside) / (stop - start)
                found.curves.shape.extend(np.maximum(spline(densities, places), 0).tolist())
        for one, other in combinations(range(len(shares)), 2):
            differences = shares[one] - shares[other]
            # The larger sum, so that a side without values is apart from every other.
            distance = min(max(differences.clip(0).sum(), (-differences).clip(0).sum()), 1)
            response.pairs.add(
                first=one, second=other, differences=differences[1:-1].tolist(), distance=distance
            )
        keep = self.comparison.keep_order or len(shares) == 2
        response.order.extend(
            range(len(shares)) if keep else by_similarity(response.pairs, len(shares))
        )
        return response

    def _without_bins(self, side: Side, place: int) -> SideDistribution:
        size = side.extent().size
        found = SideDistribution(
            name=side.name,
            color_index=place if side.colour_place is None else side.colour_place,
            color=side.colour,
            size=size,
            missing=side.lines.count(side.mask) - size,
            statistics=SideStatistics(),
            curves=SideCurves(),
        )
        if not self.ruler.categories:
            given = self.comparison.bandwidth if self.comparison.HasField("bandwidth") else None
            described = self._described[place]
            found.statistics.CopyFrom(statistics(described))
            found.curves.CopyFrom(fitted_curves(described, self.ruler, self._points, given))
            share = described.extent().size / max(size, 1)  # So that the curves match the bars
            for curve in (found.curves.kernel, found.curves.normal, found.curves.log_normal):
                curve[:] = [height * share for height in curve]
        return found

    def _counts(self, side: Side, edges: Doubles) -> Integers:
        """Below the bins, in each of them, and above."""
        if names := self.ruler.categories:
            own = side.column.categories
            counts = np.diff(side.count_below(np.arange(len(own) + 1.0))).tolist()
            by_name = dict(zip(own, counts, strict=True))
            return np.array([0, *(by_name.get(name, 0) for name in names), 0])
        entries = side.to_entries(edges)
        entries[-1] = np.nextafter(entries[-1], math.inf)
        return np.diff(side.count_below(entries), prepend=0, append=side.extent().size)
