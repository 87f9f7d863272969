"""V-plots: our gRPC round trips, against the same numbers from NumPy and SciPy in process."""

from typing import Any

import numpy as np
from scipy.stats import gaussian_kde

import linebrush as lb
from benchmarks.timing import Report, check, seconds
from benchmarks.workloads import KINDS, Workload, served

BINS = 30
AT = 70


def run(lines: int) -> None:
    with served(KINDS[0], lines) as workload:
        _pair(workload, Report(f"V-plots: {workload.title}"))


def _pair(workload: Workload, report: Report) -> None:
    """Each box is new, and is selected beforehand, as it is when the viewer asks."""
    dataset, column = workload.dataset, workload.columns[AT].astype(np.float64)
    level = float(np.nanmedian(workload.columns[20]))
    boxes = [lb.Rectangle(20, 24, level + step / 100, level + 1e6) for step in range(16)]
    masks = [dataset.select(box).mask for box in boxes]
    ours = dataset.compare(AT, boxes[0], ~boxes[0], bins=BINS)

    def theirs(mask: Any, kernel: bool = False) -> list[Any]:
        found = []
        for values in (column[mask], column[~mask]):
            values = values[~np.isnan(values)]
            logs = np.log(values[values > 0])
            counts = np.histogram(values, BINS, (ours.edges[0], ours.edges[-1]))[0]
            moments = values.mean(), values.std(), logs.mean(), logs.std()
            curve = gaussian_kde(values)(ours.points) if kernel else None
            found.append((counts, np.quantile(values, [0.25, 0.5, 0.75]), moments, curve))
        return found

    for side, (counts, quartiles, _, curve) in zip(ours.sides, theirs(masks[0], True), strict=True):
        # Edges are compared in the data's own float32, so a value on one may change bins.
        check(np.abs(side.counts - counts).sum() <= side.size * 1e-5, "the counts differ")
        check(np.isclose(side.statistics.median, quartiles[1]), "the medians differ")
        check(np.abs(side.curves.kernel - curve).max() < 0.02 * curve.max(), "the kernels differ")
    time = seconds(lambda box: dataset.compare(AT, box, ~box, bins=BINS), boxes[1:8])
    work = "Numbers of a selection and the rest"
    report.faster(work, time, "NumPy, without the kernel", seconds(theirs, masks[1:8]), None)
    with_kernel = seconds(lambda mask: theirs(mask, True), masks[1:2])
    report.faster("The same", time, "with SciPy's kernel", with_kernel, None)
    dataset.vplot(AT, boxes[0], ~boxes[0])  # The first picture loads the fonts.
    drawn = seconds(lambda box: dataset.vplot(AT, box, ~box), boxes[8:])
    report.scans("With an SVG and its measures", drawn, workload.scan)
