"""Asking how a sheet is laid out. Each answer is tried first, and comes with a small picture."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush.v1 import reading_pb2
from linebrush.v1.dataset_pb2 import Dataset
from linebrush.v1.error_pb2 import PossibleReading
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.core.errors import ServiceError, quoted
from linebrush_service.core.values import Values
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.reading import listed, question
from linebrush_service.ingest.sheet import Sheet

Read = Callable[[Sheet], Found | list[str]]  # Returns the lines, or the layouts that are in doubt

_PICTURED_LINES = 24
_PICTURED_SAMPLES = 48
_PICTURED_VARIABLES = 8
_MOST_PICTURED_ROWS = 200_000  # Above this, a question about values does not wait for pictures.


def ask_or_read(sheet: Sheet, read: Read) -> Found:
    """The lines, unless the user must first choose between several ways of reading them."""
    try:
        found = read(sheet)
    except ServiceError as error:
        is_about_values = (error.reason, error.field) == ("AMBIGUOUS_FILE", "valueColumns")
        if is_about_values and sheet.row_count <= _MOST_PICTURED_ROWS:
            error.readings = _readings_of_values(sheet, read)
        raise
    if isinstance(found, Found):
        return found
    readings, failures = [], []
    for layout in found:
        try:
            lines, draft = _tried(_with_options(sheet, layout=f"LAYOUT_{layout.upper()}"), read)
            readings.append(_pictured("layout", layout, lines.values, draft))
        except ServiceError as failure:
            failures.append(failure)
    # What stands in the way of any reading, such as the order of day and month, is settled first.
    for obstacle in failures:
        if obstacle.field == "dateOrder" or not readings:
            raise obstacle
    if len(readings) > 1:
        raise _layout_question(readings)
    sheet.reading.options.layout = f"LAYOUT_{readings[0].value.upper()}"  # type: ignore[assignment]
    return _tried(sheet, read)[0]


def _layout_question(readings: Sequence[PossibleReading]) -> ServiceError:
    ways = "; or ".join(f"`layout={one.value}` for {one.description}" for one in readings)
    problem = f"The file could be a table or series. Give {ways}."
    error = question("layout", problem, [one.value for one in readings])
    error.readings = readings
    return error


def _readings_of_values(sheet: Sheet, read: Read) -> list[PossibleReading]:
    """Long data with each of its columns of values, and the same rows as a table."""
    readings = []
    with suppress(ServiceError):
        merging = sheet.reading.options.duplicates or reading_pb2.DUPLICATES_MEAN
        lines, draft = _tried(_with_options(sheet, value_columns=["*"], duplicates=merging), read)
        shown = zip(draft.variables[:_PICTURED_VARIABLES], lines.variables, strict=False)
        readings += [_pictured("valueColumns", one.name, values, draft) for one, values in shown]
    if not sheet.reading.options.fold:
        with suppress(ServiceError):
            lines, draft = _tried(_with_options(sheet, layout="LAYOUT_ROWS"), read)
            readings.append(_pictured("layout", "rows", lines.values, draft))
    return readings


def _with_options(sheet: Sheet, **options: object) -> Sheet:
    """A copy of the sheet whose reading has these options too, and starts afresh."""
    wanted = deepcopy(sheet.reading.options)
    wanted.MergeFrom(reading_pb2.ReadOptions(**options))  # type: ignore[arg-type]
    trial = copy(sheet)
    trial.reading = replace(sheet.reading, options=wanted, draft=Dataset(), is_kept=False)
    return trial


def _tried(sheet: Sheet, read: Read) -> tuple[Found, Dataset]:
    found = read(sheet)
    assert isinstance(found, Found)  # The options leave no doubt about the layout.
    return found, sheet.reading.draft


def _pictured(option: str, value: str, values: Values, draft: Dataset) -> PossibleReading:
    lines, samples = values.shape
    is_table = draft.kind == reading_pb2.DATASET_KIND_PARALLEL
    shown = _spread(samples, _PICTURED_SAMPLES)
    y = np.vstack([values.read(n, n + 1)[:, shown] for n in _spread(lines, _PICTURED_LINES)])
    x = np.array(draft.x)[shown] if draft.x and not is_table else shown
    reading = PossibleReading(option=option, value=value, x=_unit(x, None).round(3).tolist())
    for line in _unit(y, 0 if is_table else None):
        reading.lines.add(y=np.nan_to_num(line, nan=-1).round(3).tolist())
    count = "1 line" if lines == 1 else f"{lines:,} lines"
    if is_table:
        reading.description = f"{count}, one a row, across {listed(a.name for a in draft.axes)}"
        return reading
    each = f", one for each {quoted(draft.id_name)}," if draft.id_name and lines > 1 else ""
    over = f" over {quoted(draft.x_axis.name)}" if draft.x_axis.name else ""
    reading.description = f"{count}{each} of {samples:,} samples{over}"
    return reading


def _spread(count: int, most: int) -> Integers:
    return np.unique(np.linspace(0, count - 1, most).round().astype(np.int64))


def _unit(numbers: NDArray[Any], axis: int | None) -> Doubles:
    """The numbers scaled from 0 to 1 along an axis, or all together; NaN where not finite."""
    halves = np.where(np.isfinite(numbers), numbers.astype(float) / 2, np.nan)  # No overflow
    low, high = np.fmin.reduce(halves, axis), np.fmax.reduce(halves, axis)
    scaled: Doubles = halves * 0 + 0.5  # In the middle if all are equal
    np.divide(halves - low, high - low, out=scaled, where=high > low)
    return scaled
