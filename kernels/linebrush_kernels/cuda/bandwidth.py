"""How fast each kernel moves its data on this device."""

from collections.abc import Callable
from dataclasses import replace
from statistics import median
from typing import NamedTuple, cast

import numpy as np

from linebrush_kernels import operations as ops
from linebrush_kernels.arrays import Floats
from linebrush_kernels.cuda.backend import CudaBackend
from linebrush_kernels.cuda.bandwidth_images import painting
from linebrush_kernels.cuda.gpu import LEAST_WORK_A_BLOCK, Gpu
from linebrush_kernels.cuda.lines import CudaLines
from linebrush_kernels.geometry import Arrangement, Box, Pointer, Position, Probes, Raster
from linebrush_kernels.measures import Measure, Statistic
from linebrush_kernels.models import Frontier, Parabola, Prototypes
from linebrush_kernels.plane import Grid, Polygon
from linebrush_kernels.searches import Condition
from linebrush_kernels.shape_search import ShapeSearch
from linebrush_kernels.sources import ArraySource, Block, Growth

SAMPLES = 100
WIDTH = 1000
HEIGHT = 500
REPEATS = 3
LONGEST_LINE = 1_000_000

Work = tuple[Callable[[], object], dict[str, float]]  # A call, and the bytes that its kernels move


class Rate(NamedTuple):
    kernel: str
    seconds: float  # On the device, over all of the kernel's launches in one call
    size: float  # Bytes that it has to read and write in that call


def peak_bytes_a_second(gpu: Gpu) -> float:
    """The device's peak bandwidth by its memory's clock and bus; 0 if it does not tell."""
    runtime = gpu.cupy.cuda.runtime
    kilohertz = runtime.deviceGetAttribute(runtime.cudaDevAttrMemoryClockRate, gpu.index)
    bits = runtime.deviceGetAttribute(runtime.cudaDevAttrGlobalMemoryBusWidth, gpu.index)
    return float(2 * kilohertz * 1e3 * bits / 8)


def rates(backend: CudaBackend, line_count: int) -> list[Rate]:
    found = []
    for call, sizes in _work(backend, line_count):
        runs = []
        for _ in range(REPEATS):
            with backend.gpu.launcher.timed() as nanoseconds:
                call()
            runs.append(nanoseconds)
        found += [Rate(name, median(r[name] for r in runs) / 1e9, sizes[name]) for name in sizes]
    return found


