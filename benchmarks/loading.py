"""Loading files: time beside Polars, peak memory, and growth with the number of lines."""

import io
import threading
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
import psutil
import pyarrow.parquet as pq

import linebrush
from benchmarks.timing import Report, check, in_turns
from benchmarks.workloads import SAMPLES, generate
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_kernels.arrays import Floats
from linebrush_service.core.limits import Limits
from linebrush_service.ingest.reader import read_table
from tools.server_process import ServerProcess

FORMATS = ["csv", "npy", "parquet"]
TURNS = 5


def run(lines: int) -> None:
    report, values = Report(f"Loading {lines:,} × {SAMPLES}"), generate("walks", lines)
    with TemporaryDirectory() as name:
        directory = Path(name)
        for form in FORMATS:
            large, small = directory / f"large.{form}", directory / f"small.{form}"
            _write(values, large)
            _write(values[: lines // 10], small)
            with TemporaryDirectory() as home:
                _measure(report, values, large, small, Path(home))
            large.unlink()


def _measure(report: Report, values: Floats, large: Path, small: Path, home: Path) -> None:
    """A load reads a file that is on the server and stores it; a brush makes it resident."""
    with ServerProcess(home, "--allow-dir", large.parent) as server, server.connect() as client:

        def load_and_brush(path: Path) -> None:
            client.load(path).select(linebrush.Rectangle(10, 20, 0, 0.1))

        growth = _peak_growth(server.process.pid, lambda: load_and_brush(large))
        _check(client["large"], values)
        ours, tenth = in_turns(load_and_brush, lambda _: load_and_brush(small), [large] * TURNS, 1)
        if large.suffix == ".csv":
            _beside_polars(report, "Read .csv, in process", _read, large)
            _beside_polars(report, "Load .csv: read and store", client.load, large)
    work = f"Load {large.suffix} and brush once"
    if large.suffix != ".csv":
        sizes = f"{growth / 1e6:,.0f} MB", f"the float32 data, {values.nbytes / 1e6:,.0f} MB"
        report.at_most(f"{work}: peak above idle", *sizes, growth / values.nbytes, 2)
    times = f"{ours * 1e3:,.0f} ms", f"a tenth of the lines, {tenth * 1e3:,.0f} ms"
    report.at_most(f"{work}: growth", *times, ours / tenth, 12)


def _beside_polars(report: Report, work: str, load: Callable[[Path], object], path: Path) -> None:
    ours, theirs = in_turns(load, pl.read_csv, [path] * TURNS, 1)
    report.at_most(work, f"{ours:.2f} s", f"Polars read_csv, {theirs:.2f} s", ours / theirs, 2)


def _write(values: Floats, path: Path) -> None:
    if path.suffix == ".npy":
        np.save(path, values)
        return
    frame = pl.from_numpy(values, [str(sample) for sample in range(SAMPLES)], orient="row")
    frame = frame.select(pl.format("L{}", pl.int_range(pl.len())).alias("id"), pl.all())
    if path.suffix == ".csv":
        frame.write_csv(path)
    else:
        pq.write_table(frame.to_arrow(), path)


def _read(path: Path) -> None:
    with TemporaryDirectory() as scratch:
        read_table(path, path.name, ReadOptions(), Limits.model_validate({}), Path(scratch))


def _check(dataset: linebrush.Dataset, values: Floats) -> None:
    check(dataset.shape == values.shape, "the shape that was loaded")
    indices = np.arange(0, len(values), 997)
    again = np.load(io.BytesIO(dataset.export(linebrush.Lines(indices), format="npy")))
    check(np.array_equal(again.astype(np.float32), values[indices]), "the values that were loaded")


def _peak_growth(pid: int, work: Callable[[], object]) -> int:
    """How far the process's resident memory rises, sampled every millisecond."""
    process, done = psutil.Process(pid), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.is_set():
            sizes.append(process.memory_info().rss)
            time.sleep(0.001)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        work()
    finally:
        done.set()
        watcher.join()
    return int(max(sizes) - sizes[0])
