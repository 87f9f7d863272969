"""The shape brush: what it finds, and our gRPC round trips against NumPy and STUMPY."""

import itertools
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import stumpy
from numpy.lib.stride_tricks import sliding_window_view

import linebrush as lb
from benchmarks.meters import meters
from benchmarks.timing import Report, check, print_row, seconds
from benchmarks.workloads import KINDS, Workload, generate, served
from linebrush_kernels.arrays import Doubles, Floats
from tools.server_process import ServerProcess

WIDTH = 20
COUNT = 500
PEER_LINES = 50_000  # A peer's time grows with the lines, so it is taken on these and scaled.
LINES_AT_ONCE = 250  # So that a peer's arrays stay in the cache, where it is quickest
LONG_LINES = 4
TURNS = 11

Peer = Callable[[Floats, Doubles], Doubles]


def run(lines: int) -> None:
    for kind in KINDS:
        with served(kind, lines) as workload:
            _many_lines(workload)
    with (
        TemporaryDirectory() as directory,
        ServerProcess(Path(directory)) as server,
        server.connect() as client,
    ):
        _long_lines(client, samples=min(lines, 1_000_000))
        _dips(client, count=lines // 10)


def by_sliding_windows(values: Floats, query: Doubles) -> Doubles:
    """Each line's distance, from its windows' correlations with the query."""
    standard = (query - query.mean()) / query.std()
    best = []
    for start in range(0, len(values), LINES_AT_ONCE):
        part = values[start : start + LINES_AT_ONCE].astype(np.float64)
        windows = sliding_window_view(part, len(query), axis=1)
        best.append((windows @ standard / windows.std(axis=2)).max(axis=1))
    return np.asarray(np.sqrt(np.maximum(2 - 2 * np.concatenate(best) / len(query), 0)))


def by_mass(values: Floats, query: Doubles) -> Doubles:
    """Each line's distance. Lines are joined end to end, which is far quicker than a call each."""
    samples = values.shape[1]
    best = []
    for start in range(0, len(values), LINES_AT_ONCE):
        part = values[start : start + LINES_AT_ONCE].astype(np.float64)
        profile = np.append(stumpy.mass(query, part.ravel()), np.zeros(len(query) - 1))
        best.append(profile.reshape(-1, samples)[:, : samples - len(query) + 1].min(axis=1))
    return np.asarray(np.concatenate(best) / np.sqrt(len(query)))


def _stretch(line: int, width: int = WIDTH, count: int = COUNT) -> lb.Shape:
    return lb.Shape(line=line, x0=20, x1=19 + width, count=count)


def _in_turns(
    peer: Peer, dataset: lb.Dataset, values: Floats, brushes: list[list[lb.Shape]], width: int
) -> tuple[float, float]:
    """Our time and the peer's, once its distances are known to be ours.

    In each turn we get one list of brushes, and the peer a query on the first lines, `values`.
    """
    queries = values[:, 20 : 20 + width].astype(np.float64)
    recipe = _stretch(0, width, count=dataset.info.line_count)
    ours = dataset.rows(recipe, columns=[lb.Quantity.query_distance()], limit=LINES_AT_ONCE)
    theirs = peer(values[:LINES_AT_ONCE], queries[0])
    check(np.allclose(ours.iloc[:, -1], theirs, atol=1e-3), f"{peer.__name__} differs")
    turns = [
        (seconds(dataset.select, own), seconds(partial(peer, values), [query]))
        for own, query in zip(brushes, queries[1:], strict=False)
    ]
    our_time, their_time = np.median(turns, axis=0)
    return float(our_time), float(their_time)


def _many_lines(workload: Workload) -> None:
    dataset = workload.dataset
    part = np.ascontiguousarray(workload.columns[:, :PEER_LINES].T)
    report = Report(f"Shape: {workload.title}; peers on {len(part):,} lines, scaled")
    work = f"The {COUNT} nearest to a new query of {WIDTH} samples"
    peers = [("NumPy's sliding windows", by_sliding_windows, 100), ("STUMPY's mass", by_mass, 20)]
    new_lines = itertools.count(1)
    for name, peer, target in peers:
        brushes = [[_stretch(next(new_lines)) for _ in range(5)] for _ in range(TURNS)]
        ours, theirs = _in_turns(peer, dataset, part, brushes, WIDTH)
        report.faster(work, ours, name, theirs * dataset.info.line_count / len(part), target)

    dataset.select(_stretch(0))
    times = workload.beside_scans(
        lambda n: dataset.select(_stretch(0, count=n)), range(10, 410, 10)
    )
    report.scans("Moving the count's slider", *times, 1)


def _long_lines(client: lb.Client, samples: int) -> None:
    values = generate("walks", LONG_LINES, samples)
    dataset = client.upload(values, "long")
    report = Report(f"Shape: {LONG_LINES} walks of {samples:,} samples")
    for width in (WIDTH, samples // 1000 + WIDTH):  # STUMPY's time grows with the query.
        brushes = [[_stretch(line, width, count=2)] for line in range(1, LONG_LINES)]
        ours, theirs = _in_turns(by_mass, dataset, values, brushes, width)
        report.faster(f"A query of {width:,} samples", ours, "STUMPY's mass", theirs, None)


def _dips(client: lb.Client, count: int) -> None:
    dips = max(count // 200, 1)
    print(f"\n### Shape: {dips:,} six-hour dips in {count:,} generated meters\n")
    print_row("Readings", "Brush", f"Dips among its {dips:,} lines", "Target")
    print_row(*["---"] * 4)
    # Fewer readings tell a dip less well from noise, unless its depth counts too.
    for readings, readings_an_hour in (("Half-hourly", 2), ("Hourly", 1)):
        values, dipped, _, sketch = meters(count, dips, readings_an_hour)
        dataset = client.upload(values, readings.lower())
        logarithms = [(x, np.log10(load)) for x, load in sketch]
        by_depth = lb.Shape(points=logarithms, count=dips, normalize="level").on([lb.Log()])
        brushes = [
            ("Shape, from a sketch", lb.Shape(points=sketch, count=dips), 0.95),
            ("The same on logarithms, with `level`", by_depth, 0.95),
            ("Similar, from a meter with a dip", lb.Similar(line=int(dipped[0]), count=dips), 0),
        ]
        for name, brush, target in brushes:
            found = int(np.isin(dataset.select(brush).indices, dipped).sum())
            verdict = "met" if found >= target * dips else "**missed**"
            print_row(readings, name, f"{found:,}", f"{target:.0%}: {verdict}" if target else "")