def _work(backend: CudaBackend, count: int) -> list[Work]:
    """The calls to time. They decide no line early, so each reads all that it is charged with."""
    walks = np.random.default_rng(0).standard_normal((count, SAMPLES), np.float32)
    source = ArraySource(np.cumsum(walks, axis=1, out=walks))
    lines = cast(CudaLines, backend.load(source))
    every = lines.all_lines()
    vector = lines.total_variations()
    flat = np.zeros(SAMPLES)
    _, low, high = lines.extent(vector, every)
    data = walks.nbytes
    row = 4 * count
    entries = 8 * count
    mask = count / 8

    samples = np.arange(SAMPLES)
    some = np.arange(0, count, 100)
    ends = Position(0, 0.0), Position(SAMPLES - 1, 0.0)
    starts = np.arange(SAMPLES + 1)
    far = np.full((SAMPLES, 2), 1e6, np.float32)
    probes = Probes(starts, far, starts * 0, np.empty((0, 6)))
    pointer = Pointer(0, np.arange(10.0), 0.0, 1.0)
    columns = samples * (WIDTH - 1) // (SAMPLES - 1)
    raster = Raster(WIDTH, HEIGHT, -40.0, HEIGHT / 80, samples, flat, columns)
    histograms = 3 * SAMPLES * 3 * 2048 * 4  # Each round reads one for a sample and clears two.
    ones = np.ones((SAMPLES, 8), np.float32)
    prototypes = Prototypes(samples, ones[:, 0], ones, ones[:8], hold=True)
    labels, distances = lines.nearest_prototypes(prototypes)
    centres = np.ones((8, SAMPLES))
    parabola = Parabola(0, 1, 0.0, 1.0, np.ones(3))
    frontier = Frontier(samples[:4], ones[0, :4], -1e6 * ones[:8, :4])
    growth = Growth(samples, [Block(some, samples, ArraySource(walks[some]))])
    return [
        (lambda: backend.load(source), {"transpose": 2 * data}),
        (
            lambda: lines.grown(source, growth),
            {"place_samples": 2 * data, "place_block": 8 * len(some) * SAMPLES},
        ),
        (lambda: lines.gather(some), {"gather": 8 * len(some) * SAMPLES}),
        (lambda: lines.arranged(Arrangement((1, 0), (0, 0), (1, 2))), {"arrange": 4 * row}),
        (lambda: lines.touching(Box(*ends, 1e6, 2e6)), {"touching": data}),
        (lambda: lines.staying_in(Box(*ends, -1e6, 1e6)), {"staying_in": data}),
        (lambda: lines.hitting(probes), {"hitting": data}),
        (lambda: lines.combine(every, "union", every), {"combine": 3 * mask}),
        (lambda: lines.first(every, count // 2), {"count_runs": mask, "keep_first": 2 * mask}),
        (lambda: lines.take(vector, every), {"list_lines": mask + row, "take": row + 2 * entries}),
        (
            lambda: lines.vertical_distances(Position(1, 0.5), 0.0),
            {"vertical_distances": 2 * row + entries},
        ),
        (lambda: lines.screen_distances(pointer), {"screen_distances": 10 * row + entries}),
        (lambda: lines.square_distances(flat, 1.0), {"square_distances": data + entries}),
        (
            lambda: lines.step_distances(flat[1:], "mean_absolute"),
            {"step_distances": data + entries},
        ),
        (lines.total_variations, {"total_variations": data + entries}),
        (lambda: lines.between(vector, low, high), {"between": entries}),
        (lambda: lines.sample_values(0), {"sample_values": row + entries}),
        (lambda: lines.count_below(vector, [every], flat), {"count_places": entries}),
        (lambda: lines.moments(vector, every), {"vector_moments": entries}),
        (lambda: lines.extent(vector, every), {"extent": entries}),
        (lambda: lines.bin_summary(vector, every, 0, high + 1, 1024), {"bin_summary": entries}),
        (lambda: lines.nearest_prototypes(prototypes), {"nearest_prototypes": data + 2 * entries}),
        (lambda: lines.nearest_centres(samples, centres), {"nearest_centres": data + entries}),
        (
            lambda: lines.gather_centred(some, samples, centres, flat, 1.0),
            {"gather_centred": 8 * len(some) * SAMPLES},
        ),
        (lambda: lines.within_limits(labels, distances, flat), {"within_limits": 2 * entries}),
        (lambda: lines.residuals(parabola), {"residuals": 2 * row + entries}),
        (lambda: lines.undominated(frontier), {"undominated": 4 * row}),
        (lambda: lines.sample_window(every, samples, far), {"sample_window": data}),
        (lambda: lines.sample_summary(every), {"sample_moments": data}),
        (
            lambda: lines.sample_quantiles(every, 0.5),
            {"count_digits": 3 * data, "pick_digits": histograms},
        ),
        *painting(lines, raster),
        *_ranking(lines),
        *_measuring(lines),
        *_searching(backend, lines, walks),
        *_transforming(lines),
    ]


def _ranking(lines: CudaLines) -> list[Work]:
    """The calls behind hovering, percentiles and predictions."""
    row = 4 * lines.line_count
    entries = 8 * lines.line_count
    every = lines.all_lines()
    vector = lines.total_variations()
    extent = lines.extent(vector, every)
    rule = [Condition(sample, -1e6, 1e6) for sample in range(4)]
    pairs = [(every, lines.first(every, count)) for count in range(16)]
    candidates = 16 * lines.line_count / LEAST_WORK_A_BLOCK
    rounds = 6
    return [
        (lambda: lines.meeting([rule]), {"meeting": len(rule) * row}),
        (lambda: lines.count_shared(pairs), {"count_shared": 2 * len(pairs) * every.nbytes}),
        (lambda: lines.survey([], None, [every], 8), {"spread_lines": every.nbytes}),
        (lambda: lines.take_keyed(vector, every, vector, extent.low, 1), {"take_keyed": entries}),
        (
            lambda: lines.least(vector, every),
            {"least_entries": entries, "least_line": candidates + 12 * SAMPLES},
        ),
        (lambda: lines.whole_summary(vector, every, 1), {"whole_range": candidates}),
        (
            lambda: lines.entry_at_rank(vector, extent, extent.size // 2),
            {"count_entry_digits": rounds * entries, "pick_entry_digit": rounds * 2 * 2048 * 4},
        ),
    ]


def _measuring(lines: CudaLines) -> list[Work]:
    """The calls behind the table and the map."""
    row = 4 * lines.line_count
    entries = 8 * lines.line_count
    ends = Position(0, 0.0), Position(SAMPLES - 1, 0.0)
    x, y = lines.sample_values(0), lines.sample_values(1)
    triangle = Polygon.of(np.array([[-9.0, -9], [9, -9], [0, 9]]))
    grid = Grid(-9, 9, -9, 9, HEIGHT, HEIGHT)
    every = lines.all_lines()
    change, mean = Measure(Statistic.CHANGE, *ends), Measure(Statistic.MEAN, *ends)
    return [
        (lambda: lines.measured(change), {"measure_ends": 2 * row + entries}),
        (lambda: lines.measured(mean), {"measure_run": SAMPLES * row + entries}),
        (lambda: lines.in_polygon(x, y, triangle), {"in_polygon": 2 * entries}),
        (lambda: lines.point_counts(x, y, every, grid), {"point_counts": 2 * entries}),
    ]


def _searching(backend: CudaBackend, lines: CudaLines, values: Floats) -> list[Work]:
    """The search for a shape. The FFT is for long queries, so it gets the values as one line."""
    entries = 8 * lines.line_count
    short = ShapeSearch.of(np.arange(20.0), True, 0, np.arange(SAMPLES - 19.0))
    joined = values.reshape(1, -1)[:, :LONGEST_LINE]
    long_lines = backend.load(ArraySource(joined))
    width = min(joined.size // 2, 1000)
    long = ShapeSearch.of(np.arange(width + 0.0), True, 0, np.arange(joined.size - width + 1.0))
    return [
        (
            lambda: lines.nearest_windows(short),
            {"rank_windows": values.nbytes + entries, "read_ranks": 3 * entries},
        ),
        (
            lambda: long_lines.nearest_windows(replace(long, by_fft=True)),
            {"rank_windows_by_fft": joined.nbytes},
        ),
    ]


def _transforming(lines: CudaLines) -> list[Work]:
    """One chain of every operation, each charged with reading and writing float64 tiles once."""
    tiles = 8 * lines.line_count * SAMPLES
    window = 5
    x = np.arange(float(SAMPLES))
    edge = np.ones((window // 2, 1))
    operations: dict[str, ops.Operation] = {
        "tile_slice": ops.Slice(0, SAMPLES),
        "tile_filter": ops.Filter(
            np.ones(window), 1.0, ops.FilterEdges(np.ones((1, window)), edge, edge)
        ),
        "tile_subtract_baseline": ops.SubtractBaseline(x, hull=False),
        "tile_normalise": ops.Normalise("min_max"),
        "tile_subtract_curve": ops.SubtractCurve(np.full(SAMPLES, -1.0)),
        "tile_divide_by_area": ops.DivideByArea(x),
        "tile_rebase": ops.Rebase(Position(0, 0.0)),
        "tile_running_sum": ops.RunningSum(),
        "tile_log10": ops.Log10(),
        "tile_bins": ops.Bins(np.arange(SAMPLES + 1), "mean"),
    }
    sizes = dict.fromkeys(operations, 2.0 * tiles)
    sizes["tile_load"] = sizes["tile_store"] = 1.5 * tiles
    sizes["tile_filter_edge"] = 2 * (window + window // 2) * tiles / SAMPLES
    chain = ops.Chain(tuple(operations.values()))
    return [(lambda: lines.transformed(chain), sizes)]
