"""Transformed forms: making one against NumPy and SciPy, and using one against raw data."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import psutil
from scipy.signal import savgol_filter

import linebrush as lb
from benchmarks import peers
from benchmarks.brushing import ROUNDING_SHARE
from benchmarks.gestures import Gestures
from benchmarks.memory import SETTLING_SECONDS
from benchmarks.timing import Report, check, in_turns
from benchmarks.workloads import KINDS, SAMPLES, Workload, served
from linebrush_kernels.arrays import Floats

FIRST_BRUSHES = 7
LONG_LINES = 16


class Case(NamedTuple):
    name: str
    transform: lb.Transform
    peer: str
    make: Callable[[Floats], Floats]  # From values shaped (lines, samples), as they are uploaded


CASES = [
    Case(
        "standardised",
        lb.Standardize(),
        "NumPy",
        lambda y: (y - y.mean(axis=1, keepdims=True)) / y.std(axis=1, keepdims=True),
    ),
    Case("Savitzky–Golay", lb.Smooth(11, 2), "SciPy", lambda y: savgol_filter(y, 11, 2)),
]


def run(lines: int) -> None:
    for kind in KINDS:
        with served(kind, lines) as workload:
            report = Report(f"Forms: {workload.title}")
            values = np.ascontiguousarray(workload.columns.T)
            for case in CASES:
                _beside_raw_data(workload, report, case, case.make(values))
            for case in CASES:
                _first_brush(workload, report, case, values, target=3)
    with served("walks", LONG_LINES, max(lines, SAMPLES)) as workload:
        report = Report(f"Forms of long lines: {workload.title}")
        for case in CASES:
            _first_brush(workload, report, case, np.ascontiguousarray(workload.columns.T), None)


def _first_brush(
    workload: Workload, report: Report, case: Case, values: Floats, target: float | None
) -> None:
    box = Gestures(workload, np.random.default_rng(1)).box()

    def brush(number: int) -> lb.Selection:
        # A crop that keeps every sample gives the form a new name, so that it is made again.
        return workload.dataset.select(box.on([lb.Crop(x0=-number), case.transform]))

    expected = peers.numpy_rectangle(np.ascontiguousarray(case.make(values).T), box)
    check((brush(0).mask != expected).mean() <= ROUNDING_SHARE, f"{box} on the {case.name} form")
    numbers = range(1, FIRST_BRUSHES + 1)
    ours, theirs = in_turns(brush, lambda _: case.make(values), numbers, calls_a_turn=1)
    report.faster(
        f"First brush, {case.name}", ours, f"{case.peer} making the array", theirs, target
    )


def _beside_raw_data(workload: Workload, report: Report, case: Case, made: Floats) -> None:
    """The raw data is the peer's array, uploaded, so that both select and draw the same lines."""
    dataset, chain = workload.dataset, [case.transform]
    gestures = Gestures(workload, np.random.default_rng(2))
    with workload.server.connect() as client:
        dataset.select(gestures.box())  # Or loading the dataset would count as the form's memory
        before = _settled_bytes(workload)
        raw = client.upload(made, case.name)
        raw.select(gestures.box())
        with_raw = _settled_bytes(workload)
        dataset.select(lb.Rectangle(0, SAMPLES, 0, 0).on(chain))  # It reads every sample's codes.
        raw_size, size = with_raw - before, _settled_bytes(workload) - with_raw
        sizes = f"{size / 1e6:,.0f} MB", f"raw data, {raw_size / 1e6:,.0f} MB"
        report.at_most(f"Memory, {case.name}", *sizes, size / max(raw_size, 1), 1)

        def compare(work: str, times: tuple[float, float]) -> None:
            ours, theirs = (f"{one * 1e3:.2f} ms" for one in times)
            ratio = times[0] / times[1]
            report.at_most(f"{work}, {case.name}", ours, f"raw data, {theirs}", ratio, 1.1)

        boxes = [gestures.box() for _ in range(400)]
        compare("Later brush", in_turns(lambda b: dataset.select(b.on(chain)), raw.select, boxes))
        left = np.linspace(20, 50, 100)
        frames = in_turns(
            lambda box: dataset.render(box.on(chain), layer="selection", transforms=chain),
            lambda box: raw.render(box, layer="selection"),
            [lb.Rectangle(x, x + 10, -0.3, -0.1) for x in left],
        )
        compare("Drag frame", frames)
        raw.delete()


def _settled_bytes(workload: Workload) -> int:
    """The server's resident memory, once it has given back what its last call needed."""
    time.sleep(SETTLING_SECONDS)
    return int(psutil.Process(workload.server.process.pid).memory_info().rss)
