"""Some places in the order of a vector, without sorting it or bringing it to the host.

In that order lines without an entry come last, and equal ones by ascending index, in either
direction.
"""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from linebrush_kernels.arrays import Integers
from linebrush_kernels.lines import Lines, Mask, Vector
from linebrush_kernels.summaries import BinSummary, Extent

BINS = 4096
FEW = 4096  # So many entries are sorted on the host sooner than they are binned again.


class _Run(NamedTuple):
    """All `size` entries from `low` to `high`, which `before` others precede in the order."""

    before: int
    size: int
    low: float
    high: float


@dataclass(frozen=True)
class Ranking:
    """The lines of a mask, in the order of a vector."""

    lines: Lines
    vector: Vector
    mask: Mask
    descending: bool
    indices_of: Callable[[Mask], Integers]
    remember: Callable[[Hashable, Callable[[], Any]], Any]
    """A cache for this vector and mask. The pages of one order share their passes through it."""

    def page(self, start: int, stop: int) -> Integers:
        """The indices of the lines at these places, counted from 0."""
        lines, present = self.lines, self._extent().size
        parts = [np.zeros(0, np.int64)]
        if start < min(stop, present):
            parts.append(self._sorted(start, min(stop, present)))
        if stop > max(start, present) and lines.count(self.mask) > present:
            missing = cut(lines, self._missing(), max(start - present, 0), stop - present)
            parts.append(self.indices_of(missing))
        return np.concatenate(parts)

    def place_of(self, index: int) -> int:
        """How many lines precede this one, which is in the mask."""
        lines = self.lines
        entry = float(lines.take(self.vector, mask_of(lines, np.array([index])))[0])
        if math.isnan(entry):
            return self._extent().size + count_before(lines, self._missing(), index)
        tied = self._between(entry, entry)
        reached = self._between(*((entry, math.inf) if self.descending else (-math.inf, entry)))
        return lines.count(reached) - lines.count(tied) + count_before(lines, tied, index)

    def _sorted(self, start: int, stop: int) -> Integers:
        lines = self.lines
        first, last = self._run_at(start), self._run_at(stop - 1)
        wanted = self._between(min(first.low, last.low), max(first.high, last.high))
        surplus = start - first.before
        # A large run is a tie, and so in the order of its indices: it is cut where the data is.
        for run in {first, last}:
            if run.size > FEW:
                tied = self._between(run.low, run.high)
                kept = cut(lines, tied, max(start - run.before, 0), stop - run.before)
                wanted = lines.combine(lines.combine(wanted, "difference", tied), "union", kept)
                surplus = 0 if run == first else surplus
        entries = lines.take(self.vector, wanted)
        order = np.argsort(-entries if self.descending else entries, kind="stable")
        return self.indices_of(wanted)[order[surplus : surplus + stop - start]]

    def _run_at(self, place: int) -> _Run:
        """A run that holds the place, and is either small or one tie."""
        run = _Run(0, *self._extent())
        while run.size > FEW and run.low < run.high:
            summary = self._summary(run.low, run.high)
            step = -1 if self.descending else 1
            counts, minima, maxima = (part[::step] for part in summary[:3])
            ends = run.before + np.cumsum(counts)
            chosen = int(ends.searchsorted(place, side="right"))
            size = int(counts[chosen])
            run = _Run(int(ends[chosen]) - size, size, float(minima[chosen]), float(maxima[chosen]))
        return run

    def _summary(self, low: float, high: float) -> BinSummary:
        def binned() -> BinSummary:
            if high - low < math.inf:
                return self.lines.bin_summary(self.vector, self.mask, low, high, BINS)
            # A range too wide for float64 is parted at 0 instead.
            halves = self._between(low, 0.0), self._between(math.ulp(0.0), high)
            extents = [self.lines.extent(self.vector, half) for half in halves]
            counts, minima, maxima = map(np.array, zip(*extents, strict=True))
            return BinSummary(counts, minima, maxima, np.zeros(2, np.int64))

        summary: BinSummary = self.remember(("bins", low, high), binned)
        return summary

    def _extent(self) -> Extent:
        extent: Extent = self.remember("extent", lambda: self.lines.extent(self.vector, self.mask))
        return extent

    def _between(self, low: float, high: float) -> Mask:
        inside = self.lines.between(self.vector, low, high)
        return self.lines.combine(self.mask, "intersection", inside)

    def _missing(self) -> Mask:
        return self.lines.combine(self.mask, "difference", self._between(-math.inf, math.inf))


def cut(lines: Lines, mask: Mask, start: int, stop: int) -> Mask:
    """The mask's lines from place `start` up to place `stop`, in the order of their indices."""
    return lines.combine(lines.first(mask, stop), "difference", lines.first(mask, start))


def count_before(lines: Lines, mask: Mask, index: int) -> int:
    """How many of the mask's lines have a lower index."""
    return lines.count(lines.combine(mask, "intersection", lines.first(lines.all_lines(), index)))


def mask_of(lines: Lines, indices: Integers) -> Mask:
    """The mask of a few lines."""
    bitmap = np.zeros(-(-lines.line_count // 8), np.uint8)
    np.bitwise_or.at(bitmap, indices >> 3, (1 << (indices & 7)).astype(np.uint8))
    return lines.from_bitmap(bitmap)
