"""Exact quantiles at each sample across shards, in one pass over the data.

A few of the lines suggest bounds between which the quantile all but certainly lies. Each shard
counts its values outside them, and sorts and keeps the few inside. The server then closes in on the
wanted ranks from outlines of these windows. A sample whose bounds were wrong is done again without.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.jit import kernel
from linebrush_kernels.lines import Lines, Mask
from linebrush_kernels.sharded import merges
from linebrush_kernels.windows import Tally, Window

if TYPE_CHECKING:
    from linebrush_kernels.sharded.expressions import Handle
    from linebrush_kernels.sharded.lines import ShardedLines

GUESS_FROM_LINES = 8192  # Fewer are sorted whole.
DEVIATIONS = 3.5  # The bounds are wrong at about one sample in 2,000.
MARKS = 1024  # In all shards' outlines of one sample together
FEWEST_MARKS = 32  # In each shard's outline
MARKS_A_TRIP = 1 << 17
VALUES_A_WINDOW = 1 << 26
_PATTERN_BYTES = 8191  # A prime, so that data with a period is seldom in step with it


class Outline(NamedTuple):
    """Every `steps`-th of a shard's values strictly between two bounds, at each sample."""

    skipped: Integers  # Values at or below the lower bound
    sizes: Integers
    steps: Integers
    marks: Floats  # (samples, marks), padded with inf


