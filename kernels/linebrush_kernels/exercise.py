"""One call of every primitive on a small dataset, to compile a back end or to compare two."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from linebrush_kernels import operations as ops
from linebrush_kernels.algorithms.kmeans import optimal_clusters
from linebrush_kernels.arrays import Floats
from linebrush_kernels.exercise_images import exercise_images
from linebrush_kernels.geometry import Arrangement, Box, Pointer, Position, Probes, Raster
from linebrush_kernels.lines import Backend, Lines, Mask, Vector
from linebrush_kernels.measures import Measure, Statistic
from linebrush_kernels.models import Frontier, Parabola, Prototypes
from linebrush_kernels.plane import Grid, Polygon
from linebrush_kernels.searches import Condition, LeastLine
from linebrush_kernels.shape_search import ShapeSearch
from linebrush_kernels.sources import ArraySource, Block, Growth

SAMPLES = 13


def exercise(
    backend: Backend, line_count: int = 333, unit: float = 1.0
) -> Iterator[tuple[str, object]]:
    """The name of each primitive, with what it returned in host form.

    `unit` is the size of the values: a power of two, at least 2**-124.
    """
    values = (np.random.default_rng(0).normal(size=(line_count, SAMPLES)) * unit).astype(np.float32)
    values[np.abs(values) < 2.0**-126] = 0
    values[::7, 3] = values[5] = np.nan
    lines = backend.load(ArraySource(values))
    yield "gather", lines.gather(np.array([7, 0, line_count - 1]))
    arrangement = Arrangement((3, 0), (unit / 3, 0.0), (-0.7 * unit, 2.0), -0.125)
    yield "arranged", lines.arranged(arrangement).gather(np.arange(line_count))
    larger = np.insert(np.vstack([values, values[:1]]), 2, np.nan, axis=1)
    block = Block(np.array([line_count]), np.arange(SAMPLES + 1), ArraySource(larger[-1:]))
    growth = Growth(np.delete(block.samples, 2), [block])
    yield "grown", lines.grown(ArraySource(larger), growth).gather(np.arange(line_count + 1))
    everything = lines.all_lines()
    some = lines.from_bitmap(np.packbits(values[:, 0] > 0, bitorder="little"))
    box = Box(Position(1, 0.5), Position(11, 0.25), -1.5 * unit, unit)
    one_at_sample_2 = (np.arange(SAMPLES + 1) > 2).astype(np.int64)
    probes = Probes(
        one_at_sample_2,
        np.array([[0.0, 0.25 * unit]], np.float32),
        one_at_sample_2,
        np.array([[0.25, -unit, 0.75, 0.0, -unit, 2 * unit]]),
    )
    masks = {
        "no_lines": lines.no_lines(),
        "first": lines.first(some, line_count // 5),
        "combine": lines.combine(everything, "difference", some),
        "touching": lines.touching(box._replace(low=1.5 * unit, high=1.75 * unit)),
        "touching at a sample": lines.touching(Box(Position(3, 0.0), Position(3, 0.0), 0.0, unit)),
        "staying_in": lines.staying_in(box),
        "hitting": lines.hitting(probes),
    }
    for name, mask in masks.items():
        yield name, lines.to_bitmap(mask)

    reference = np.linspace(-unit, unit, SAMPLES)
    pointer = Pointer(2, np.array([-3.0, 1, 5]), unit / 2, 20 / unit)
    vectors = {
        "sample_values": lines.sample_values(3),
        "vertical_distances": lines.vertical_distances(box.start, unit / 2),
        "screen_distances": lines.screen_distances(pointer),
        "square_distances": lines.square_distances(reference, 2 / unit**2),
        "step_distances": lines.step_distances(np.diff(reference), "mean_absolute"),
        "total_variations": lines.total_variations(),
        "random_numbers": lines.random_numbers(1),
        "from_values": lines.from_values(values[:, 3].astype(np.float64)),
    }
    for name, vector in vectors.items():
        yield name, lines.take(vector, everything)

    distances = vectors["square_distances"]
    yield "count", lines.count(lines.combine(some, "intersection", masks["hitting"]))
    yield "between", lines.to_bitmap(lines.between(distances, 1.0, 3.0))
    yield "extent", lines.extent(distances, some)
    yield "bin_summary", lines.bin_summary(distances, some, 1.0, 4.0, 1500)
    yield "count_below", lines.count_below(distances, [some, everything], np.linspace(0, 4, 30))
    for log_origin in (None, 1.0):
        yield "moments", lines.moments(distances, some, log_origin)
    yield "kmeans", optimal_clusters(lines, distances, some, 3)
    yield "sample_summary", lines.sample_summary(some)
    yield "sample_means", lines.sample_means(some)
    yield "sample_quantiles", lines.sample_quantiles(some, 0.5)
    bounds = np.array([[-unit, unit], [-np.inf, 0]], np.float32)
    for part in lines.sample_window(some, np.array([3, 1]), bounds):
        yield "sample_window", part
    samples = np.arange(9)
    fractions = np.arange(9) % 3 / 4
    columns = np.array([0, 0, 0, 1, 6, 11, 16, 21, 63])
    for normalised in (False, True):
        raster = Raster(64, 40, -2 * unit, 8 / unit, samples, fractions, columns, normalised)
        yield "density", np.asarray(lines.density(raster, some))
        changed = lines.first(some, 9), lines.first(everything, 5)
        yield "density", np.asarray(lines.density(raster, *changed))
        apart = Raster(64, 8, -2 * unit, 2 / unit, samples, fractions, samples * 7, normalised)
        yield "densities", np.asarray(lines.densities(apart, [some, masks["combine"]]))
    yield from exercise_images(lines, replace(raster, normalised=False), some, unit)
    yield from _search(lines, distances, some, unit)
    yield from _assign_centres(lines, values, unit)
    yield from _apply_models(lines, values, unit)
    yield from _measure_and_map(lines, unit)
    yield from _search_shapes(backend, values)
    yield from _make_copies(lines, values, unit)


def _search(lines: Lines, vector: Vector, some: Mask, unit: float) -> Iterator[tuple[str, object]]:
    everything = lines.all_lines()
    rules = [[Condition(3, 0.0, unit), Condition(1, -unit, 0.0)], [Condition(12, unit, 4 * unit)]]
    met = lines.meeting(rules)
    yield "meeting", lines.to_bitmap(met)
    yield "count_shared", lines.count_shared([(some, met), (everything, some)])
    shared, gathered, spread = lines.survey([(some, met)], np.array([9, 2]), [met, some], 5)
    for answer in (shared, gathered, *spread):
        yield "survey", answer
    keyed = lines.take_keyed(lines.sample_values(3), some, vector, 2.0, lines.line_count // 9)
    yield "take_keyed", keyed[np.lexsort(keyed.T)]
    yield "extent_between", lines.extent_between(vector, some, 1.0, 3.0)
    for part in lines.least(vector, some) or [np.nan] * len(LeastLine._fields):
        yield "least", part
    extent = lines.extent(vector, everything)
    yield "entry_at_rank", lines.entry_at_rank(vector, extent, lines.line_count // 3)
    yield "whole_summary", lines.whole_summary(vector, some, 40)
    yield "bin_summaries", lines.bin_summaries(vector, some, [(0.0, 2.0), (1.0, 9.0)], 1100)


def _assign_centres(lines: Lines, values: Floats, unit: float) -> Iterator[tuple[str, object]]:
    samples = np.array([2, 3])
    centres = np.array([[-unit, 0.0], [unit, unit], [0.0, -unit]])
    nearest = lines.take(lines.nearest_centres(samples, centres), lines.all_lines())
    yield "nearest_centres", nearest
    # Only a GPU lays lines out for its k-means library. Elsewhere NumPy says what that must give.
    indices = np.array([1, 7, 14])
    origin = centres[1]
    if gather_centred := getattr(lines, "gather_centred", None):
        yield "gather_centred", gather_centred(indices, samples, centres, origin, unit).get()
    else:
        own = values[indices][:, samples]
        filled = np.where(np.isnan(own), centres[nearest[indices].astype(int)], own)
        yield "gather_centred", ((filled - origin) / unit).astype(np.float32)


def _search_shapes(backend: Backend, values: Floats) -> Iterator[tuple[str, object]]:
    lines = backend.load(ArraySource(values[:9]))  # On a GPU, each takes a block of threads.
    for standardize, by_fft in ((True, False), (False, False), (True, True)):
        search = ShapeSearch.of(values[1, 2:7].astype(np.float64), standardize, 1, np.arange(8.0))
        for vector in lines.nearest_windows(replace(search, by_fft=by_fft)):
            yield "nearest_windows", lines.take(vector, lines.all_lines())


def _make_copies(lines: Lines, values: Floats, unit: float) -> Iterator[tuple[str, object]]:
    rng = np.random.default_rng(2)
    everyone = np.arange(lines.line_count)
    yield "beside", lines.beside(ArraySource(values[::-1, :5])).gather(everyone)
    x = rng.uniform(0.5, 2, SAMPLES).cumsum()
    edges = ops.FilterEdges(rng.normal(size=(3, 5)), *rng.normal(size=(2, 2, 3)))
    chains: list[tuple[ops.Operation, ...]] = [
        (ops.Slice(1, 9), ops.Log10(), ops.Normalise("center"), ops.RunningSum()),
        (ops.Filter(rng.normal(size=5), 1.0, edges), ops.Bins(np.array([0, 4, 5, 13]), "mean")),
        (ops.SubtractBaseline(x, hull=True), ops.Normalise("min_max"), ops.DivideByArea(x)),
        (ops.SubtractCurve(x * unit), ops.Rebase(Position(2, 0.25)), ops.Normalise("standardize")),
    ]
    exact = ArraySource(values.astype(np.float64) / 3)
    for operations, source in zip(chains, (exact, None, None, None), strict=True):
        other, found = lines.transformed(ops.Chain(operations, unit / 8, 0.5), source)
        yield "transformed", other.gather(everyone)
        yield "transformed", found


def _measure_and_map(lines: Lines, unit: float) -> Iterator[tuple[str, object]]:
    everything = lines.all_lines()
    ends = Position(2, 0.0), Position(8, 0.25)
    for statistic in Statistic:
        measure = Measure(statistic, *ends, zero=unit / 8)
        if statistic in (Statistic.PROJECTION, Statistic.DISTANCE):
            reference = np.array([0.3, -1, np.nan, 0, 2, 0.1, 1]) * unit
            measure = Measure(statistic, *ends, reference=reference, weights=np.linspace(-1, 2, 7))
        yield "measured", lines.take(lines.measured(measure), everything)
    x, y = lines.sample_values(0), lines.sample_values(3)
    corners = np.array([[-1, -1], [2, 0.1], [-1, 1], [0.3, -2], [0.3, 2]]) * unit
    yield "in_polygon", lines.to_bitmap(lines.in_polygon(x, y, Polygon.of(corners)))
    grid = Grid(-unit, 2 * unit, -1.5 * unit, unit, 7, 5)
    counts = lines.point_counts(
        x, y, lines.first(everything, 200), grid, lines.first(everything, 9)
    )
    yield "point_counts", np.asarray(counts)


def _apply_models(lines: Lines, values: Floats, unit: float) -> Iterator[tuple[str, object]]:
    rng = np.random.default_rng(1)
    everything = lines.all_lines()
    samples = np.arange(2, 8)
    size = unit**0.5  # Of the coordinates; with a tiny unit, their squares are subnormal.
    for dimensions in (2, 7, 12, 16):
        weights = (rng.normal(size=(6, dimensions)) * size / unit / 4).astype(np.float32)
        points = (rng.normal(size=(9, dimensions)) * size / 4).astype(np.float32)
        model = Prototypes(samples, values[1, samples], weights, points, hold=dimensions > 7)
        labels, distances = lines.nearest_prototypes(model)
        yield "nearest_prototypes", [lines.take(own, everything) for own in (labels, distances)]
    limits = np.linspace(0, 20 * unit, 9)
    yield "within_limits", lines.to_bitmap(lines.within_limits(labels, distances, limits))
    parabola = Parabola(3, 1, unit / 4, 0.3 / unit, np.array([0.5, -2.0, 0.25]) * unit)
    yield "residuals", lines.take(lines.residuals(parabola), everything)
    signs = np.array([1, -1, 1, 1, -1, 1], np.float32)
    frontier = Frontier(samples, signs, np.abs(values[1:5, samples]))
    yield "undominated", lines.to_bitmap(lines.undominated(frontier))
