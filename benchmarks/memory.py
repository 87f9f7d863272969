"""The server's resident memory, from an upload through brushing and refining."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

import linebrush as lb
from benchmarks.gestures import Gestures
from benchmarks.timing import Report
from benchmarks.workloads import KINDS, SAMPLES, Workload, generate
from tools.server_process import ServerProcess

PEAK_BYTES_A_VALUE = 14  # 1.4 GB at 1,000,000 × 100
SETTLING_SECONDS = 5


def run(lines: int) -> None:
    report = Report(f"Server memory at {lines:,} × {SAMPLES}")
    for kind in KINDS:
        values = generate(kind, lines)
        with (
            TemporaryDirectory() as directory,
            ServerProcess(Path(directory)) as server,
            server.connect() as client,
        ):
            process = psutil.Process(server.process.pid)
            idle = process.memory_info().rss
            _work(Workload(kind, values.T, server, client.upload(values, kind)))
            time.sleep(SETTLING_SECONDS)
            settled, peak = process.memory_info().rss - idle, _peak(process.pid)
        allowed = PEAK_BYTES_A_VALUE * values.size
        report.at_most(f"Peak, {kind}", _mb(peak), _mb(allowed), peak / allowed, 1)
        data = f"the float32 data, {_mb(values.nbytes)}"
        work = f"Settled, above the idle {_mb(idle)}, {kind}"
        report.at_most(work, _mb(settled), data, settled / values.nbytes, 1.5)


def _work(workload: Workload) -> None:
    """Enough of everything to fill the caches."""
    dataset, gestures = workload.dataset, Gestures(workload, np.random.default_rng(1))
    for _ in range(10):
        for make in gestures.other_brushes().values():
            dataset.select(make())
        for _ in range(100):
            dataset.select(gestures.box())
        box = gestures.half_selecting_box()
        dataset.select(box.refine(lb.KMeans()), median=True, envelope=True, histogram=True)
        dataset.render(box)


def _peak(pid: int) -> int:
    """Linux keeps the high-water mark, which sampling could miss."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024


def _mb(size: float) -> str:
    return f"{size / 1e6:,.0f} MB"
