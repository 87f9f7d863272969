"""Warning of fill values, and of other values that lie absurdly far from the rest."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush.v1.dataset_pb2 import SCALE_DATE
from linebrush_service.core.table import Table
from linebrush_service.core.tails import (
    Fences,
    axis_fences,
    looks_like_fill,
    plausible_fences,
    sampled_rows,
)
from linebrush_service.core.values import ArrayValues, parts
from linebrush_service.ingest.layouts.grid import Joined
from linebrush_service.ingest.reading import listed

MOST_NAMED = 3  # Distinct values, each with a warning of its own
MOST_SAMPLES = 1024  # Of each line that is looked at
MOST_COUNTED = 1000  # Distinct values


def far_value_warnings(table: Table) -> list[str]:
    """A warning for each far value, which ends in the option that would make it a gap."""
    counts: Counter[Any] = Counter()  # The keys keep their NumPy type, and so print as in the file.
    places: dict[Any, dict[str, None]] = {}
    for place, part in _far_values(table):
        distinct, uses = np.unique(part, return_counts=True)
        for value, count in zip(distinct[:MOST_COUNTED], uses.tolist(), strict=False):
            counts[value] += count
            places.setdefault(value, {})[place] = None
        if len(counts) >= MOST_COUNTED:
            return [f"At least {MOST_COUNTED:,} values lie far from the rest; see `missing`."]
    named = _most_suspect(counts)
    warnings = [_warning(value, counts[value], list(places[value])) for value in named]
    if others := counts.total() - sum(counts[value] for value in named):
        warnings.append(f"Also far from the rest: {_values(others)} besides those; see `missing`.")
    return warnings


def _far_values(table: Table) -> Iterator[tuple[str, NDArray[Any]]]:
    """The far values in parts, each with the name of its axis or variable if there are several."""
    info = table.info
    if info.axes:
        fences = {j: f for j, f in axis_fences(table).items() if info.axes[j].scale != SCALE_DATE}
        for part in parts(table.values) if fences else ():
            yield from ((info.axes[j].name, _outside(part[:, j], f)) for j, f in fences.items())
    elif table.variables:
        for number, variable in enumerate(info.variables):
            yield from ((variable.name, part) for part in _far_in_series(table.of_variable(number)))
    else:
        yield from (("", part) for part in _far_in_series(table))


def _far_in_series(table: Table) -> Iterator[NDArray[Any]]:
    """The far values, in parts. Only a dataset that has any takes a pass."""
    values = table.values
    ends = np.array([table.info.y_axis.min, table.info.y_axis.max])
    if isinstance(values, Joined):  # Interpolation would smear a fill value into many others.
        values = ArrayValues(values.y[:, None])
        ends = np.array([np.fmin.reduce(values.array), np.fmax.reduce(values.array)], float)
    stride = -(-values.shape[1] // MOST_SAMPLES)
    fences = plausible_fences(np.append(sampled_rows(values, stride), ends))
    if fences != Fences():
        yield from parts(values, lambda part: _outside(part, fences))


def _outside(values: NDArray[Any], fences: Fences) -> NDArray[Any]:
    return np.asarray(values[~fences.hold(values.astype(np.float64)) & np.isfinite(values)])


def _warning(value: Any, count: int, places: list[str]) -> str:
    text = str(value).removesuffix(".0")
    where = f" of {listed(places)}" if any(places) else ""
    return (
        f"{_values(count)}{where} {'is' if count == 1 else 'are'} {text}, far from the rest. "
        f"If that stands for a missing value, give `missing={text}`."
    )


def _most_suspect(counts: Counter[Any]) -> Sequence[Any]:
    """The few values to name: well-known fill values first, then the commonest and the largest."""

    def suspicion(value: Any) -> tuple[bool, int, float]:
        return bool(looks_like_fill(np.array(value, float))), counts[value], abs(float(value))

    return sorted(counts, key=suspicion, reverse=True)[:MOST_NAMED]


def _values(count: int) -> str:
    return "1 value" if count == 1 else f"{count:,} values"
