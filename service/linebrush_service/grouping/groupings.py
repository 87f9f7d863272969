"""A grouping as it applies to one dataset: each group as half-open runs of a vector's entries."""

import math
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linebrush.shared.edges import equal_edges
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LOG
from linebrush.v1.grouping_pb2 import CategoryGroup, Grouping
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.lines import Mask
from linebrush_service.core.errors import invalid, quoted, within
from linebrush_service.core.selection import Selection
from linebrush_service.grouping.bulk import bulk_extent
from linebrush_service.grouping.quantities import Column, resolve
from linebrush_service.grouping.round_edges import calendar_edges, decade_edges, round_edges


class Defaults(NamedTuple):
    """How many groups a grouping gets that was left open."""

    bins: int
    categories: int


BARS, STACKS = Defaults(20, 50), Defaults(5, 8)


@dataclass(frozen=True)
class Groups:
    """Run r holds the entries with lows[r] <= entry < highs[r], and is a bin or one category."""

    column: Column
    grouping: Grouping  # Spelled out
    lows: Doubles
    highs: Doubles
    starts: Integers  # Group g has the runs from starts[g] up to starts[g + 1]

    def __len__(self) -> int:
        return len(self.starts) - 1

    def category_places(self) -> list[list[int]] | None:
        """For each group, where its categories stand among the column's; None for bins.

        A name that no line has is placed after them all.
        """
        if self.column.scale != SCALE_CATEGORICAL:
            return None
        absent = self.lows < 0
        places = np.where(absent, len(self.column.categories) + absent.cumsum() - 1, self.lows)
        return [places[start:stop].astype(int).tolist() for start, stop in pairwise(self.starts)]

    def mask(self, groups: Iterable[int]) -> Mask:
        """The lines of any of these groups."""
        lines, vector = self.column.dataset.lines, self.column.vector
        chosen = np.zeros(len(self), np.bool_)
        chosen[list(groups)] = True
        runs = np.repeat(chosen, np.diff(self.starts)) & (self.lows < self.highs)
        lows, highs, mask = self.lows[runs], self.highs[runs], lines.no_lines()
        if not runs.any():
            return mask
        if self.column.scale == SCALE_CATEGORICAL:
            # One pass for any set of categories: each place is held against a limit of its own.
            limits = np.full(len(self.column.categories), -math.inf)
            limits[lows.astype(int)] = math.inf
            return lines.within_limits(vector, vector, limits)
        apart = lows[1:] != highs[:-1]
        for low, high in zip(lows[np.r_[True, apart]], highs[np.r_[apart, True]], strict=True):
            inside = lines.between(vector, float(low), math.nextafter(high, -math.inf))
            mask = lines.combine(mask, "union", inside)
        return mask


def groups_of(
    selection: Selection, grouping: Grouping, field: str = "grouping", defaults: Defaults = BARS
) -> Groups:
    """A distance is from the median line of `selection`."""
    with within(field):
        if sum(map(bool, (grouping.edges, grouping.categories, grouping.count))) > 1:
            raise invalid("", "Give only one of edges, categories and count.")
        column = resolve(selection, grouping.quantity)
        if column.scale == SCALE_CATEGORICAL:
            return _by_categories(column, grouping, defaults.categories)
        return _by_edges(selection, column, grouping, defaults.bins)


def _by_categories(column: Column, grouping: Grouping, default: int) -> Groups:
    if grouping.edges:
        raise invalid("edges", f"{quoted(column.name)} is categorical; give categories instead.")
    sets = list(grouping.categories)
    if not sets:
        default = max(default, len(column.colours))  # No class is left out.
        frequent = np.argsort(-column.frequencies, kind="stable")[: grouping.count or default]
        sets = [CategoryGroup(names=[column.categories[at]]) for at in np.sort(frequent).tolist()]
    names = Counter(name for group in sets for name in group.names)
    if repeated := [name for name, uses in names.items() if uses > 1]:
        raise invalid("categories", f"{quoted(repeated[0])} stands twice; keep it in one group.")
    places = {name: at for at, name in enumerate(column.categories) if name in names}
    lows = np.array([places.get(name, -1) for name in names], float)
    starts = np.cumsum([0, *(len(group.names) for group in sets)])
    spelled_out = Grouping(quantity=grouping.quantity, categories=sets)
    return Groups(column, spelled_out, lows, lows + (lows >= 0), starts)


def _by_edges(selection: Selection, column: Column, grouping: Grouping, default: int) -> Groups:
    if grouping.categories:
        problem = f"{quoted(column.name)} is not categorical; give edges instead."
        raise invalid("categories", problem)
    edges, logarithmic = list(grouping.edges), grouping.logarithmic
    _check_edges(edges, logarithmic)
    if not grouping.HasField("logarithmic"):
        logarithmic = column.scale == SCALE_LOG and min(edges, default=1) > 0
    if not edges:
        among = (
            selection.seen_in(column.dataset) if grouping.quantity.HasField("distance") else None
        )
        ends = _range(column, among, logarithmic, grouping.bulk)
        edges = _made_edges(column, *ends, grouping.count, default, logarithmic) if ends else []
    bounds = column.to_entries(edges)
    with np.errstate(over="ignore"):
        bounds[-1:] = np.nextafter(bounds[-1:], math.inf)
    spelled_out = Grouping(quantity=grouping.quantity, edges=edges)
    if logarithmic or column.scale == SCALE_LOG:
        spelled_out.logarithmic = logarithmic
    return Groups(column, spelled_out, bounds[:-1], bounds[1:], np.arange(len(edges) or 1))


def _check_edges(edges: list[float], logarithmic: bool) -> None:
    if len(edges) == 1:
        raise invalid("edges", "One bin already takes two edges.")
    for number, (before, edge) in enumerate(pairwise(edges), 1):
        if edge <= before:
            raise invalid(f"edges[{number}]", f"{edge!r} must be more than {before!r} before it.")
    if logarithmic and edges and edges[0] <= 0:
        raise invalid("edges[0]", f"Logarithmic bins must start above 0, not at {edges[0]:g}.")


def _range(
    column: Column, among: Selection | None, positive: bool, bulk: bool
) -> tuple[float, float] | None:
    """The least and greatest value, in the digits that a person would type for them."""
    lines = column.dataset.lines
    size, low, high = among.distance_extent() if among else column.extent()
    if bulk:
        size, low, high = bulk_extent(column, among, positive)
    if positive and low <= 0:
        mask = lines.between(column.vector, sys.float_info.min, high)
        mask = lines.combine(mask, "intersection", among.mask) if among else mask
        size, low, high = lines.extent(column.vector, mask)
    if not size:
        return None
    ends = column.to_values([low, high]).astype(np.float32 if column.single else float)
    return float(str(ends[0])), float(str(ends[1]))


def _made_edges(
    column: Column, low: float, high: float, count: int, about: int, logarithmic: bool
) -> list[float]:
    if low == high:  # The value starts one bin, or ends it if no number is greater.
        width = low if logarithmic else max(1.0, abs(low) / 1024)
        low, high = (low, low + width) if math.isfinite(low + width) else (low / 2, low)
        return equal_edges(low, high, count or 1, logarithmic)
    if count:
        return equal_edges(low, high, count, logarithmic)
    if logarithmic:
        return decade_edges(low, high, about)
    if column.scale == SCALE_DATE:
        return calendar_edges(low, high, about)
    return round_edges(low, high, about, column.whole)
