"""Whether the time for each value holds with ten times the lines, and ten times the samples."""

from collections.abc import Callable, Iterator

import numpy as np

import linebrush as lb
from benchmarks.gestures import Gestures
from benchmarks.timing import Report, seconds
from benchmarks.workloads import KINDS, SAMPLES, Workload, served
from linebrush.recipes import RecipeLike

REPEATS = 15


def run(lines: int) -> None:
    for kind in KINDS:
        with served(kind, lines) as usual:
            for count, samples in ((lines * 10, SAMPLES), (lines // 10, SAMPLES * 10)):
                with served(kind, count, samples) as other:
                    _compare(usual, other)


def _compare(usual: Workload, other: Workload) -> None:
    report = Report(f"Time for each value: {other.title}")
    values = other.columns.size / usual.columns.size
    seed = len(other.dataset)  # The same gestures at both sizes, and none that is cached
    for (work, ours), (_, theirs) in zip(_times(other, seed), _times(usual, seed), strict=True):
        against = f"{len(usual.dataset):,} × {SAMPLES}, {theirs * 1e3:,.1f} ms"
        report.at_most(work, f"{ours * 1e3:,.1f} ms", against, ours / theirs / values, 1.2)


def _times(workload: Workload, seed: int) -> Iterator[tuple[str, float]]:
    """One at a time, so that both sizes meet the machine in the same mood."""
    dataset, gestures = workload.dataset, Gestures(workload, np.random.default_rng(seed))
    makers: dict[str, Callable[[], RecipeLike]] = {
        "Rectangle, 10% wide": gestures.box,
        "Rectangle, 50% wide": lambda: gestures.box(50),
        **gestures.other_brushes(),
        "Rectangle, median, distances, k-means": lambda: gestures.half_selecting_box().refine(
            lb.KMeans()
        ),
    }
    for work, make in makers.items():
        yield work, seconds(dataset.select, [make() for _ in range(REPEATS)])
    points = [gestures.point() for _ in range(REPEATS)]
    yield "Hover", seconds(lambda point: dataset.nearest(*point), points)
    y = dataset.info.y_axis
    views = [lb.View(y0=y.min - margin, y1=y.max) for margin in gestures.rng.uniform(0, 0.1, 5)]
    yield "Full image", seconds(lambda view: dataset.render(view=view), views)
