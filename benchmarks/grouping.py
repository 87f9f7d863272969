"""Regrouping five times `lines` lines of 10 axes, as gRPC round trips with new edges each time."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import linebrush as lb
from benchmarks.timing import Report, check, scan_seconds, seconds
from linebrush_kernels.arrays import Floats
from tools.server_process import ServerProcess

AXES, TEAMS, CALLS = 10, 12, 60
SELECTION = lb.Ranges({"0": (-0.5, 1.0)})


def run(lines: int) -> None:
    rng, count = np.random.default_rng(0), 5 * lines
    values = rng.standard_normal((count, AXES), np.float32)
    attributes = {
        "team": np.array([f"team {number:02}" for number in range(TEAMS)]).take(
            rng.integers(TEAMS, size=count)
        ),
        "shift": np.array(["early", "late", "night"]).take(rng.integers(3, size=count)),
    }
    with (
        TemporaryDirectory() as directory,
        ServerProcess(Path(directory)) as server,
        server.connect() as client,
    ):
        dataset = client.upload(values, "calls", attributes=attributes, kind="parallel")
        scan = scan_seconds(values)
        report = Report(f"Grouping {count:,} × {AXES}; a scan takes {scan * 1e3:.1f} ms")
        _histograms(dataset, np.ascontiguousarray(values[:, 1]), scan, report)
        _bar_charts(dataset, attributes["team"], scan, report)


def _histograms(dataset: lb.Dataset, column: Floats, scan: float, report: Report) -> None:
    def count(grouping: lb.Grouping, stack: str | None = None) -> lb.GroupCounts:
        return dataset.count_groups(grouping, SELECTION, stack=stack)

    def shifted(bins: int, phase: float) -> list[lb.Grouping]:
        """No edge comes twice."""
        shifts = (np.arange(CALLS) + phase) / 1009
        return [lb.Grouping("1", np.linspace(-4, 4, bins + 1) + shift) for shift in shifts]

    chosen = dataset.select(SELECTION).mask

    def numpy(grouping: lb.Grouping) -> list[list[int]]:
        edges = np.array(grouping.edges, np.float32)
        return [np.histogram(part, edges)[0].tolist() for part in (column[chosen], column)]

    first = seconds(count, [lb.Grouping(str(axis)) for axis in (3, 2, 1)])
    for grouping in shifted(20, 0.1)[:2]:
        counts = count(grouping, "shift")
        found = [counts.counts.tolist(), counts.stack_dataset_counts.sum(axis=1).tolist()]
        check(found == numpy(grouping), "the counts differ from NumPy's")
    ours = seconds(count, shifted(20, 0.2))
    report.scans("Regrouping: 20 bins, the selection and the whole", ours, scan, 1)
    report.faster("The same", ours, "NumPy", seconds(numpy, shifted(20, 0.2)[:5]), None)
    report.scans("100 bins", seconds(count, shifted(100, 0.3)), scan)
    stacked = seconds(lambda grouping: count(grouping, "shift"), shifted(20, 0.4))
    report.scans("20 bins, stacked by 3 categories", stacked, scan)
    report.scans("The first chart of an axis, which reads it from disk", first, scan)


def _bar_charts(dataset: lb.Dataset, teams: np.ndarray, scan: float, report: Report) -> None:
    apart = dataset.count_groups("team", SELECTION).grouping
    merged = [apart.merge(first, second) for first in range(TEAMS) for second in range(first)]
    found = dataset.count_groups(apart.merge(0, 5), SELECTION).dataset_counts[0]
    check(found == np.isin(teams, ["team 00", "team 05"]).sum(), "a merged count differs")
    ours = seconds(lambda grouping: dataset.count_groups(grouping, SELECTION), merged)
    report.scans(f"Regrouping: {TEAMS} categories", ours, scan, 1)
