"""What users hold in memory, as plain NumPy arrays. pandas and Polars are never imported."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush.coordinates import number

Array = NDArray[Any]


def is_frame(data: Any) -> bool:
    return hasattr(data, "columns") or isinstance(data, Mapping)


def matrix_of(data: Any) -> Array:
    """Lines of numbers; shorter ones end in gaps. An array is not copied."""
    if isinstance(data, list | tuple) and len({np.shape(line) for line in data}) > 1:
        padded = np.full((len(data), max(map(len, data))), np.nan)
        for row, line in zip(padded, data, strict=True):
            row[: len(line)] = line
        return padded
    array: Array = np.asanyarray(data)
    if array.dtype.names and not array.dtype.hasobject:
        return array
    if array.dtype.hasobject and array.ndim:
        array = _typed(array.ravel()).reshape(array.shape)
    if array.dtype.kind not in "biuf" or not array.ndim:
        raise TypeError(
            f"Cannot upload a {type(data).__name__} of {array.dtype}; give an array of numbers, "
            "a data frame or the path of a file."
        )
    return np.atleast_2d(array.view(np.ndarray) if isinstance(array, np.matrix) else array)


def vector_of(values: Any) -> Array:
    """Numbers, datetime64 in UTC, or text in which "" is missing."""
    dtype = getattr(values, "dtype", None)
    if hasattr(dtype, "freq"):  # pandas periods
        values = getattr(values, "dt", values).to_timestamp()
    elif getattr(dtype, "tz", None):
        values = getattr(values, "dt", values).tz_convert(None)
    array = np.asarray(values)
    return _typed(array) if array.dtype.kind in "OT" and array.ndim == 1 else array


def zone_of(values: Any) -> str | None:
    """The time zone that times carry, such as Europe/Oslo or UTC+01:00; None if they have none."""
    kind = getattr(values, "dtype", getattr(values, "type", None))  # PyArrow's is `type`.
    if zone := getattr(kind, "tz", None) or getattr(kind, "time_zone", None):
        return str(zone)
    holds_objects = isinstance(values, list | tuple) or getattr(kind, "kind", "") == "O"
    first = (
        next((cell for cell in values if not _is_missing(cell)), None) if holds_objects else None
    )
    zone = getattr(first, "tzinfo", None)
    return str(zone) if zone else None


def is_matrix(values: Any) -> bool:
    """Whether it has two dimensions, or is a list of lines."""
    if isinstance(values, list | tuple):
        return bool(values) and np.ndim(values[0]) == 1
    return len(getattr(values, "shape", ())) == 2


def columns_of(frame: Any) -> list[tuple[str, Any]]:
    """Each column with its name, after the levels of a pandas index that is more than a count."""
    if hasattr(frame, "column_names"):  # PyArrow
        return list(zip(frame.column_names, frame.columns, strict=True))
    if isinstance(frame, Mapping):
        return [(label_text(label), column) for label, column in frame.items()]
    if not hasattr(frame, "index"):  # Polars
        return [(name, frame[name]) for name in frame.columns]
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    named = [(label_text(level.name), level) for level in levels] if has_index(frame) else []
    return named + [(label_text(label), column) for label, column in frame.items()]


def has_index(frame: Any) -> bool:
    index = getattr(frame, "index", None)
    counts = getattr(index, "start", None) == 0 and getattr(index, "step", None) == 1
    return hasattr(index, "nlevels") and not (counts and getattr(index, "name", None) is None)


def label_text(label: Any) -> str:
    if isinstance(label, tuple):
        return " / ".join(filter(None, map(label_text, label)))
    if hasattr(label, "start_time"):  # A pandas period
        label = label.start_time
    if isinstance(label, timedelta):
        label = label.total_seconds()
    return "" if label is None else label.isoformat() if isinstance(label, date) else str(label)


def _typed(objects: Iterable[Any]) -> Array:
    cells = [None if _is_missing(cell) else cell for cell in objects]
    kinds = {type(cell) for cell in cells if cell is not None}
    if kinds and all(issubclass(kind, list | np.ndarray) for kind in kinds):
        return matrix_of([[] if cell is None else cell for cell in cells])
    if all(issubclass(kind, Real) for kind in kinds):
        numbers = np.array([np.nan if cell is None else cell for cell in cells])
        if not numbers.dtype.hasobject:
            return numbers
    elif all(issubclass(kind, date) for kind in kinds):
        ticks = [None if cell is None else round(number(cell) * 1e6) for cell in cells]
        return np.array(ticks, "datetime64[us]")
    return np.array([label_text(cell) for cell in cells], str)


def _is_missing(cell: Any) -> bool:
    is_nan = isinstance(cell, float) and cell != cell
    return cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType")
