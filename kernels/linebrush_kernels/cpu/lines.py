"""`Lines` in RAM: allocates each result and hands the work to a kernel."""

from collections.abc import Callable, Sequence
from copy import copy as shallow_copy
from typing import Any

import numpy as np

from linebrush_kernels.algorithms import stepwise
from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.cpu import boxes, distances, masks, models, moments, quantiles, vectors
from linebrush_kernels.cpu.arranging import arranged
from linebrush_kernels.cpu.centres import nearest_centres
from linebrush_kernels.cpu.counts import count_below
from linebrush_kernels.cpu.densities import draw_apart
from linebrush_kernels.cpu.drawing import draw
from linebrush_kernels.cpu.growing import grown
from linebrush_kernels.cpu.intervals import in_interval
from linebrush_kernels.cpu.means import means_of
from linebrush_kernels.cpu.measures import measure_ends, measure_run
from linebrush_kernels.cpu.painter import HostPainter
from linebrush_kernels.cpu.plane import in_polygon, point_counts
from linebrush_kernels.cpu.probes import hitting
from linebrush_kernels.cpu.resident import Resident, aligned_empty, encode, make_resident
from linebrush_kernels.cpu.searches import count_shared, least_entry
from linebrush_kernels.cpu.shape_search import nearest_windows
from linebrush_kernels.cpu.simd import LANES, Words
from linebrush_kernels.cpu.transforming import transformed
from linebrush_kernels.cpu.windows import sample_window
from linebrush_kernels.cpu.workers import Workers
from linebrush_kernels.geometry import Arrangement, Box, Pointer, Position, Probes, Raster
from linebrush_kernels.lines import SetOperation, StepMetric
from linebrush_kernels.measures import Measure
from linebrush_kernels.models import Frontier, Parabola, Prototypes
from linebrush_kernels.operations import Chain, ResultRange
from linebrush_kernels.plane import Grid, Polygon
from linebrush_kernels.searches import LeastLine, RankedEntry, Rule, Survey
from linebrush_kernels.shape_search import ShapeSearch
from linebrush_kernels.sources import ExactSource, Growth, LineSource, require_lines
from linebrush_kernels.summaries import (
    BinSummary,
    Extent,
    Moments,
    SampleMeans,
    SampleSummary,
    merged_moments,
)
from linebrush_kernels.windows import Window

SPARSE = 32  # With fewer than one line in this many, fetching each beats reading whole rows


