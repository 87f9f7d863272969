"""The load of many dragging clients, beside one that asks for all that the limits allow."""

import asyncio
import multiprocessing
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import linebrush as lb
from benchmarks.greedy_client import DEMANDS, make_demands
from benchmarks.load import CLIENTS, Box, Drag, one_drag, touching
from benchmarks.timing import check, print_row
from benchmarks.workloads import SAMPLES, generate
from linebrush_kernels.arrays import Floats
from tools.server_process import ServerProcess

SECONDS = 7
MOST_SLOWING = 2


class Outcome(NamedTuple):
    median: float  # Milliseconds
    slow: float  # The 99th percentile
    answers_a_second: float


def run(lines: int, seconds: float = SECONDS, demands: Iterable[str] = DEMANDS) -> None:
    values = generate("walks", lines)
    flags = ["--fit-ahead-lines", 0, "--memory-budget", 3 * values.nbytes + (2 << 30)]
    with TemporaryDirectory() as directory, ServerProcess(Path(directory), *flags) as server:
        server.await_ready()
        with server.connect() as client:
            client.upload(values, "load").select(lb.Rectangle(0, 1, 0, 1))
            _import_libraries(client, Path(directory))
        print(f"\n### Fairness, in ms: {CLIENTS} clients on {lines:,} × {SAMPLES}, and one more\n")
        print_row("It asks for", "Their median", "99th percentile", "Times", "Answers a second")
        print_row(*["---"] * 5)
        slowings = []
        for name in demands:
            alone = _drag(server, values, seconds)  # Each time, since the machine's speed drifts
            with _greedy_client(server, name):
                slowings.append(_print_row(name, _drag(server, values, seconds), alone))
        errors = [event for event in server.events() if event["level"] == "error"]
    check(not errors, f"the server logs no error, but {errors[:1]}")
    verdict = "met" if max(slowings) <= MOST_SLOWING else "**missed**"
    print(f"\nThe 99th percentile within {MOST_SLOWING:g} times that alone: {verdict}")


def _import_libraries(client: lb.Client, directory: Path) -> None:
    """A server imports them once, for its first table, export and prediction."""
    np.savetxt(file := directory / "small.csv", generate("walks", 300), delimiter=",")
    small, everything = client.upload(file, "small"), lb.Rectangle(0, SAMPLES, -9, 0)
    small.export(everything, directory / "exported.csv")
    small.predict(everything)


def _print_row(name: str, outcome: Outcome, alone: Outcome) -> float:
    """Returns by what factor the 99th percentile has grown."""
    slowing = outcome.slow / alone.slow
    median, slow, answers = (
        f"{own:.0f} (alone {other:.0f})" for own, other in zip(outcome, alone, strict=True)
    )
    print_row(name, median, slow, f"{slowing:.2f}", answers)
    return slowing


def _drag(server: ServerProcess, values: Floats, seconds: float) -> Outcome:
    async def everyone() -> list[tuple[Drag, Box, lb.Selection]]:
        async with asyncio.timeout(seconds + 60):
            return await asyncio.gather(*(one_drag(server, n, seconds) for n in range(CLIENTS)))

    ends = asyncio.run(everyone())
    _, box, last = ends[0]
    check(np.array_equal(last.mask, touching(values, box)), "a client's last answer")
    # The first fifth is left out: it is when they connect, all at once.
    each = [drag.latencies for drag, _, _ in ends]
    latencies = np.concatenate([own[len(own) // 5 :] for own in each])
    median, slow = np.percentile(latencies, [50, 99]) * 1e3
    return Outcome(median, slow, sum(map(len, each)) / seconds)


@contextmanager
def _greedy_client(server: ServerProcess, demand: str) -> Iterator[None]:
    """It is at work before the others come, and at the end its work stops with its process."""
    spawning = multiprocessing.get_context("spawn")
    reports, child = spawning.Pipe()
    arguments = (demand, server.address, server.url, "load", child)
    process = spawning.Process(target=make_demands, args=arguments, daemon=True)
    process.start()
    try:
        check(reports.poll(60) and not reports.recv(), "the greedy client starts")
        time.sleep(0.5)
        yield
        if reports.poll():
            check(False, f"the greedy client's calls are valid, but: {reports.recv()}")
        check(process.is_alive(), "the greedy client goes on to the end")
    finally:
        process.kill()
        process.join()
    end = time.monotonic() + 30
    while server.metric("linebrush_running_jobs"):
        check(time.monotonic() < end, "abandoned work stops")
        time.sleep(0.05)
