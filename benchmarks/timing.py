"""Timing, and the tables in which it is reported."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from linebrush_kernels.arrays import Floats

Case = TypeVar("Case")


def seconds(work: Callable[[Case], object], cases: Iterable[Case], percentile: float = 50) -> float:
    """The time of one call. Each case is used once, so no cache can answer."""
    times = []
    for case in cases:
        start = time.perf_counter()
        work(case)
        times.append(time.perf_counter() - start)
    return float(np.percentile(times, percentile))


def in_turns(
    ours: Callable[[Case], object],
    theirs: Callable[[Case], object],
    cases: Sequence[Case],
    calls_a_turn: int = 20,
) -> tuple[float, float]:
    """The time of one call of each, in turns, so that a slow spell of the machine hits both."""
    turns = [cases[at : at + calls_a_turn] for at in range(0, len(cases), calls_a_turn)]
    first, second = np.median(
        [(seconds(ours, turn), seconds(theirs, turn)) for turn in turns], axis=0
    )
    return float(first), float(second)


def scan_seconds(values: Floats) -> float:
    """The time that all cores take to read the values once."""
    parts = np.array_split(values.reshape(-1).view(np.int32), os.cpu_count() or 1)
    with ThreadPoolExecutor(len(parts)) as pool:
        return seconds(lambda _: list(pool.map(np.max, parts)), range(15))


def check(holds: object, what: str) -> None:
    if not holds:
        raise SystemExit(f"Wrong result: {what}")


class Ratio(NamedTuple):
    kind: str  # Of the data
    work: str
    peer: str  # Empty where the value is in scans
    value: float
    target: float | None


reported: list[Ratio] = []


class Report:
    def __init__(self, title: str, kind: str = "") -> None:
        """Ratios on one kind of data go into the chart."""
        self._kind = kind
        print(f"\n### {title}\n")
        print_row("Work", "linebrush", "Against", "Ratio", "Target")
        print_row(*["---"] * 5)

    def faster(
        self, work: str, ours: float, peer: str, theirs: float, target: float | None
    ) -> None:
        ratio = theirs / ours
        verdict = "" if target is None else f"{target:g}×{_verdict(ratio >= target)}"
        print_row(work, _ms(ours), f"{peer}, {_ms(theirs)}", f"{ratio:.2f}× as fast", verdict)
        reported.append(Ratio(self._kind, work, peer, ratio, target))

    def scans(self, work: str, ours: float, scan: float, target: float | None = None) -> None:
        verdict = "" if target is None else f"{target:g} scans{_verdict(ours / scan <= target)}"
        print_row(work, _ms(ours), f"a scan, {_ms(scan)}", f"{ours / scan:.2f} scans", verdict)
        reported.append(Ratio(self._kind, work, "", ours / scan, target))

    def at_most(self, work: str, ours: str, against: str, ratio: float, target: float) -> None:
        verdict = f"{target:g}×{_verdict(ratio <= target)}"
        print_row(work, ours, against, f"{ratio:.2f}× as much", verdict)


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def _ms(time: float) -> str:
    return f"{time * 1e3:,.{1 if time < 0.1 else 0}f} ms"


def _verdict(met: bool) -> str:
    return ": met" if met else ": **missed**"
