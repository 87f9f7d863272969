"""Pictures of eight classes against a plain full image, drags over them, and the split itself."""

import numpy as np

import linebrush as lb
from benchmarks.timing import Report, check, seconds
from benchmarks.workloads import KINDS, Workload, served

WIDTH, HEIGHT = 1000, 500
CLASSES = 8
VIEWS = 11
FRAMES = 100


def run(lines: int) -> None:
    for kind in KINDS:
        with served(kind, lines) as workload:
            report = Report(f"{CLASSES} classes at {WIDTH} × {HEIGHT}: {workload.title}")
            dataset = workload.dataset
            dataset.split(2)  # The first one imports scikit-learn.
            splitting = seconds(dataset.split, [CLASSES])
            report.scans(f"Split into {CLASSES}", splitting, workload.scan)
            classes = dataset.add_classes(dataset.split(CLASSES))
            check(sum(one.count for one in classes) == lines, "the split left lines out")
            _picture(workload, classes, report)
            _drag(workload, classes, report)


def _picture(workload: Workload, classes: list[lb.StoredClass], report: Report) -> None:
    """The two take turns, and no view comes twice, so that nothing drawn is cached."""
    dataset = workload.dataset
    y = dataset.info.y_axis
    margins = iter(np.linspace(0.01, 0.1, 2 * VIEWS + 2))

    def draw(drawn: list[lb.StoredClass]) -> lb.Image:
        margin = next(margins)
        view = lb.View(y0=y.min - margin, y1=y.max + margin)
        return dataset.render(view=view, width=WIDTH, height=HEIGHT, classes=drawn)

    turns = [[seconds(draw, [drawn]) for drawn in ([], classes)] for _ in range(VIEWS + 1)]
    plain, coloured = np.median(turns[1:], axis=0)
    _compare(report, "Picture of the classes", coloured, "a full image", plain, 1.5)


def _drag(workload: Workload, classes: list[lb.StoredClass], report: Report) -> None:
    def drag(drawn: list[lb.StoredClass], shift: float) -> float:
        def frame(x: float) -> lb.Image:
            box = lb.Rectangle(x, x + 10, -0.3, -0.1)
            return workload.dataset.render(box, width=WIDTH, height=HEIGHT, classes=drawn)

        return seconds(frame, 20 + shift + 0.2 * np.arange(FRAMES))

    over_classes = drag(classes, 0)
    _compare(report, "Drag frame over them", over_classes, "over grey", drag([], 0.01), 1.5)


def _compare(report: Report, work: str, ours: float, peer: str, theirs: float, most: float) -> None:
    report.at_most(
        work, f"{ours * 1e3:.1f} ms", f"{theirs * 1e3:.1f} ms {peer}", ours / theirs, most
    )
