"""Putting samples in the order of x, merging those at one x, and breaking lines at long gaps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush.v1 import reading_pb2
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.core.values import Values, parts
from linebrush_service.ingest.layouts.clock_change import may_be_clock_change
from linebrush_service.ingest.layouts.roles import WAYS_TO_MERGE, spelled_x
from linebrush_service.ingest.reading import Reading, question
from linebrush_service.ingest.views import Derived, picked, with_gaps


def in_order(values: Values, x: Doubles, reading: Reading) -> Values:
    """The values over increasing x, which goes into the draft."""
    order = np.argsort(x, kind="stable")
    values, x = picked(values, order), x[order]
    starts = np.flatnonzero(np.diff(x, prepend=-np.inf))
    if len(starts) < len(x):
        found = (first_conflict(part, starts) for part in parts(values))
        run = next((run for run in found if run is not None), None)
        twice = "" if run is None else f"x = {spelled_x(x[starts[run]], reading)} stands twice"
        way = merging(twice, x[starts[run or 0]], reading)
        dtype = with_gaps(values.dtype)
        values = Derived(values, len(starts), dtype, lambda part: merged(part, starts, way))
        x = x[starts]
    # Folding breaks the lines that it makes.
    if not reading.options.fold and len(breaks := long_gaps(x, reading)):
        dtype = with_gaps(values.dtype)
        x = with_middles(x, breaks)
        values = Derived(
            values, len(x), dtype, lambda part: np.insert(part.astype(dtype), breaks, np.nan, 1)
        )
    reading.check_whole_series(*values.shape)
    reading.draft.x[:] = x.tolist()
    return values


def long_gaps(x: Doubles, reading: Reading) -> Integers:
    """The samples that are more than the maximum gap after the one before."""
    return np.flatnonzero(np.diff(x) > max_gap(reading)) + 1


def max_gap(reading: Reading) -> float:
    """With room for rounding, since 0.4 - 0.3 is more than 0.1."""
    return reading.options.max_gap * (1 + 1e-9) if reading.options.HasField("max_gap") else np.inf


def with_middles(x: Doubles, breaks: Integers) -> Doubles:
    """A gap needs a sample to be in."""
    return np.insert(x, breaks, x[breaks - 1] / 2 + x[breaks] / 2)


def first_conflict(values: NDArray[Any], starts: Integers) -> int | None:
    """Of the runs that start at `starts` along the last axis, the first whose values differ."""
    differ = np.fmin.reduceat(values, starts, -1) < np.fmax.reduceat(values, starts, -1)
    runs = np.flatnonzero(differ.reshape(-1, len(starts)).any(axis=0))
    return int(runs[0]) if len(runs) else None


def given_merging(reading: Reading) -> str | None:
    """The `duplicates` option, such as "mean"."""
    given = reading.options.duplicates
    return reading_pb2.Duplicates.Name(given).rpartition("_")[2].lower() if given else None


def merging(conflict: str, x: float, reading: Reading, *, by_mean: bool = False) -> str:
    """How values at one x are merged. If they differ, `conflict` says where, which is at `x`."""
    if way := given_merging(reading):
        reading.chose("duplicates", way, f"Of several values at one x, the {way} is taken.")
        return way
    if conflict and by_mean:
        explanation = f"{conflict}. Of such values the mean is taken (`duplicates`)."
        reading.chose("duplicates", "mean", explanation, guess=True)
        return "mean"
    if conflict:
        problem = (
            f"{conflict}, with different values. Say how to merge them with `duplicates=mean`, "
            "or sum, first or last; or name the columns that tell lines apart in `idColumns`."
        )
        if any(c.option == "layout" and c.value != "rows" for c in reading.draft.reading):
            problem += " If the rows are records and not samples, give `layout=rows`."
        if may_be_clock_change(x, reading):
            problem += " If the clocks went back then, name the `timeZone` to keep both hours."
        raise question("duplicates", problem, WAYS_TO_MERGE)
    explanation = "Values that are repeated at one x are taken once (`duplicates`)."
    reading.chose("duplicates", "first", explanation, guess=True)
    return "first"


def merged(values: NDArray[Any], starts: Integers, way: str) -> NDArray[Any]:
    """One value for each run along the last axis. Missing values take no part."""
    present, size = ~np.isnan(values), values.shape[-1]
    counts = np.add.reduceat(present, starts, -1, dtype=np.int64)
    if way in ("mean", "sum"):
        sums = np.add.reduceat(np.where(present, values, 0), starts, -1, dtype=float)
        result = sums / np.maximum(counts, 1) if way == "mean" else sums
    else:
        pick, never = (np.minimum, size - 1) if way == "first" else (np.maximum, 0)
        places = pick.reduceat(np.where(present, np.arange(size), never), starts, -1)
        result = np.take_along_axis(values, places, -1)
    return np.where(counts > 0, result, np.nan).astype(with_gaps(values.dtype))