def sample_quantiles(lines: "ShardedLines", mask: "Handle", fraction: float) -> Doubles:
    """What `Lines.sample_quantiles` returns."""
    quantiles = np.full(lines.sample_count, np.nan)
    count = lines.count(mask)
    if not count:
        return quantiles
    # So many lines that the window, which they narrow, costs as much again
    few = count if count <= GUESS_FROM_LINES else round((DEVIATIONS / 2 * count) ** (2 / 3))
    shards = lines.shard_count
    marks = max(min(MARKS, MARKS_A_TRIP // lines.sample_count) // shards, FEWEST_MARKS)
    batch = max(1, min(2 * MARKS_A_TRIP // min(count, marks * shards), VALUES_A_WINDOW // 2 // few))
    search = _Search(lines, fraction, marks)
    guide = lines.define(scattered, mask, few / count) if few < count else None
    for start in range(0, lines.sample_count, batch):
        samples = np.arange(start, min(start + batch, lines.sample_count))
        bounds = search.guess(guide, samples) if guide else _unbounded(samples)
        quantiles[samples], missed = search.settle(mask, samples, bounds)
        for again in missed[:, None]:  # One at a time, since all its values are then sorted
            quantiles[again] = search.settle(mask, again, _unbounded(again))[0]
    return quantiles


class _Search(NamedTuple):
    lines: "ShardedLines"
    fraction: float
    marks: int

    def guess(self, guide: "Handle", samples: Integers) -> Floats:
        bounds = _unbounded(samples)
        window, tally, outlines = self._open(guide, samples, bounds)
        rank = self.fraction * (tally.present - 1)
        margin = DEVIATIONS * np.sqrt(tally.present * self.fraction * (1 - self.fraction)) + 8
        ranks = np.floor(rank - margin), np.ceil(rank + margin)
        return self._close_in(window, bounds, outlines, ranks, margin / 3)

    def settle(self, mask: "Handle", samples: Integers, bounds: Floats) -> tuple[Doubles, Integers]:
        """The quantiles, and the samples at which they are void, since the bounds missed them."""
        window, tally, outlines = self._open(mask, samples, bounds)
        rank = self.fraction * (tally.present - 1)
        ranks = (np.floor(rank), np.ceil(rank))
        some = tally.present > 0
        missed = some & ((ranks[0] < tally.below) | (ranks[1] >= tally.through_high))
        found = self._close_in(window, bounds, outlines, ranks, np.zeros(len(samples)))
        lower, upper = np.where(some & ~missed, found.T.astype(np.float64), np.nan)
        return lower + (upper - lower) * (rank - ranks[0]), samples[missed]

    def _open(
        self, mask: "Handle", samples: Integers, bounds: Floats
    ) -> tuple["Handle", Tally, list[Outline]]:
        window = self.lines.define("sample_window", mask, samples, bounds)
        tallies, outlines = zip(*self.lines.ask(opening, window, bounds, self.marks), strict=True)
        return window, merges.tally(tallies), list(outlines)

    def _close_in(
        self,
        window: "Handle",
        bounds: Floats,
        outlines: list[Outline],
        ranks: tuple[Doubles, Doubles],
        tolerance: Doubles,
    ) -> Floats:
        """Values at most `tolerance` ranks below the lower rank, and above the upper."""
        while True:
            bounds, slack = narrowed(bounds, outlines, ranks)
            if ((slack <= tolerance) | (bounds[:, 0] == bounds[:, 1])).all():
                return bounds
            outlines = self.lines.ask(outline, window, bounds, self.marks)


def narrowed(
    bounds: Floats, outlines: list[Outline], ranks: tuple[Doubles, Doubles]
) -> tuple[Floats, Integers]:
    """The closest bounds that surely hold both ranks, and by how many ranks each may be off."""
    skipped = sum(one.skipped for one in outlines)
    size = sum(one.sizes for one in outlines)
    slack = np.sum([one.steps - 1 for one in outlines], axis=0)
    first, last = (rank - skipped for rank in ranks)
    marks = np.hstack([one.marks for one in outlines])
    weights = np.hstack([np.isfinite(one.marks) * one.steps[:, None] for one in outlines])
    order = marks.argsort(kind="stable")  # Which merges the sorted runs
    marks = np.take_along_axis(marks, order, 1)
    weights = np.take_along_axis(weights, order, 1)
    # At least `through` values are <= a mark, and at most `slack` more than those of earlier marks
    # are below it.
    through = weights.cumsum(1)
    under = (weights > 0) & (through - weights <= (first - slack)[:, None])
    low = np.maximum(bounds[:, 0], marks.max(1, where=under, initial=-np.inf))
    high = np.minimum(bounds[:, 1], marks.min(1, where=through > last[:, None], initial=np.inf))
    # Ranks that lie outside are among the values that equal a bound.
    low, high = np.where(first >= size, high, low), np.where(last < 0, low, high)
    return np.column_stack([low, np.maximum(low, high)]), slack


def _unbounded(samples: Integers) -> Floats:
    return np.tile(np.array([-np.inf, np.inf], np.float32), (len(samples), 1))


def scattered(lines: Lines, mask: Mask, share: float) -> Mask:
    """On a shard: about this share of the mask's lines."""
    pattern = np.packbits(np.random.default_rng(0).random(8 * _PATTERN_BYTES) < share)
    chosen = lines.from_bitmap(np.resize(pattern, -(-lines.line_count // 8)))
    return lines.combine(mask, "intersection", chosen)


def opening(lines: Lines, window: Window, bounds: Floats, most: int) -> tuple[Tally, Outline]:
    return window.tally, outline(lines, window, bounds, most)


def outline(lines: Lines, window: Window, bounds: Floats, most: int) -> Outline:
    """On a shard: at most `most` marks a sample, within bounds that lie within the window's."""
    starts, stops = _places(window.values, window.tally.inside.copy(), bounds.copy())
    sizes = np.maximum(stops - starts, 0)
    steps = np.maximum(-(-sizes // most), 1)
    places = np.arange(1, (sizes // steps).max() + 1) * steps[:, None] - 1
    real = places < sizes[:, None]
    marks = np.take_along_axis(window.values, (starts[:, None] + places) * real, 1)
    return Outline(window.tally.through_low + starts, sizes, steps, np.where(real, marks, np.inf))


@kernel
def _places(values: Floats, sizes: Integers, bounds: Floats) -> Integers:
    """In each sorted row, where the values strictly between its bounds start and stop."""
    places = np.empty((2, len(values)), np.int64)
    for row in range(len(values)):
        own = values[row, : sizes[row]]
        places[0, row] = np.searchsorted(own, bounds[row, 0], side="right")
        places[1, row] = np.searchsorted(own, bounds[row, 1], side="left")
    return places


def warm_up() -> None:
    _places(np.zeros((2, 2), np.float32), np.zeros(2, np.int64), np.zeros((2, 2), np.float32))
