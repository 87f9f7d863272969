"""Two one-thread Dask workers against one process on the same cores, with ten times the lines.

The two servers take turns, so the machine needs memory for both: about 11 GB by default.
"""

import itertools
import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import linebrush as lb
from benchmarks.timing import Report, check, print_row, seconds
from benchmarks.workloads import SAMPLES
from linebrush_kernels.backends import open_backend
from tools.cluster_processes import ClusterProcesses
from tools.server_process import ServerProcess

WORKERS = 2
SLOWER_AT_MOST = 1.5
FRONT_BYTES = 1e9
WIDTH, HEIGHT = 1000, 500
TRAFFIC = ["round_trips", "sent_bytes", "received_bytes"]

Work = Callable[[lb.Dataset, Any], object]


def run(lines: int) -> None:
    count = 10 * lines
    open_backend("cpu").warm_up()  # Or every process would compile the kernels
    with ExitStack() as held:
        home = Path(held.enter_context(TemporaryDirectory()))
        _write_walks(home / "walks.npy", count)
        cluster = held.enter_context(ClusterProcesses(home))
        for _ in range(WORKERS):
            cluster.add_worker(memory=f"{count * 1000 // WORKERS + (1 << 30)}")
        cluster.wait_for_workers()
        servers, datasets = [], []
        for name, flags in (("sharded", ["--scheduler", cluster.address]), ("single", [])):
            (home / name).mkdir()
            server = ServerProcess(home / name, "--backend=cpu", *flags, NUMBA_NUM_THREADS="2")
            servers.append(held.enter_context(server))
            datasets.append(held.enter_context(server.connect()).upload(home / "walks.npy"))
            datasets[-1].select(lb.Rectangle(0, 1, 0, 1))
        (home / "walks.npy").unlink()
        check(servers[0].metric("linebrush_cluster_shard_loads_total") == WORKERS, "the shards")
        loading = _peak_bytes(servers[0])

        report = Report(f"Cluster: {count:,} × {SAMPLES} on {WORKERS} one-thread workers")
        _check_agreement(*datasets)
        traffic = [
            (name, _compare(report, servers[0], datasets, name, *how))
            for name, how in _operations().items()
        ]
        _exercise_the_rest(datasets[0])
        for when, peak in (("upload and load", loading), ("whole run", _peak_bytes(servers[0]))):
            verdict = "met" if peak < FRONT_BYTES else "**missed**"
            cells = f"{peak / 1e6:,.0f} MB", f"the data, {count * SAMPLES * 4 / 1e6:,.0f} MB", ""
            print_row(f"Front server's peak, {when}", *cells, f"1 GB: {verdict}")
    print()
    print_row("Work", "Round trips", "To workers", "From workers")
    print_row(*["---"] * 4)
    for name, (trips, sent, received) in traffic:
        print_row(name, f"{trips:.1f}", f"{sent / 1e3:,.1f} kB", f"{received / 1e3:,.1f} kB")


def _operations() -> dict[str, tuple[Work, Sequence[Any], bool]]:
    """What each does, its cases, and whether it has the target."""
    rng = np.random.default_rng(1)

    def boxes(percent: float, count: int = 60) -> list[lb.Rectangle]:
        width = (SAMPLES - 1) * percent / 100
        corners = rng.uniform((0, -0.8), (SAMPLES - 1 - width, 0.6), (count, 2)).tolist()
        return [lb.Rectangle(x, x + width, y, y + 0.2) for x, y in corners]

    def halves(count: int) -> list[lb.Rectangle]:
        return [lb.Rectangle(x, x + 9.9, -10, -0.2) for x in rng.uniform(20, 80, count).tolist()]

    def brush(dataset: lb.Dataset, recipe: Any) -> object:
        return dataset.select(recipe)

    def median(dataset: lb.Dataset, recipe: Any) -> object:
        return dataset.select(recipe, median=True)

    def image(dataset: lb.Dataset, top: float) -> object:
        return dataset.render(view=lb.View(y0=-4, y1=top), width=WIDTH, height=HEIGHT)

    def layer(dataset: lb.Dataset, x: float) -> object:
        box = lb.Rectangle(x, x + 10, 0, 0.2)
        return dataset.render(box, width=WIDTH, height=HEIGHT, layer="selection")

    (half,), points = halves(1), rng.uniform((10, -0.6), (90, 0.6), (21, 2)).tolist()
    sliding = [half.refine(lb.Range(max=most)) for most in rng.uniform(0.01, 0.5, 41).tolist()]
    return {
        "Rectangle, 2% wide": (brush, boxes(2), False),
        "Rectangle, 10% wide": (brush, boxes(10), True),
        "Rectangle, 50% wide": (brush, boxes(50), True),
        "Percentile": (brush, [lb.Percentile(x, y, 5) for x, y in points], True),
        "Rectangle and median": (median, halves(31), True),
        "Rectangle, median, distances, k-means": (
            median,
            [box.refine(lb.KMeans()) for box in halves(31)],
            True,
        ),
        "Moving the range slider": (brush, sliding, False),
        "Full image": (image, np.linspace(4, 4.1, 9).tolist(), True),
        "Drag frame with its layer": (layer, np.linspace(20, 28, 41).tolist(), True),
        "Hover": (lambda dataset, point: dataset.nearest(*point), points, False),
    }


