"""Parallel coordinates at the size of Roberts' month of calls: five times `--lines`, by 10 axes."""

from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import numpy as np
import pyarrow as pa

import linebrush as lb
from benchmarks.timing import Report, check, in_turns, scan_seconds, seconds
from linebrush_kernels.arrays import Floats, Integers
from tools.server_process import ServerProcess

AXES = 10
SKETCHED = [1, 2, 4, 6, 7]
ROUNDING_SHARE = 1e-5  # Resident values are float32 again after scaling to 0..1.

Sketch = dict[int, tuple[float, float]]


def run(lines: int) -> None:
    rng = np.random.default_rng(0)
    columns = _generate(rng, 5 * lines)
    with (
        TemporaryDirectory() as directory,
        ServerProcess(Path(directory)) as server,
        server.connect() as client,
    ):
        dataset, scan = client.upload(columns.T, "calls", kind="parallel"), scan_seconds(columns)
        report = Report(
            f"Parallel coordinates: {5 * lines:,} × {AXES}, on {client.info().device}; "
            f"a scan takes {scan * 1e3:.1f} ms"
        )
        with dataset.stream() as stream:
            _sketches(stream, columns, report, rng)
        _guidance(dataset, columns, scan, report, rng)
        _views(dataset, columns, scan, report, rng)


def _generate(rng: np.random.Generator, lines: int) -> Floats:
    """Shaped (axes, lines): related columns, every other one skewed as durations are."""
    columns = rng.standard_normal((AXES, lines), np.float32)
    columns += rng.standard_normal(lines, np.float32)
    np.exp(columns[::2] / 2, out=columns[::2])
    return columns


def _sketch(columns: Floats, rng: np.random.Generator) -> Sketch:
    """Two fifths of the lines pass each point, so that no axis decides alone."""
    starts = rng.uniform(0.2, 0.4, len(SKETCHED))
    pairs = [
        np.quantile(columns[axis, :2000], [start, start + 0.4]).tolist()
        for axis, start in zip(SKETCHED, starts, strict=True)
    ]
    return {axis: (low, high) for axis, (low, high) in zip(SKETCHED, pairs, strict=True)}


def _sketches(stream: lb.Stream, columns: Floats, report: Report, rng: np.random.Generator) -> None:
    duck = duckdb.connect()
    duck.from_arrow(pa.table({f"a{j}": column for j, column in enumerate(columns)})).create("calls")

    def ours(sketch: Sketch) -> lb.Selection:
        stream.send(lb.Ranges(sketch))
        return stream.latest()

    def test(sketch: Sketch) -> str:
        bounds = (f"a{j} BETWEEN {a!r}::FLOAT AND {b!r}::FLOAT" for j, (a, b) in sketch.items())
        return " AND ".join(bounds)

    def rows(sketch: Sketch) -> Integers:
        found = duck.sql(f"SELECT rowid AS line FROM calls WHERE {test(sketch)}")
        return np.asarray(found.fetchnumpy()["line"])

    def flags(sketch: Sketch) -> object:
        return duck.sql(f"SELECT {test(sketch)} FROM calls").fetchnumpy()

    for sketch in (_sketch(columns, rng) for _ in range(3)):
        expected = rows(sketch)
        wrong = len(np.setxor1d(ours(sketch).indices, expected))
        check(len(expected) and wrong <= ROUNDING_SHARE * columns.shape[1], f"{sketch}")
    trials = [_sketch(columns, rng) for _ in range(5)]
    faster = min((rows, flags), key=lambda query: seconds(query, trials))
    time, theirs = in_turns(ours, faster, [_sketch(columns, rng) for _ in range(300)])
    report.faster("Five-axis sketch, every point moved", time, "DuckDB", theirs, 3)


def _guidance(
    dataset: lb.Dataset, columns: Floats, scan: float, report: Report, rng: np.random.Generator
) -> None:
    def sweep(axis: int) -> list[tuple[int, float, float]]:
        """A pointer that runs up an axis in 400 moves, with an interval a tenth of its length."""
        low, span = float(columns[axis].min()), float(np.ptp(columns[axis]))
        starts = low + span * 0.9 * np.sort(rng.random(400))
        return [(axis, start, start + span / 10) for start in starts.tolist()]

    axis, low, high = sweep(0)[40]
    found, column = dataset.guide(axis, low, high), columns[axis]
    counts = np.array([found.below, found.above]) - [np.sum(column < low), np.sum(column > high)]
    check(np.abs(counts).max() <= ROUNDING_SHARE * len(column), "counts above and below")
    bar = found.bins[2]
    inside = (column >= bar.min) & (column < bar.max)
    check(np.isclose(bar.right_mean, columns[axis + 1, inside].mean(), atol=1e-3), "a bar's angle")

    # Each axis is swept once, so every bar is measured on the way.
    work = "Guidance, a pointer moving along axes"
    for name, percentile, axes, target in [
        ("", 50, (3, 4), 1),
        (", 95th percentile", 95, (5, 6), None),
    ]:
        moves = [move for axis in axes for move in sweep(axis)]
        time = seconds(lambda move: dataset.guide(*move), moves, percentile)
        report.scans(work + name, time, scan, target)
    arrivals = [sweep(axis)[200] for axis in (1, 2, 7, 8, 9)]
    time = seconds(lambda move: dataset.guide(*move), arrivals)
    report.scans("Guidance, first arrival at an axis", time, scan)


def _views(
    dataset: lb.Dataset, columns: Floats, scan: float, report: Report, rng: np.random.Generator
) -> None:
    sketches = [lb.Ranges(_sketch(columns, rng)) for _ in range(5)]
    report.scans("Statistics of all axes", seconds(dataset.describe_axes, sketches), scan)
    layouts = [lb.AxisLayout(rng.permutation(AXES).tolist()) for _ in range(5)]
    time = seconds(lambda layout: dataset.render(layout=layout), layouts)
    report.scans("Reordering the axes, and drawing all lines", time, scan)
    values = count(-3, 0.3)
    time = seconds(lambda _: dataset.render(priority=("1", next(values))), range(21))
    report.scans("Moving the priority along an axis", time, scan)
