"""`Lines` on a cluster: masks and vectors are expressions, and reductions are asked and merged.

A new primitive that makes a mask or a vector is one call of `_mask` or `_vector`. One that reduces
is a call of `ask`, which answers for each shard, and a merge.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from linebrush_kernels.algorithms import stepwise
from linebrush_kernels.algorithms.spread import spread_ranks
from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.cpu.painter import HostPainter
from linebrush_kernels.geometry import Arrangement, Box, Pointer, Position, Probes, Raster
from linebrush_kernels.jobs import checkpoint
from linebrush_kernels.lines import SetOperation, StepMetric
from linebrush_kernels.measures import Measure
from linebrush_kernels.models import Frontier, Parabola, Prototypes
from linebrush_kernels.operations import Chain, ResultRange
from linebrush_kernels.plane import Grid, Polygon
from linebrush_kernels.searches import LeastLine, RankedEntry, Rule, Survey
from linebrush_kernels.shape_search import ShapeSearch
from linebrush_kernels.sharded import merges, on_shard, quantiles
from linebrush_kernels.sharded.expressions import (
    FIRST_LINE,
    ByShard,
    Expression,
    Handle,
    evaluate,
)
from linebrush_kernels.sharded.messages import Operation, ThisHost
from linebrush_kernels.sharded.packing import Packed, Stash
from linebrush_kernels.sharded.placement import Placement, Sharding
from linebrush_kernels.sources import ExactSource, Growth, LineSource, Source, require_lines
from linebrush_kernels.summaries import (
    BinSummary,
    Extent,
    Moments,
    SampleMeans,
    SampleSummary,
    merged_moments,
)
from linebrush_kernels.windows import Window

# Masks and vectors give their `nbytes` as if there were no more lines than this. They share caches
# with what the server itself holds, such as images, so those caches must not grow with a cluster.
COUNTED_LINES = 2_000_000

# A mask with a longer or larger lineage is fetched, and from then on stands for its bitmap.
MOST_STEPS = 512
MOST_BYTES = 1 << 20
MOST_BITMAPS = 4  # The size of so many bitmaps is allowed on top of MOST_BYTES.


def resident_bytes(line_count: int, sample_count: int) -> int:
    """The bytes of the float32 values, without padding and codes, which differ by worker."""
    return 4 * line_count * sample_count


@dataclass(frozen=True, eq=False)
class ShardedLines:
    """The primitives are documented in `linebrush_kernels.lines.Lines`."""

    placement: Placement
    line_count: int
    sample_count: int
    nbytes: int
    scratch: Path | None
    subject: Handle | None = None  # The shards' copies, if it is not their own lines

    device_kmeans = None

    @property
    def shard_count(self) -> int:
        return len(self.placement.sharding.shards)

    @property
    def painter(self) -> HostPainter:
        """The shards' counts are added up here, so this is where images are."""
        return HostPainter(self)

    def define(self, operation: Operation, *arguments: object, size: int = 0) -> Handle:
        """A value that each shard makes when it is first needed."""
        expression = Expression(operation, (self.subject, *arguments))
        return Handle(expression, self.placement.cluster, size)

    def ask(self, operation: Operation, *arguments: object) -> list[Any]:
        """Each shard's answer, in the order of their lines."""
        checkpoint()
        return self.placement.on_shards(lambda sharding: self._ask(sharding, operation, *arguments))

    def gather(self, indices: Integers) -> Floats:
        order = np.argsort(indices)
        ascending = np.asarray(indices, np.int64)[order]
        if len(order) and not 0 <= ascending[0] <= ascending[-1] < self.line_count:
            raise IndexError("An index is not that of a line.")
        own = ByShard(lambda *ends: ascending[slice(*ascending.searchsorted(ends))] - ends[0])
        gathered = np.empty((len(order), self.sample_count), np.float32)
        gathered[order] = np.vstack(self.ask("gather", own))
        return gathered

    def arranged(self, arrangement: Arrangement) -> "ShardedLines":
        return self._copy_with(self.define("arranged", arrangement), len(arrangement.samples))

    def beside(self, source: LineSource) -> "ShardedLines":
        made = self._define_copy(on_shard.beside, None, self._offered(source))
        other = self._copy_with(made, source.sample_count)
        other.ask("count", other.no_lines())  # So that a lack of memory shows now
        return other

    def grown(self, source: LineSource, growth: Growth) -> "ShardedLines":
        growth.require_fit(self.sample_count, source)
        shape = (source.line_count, source.sample_count)
        placement = self.placement.grown(source, growth)
        return ShardedLines(placement, *shape, resident_bytes(*shape), self.scratch)

    def transformed(
        self, chain: Chain, source: ExactSource | None = None
    ) -> tuple["ShardedLines", ResultRange]:
        sample_count = chain.sample_counts((source or self).sample_count)[-1]
        if source:
            both = self._define_copy(on_shard.transformed, None, chain, self._offered(source))
        else:
            both = self._define_copy(on_shard.transformed, self.subject, chain, None)
        found = ResultRange.merged(replace(self, subject=None).ask(on_shard.item, both, 1))
        subject = replace(self, subject=None).define(on_shard.item, both, 0)
        subject.companion = both
        return self._copy_with(subject, sample_count), found

    def no_lines(self) -> Handle:
        return _counted(self._mask("no_lines"), 0)

    def all_lines(self) -> Handle:
        return _counted(self._mask("all_lines"), self.line_count)

    def combine(self, left: Handle, operation: SetOperation, right: Handle) -> Handle:
        if operation == "union" and left.count == 0:  # As every recipe begins
            return right
        return self._mask("combine", left, operation, right)

    def count(self, mask: Handle) -> int:
        if mask.count is None:
            mask.count = sum(self.ask("count", mask))
        return mask.count

    def count_shared(self, pairs: Sequence[tuple[Handle, Handle]]) -> Integers:
        if not pairs:
            return np.zeros(0, np.int64)
        masks = (mask for pair in pairs for mask in pair)
        return np.asarray(sum(self.ask(on_shard.count_shared, *masks)))

    def survey(
        self,
        pairs: Sequence[tuple[Handle, Handle]],
        indices: Integers | None = None,
        masks: Sequence[Handle] = (),
        size: int = 0,
    ) -> Survey:
        def find_spread(sharding: Sharding) -> list[Integers]:
            twice = (mask for mask in masks for _ in range(2))
            counts = np.array(self._ask(sharding, on_shard.count_shared, *twice))
            ranks = [spread_ranks(total, size) for total in counts.sum(axis=0).tolist()]
            starts = [shard.span.start for shard in sharding.shards]
            before = dict(zip(starts, counts.cumsum(axis=0) - counts, strict=True))
            own = ByShard(lambda start, _: list(map(np.subtract, ranks, before[start])))
            found = self._ask(sharding, on_shard.at_ranks, own, FIRST_LINE, *masks)
            return [np.concatenate(parts) for parts in zip(*found, strict=True)]

        spread = self.placement.on_shards(find_spread) if masks else []
        return stepwise.gathered_survey(self, self.count_shared(pairs), indices, spread)

    def first(self, mask: Handle, count: int) -> Handle:
        """The mask cut off at a line's index, which stays true when the shards change."""

        def find_end(sharding: Sharding) -> int:
            remaining = int(count)
            counts = self._ask(sharding, "count", mask)
            mask.count = sum(counts)
            if remaining >= mask.count:
                return self.line_count
            for shard, own in zip(sharding.shards, counts, strict=True):  # noqa: B007
                if remaining <= own:
                    break
                remaining -= own
            wanted = ByShard(lambda start, _: remaining if start == shard.span.start else 0)
            return int(max(self._ask(sharding, on_shard.end_of_first, mask, wanted, FIRST_LINE)))

        if mask.count is not None and count >= mask.count:
            return mask
        end = self.placement.on_shards(find_end) if count else 0
        return self._mask(on_shard.before, mask, end, FIRST_LINE)

    def to_bitmap(self, mask: Handle) -> Bytes:
        bitmap = np.zeros(-(-self.line_count // 8), np.uint8)
        parts = self.ask(on_shard.to_bitmap, mask, FIRST_LINE)
        for start, packed, _ in parts:
            packed.add_to(bitmap[start:])
        mask.count = sum(count for _, _, count in parts)
        return bitmap

    def from_bitmap(self, bitmap: Bytes) -> Handle:
        return self._mask(on_shard.from_bitmap, self._stashed_bits(bitmap), FIRST_LINE)

    def touching(self, box: Box) -> Handle:
        return self._mask("touching", box)

    def staying_in(self, box: Box) -> Handle:
        return self._mask("staying_in", box)

    def hitting(self, probes: Probes) -> Handle:
        return self._mask("hitting", probes)

    def meeting(self, rules: Sequence[Rule]) -> Handle:
        return stepwise.meeting(self, rules)

    def sample_values(self, sample: int) -> Handle:
        return self._vector("sample_values", sample)

    def vertical_distances(self, position: Position, y: float) -> Handle:
        return self._vector("vertical_distances", position, y)

    def screen_distances(self, pointer: Pointer) -> Handle:
        return self._vector("screen_distances", pointer)

    def square_distances(self, reference: Doubles, scale: float) -> Handle:
        return self._vector("square_distances", reference, scale)

    def step_distances(self, steps: Doubles, metric: StepMetric) -> Handle:
        return self._vector("step_distances", steps, metric)

    def total_variations(self) -> Handle:
        return self._vector("total_variations")

    def measured(self, measure: Measure) -> Handle:
        return self._vector("measured", measure)

    def nearest_windows(self, search: ShapeSearch) -> tuple[Handle, Handle]:
        search.require_inside(self.sample_count)
        return self._two_vectors("nearest_windows", search)

    def from_values(self, values: Doubles) -> Handle:
        stash = Stash(np.asarray(values, np.float64), self.scratch)
        return self._vector("from_values", ByShard(stash.read, stash.nbytes, stash.memory))

    def random_numbers(self, seed: int) -> Handle:
        return self._vector(on_shard.random_numbers, seed, FIRST_LINE)

    def take(self, vector: Handle, mask: Handle) -> Doubles:
        return np.concatenate(self.ask("take", vector, mask))

    def take_keyed(
        self, vector: Handle, mask: Handle, keys: Handle, limit: float, expected: int
    ) -> Doubles:
        return np.vstack(self.ask("take_keyed", vector, mask, keys, limit, expected))

    def between(self, vector: Handle, low: float, high: float) -> Handle:
        return self._mask("between", vector, low, high)

    def extent(self, vector: Handle, mask: Handle) -> Extent:
        return merges.extent(self.ask("extent", vector, mask))

    def extent_between(self, vector: Handle, mask: Handle, low: float, high: float) -> Extent:
        return merges.extent(self.ask("extent_between", vector, mask, low, high))

    def bin_summary(
        self, vector: Handle, mask: Handle, low: float, high: float, bins: int
    ) -> BinSummary:
        return merges.bin_summary(self.ask("bin_summary", vector, mask, low, high, bins))

    def bin_summaries(
        self, vector: Handle, mask: Handle, ranges: Sequence[tuple[float, float]], bins: int
    ) -> list[BinSummary]:
        by_shard = self.ask("bin_summaries", vector, mask, ranges, bins) if ranges else []
        return [merges.bin_summary(parts) for parts in zip(*by_shard, strict=True)]

    def whole_summary(self, vector: Handle, mask: Handle, bins: int) -> BinSummary:
        return stepwise.whole_summary(self, vector, mask, bins)

    def least(self, vector: Handle, mask: Handle) -> LeastLine | None:
        found = filter(None, self.ask(on_shard.least, vector, mask, FIRST_LINE))
        least: LeastLine | None = min(found, key=lambda own: own.entry, default=None)
        return least

    def entry_at_rank(self, vector: Handle, extent: Extent, rank: int) -> RankedEntry:
        return stepwise.entry_at_rank(self, vector, extent, rank)

    def count_below(self, vector: Handle, masks: Sequence[Handle], edges: Doubles) -> Integers:
        return np.asarray(sum(self.ask(on_shard.count_below, vector, edges, *masks)))

    def moments(self, vector: Handle, mask: Handle, log_origin: float | None = None) -> Moments:
        return merged_moments(self.ask("moments", vector, mask, log_origin))

    def in_polygon(self, x: Handle, y: Handle, polygon: Polygon) -> Handle:
        return self._mask("in_polygon", x, y, polygon)

    def point_counts(
        self, x: Handle, y: Handle, mask: Handle, grid: Grid, erased: Handle | None = None
    ) -> Integers:
        counts = np.zeros((grid.width, grid.height), np.int64)
        for packed in self.ask(on_shard.point_counts, x, y, mask, grid, erased):
            packed.add_to(counts.reshape(-1))
        return counts

    def nearest_prototypes(
        self, prototypes: Prototypes, among: Handle | None = None
    ) -> tuple[Handle, Handle]:
        return self._two_vectors("nearest_prototypes", prototypes, among)

    def nearest_centres(self, samples: Integers, centres: Doubles) -> Handle:
        return self._vector("nearest_centres", samples, centres)

    def within_limits(self, labels: Handle, distances: Handle, limits: Doubles) -> Handle:
        return self._mask("within_limits", labels, distances, limits)

    def residuals(self, parabola: Parabola) -> Handle:
        return self._vector("residuals", parabola)

    def undominated(self, frontier: Frontier) -> Handle:
        return self._mask("undominated", frontier)

    def sample_summary(self, mask: Handle) -> SampleSummary:
        return merges.sample_summary(self.ask("sample_summary", mask))

    def sample_means(self, mask: Handle) -> SampleMeans:
        return merges.sample_means(self.ask("sample_means", mask))

    def sample_quantiles(self, mask: Handle, fraction: float) -> Doubles:
        return quantiles.sample_quantiles(self, mask, float(fraction))

    def sample_window(self, mask: Handle, samples: Integers, bounds: Floats) -> Window:
        return merges.window(self.ask("sample_window", mask, samples, bounds))

    def density(self, raster: Raster, mask: Handle, erased: Handle | None = None) -> Integers:
        image = np.zeros((raster.width, raster.height), np.int64)
        for packed in self.ask(on_shard.density, raster, mask, erased):
            packed.add_to(image.reshape(-1))
        return image

    def densities(self, raster: Raster, masks: Sequence[Handle]) -> list[Integers]:
        images = np.zeros((len(masks), raster.width, raster.height), np.int64)
        for packed in self.ask(on_shard.densities, raster, *masks):
            packed.add_to(images.reshape(-1))
        return list(images)

    def _copy_with(self, subject: Handle, sample_count: int) -> "ShardedLines":
        size = resident_bytes(min(self.line_count, COUNTED_LINES), sample_count)
        return replace(self, sample_count=sample_count, nbytes=size, subject=subject)

    def _define_copy(self, operation: Operation, of: Handle | None, *arguments: object) -> Handle:
        """More values of these lines, for which each worker claims memory."""
        # Workers drop what was released only after a request, and the copy may need that room.
        replace(self, subject=None).ask(on_shard.item, (None,), 0)
        expression = Expression(operation, (of, ThisHost(), *arguments))
        # Masks share these arguments with the copy, so their size must not count for each mask.
        expression.nbytes = expression.memory = 0
        return Handle(expression, self.placement.cluster, 0)

    def _offered(self, source: Source[Any]) -> ByShard:
        require_lines(source, self.line_count)
        return ByShard(self.placement.cluster.offer(source).span)

    def _ask(self, sharding: Sharding, operation: Operation, *arguments: object) -> list[Any]:
        wanted = Expression(operation, (self.subject, *arguments))
        return evaluate(self.placement.cluster, sharding, wanted)

    def _vector(self, operation: Operation, *arguments: object) -> Handle:
        return self.define(operation, *arguments, size=8 * min(self.line_count, COUNTED_LINES))

    def _two_vectors(self, operation: Operation, *arguments: object) -> tuple[Handle, Handle]:
        both = self.define(operation, *arguments)
        first, second = (self._vector(on_shard.item, both, place) for place in (0, 1))
        first.companion = second.companion = both  # Or the second would make them again
        return first, second

    def _mask(self, operation: Operation, *arguments: object) -> Handle:
        mask = self.define(operation, *arguments, size=min(self.line_count, COUNTED_LINES) // 8)
        most_bytes = MOST_BYTES + MOST_BITMAPS * self.line_count // 8
        if mask.expression.steps > MOST_STEPS or mask.expression.nbytes > most_bytes:
            bits = self._stashed_bits(self.to_bitmap(mask))
            mask.restate(Expression(on_shard.from_bitmap, (None, bits, FIRST_LINE)))
        return mask

    def _stashed_bits(self, bitmap: Bytes) -> ByShard:
        stash = Stash(bitmap, self.scratch)

        def part(start: int, stop: int) -> Packed:
            return Packed.of(stash.read(start // 8, -(-stop // 8)))

        return ByShard(part, stash.nbytes, stash.memory)


def _counted(mask: Handle, count: int) -> Handle:
    mask.count = count
    return mask
