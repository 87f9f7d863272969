"""Whether the time for each value holds with ten times the lines, and ten times the samples."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import linebrush as lb
from benchmarks.gestures import Gestures
from benchmarks.timing import Report, in_turns
from benchmarks.workloads import KINDS, SAMPLES, Workload, served
from linebrush.recipes import RecipeLike

REPEATS, CALLS_A_TURN = 21, 3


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
    for (work, here), (_, there) in zip(_calls(other, seed), _calls(usual, seed), strict=True):
        pairs = list(zip(here, there, strict=True))
        ours, theirs = in_turns(lambda pair: pair[0](), lambda pair: pair[1](), pairs, CALLS_A_TURN)
        against = f"{len(usual.dataset):,} × {SAMPLES}, {theirs * 1e3:,.1f} ms"
        report.at_most(work, f"{ours * 1e3:,.1f} ms", against, ours / theirs / values, 1.2)


def _calls(workload: Workload, seed: int) -> Iterator[tuple[str, list[Callable[[], object]]]]:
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
        yield work, [partial(dataset.select, make()) for _ in range(REPEATS)]
    yield "Hover", [partial(dataset.nearest, *gestures.point()) for _ in range(REPEATS)]
    y, margins = dataset.info.y_axis, gestures.rng.uniform(0, 0.1, 3 * CALLS_A_TURN)
    views = [lb.View(y0=y.min - margin, y1=y.max) for margin in margins]
    yield "Full image", [partial(dataset.render, view=view) for view in views]
