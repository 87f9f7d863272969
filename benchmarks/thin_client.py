"""From pointer to picture in a real browser: on a slow link, with many lines, and at a first start.

`python -m benchmarks.thin_client --help` tells how to run single rows, or smaller ones.
"""

import argparse
import json
import os
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import linebrush as lb
from benchmarks.timing import check, print_row
from benchmarks.watched_viewer import Sweep, fetched, first_picture, sweep, watched_page
from benchmarks.workloads import KINDS, SAMPLES, await_idle, generate
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.backends import open_backend
from tools.server_process import COMMAND, ServerProcess
from tools.slow_link import SlowLink

ROWS = ["loopback", "slow-link", "suggestions", "first-load", "ten-times", "start", "select"]
ROUND_TRIP, MEGABITS = 0.05, 10
SECONDS = 8
MOST_LINES_AT_START = 100_000  # So that a start's time is not that of reading a file

Served = tuple[ServerProcess, lb.Dataset]


def run(
    lines: int, rows: Sequence[str] = ROWS, seconds: float = SECONDS, kind: str = KINDS[0]
) -> None:
    print(f"\n### A thin client: {kind}, {lines:,} × {SAMPLES}\n")
    print(f"The slow link has a round trip of {ROUND_TRIP * 1e3:g} ms, and {MEGABITS} Mbit/s.")
    print("Two times are the median and the 95th percentile, from the pointer to the paint.\n")
    print_row("Case", "What", "Measured", "Target")
    print_row(*["---"] * 4)
    open_backend("cpu").warm_up()  # Or a server would answer by stand-ins while it compiles.
    rate = 0.0
    if {*rows} - {"start", "select"}:
        with _served(kind, lines) as served:
            if {*rows} & {"loopback", "ten-times"}:
                rate = _on_loopback(served, seconds)
            if "slow-link" in rows:
                _on_slow_link(served, seconds)
            if "first-load" in rows:
                _first_load(served)
            if "suggestions" in rows:
                _suggestions(served)
    if "ten-times" in rows:
        with _served(kind, 10 * lines) as served:
            _on_loopback(served, seconds, least_rate=rate / 2)
    with TemporaryDirectory() as directory:
        file = Path(directory, "lines.npy")
        np.save(file, generate(kind, min(lines, MOST_LINES_AT_START)))
        if "start" in rows:
            _first_start(file)
        if "select" in rows:
            _first_select(file)


@contextmanager
def _served(kind: str, lines: int) -> Iterator[Served]:
    with (
        TemporaryDirectory() as directory,
        ServerProcess(Path(directory)) as server,
        server.connect() as client,
    ):
        server.await_ready()  # Or it would compile during a sweep
        dataset = client.upload(generate(kind, lines), kind)
        await_idle(server)
        yield server, dataset


def _on_loopback(served: Served, seconds: float, least_rate: float | None = None) -> float:
    """Returns the pictures a second."""
    server, dataset = served
    with watched_page() as page:
        first_picture(page, server.url, dataset.name)
        swept = sweep(page, dataset, seconds)
    _report_sweep(f"{len(dataset):,} lines on loopback", swept, least_rate)
    return swept.pictures_a_second


def _on_slow_link(served: Served, seconds: float) -> None:
    server, dataset = served
    with SlowLink(server.url, ROUND_TRIP, MEGABITS) as link, watched_page() as page:
        first_picture(page, link.url, dataset.name)
        swept = sweep(page, dataset, seconds)
    _report_sweep("On the slow link", swept, 20, ROUND_TRIP + 0.04, ROUND_TRIP + 0.1)


def _first_load(served: Served) -> None:
    server, dataset = served
    with SlowLink(server.url, ROUND_TRIP, MEGABITS) as link, watched_page() as page:
        seconds = first_picture(page, link.url, dataset.name)
        requests = 1 + len(fetched(page))
        measured = f"{seconds:.2f} s, {requests} requests, {_kb(link.down.carried_bytes)}"
    print_row("First load on that link", "A picture", measured, _target("2 s", seconds <= 2))