class CpuLines:
    """The methods are documented in `linebrush_kernels.lines.Lines`."""

    device_kmeans = None

    def __init__(
        self, source: LineSource, workers: Workers, resident: Resident | None = None
    ) -> None:
        """Give `resident` if the source's values are so already."""
        self.line_count = source.line_count
        self.sample_count = source.sample_count
        self._workers = workers
        self._run = workers.run
        self._resident = resident or make_resident(source, workers)
        self._is_blank = np.zeros(self.sample_count, np.bool_)  # Whether a sample lacks its codes
        self._values = self._resident.values
        self._padded = self._values.shape[1]
        self.nbytes = self._values.nbytes + self._resident.codes.nbytes
        self._none = np.zeros(self._padded // LANES, np.int64)
        self._all = np.packbits(np.arange(self._padded) < self.line_count, bitorder="little").view(
            np.int64
        )

    @property
    def painter(self) -> HostPainter:
        return HostPainter(self, self._workers)

    def gather(self, indices: Integers) -> Floats:
        return np.ascontiguousarray(self._values[:, indices].T)

    def arranged(self, arrangement: Arrangement) -> "CpuLines":
        return self._copy_with(arranged(self._values, self.line_count, arrangement, self._workers))

    def beside(self, source: LineSource) -> "CpuLines":
        require_lines(source, self.line_count)
        return self._copy_with(make_resident(source, self._workers))

    def grown(self, source: LineSource, growth: Growth) -> "CpuLines":
        growth.require_fit(self.sample_count, source)
        old = self._coded(0, self.sample_count)
        resident = grown(old, self.line_count, source, growth, self._workers)
        return type(self)(source, self._workers, resident)

    def transformed(
        self, chain: Chain, source: ExactSource | None = None
    ) -> tuple["CpuLines", ResultRange]:
        require_lines(source, self.line_count)
        resident, found = transformed(self._values, self.line_count, chain, source, self._workers)
        return self._copy_with(resident, is_blank=True), found

    def no_lines(self) -> Words:
        return self._none

    def all_lines(self) -> Words:
        return self._all

    def combine(self, left: Words, operation: SetOperation, right: Words) -> Words:
        if operation == "union":
            return right if left is self._none else left | right  # As every recipe begins
        return left & (right if operation == "intersection" else ~right)

    def count(self, mask: Words) -> int:
        return masks.count(mask)

    def count_shared(self, pairs: Sequence[tuple[Words, Words]]) -> Integers:
        return np.array([count_shared(*pair) for pair in pairs], np.int64)

    def survey(
        self,
        pairs: Sequence[tuple[Words, Words]],
        indices: Integers | None = None,
        masks: Sequence[Words] = (),
        size: int = 0,
    ) -> Survey:
        return stepwise.survey(self, pairs, indices, masks, size)

    def first(self, mask: Words, count: int) -> Words:
        return masks.first(mask, int(count))

    def to_bitmap(self, mask: Words) -> Bytes:
        return mask.view(np.uint8)[: -(-self.line_count // 8)]

    def from_bitmap(self, bitmap: Bytes) -> Words:
        mask = self._none.copy()
        self.to_bitmap(mask)[:] = bitmap
        return mask & self._all

    def touching(self, box: Box) -> Words:
        return self._test_box(box, staying=False)

    def staying_in(self, box: Box) -> Words:
        return self._test_box(box, staying=True)

    def hitting(self, probes: Probes) -> Words:
        shape = (probes.span_starts, probes.spans, probes.edge_starts, probes.edges)
        rows = len(probes.spans) + len(probes.edges)
        return self._fill_mask(rows, hitting, self._values, *shape)

    def meeting(self, rules: Sequence[Rule]) -> Words:
        return stepwise.meeting(self, rules)

    def sample_values(self, sample: int) -> Doubles:
        return np.array(self._values[sample], np.float64)

    def vertical_distances(self, position: Position, y: float) -> Doubles:
        return self._fill_vector(2, distances.vertical_distances, self._values, *position, float(y))

    def screen_distances(self, pointer: Pointer) -> Doubles:
        run = self._values[pointer.first_sample : pointer.first_sample + len(pointer.offsets)]
        place = (pointer.offsets, float(pointer.y), float(pointer.pixels_per_y))
        return self._fill_vector(len(run), distances.screen_distances, run, *place)

    def square_distances(self, reference: Doubles, scale: float) -> Doubles:
        present = np.flatnonzero(~np.isnan(reference))  # A short sketch reads only its own samples.
        run = slice(present[0], present[-1] + 1) if len(present) else slice(0)
        values = self._values[run]
        kernel = distances.square_distances
        return self._fill_vector(len(values), kernel, values, reference[run], float(scale))

    def step_distances(self, steps: Doubles, metric: StepMetric) -> Doubles:
        kernel = distances.step_distances
        signed = metric == "absolute_sum"
        return self._fill_vector(self.sample_count, kernel, self._values, steps, signed)

    def total_variations(self) -> Doubles:
        return self._fill_vector(self.sample_count, distances.total_variations, self._values)

    def measured(self, measure: Measure) -> Doubles:
        statistic, start, stop = int(measure.statistic), measure.start, measure.stop
        zero = float(measure.zero)
        if measure.reads_ends_only:
            ends = (start.sample, float(start.fraction), stop.sample, float(stop.fraction))
            return self._fill_vector(4, measure_ends, self._values, statistic, ends, zero)
        run = self._values[start.sample : stop.sample + 1]
        return self._fill_vector(
            len(run), measure_run, run, statistic, measure.coefficients(), zero
        )

    def nearest_windows(self, search: ShapeSearch) -> tuple[Doubles, Doubles]:
        return nearest_windows(self._workers, self._values, self.line_count, search)

    def from_values(self, values: Doubles) -> Doubles:
        return np.append(values, np.full(self._padded - self.line_count, np.nan))

    def random_numbers(self, seed: int) -> Doubles:
        return self.from_values(np.random.default_rng(seed).random(self.line_count))

    def take(self, vector: Doubles, mask: Words) -> Doubles:
        return vector[masks.indices(mask)]

    def take_keyed(
        self, vector: Doubles, mask: Words, keys: Doubles, limit: float, expected: int
    ) -> Doubles:
        return stepwise.take_keyed(self, vector, mask, keys, limit)

    def between(self, vector: Doubles, low: float, high: float) -> Words:
        return self._fill_mask(1, vectors.between, vector, float(low), float(high))

    def extent(self, vector: Doubles, mask: Words) -> Extent:
        sizes, lows, highs = zip(*self._run(len(vector), vectors.extent, vector, mask), strict=True)
        return Extent(sum(sizes), min(lows), max(highs))

    def extent_between(self, vector: Doubles, mask: Words, low: float, high: float) -> Extent:
        return stepwise.extent_between(self, vector, mask, low, high)

    def bin_summary(
        self, vector: Doubles, mask: Words, low: float, high: float, bins: int
    ) -> BinSummary:
        (sums, ranges), *others = self._run(
            len(vector), vectors.bin_summary, vector, mask, float(low), float(high), int(bins)
        )
        for other_sums, other_ranges in others:
            sums += other_sums
            np.minimum(ranges[:, 0], other_ranges[:, 0], out=ranges[:, 0])
            np.maximum(ranges[:, 1], other_ranges[:, 1], out=ranges[:, 1])
        return BinSummary(sums[:, 0], ranges[:, 0], ranges[:, 1], sums[:, 1])

    def bin_summaries(
        self, vector: Doubles, mask: Words, ranges: Sequence[tuple[float, float]], bins: int
    ) -> list[BinSummary]:
        return [self.bin_summary(vector, mask, low, high, bins) for low, high in ranges]

    def whole_summary(self, vector: Doubles, mask: Words, bins: int) -> BinSummary:
        return stepwise.whole_summary(self, vector, mask, bins)

    def least(self, vector: Doubles, mask: Words) -> LeastLine | None:
        entry, line = min(self._run(len(vector), least_entry, vector, mask))
        return LeastLine(entry, line, self._values[:, line].copy()) if line >= 0 else None

    def entry_at_rank(self, vector: Doubles, extent: Extent, rank: int) -> RankedEntry:
        return stepwise.entry_at_rank(self, vector, extent, rank)

    def count_below(self, vector: Doubles, masks: Sequence[Words], edges: Doubles) -> Integers:
        arguments = (vector, np.stack(masks), np.array(edges, np.float64))
        counts: Integers = np.sum(self._run(len(vector), count_below, *arguments), axis=0)
        return counts

    def moments(self, vector: Doubles, mask: Words, log_origin: float | None = None) -> Moments:
        blocks = np.empty((-(-len(mask) // vectors.BLOCK_WORDS), 3))
        origin = np.nan if log_origin is None else float(log_origin)
        self._run(len(vector), vectors.moments, vector, mask, origin, blocks)
        return merged_moments(blocks.tolist())

    def in_polygon(self, x: Doubles, y: Doubles, polygon: Polygon) -> Words:
        shape = (polygon.grid, polygon.cells, polygon.starts, polygon.edges)
        return self._fill_mask(4, in_polygon, x, y, *shape)

    def point_counts(
        self, x: Doubles, y: Doubles, mask: Words, grid: Grid, erased: Words | None = None
    ) -> Integers:
        erased = self._none if erased is None else erased
        grid = Grid._make([*map(float, grid[:4]), int(grid.width), int(grid.height)])
        # Each thread fills an image of its own, which pays only for many points to a cell.
        work = 4 * (self.count(mask) + self.count(erased)) - grid.width * grid.height
        counts, *others = self._run(work, point_counts, x, y, mask, erased, grid)
        for other in others:
            counts += other
        return counts

    def nearest_prototypes(
        self, prototypes: Prototypes, among: Words | None = None
    ) -> tuple[Doubles, Doubles]:
        padding = ((0, 0), (0, -prototypes.points.shape[1] % models.TOGETHER))
        weights, points = (
            np.ascontiguousarray(np.pad(table, padding))
            for table in (prototypes.weights, prototypes.points)
        )
        model = (prototypes.samples, prototypes.centre.copy(), weights, prototypes.hold)
        labels = np.empty(self._padded)
        kernel = models.nearest_prototypes
        wanted = self._all if among is None else among
        given = (self._values, wanted, model, points)
        return labels, self._fill_vector(points.size, kernel, *given, labels)

    def nearest_centres(self, samples: Integers, centres: Doubles) -> Doubles:
        model = (np.array(samples, np.int64), np.array(centres, np.float64, order="C"))
        return self._fill_vector(centres.size, nearest_centres, self._values, *model)

    def within_limits(self, labels: Doubles, distances: Doubles, limits: Doubles) -> Words:
        return self._fill_mask(2, models.within_limits, labels, distances, limits)

    def residuals(self, parabola: Parabola) -> Doubles:
        rows = self._values[parabola.x_sample], self._values[parabola.y_sample]
        curve = float(parabola.x_offset), float(parabola.x_scale), parabola.coefficients
        return self._fill_vector(2, models.residuals, *rows, *curve)

    def undominated(self, frontier: Frontier) -> Words:
        shape = (frontier.samples, frontier.signs, np.ascontiguousarray(frontier.points))
        return self._fill_mask(len(frontier.samples), models.undominated, self._values, *shape)

    def sample_summary(self, mask: Words) -> SampleSummary:
        table = np.empty((self.sample_count, 5))
        if self._is_sparse(mask):
            self._run(
                self._work(mask), moments.summarise_few, self._values, masks.indices(mask), table
            )
        else:
            self._run(self._values.size, moments.summarise_many, self._values, mask, table)
        counts, minima, maxima, means, variances = table.T.copy()
        return SampleSummary(counts.astype(np.int64), minima, maxima, means, variances)

    def sample_means(self, mask: Words) -> SampleMeans:
        if self._is_sparse(mask):
            return self.sample_summary(mask).only_means()
        found = SampleMeans(np.empty(self.sample_count, np.int64), np.empty(self.sample_count))
        self._run(self._values.size, means_of, self._values, mask, *found)
        return found

    def sample_quantiles(self, mask: Words, fraction: float) -> Doubles:
        result = np.full(self.sample_count, np.nan)
        work = self._work(mask)
        values = self._values
        fraction = float(fraction)
        if self._is_sparse(mask):
            self._run(
                work, quantiles.quantiles_of_few, values, masks.indices(mask), fraction, result
            )
        else:
            codes = self._coded(0, self.sample_count).codes
            spread = masks.spread(mask, quantiles.GUESS_FROM)
            self._run(
                work, quantiles.quantiles_of_many, values, codes, mask, spread, fraction, result
            )
        return result

    def sample_window(self, mask: Words, samples: Integers, bounds: Floats) -> Window:
        resident = self._coded(int(samples.min()), int(samples.max()) + 1)
        return sample_window(self._run, resident, mask, samples, bounds)

    def density(self, raster: Raster, mask: Words, erased: Words | None = None) -> Integers:
        erased = self._none if erased is None else erased
        return draw(self._workers, self._values, self.line_count, raster, mask, erased)

    def densities(self, raster: Raster, masks: Sequence[Words]) -> list[Integers]:
        return list(draw_apart(self._workers, self._values, self.line_count, raster, masks))

    def _copy_with(self, resident: Resident, is_blank: bool = False) -> "CpuLines":
        other = shallow_copy(self)
        other._resident = resident
        other._is_blank = np.full(len(resident.values), is_blank)
        other._values = resident.values
        other.sample_count = len(resident.values)
        other.nbytes = resident.values.nbytes + resident.codes.nbytes
        return other

    def _coded(self, start: int, stop: int) -> Resident:
        """The resident lines, with the codes of the samples start..stop - 1 filled in.

        Two threads may fill in the same ones, and then write the same bytes.
        """
        (blank,) = self._is_blank[start:stop].nonzero()
        if len(blank):
            samples = slice(start + blank[0], start + blank[-1] + 1)
            encode(self._resident, samples, self._workers)
            self._is_blank[samples] = False
        return self._resident

    def _is_sparse(self, mask: Words) -> bool:
        return self.count(mask) * SPARSE < self.line_count

    def _work(self, mask: Words) -> int:
        return min(self.count(mask) * SPARSE, self.line_count) * self.sample_count

    def _test_box(self, box: Box, staying: bool) -> Words:
        resident = self._coded(box.start.sample, box.stop.sample + 1)
        if box.start == box.stop and not box.start.fraction:
            interval = (box.start.sample, float(box.low), float(box.high))
            return self._fill_mask(1, in_interval, *resident, interval)
        flat = (*box.start, *box.stop, float(box.low), float(box.high))
        rows = box.stop.sample - box.start.sample + 2
        return self._fill_mask(rows, boxes.hit_box, *resident, flat, staying)

    def _fill_mask(self, rows: int, kernel: Callable[..., None], *arguments: Any) -> Words:
        mask = np.empty_like(self._none)
        self._run(rows * self._padded, kernel, *arguments, mask)
        return mask

    def _fill_vector(self, rows: int, kernel: Callable[..., None], *arguments: Any) -> Doubles:
        vector = aligned_empty((self._padded,), np.float64)
        self._run(rows * self._padded, kernel, *arguments, vector)
        return vector