def _compare(
    report: Report,
    front: ServerProcess,
    datasets: list[lb.Dataset],
    name: str,
    work: Work,
    cases: Sequence[Any],
    has_target: bool,
) -> list[float]:
    """Report the median times, taken in turns. Answer the traffic of one call."""

    def traffic() -> Any:
        return np.array([front.metric(f"linebrush_cluster_{one}_total") for one in TRAFFIC])

    for dataset in datasets:  # What a drag or a slider builds on is made by its first call.
        work(dataset, cases[0])
    before = traffic()
    turns = itertools.product(cases[1:], datasets)
    times = [seconds(lambda turn: work(turn[1], turn[0]), [turn]) for turn in turns]
    ours, theirs = np.median(np.reshape(times, (-1, 2)), axis=0)
    verdict = "met" if ours <= SLOWER_AT_MOST * theirs else "**missed**"
    print_row(
        name,
        f"{ours * 1e3:,.1f} ms",
        f"one process, {theirs * 1e3:,.1f} ms",
        f"{ours / theirs:.2f}× as long",
        f"{SLOWER_AT_MOST}×: {verdict}" if has_target else "",
    )
    return list((traffic() - before) / (len(cases) - 1))


def _check_agreement(sharded: lb.Dataset, single: lb.Dataset) -> None:
    box = lb.Rectangle(40, 49.9, -10, -0.2)
    for recipe in (box, box.refine(lb.KMeans()), lb.Percentile(30.5, 0.1, 5)):
        ours, theirs = (dataset.select(recipe, median=True) for dataset in (sharded, single))
        check(np.array_equal(ours.mask, theirs.mask), f"the lines of {recipe}")
        check(np.array_equal(ours.median, theirs.median), f"the median of {recipe}")
    images = [dataset.density(box, width=WIDTH, height=HEIGHT) for dataset in (sharded, single)]
    check(np.array_equal(images[0], images[1]), "the density")


def _exercise_the_rest(dataset: lb.Dataset) -> None:
    """What makes the front server sample, fit, list or cache, so that its peak covers them."""
    half = lb.Rectangle(30, 39.9, -10, -0.2)
    dataset.select(half, polylines=500)
    dataset.select(half.refine(lb.Auto()))
    dataset.predict(half)
    dataset.export(half, format="npy", content="indices")
    for top in np.linspace(3, 4, 40).tolist():  # More images than the cache has room for
        dataset.density(lb.Lines([0]), view=lb.View(y0=-4, y1=top), width=WIDTH, height=HEIGHT)


def _write_walks(path: Path, count: int) -> None:
    rng, header = np.random.default_rng(0), {"descr": "<f4", "fortran_order": False}
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, {**header, "shape": (count, SAMPLES)})
        for start in range(0, count, 100_000):
            steps = rng.standard_normal((min(100_000, count - start), SAMPLES), np.float32)
            file.write((steps.cumsum(axis=1) / np.float32(SAMPLES**0.5)).data)


def _peak_bytes(server: ServerProcess) -> int:
    """The most that it has ever had resident, as Linux records it."""
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s+(\d+) kB", status)[0]) * 1024