def _suggestions(served: Served) -> None:
    server, dataset = served
    with SlowLink(server.url, ROUND_TRIP, MEGABITS) as link, watched_page() as page:
        first_picture(page, link.url, dataset.name, suggest=True)
        sweep(page, dataset, seconds=0.3)
        is_searching = 'document.body.textContent.includes("Looking for patterns")'
        page.wait_until(is_searching)
        page.wait_until(f"!{is_searching}")
        time.sleep(0.2)
        sizes = [size for address, size in fetched(page) if "/predict" in address]
    check(sizes, "suggestions were asked for")
    measured = f"{_kb(sum(sizes))} in {len(sizes)} replies"
    print_row("Suggestions", "After one drag", measured, _target("30 KB", sum(sizes) <= 30e3))


def _first_start(file: Path) -> None:
    def seconds_to_picture(name: str, **environment: str) -> float:
        directory = file.parent / name
        directory.mkdir()
        with watched_page() as page:
            started = time.perf_counter()
            server = ServerProcess(directory, file, waits=True, **environment)
            try:
                before = time.perf_counter() - started
                return before + first_picture(page, server.url, file.stem)
            finally:
                server.kill()

    first = seconds_to_picture("first", NUMBA_CACHE_DIR=str(file.parent / "kernels"))
    second = seconds_to_picture("second")
    _report_first("A first start", "A picture", first, second, 5)


def _first_select(file: Path) -> None:
    steps = json.dumps([{"add": {"rectangle": {"x0": 10, "x1": 20, "y0": 0, "y1": 0.1}}}])
    command = [COMMAND, "select", str(file), "--steps", steps]

    def seconds_to_ids(**environment: str) -> float:
        started = time.perf_counter()
        done = subprocess.run(
            command, env=os.environ | environment, capture_output=True, check=True
        )
        check(done.stdout, "ids are printed")
        return time.perf_counter() - started

    first = seconds_to_ids(NUMBA_CACHE_DIR=str(file.parent / "select-kernels"))
    _report_first("A first `linebrush select`", "The ids", first, seconds_to_ids(), 4)


def _report_sweep(
    case: str,
    swept: Sweep,
    least_rate: float | None,
    count_lag: float | None = None,
    picture_lag: float | None = None,
) -> None:
    rate = swept.pictures_a_second
    target = "" if least_rate is None else _target(f"{least_rate:.0f}", rate >= least_rate)
    print_row(case, "Pictures a second", f"{rate:.1f}, of {_kb(swept.picture_bytes)}", target)
    _report_lags("The count", swept.count_lags, count_lag)
    _report_lags("The picture", swept.picture_lags, picture_lag)
    rest = swept.exact_after
    print_row("", "The exact picture, after rest", f"{rest:.2f} s", _target("1 s", rest <= 1))


def _report_lags(what: str, lags: Doubles, most: float | None) -> None:
    """The target is for the median."""
    median, slow = np.nanpercentile(lags, [50, 95])
    target = "" if most is None else _target(f"{most * 1e3:.0f} ms", median <= most)
    print_row("", what, f"{median * 1e3:.0f} ms, {slow * 1e3:.0f} ms", target)


def _report_first(case: str, what: str, first: float, second: float, most: float) -> None:
    measured = f"{first:.1f} s, {first / second:.1f} times the {second:.1f} s once compiled"
    print_row(case, what, measured, _target(f"{most:g} times", first <= most * second))


def _target(text: str, is_met: bool) -> str:
    return f"{text}: {'met' if is_met else '**missed**'}"


def _kb(size: float) -> str:
    return f"{size / 1e3:,.0f} KB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; default: all")
    parser.add_argument("--lines", type=int, default=1_000_000)
    parser.add_argument("--seconds", type=float, default=SECONDS, help="of each sweep")
    parser.add_argument("--kind", choices=KINDS, default=KINDS[0])
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"there is no row {unknown.pop()}")
    run(arguments.lines, arguments.rows or ROWS, arguments.seconds, arguments.kind)


if __name__ == "__main__":
    main()
