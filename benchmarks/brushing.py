"""Brushes and refinement: our gRPC round trips against peers in process."""

from collections.abc import Callable

import numpy as np

import linebrush as lb
from benchmarks import peers
from benchmarks.timing import Report, check, in_turns, seconds
from benchmarks.workloads import KINDS, SAMPLES, Workload, served

WIDTHS = [2, 10, 25, 50]
ROUNDING_SHARE = 1e-5  # The peers interpolate in float32, so a line at a bound may differ.


def run(lines: int) -> None:
    for kind in KINDS:
        with served(kind, lines) as workload:
            report, rng = Report(f"Brushing: {workload.title}"), np.random.default_rng(1)
            _rectangles(workload, report, rng)
            _refinement(workload, report, rng)
            _other_brushes(workload, report, rng)


def _box(rng: np.random.Generator, percent: float) -> lb.Rectangle:
    width = (SAMPLES - 1) * percent / 100
    x, y = rng.uniform(0, SAMPLES - 1 - width), rng.uniform(-0.8, 0.6)
    return lb.Rectangle(x, x + width, y, y + 0.2)


def _rectangles(workload: Workload, report: Report, rng: np.random.Generator) -> None:
    duck = peers.DuckDb(workload.columns)
    with workload.dataset.stream() as stream:

        def drag(box: lb.Rectangle) -> lb.Selection:
            stream.send(box)
            return stream.latest()

        def numpy(box: lb.Rectangle) -> object:
            return np.packbits(peers.numpy_rectangle(workload.columns, box), bitorder="little")

        for percent in WIDTHS:
            for box in (_box(rng, percent) for _ in range(3)):
                for theirs in (peers.numpy_rectangle(workload.columns, box), duck.rectangle(box)):
                    check((drag(box).mask != theirs).mean() <= ROUNDING_SHARE, f"{box}")
            boxes = [_box(rng, percent) for _ in range(200)]
            ours, numpy_time = in_turns(drag, numpy, boxes)
            work = f"Rectangle drag, {percent}% wide"
            report.faster(work, ours, "NumPy", numpy_time, 1)
            report.faster(work, ours, "DuckDB", seconds(duck.rectangle, boxes[:7]), 30)


def half_selecting_box(workload: Workload, rng: np.random.Generator) -> lb.Rectangle:
    """10% wide, and up from below the data to where about half the lines touch it."""
    x = rng.uniform(5, SAMPLES - 20)
    lowest = workload.columns[int(x) + 1 : int(x) + 10, :10_000].min(axis=0)
    return lb.Rectangle(x, x + 9.9, -10, float(np.median(lowest)))


def _refinement(workload: Workload, report: Report, rng: np.random.Generator) -> None:
    dataset, columns = workload.dataset, workload.columns
    box = half_selecting_box(workload, rng)
    touched, median, distances, model = peers.numpy_refinement(columns, box)
    ours = dataset.select(lb.Lines(touched).refine(lb.KMeans()), median=True)
    check(np.allclose(ours.median, median, rtol=1e-6), "median line")
    ends = np.cumsum([cluster.size for cluster in ours.clusters])
    members = np.split(np.sort(distances).astype(np.float64), ends[:-1])
    check(sum(len(m) * m.var() for m in members) <= model.inertia_ * 1.001, "k-means inertia")
    check(distances[ours.mask[touched]].max() <= members[0][-1] * (1 + 1e-5), "kept cluster")

    boxes = [half_selecting_box(workload, rng) for _ in range(15)]
    time = seconds(lambda box: dataset.select(box.refine(lb.KMeans()), median=True), boxes)
    theirs = seconds(lambda box: peers.numpy_refinement(columns, box), boxes[:5])
    report.faster(
        "Rectangle, median, distances, k-means", time, "NumPy and scikit-learn", theirs, 12
    )
    maxima = rng.uniform(0, ours.clusters[-1].min, 41)
    slider = seconds(lambda most: dataset.select(boxes[-1].refine(lb.Range(max=most))), maxima)
    report.scans("Moving the range slider", slider, workload.scan)


def _other_brushes(workload: Workload, report: Report, rng: np.random.Generator) -> None:
    def x() -> float:
        return rng.uniform(15, SAMPLES - 30)

    def y() -> float:
        return rng.uniform(-0.6, 0.6)

    def loop(x: float, y: float) -> lb.Lasso:
        turns = np.linspace(0, 2 * np.pi, 100, endpoint=False)
        return lb.Lasso(np.column_stack([x + 12 * np.cos(turns), y + 0.2 * np.sin(turns)]))

    dataset = workload.dataset
    brushes: dict[str, Callable[[], lb.Brush]] = {
        "Timebox, 25% wide": lambda: lb.Timebox(start := x(), start + 25, y() - 1, y() + 1),
        "Angle": lambda: lb.Angle(start := x(), y() - 0.7, start + 5, y() + 0.7),
        "Percentile": lambda: lb.Percentile(x(), y(), 5),
        "Draw, full width": lambda: lb.Draw([(at, y()) for at in range(0, SAMPLES, 9)], 0.5),
        "Length": lambda: lb.Length(_box(rng, 10)),
        "Parallel": lambda: lb.Parallel(_box(rng, 10)),
        "Lasso, 100 points": lambda: loop(x(), y()),
        "Similar": lambda: lb.Similar(line=int(rng.integers(len(dataset))), count=1000),
    }
    for name, make in brushes.items():
        report.scans(name, seconds(dataset.select, [make() for _ in range(21)]), workload.scan)
    hover = seconds(lambda point: dataset.nearest(*point), [(x(), y()) for _ in range(21)])
    report.scans("Hover", hover, workload.scan)
