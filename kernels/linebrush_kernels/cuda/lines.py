"""`Lines` on a GPU: allocates each result there and launches a kernel."""

from collections.abc import Sequence
from copy import copy
from typing import Any

import numpy as np

from linebrush_kernels.arrays import Bytes, Doubles, Floats, Integers
from linebrush_kernels.cuda import counts, masks, models, plane, reductions, searches, surveys
from linebrush_kernels.cuda.frames import DeviceImage, Frames
from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.growing import fill_grown
from linebrush_kernels.cuda.kmeans import CumlKMeans
from linebrush_kernels.cuda.painter import CudaPainter
from linebrush_kernels.cuda.program import CONSTANTS, WARP, groups
from linebrush_kernels.cuda.shape import Shape, require_fit
from linebrush_kernels.cuda.shape_search import nearest_windows
from linebrush_kernels.cuda.transforming import fill_transformed
from linebrush_kernels.geometry import Arrangement, Box, Pointer, Position, Probes, Raster
from linebrush_kernels.lines import SetOperation, StepMetric
from linebrush_kernels.measures import Measure
from linebrush_kernels.models import Frontier, Parabola, Prototypes
from linebrush_kernels.operations import Chain, ResultRange
from linebrush_kernels.plane import Grid, Polygon
from linebrush_kernels.searches import LeastLine, RankedEntry, Rule, Survey
from linebrush_kernels.shape_search import ShapeSearch
from linebrush_kernels.sources import (
    PART_VALUES,
    ExactSource,
    Growth,
    LineSource,
    read_parts,
    require_lines,
)
from linebrush_kernels.summaries import (
    BinSummary,
    Extent,
    Moments,
    SampleMeans,
    SampleSummary,
)
from linebrush_kernels.windows import Window


def padded(line_count: int) -> int:
    return groups(line_count, WARP) * WARP


class CudaLines:
    """The methods are documented in `linebrush_kernels.lines.Lines`."""

    def __init__(
        self, source: LineSource, gpu: Gpu, frames: Frames, kmeans: CumlKMeans | None
    ) -> None:
        self.device_kmeans = kmeans
        self._gpu = gpu
        self._frames = frames
        self._take_shape_of(source)
        self._fill_from(source)

    @property
    def painter(self) -> CudaPainter:
        return CudaPainter(self._frames, self._values, self._shape, self.line_count, self._none)

    def gather(self, indices: Integers) -> Floats:
        require_fit(np.all((indices >= 0) & (indices < self.line_count)))
        gpu = self._gpu
        step = max(1, PART_VALUES // self.sample_count)
        gathered = np.empty((len(indices), self.sample_count), np.float32)
        for start in range(0, len(indices), step):
            lines = gpu.upload(indices[start : start + step], np.uint32)
            part = gpu.empty((lines.size, self.sample_count), np.float32)
            wanted = (self.sample_count, lines, lines.size)
            gpu.launch("gather", groups(part.size), *self._rows, *wanted, part)
            gathered[start : start + step] = gpu.download(part)
        return gathered

    def arranged(self, arrangement: Arrangement) -> "CudaLines":
        gpu = self._gpu
        samples = self._shape.samples(arrangement.samples)
        require_fit(len(samples) == len(arrangement.lows) == len(arrangement.spans))
        other = self._empty_form(len(samples))
        gpu.launch(
            "arrange",
            groups(other._values.size),
            *self._rows,
            self.line_count,
            len(samples),
            gpu.upload(samples, np.int64),
            gpu.upload(arrangement.scales, np.float64),
            np.nan if arrangement.gap is None else arrangement.gap,
            other._values,
        )
        return other

    def beside(self, source: LineSource) -> "CudaLines":
        require_lines(source, self.line_count)
        other = self._empty_form(source.sample_count)
        other._fill_from(source)
        return other

    def grown(self, source: LineSource, growth: Growth) -> "CudaLines":
        growth.require_fit(self.sample_count, source)
        other = copy(self)
        other._take_shape_of(source)
        fill_grown(self._gpu, self._values, growth, other._values)
        return other

    def transformed(
        self, chain: Chain, source: ExactSource | None = None
    ) -> tuple["CudaLines", ResultRange]:
        require_lines(source, self.line_count)
        other = self._empty_form(chain.sample_counts((source or self).sample_count)[-1])
        lines = (self._values, self.line_count)
        return other, fill_transformed(self._gpu, *lines, chain, source, other._values)

    def no_lines(self) -> DeviceArray:
        return self._none

    def all_lines(self) -> DeviceArray:
        return self._all

    def combine(
        self, left: DeviceArray, operation: SetOperation, right: DeviceArray
    ) -> DeviceArray:
        if operation == "union" and left is self._none:  # As every recipe begins
            return self._shape.mask(right)
        if operation == "difference" and right is self._none:  # As all lines are selected
            return self._shape.mask(left)
        mask = self._gpu.empty((self._words,), np.uint32)
        operands = (self._shape.mask(left), CONSTANTS[operation.upper()], self._shape.mask(right))
        self._gpu.launch("combine", groups(self._words), *operands, self._words, mask)
        return mask

    def count(self, mask: DeviceArray) -> int:
        return masks.count(self._gpu, mask)

    def count_shared(self, pairs: Sequence[tuple[DeviceArray, DeviceArray]]) -> Integers:
        return masks.count_shared(self._gpu, [list(map(self._shape.mask, pair)) for pair in pairs])

    def survey(
        self,
        pairs: Sequence[tuple[DeviceArray, DeviceArray]],
        indices: Integers | None = None,
        masks: Sequence[DeviceArray] = (),
        size: int = 0,
    ) -> Survey:
        indices = np.zeros(0, np.int64) if indices is None else indices
        require_fit(size >= 0 and np.all((indices >= 0) & (indices < self.line_count)))
        checked = [list(map(self._shape.mask, pair)) for pair in pairs]
        spread = (list(map(self._shape.mask, masks)), int(size))
        return surveys.survey(self._frames, self._values, checked, indices, *spread)

    def first(self, mask: DeviceArray, count: int) -> DeviceArray:
        return masks.first(self._gpu, mask, min(count, self.line_count))

    def to_bitmap(self, mask: DeviceArray) -> Bytes:
        return masks.download(self._gpu, mask).view(np.uint8)[: groups(self.line_count, 8)]

    def from_bitmap(self, bitmap: Bytes) -> DeviceArray:
        words = np.zeros(self._words, np.uint32)
        words.view(np.uint8)[: groups(self.line_count, 8)] = bitmap
        words[-1] &= 0xFFFFFFFF >> (self._stride - self.line_count)
        return masks.upload(self._gpu, words)

    def touching(self, box: Box) -> DeviceArray:
        return self._test_box("touching", box)

    def staying_in(self, box: Box) -> DeviceArray:
        return self._test_box("staying_in", box)

    def hitting(self, probes: Probes) -> DeviceArray:
        with_spans = np.flatnonzero(
            np.diff(self._shape.starts(probes.span_starts, len(probes.spans)))
        )
        with_edges = np.flatnonzero(
            np.diff(self._shape.starts(probes.edge_starts, len(probes.edges)))
        )
        samples = np.concatenate([with_spans, with_edges, with_edges + 1])
        if not len(samples):
            return self._none
        upload = self._gpu.upload
        return self._fill_mask(
            "hitting",
            *self._rows,
            samples.min(),
            min(samples.max(), self.sample_count - 1),
            upload(probes.span_starts, np.int64),
            upload(probes.spans, np.float32),
            upload(probes.edge_starts, np.int64),
            upload(probes.edges, np.float64),
            upload(np.sort(probes.edges[:, [1, 3]]), np.float32),
        )

    def meeting(self, rules: Sequence[Rule]) -> DeviceArray:
        if not rules:
            return self._none
        arguments = searches.rule_arguments(self._gpu, self._shape, rules)
        return self._fill_mask("meeting", *self._rows, *arguments)

    def sample_values(self, sample: int) -> DeviceArray:
        return self._fill_vector("sample_values", *self._shape.samples([sample]))

    def vertical_distances(self, position: Position, y: float) -> DeviceArray:
        return self._fill_vector("vertical_distances", *self._shape.position(position), y)

    def screen_distances(self, pointer: Pointer) -> DeviceArray:
        first, count = pointer.first_sample, len(pointer.offsets)
        require_fit(0 <= first <= self.sample_count - count)
        run = (first, self._gpu.upload(pointer.offsets, np.float64), count)
        return self._fill_vector("screen_distances", *run, pointer.y, pointer.pixels_per_y)

    def square_distances(self, reference: Doubles, scale: float) -> DeviceArray:
        require_fit(len(reference) == self.sample_count)
        present = np.flatnonzero(~np.isnan(reference))  # A short sketch reads only its own samples.
        first, stop = (present[0], present[-1] + 1) if len(present) else (0, 0)
        run = self._gpu.upload(reference[first:stop], np.float64)
        return self._fill_vector("square_distances", first, run, run.size, scale)

    def step_distances(self, steps: Doubles, metric: StepMetric) -> DeviceArray:
        require_fit(len(steps) == self.sample_count - 1)
        run = self._gpu.upload(steps, np.float64)
        return self._fill_vector("step_distances", run, run.size, metric == "absolute_sum")

    def total_variations(self) -> DeviceArray:
        return self._fill_vector("total_variations", self.sample_count)

    def measured(self, measure: Measure) -> DeviceArray:
        statistic = int(measure.statistic)
        start, stop = self._shape.position(measure.start), self._shape.position(measure.stop)
        if measure.reads_ends_only:
            return self._fill_vector("measure_ends", statistic, *start, *stop, measure.zero)
        coefficients = measure.coefficients()
        run = (start.sample, self._gpu.upload(coefficients, np.float64), len(coefficients))
        return self._fill_vector("measure_run", statistic, *run, measure.zero)

    def nearest_windows(self, search: ShapeSearch) -> tuple[DeviceArray, DeviceArray]:
        return nearest_windows(self._gpu, self._values, self.line_count, search)

    def from_values(self, values: Doubles) -> DeviceArray:
        require_fit(len(values) == self.line_count)
        padding = np.full(self._stride - self.line_count, np.nan)
        return self._gpu.upload(np.append(values, padding), np.float64)

    def random_numbers(self, seed: int) -> DeviceArray:
        return self.from_values(np.random.default_rng(seed).random(self.line_count))

    def take(self, vector: DeviceArray, mask: DeviceArray) -> Doubles:
        column = reductions.take(self._gpu, self._shape.vector(vector), self._shape.mask(mask))
        return self._gpu.download(column).ravel()

    def take_keyed(
        self, vector: DeviceArray, mask: DeviceArray, keys: DeviceArray, limit: float, expected: int
    ) -> Doubles:
        entries = (self._shape.vector(vector), self._shape.mask(mask), self._shape.vector(keys))
        return reductions.take_keyed(self._gpu, *entries, limit, int(expected))

    def between(self, vector: DeviceArray, low: float, high: float) -> DeviceArray:
        return self._fill_mask("between", self._shape.vector(vector), self._stride, low, high)

    def extent(self, vector: DeviceArray, mask: DeviceArray) -> Extent:
        return reductions.extent(self._gpu, self._shape.vector(vector), self._shape.mask(mask))

    def extent_between(
        self, vector: DeviceArray, mask: DeviceArray, low: float, high: float
    ) -> Extent:
        entries = (self._shape.vector(vector), self._shape.mask(mask))
        return reductions.extent(self._gpu, *entries, low, high)

    def bin_summary(
        self, vector: DeviceArray, mask: DeviceArray, low: float, high: float, bins: int
    ) -> BinSummary:
        return self.bin_summaries(vector, mask, [(low, high)], bins)[0]

    def bin_summaries(
        self,
        vector: DeviceArray,
        mask: DeviceArray,
        ranges: Sequence[tuple[float, float]],
        bins: int,
    ) -> list[BinSummary]:
        if not ranges:
            return []
        entries = (self._shape.vector(vector), self._shape.mask(mask))
        bounds = self._gpu.upload(ranges, np.float64)
        return reductions.bin_summaries(self._gpu, *entries, bounds, int(bins))

    def whole_summary(self, vector: DeviceArray, mask: DeviceArray, bins: int) -> BinSummary:
        entries = (self._shape.vector(vector), self._shape.mask(mask))
        return reductions.whole_summary(self._gpu, *entries, int(bins))

    def least(self, vector: DeviceArray, mask: DeviceArray) -> LeastLine | None:
        entries = (self._shape.vector(vector), self._shape.mask(mask))
        return searches.least(self._gpu, self._values, *entries)

    def entry_at_rank(self, vector: DeviceArray, extent: Extent, rank: int) -> RankedEntry:
        return searches.entry_at_rank(self._gpu, self._shape.vector(vector), self._all, rank)

    def count_below(
        self, vector: DeviceArray, masks: Sequence[DeviceArray], edges: Doubles
    ) -> Integers:
        checked = [self._shape.mask(mask) for mask in masks]
        return counts.count_below(self._gpu, self._shape.vector(vector), checked, edges)

    def moments(
        self, vector: DeviceArray, mask: DeviceArray, log_origin: float | None = None
    ) -> Moments:
        entries = (self._shape.vector(vector), self._shape.mask(mask))
        return counts.moments(self._gpu, *entries, log_origin)

    def in_polygon(self, x: DeviceArray, y: DeviceArray, polygon: Polygon) -> DeviceArray:
        points = (self._shape.vector(x), self._shape.vector(y), self._stride)
        return self._fill_mask("in_polygon", *points, *plane.polygon_arguments(self._gpu, polygon))

    def point_counts(
        self,
        x: DeviceArray,
        y: DeviceArray,
        mask: DeviceArray,
        grid: Grid,
        erased: DeviceArray | None = None,
    ) -> DeviceImage:
        points = (self._shape.vector(x), self._shape.vector(y))
        layer = self.painter.layer(mask, erased)
        return plane.point_counts(self._frames, *points, layer.mask, layer.erased, grid)

    def nearest_prototypes(
        self, prototypes: Prototypes, among: DeviceArray | None = None
    ) -> tuple[DeviceArray, DeviceArray]:
        self._shape.samples(prototypes.samples)
        model = models.prototype_arguments(self._gpu, prototypes)
        labels = self._gpu.empty((self._stride,), np.float64)
        return labels, self._fill_vector("nearest_prototypes", *model, labels)

    def nearest_centres(self, samples: Integers, centres: Doubles) -> DeviceArray:
        model = models.centre_arguments(self._gpu, self._shape.samples(samples), centres)
        return self._fill_vector("nearest_centres", *model)

    def gather_centred(
        self, indices: Integers, samples: Integers, centres: Doubles, origin: Doubles, unit: float
    ) -> DeviceArray:
        """For cuML: `(value - origin) / unit` as float32, shaped (lines, samples).

        A gap counts as the value of the line's nearest centre.
        """
        require_fit(np.all((indices >= 0) & (indices < self.line_count)))
        require_fit(len(origin) == len(samples))
        gpu = self._gpu
        nearest = self.nearest_centres(samples, centres)
        lines = (gpu.upload(indices, np.uint32), len(indices))
        columns = (gpu.upload(samples, np.int64), len(samples))
        filling = (nearest, gpu.upload(centres, np.float64))
        scale = (gpu.upload(origin, np.float64), unit)
        points = gpu.empty((len(indices), len(samples)), np.float32)
        arguments = (*self._rows, *lines, *columns, *filling, *scale, points)
        gpu.launch("gather_centred", groups(points.size), *arguments)
        return points

    def within_limits(
        self, labels: DeviceArray, distances: DeviceArray, limits: Doubles
    ) -> DeviceArray:
        vectors = (self._shape.vector(labels), self._shape.vector(distances), self._stride)
        table = self._gpu.upload(limits, np.float64)
        return self._fill_mask("within_limits", *vectors, table, table.size)

    def residuals(self, parabola: Parabola) -> DeviceArray:
        samples = self._shape.samples([parabola.x_sample, parabola.y_sample])
        curve = (parabola.x_offset, parabola.x_scale, *parabola.coefficients)
        return self._fill_vector("residuals", *samples, *curve)

    def undominated(self, frontier: Frontier) -> DeviceArray:
        self._shape.samples(frontier.samples)
        model = models.frontier_arguments(self._gpu, frontier)
        return self._fill_mask("undominated", *self._rows, *model)

    def sample_summary(self, mask: DeviceArray) -> SampleSummary:
        return reductions.sample_summary(self._gpu, self._values, self._shape.mask(mask))

    def sample_means(self, mask: DeviceArray) -> SampleMeans:
        return self.sample_summary(mask).only_means()  # The same values would have to be read.

    def sample_quantiles(self, mask: DeviceArray, fraction: float) -> Doubles:
        return reductions.sample_quantiles(
            self._gpu, self._values, self._shape.mask(mask), fraction
        )

    def sample_window(self, mask: DeviceArray, samples: Integers, bounds: Floats) -> Window:
        require_fit(bounds.shape == (len(samples), 2))
        wanted = (self._shape.mask(mask), self._shape.samples(samples), bounds)
        return reductions.sample_window(self._gpu, self._values, *wanted)

    def density(
        self, raster: Raster, mask: DeviceArray, erased: DeviceArray | None = None
    ) -> DeviceImage:
        return self.painter.draw(raster, [self.painter.layer(mask, erased)])[0]

    def densities(self, raster: Raster, masks: Sequence[DeviceArray]) -> list[DeviceImage]:
        return self.painter.draw(raster, [self.painter.layer(mask) for mask in masks])

    def _take_shape_of(self, source: LineSource) -> None:
        """Make it a dataset of its own, all gaps."""
        self.line_count = source.line_count
        self._stride = padded(source.line_count)
        self._words = self._stride // WARP
        reserved = self._gpu.memory.shares.reserved(self.line_count)
        self._adopt(self._gpu.gaps((source.sample_count, self._stride), pooled=reserved))
        self._dataset_bytes = self.nbytes + reserved
        self._is_form = False
        self._none = masks.with_count(self._gpu.zeros((self._words,), np.uint32), 0)
        self._all = self.from_bitmap(np.full(groups(self.line_count, 8), 255, np.uint8))

    def _empty_form(self, sample_count: int) -> "CudaLines":
        """The same lines with values of their own, all gaps."""
        staying = self._dataset_bytes + (self.nbytes if self._is_form else 0)
        other = copy(self)
        other._adopt(self._gpu.gaps((sample_count, self._stride), beside=staying))
        other._is_form = True
        return other

    def _adopt(self, values: DeviceArray) -> None:
        self.sample_count: int = values.shape[0]
        self.nbytes = int(values.nbytes)
        self._values = values
        self._shape = Shape(*values.shape)
        self._rows = (values, self._stride)

    def _fill_from(self, source: LineSource) -> None:
        gpu = self._gpu
        for start, part in read_parts(source):
            require_fit(part.shape[1] == self.sample_count and start + len(part) <= self.line_count)
            tiles = groups(len(part), WARP) * groups(self.sample_count, WARP)
            staged = gpu.upload(part, np.float32)
            gpu.launch("transpose", tiles, staged, *part.shape, start, self._stride, self._values)

    def _test_box(self, kernel: str, box: Box) -> DeviceArray:
        ends = (*self._shape.position(box.start), *self._shape.position(box.stop))
        return self._fill_mask(kernel, *self._rows, *ends, box.low, box.high)

    def _fill_mask(self, kernel: str, *arguments: Any) -> DeviceArray:
        mask = self._gpu.empty((self._words,), np.uint32)
        self._gpu.launch(kernel, groups(self._stride), *arguments, mask)
        return mask

    def _fill_vector(self, kernel: str, *arguments: Any) -> DeviceArray:
        vector = self._gpu.empty((self._stride,), np.float64)
        self._gpu.launch(kernel, groups(self._stride), *self._rows, *arguments, vector)
        return vector
