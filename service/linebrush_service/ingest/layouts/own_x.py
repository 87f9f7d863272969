"""Lines that each bring their own x: in pairs of columns, or in runs of rows between empty ones."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linebrush.v1.dataset_pb2 import SCALE_DATE
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.core.table import distinct_names
from linebrush_service.ingest.layouts.grid import on_grid
from linebrush_service.ingest.layouts.roles import Found, report_left_out
from linebrush_service.ingest.names import hints_at_x, names_x
from linebrush_service.ingest.reading import check_memory, listed
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.variables import name_variables

_NUMBERING = re.compile(r"[ ._#]?\d{1,6}$| \(\d{1,6}\)$")  # As in x2, time.1 and time (2)
_BYTES_A_CELL = 64
_FEWEST_UNNAMED = 5  # Rows from which columns can be told to be x without their names
_MOST_RUN_COLUMNS = 8


def find_pairs(sheet: Sheet) -> dict[int, int]:
    """For each column of values, its column of x; empty unless there are several of those."""
    if sheet.row_count < 2 or sheet.kind(sheet.columns[0]) in ("text", "empty"):
        return {}
    columns = [column for column in sheet.columns if sheet.kind(column) != "text"]
    if len(columns) < 4:
        return {}
    xs = _named_xs(sheet, columns) or _unnamed_xs(sheet, columns)
    if not xs and hints_at_x(sheet.header[columns[-1]]):  # Each x stands after its values.
        columns.reverse()
        xs = _named_xs(sheet, columns)
    if len(xs) < 2 or not all(_is_x(sheet, x) for x in xs):
        return {}
    places = [*np.flatnonzero(np.isin(columns, xs)), len(columns)]
    groups = [columns[start:stop] for start, stop in pairwise(places)]
    if min(map(len, groups)) < 2 or len({sheet.kind(x) for x in xs}) > 1:
        return {}
    pairs = dict(sorted((y, x) for x, *ys in groups for y in ys))
    return pairs if all(sheet.kind(y) in ("number", "empty") for y in pairs) else {}


def read_pairs(sheet: Sheet, pairs: dict[int, int]) -> Found:
    reading, xs = sheet.reading, list(dict.fromkeys(pairs.values()))
    check_memory(_BYTES_A_CELL * sheet.row_count * len(pairs), f"{len(pairs):,} pairs of columns")
    explanation = (
        f"Each line runs down its own column of x: {listed(sheet.names[x] for x in xs)}. "
        "With `xColumn`, all share one."
    )
    reading.chose("layout", "columns", explanation, guess=True)
    _describe_x(sheet, xs[0])
    unused = sorted({*sheet.columns} - {*pairs, *xs})
    report_left_out(sheet, unused, "since they are no lines")
    lines = []
    for y_column, x_column in pairs.items():
        x, y = sheet.numbers(x_column).astype(float), sheet.numbers(y_column).astype(float)
        if len(lost := np.flatnonzero(~np.isfinite(x) & np.isfinite(y))):
            raise sheet.bad_cell(x_column, int(lost[0]), "")
        lines.append(_rising(x, y))
    starts = np.cumsum([0, *(len(x) for x, _ in lines)])
    x, y = map(np.concatenate, zip(*lines, strict=True))
    (values,) = on_grid(starts, x, [y], reading)
    return Found(values, _pair_ids(sheet, pairs))


def find_runs(sheet: Sheet) -> list[Integers]:
    """The rows of each line, if empty or NaN rows stand where x starts again."""
    if not 2 <= len(sheet.columns) <= _MOST_RUN_COLUMNS:
        return []
    columns = _x_first(sheet)
    if sheet.kind(columns[0]) in ("text", "empty"):
        return []
    if any(sheet.kind(column) != "number" for column in columns[1:]):
        return []
    x = sheet.numbers_where_readable(columns[0])
    rows, blank = np.flatnonzero(np.isfinite(x)), np.flatnonzero(~np.isfinite(x))
    cuts = _inner(np.searchsorted(rows, blank), len(rows))
    if not len(cuts) and len(cuts := _inner(np.searchsorted(rows, sheet.breaks()), len(rows))):
        cuts = cuts[~_are_stray(cuts, np.diff(x[rows]))]
    if not len(cuts) or len(rows) < 3 * (len(cuts) + 1) or _is_monotonic(x[rows]):
        return []
    if any(np.isfinite(sheet.numbers_where_readable(c)[blank]).any() for c in columns[1:]):
        return []
    runs = np.split(rows, cuts)
    if not all(_is_monotonic(x[run]) for run in runs):
        if len(cuts) > 1 and len(columns) == 2:
            sheet.reading.warn("Empty rows seem to separate lines, but x turns back within them.")
        return []
    # Batches of one series may come in any order, but they do not cover the same x.
    spans = sorted((x[run].min(), x[run].max()) for run in runs)
    return runs if any(later[0] < earlier[1] for earlier, later in pairwise(spans)) else []


def read_runs(sheet: Sheet, runs: Sequence[Integers]) -> Found:
    reading, (x_column, *y_columns) = sheet.reading, _x_first(sheet)
    check_memory(_BYTES_A_CELL * sheet.row_count * len(y_columns), f"{sheet.row_count:,} rows")
    explanation = "Empty rows separate the lines; `layout=rows` makes each row one."
    reading.chose("layout", "long", explanation, guess=True)
    reading.chose("xColumn", "", f"x is {listed([sheet.names[x_column]])}.")
    _describe_x(sheet, x_column)
    name_variables([sheet.names[column] for column in y_columns], "valueColumns", reading)
    x = sheet.numbers(x_column).astype(float)
    order = np.concatenate([run[np.argsort(x[run])] for run in runs])
    variables = [sheet.numbers(column)[order].astype(float) for column in y_columns]
    first, *rest = on_grid(np.cumsum([0, *map(len, runs)]), x[order], variables, reading)
    return Found(first, other_variables=rest)


def _x_first(sheet: Sheet) -> list[int]:
    """The columns, starting with the first that is named like an x, if any is."""
    x = next((c for c in sheet.columns if names_x(sheet.header[c])), sheet.columns[0])
    x = sheet.columns[0] if sheet.kind(sheet.columns[0]) == "date" else x
    return [x, *(column for column in sheet.columns if column != x)]


def _inner(cuts: Integers, rows: int) -> Integers:
    return np.unique(cuts[(cuts > 0) & (cuts < rows)])


def _are_stray(cuts: Integers, steps: Doubles) -> NDArray[np.bool_]:
    """For each empty row, whether x goes on across it by its usual step."""
    is_usual = np.isclose(steps, np.median(steps), rtol=0.01, atol=0)
    follows_one_row = np.diff(cuts, prepend=0) == 1
    return np.asarray(is_usual[cuts - 1] & (is_usual[cuts - 2] | follows_one_row))


def _named_xs(sheet: Sheet, columns: list[int]) -> list[int]:
    """The columns called as the first is, but for a number or the name of their line."""
    stems = {c: _NUMBERING.sub("", sheet.header[c][-200:]).lower() for c in columns}
    first = columns[0]
    if not hints_at_x(stems[first]):
        same = [c for c in columns if sheet.header[c] == sheet.header[first]]
        return same if len(same) > 1 and sheet.header[first] else []
    same = [column for column, stem in stems.items() if stem == stems[first]]
    if len(same) > 1:
        return same
    xs, ys = columns[::2], columns[1::2]
    is_alternating = all(hints_at_x(stems[x]) for x in xs) and not hints_at_x(stems[ys[0]])
    return xs if is_alternating else []


def _unnamed_xs(sheet: Sheet, columns: list[int]) -> list[int]:
    """Every other column, if those cover the same range in regular steps and the rest do not."""
    xs, ys = columns[::2], columns[1::2]
    if len(xs) != len(ys) or sheet.row_count < _FEWEST_UNNAMED:
        return []
    if not all(_is_regular(sheet.first_numbers(column)) for column in xs[:2]):
        return []
    first = sheet.numbers_where_readable(xs[0])
    for x_column, y_column in zip(xs, ys, strict=True):
        x, y = sheet.numbers_where_readable(x_column), sheet.numbers_where_readable(y_column)
        if not _is_regular(x) or _is_regular(y):
            return []
        shared = min(np.nanmax(x), np.nanmax(first)) - max(np.nanmin(x), np.nanmin(first))
        if shared < (np.nanmax(x) - np.nanmin(x)) / 2:
            return []
    return xs


def _is_x(sheet: Sheet, column: int) -> bool:
    for numbers in (sheet.first_numbers, sheet.numbers_where_readable):
        x = numbers(column)
        if not _is_monotonic(x[np.isfinite(x)]):
            return False
    return bool(np.isfinite(x).sum() > 1)


def _is_monotonic(x: Doubles) -> bool:
    steps = np.diff(x)
    return bool((steps > 0).all() or (steps < 0).all())


def _is_regular(x: Doubles) -> bool:
    x = x[np.isfinite(x)]
    steps = np.abs(np.diff(x))
    return len(x) > 2 and _is_monotonic(x) and bool(steps.max() <= 1.5 * steps.min())


def _rising(x: Doubles, y: Doubles) -> tuple[Doubles, Doubles]:
    """The observations that have an x, in its order."""
    order = np.argsort(np.where(np.isfinite(x), x, np.nan))[: np.isfinite(x).sum()]
    return x[order], y[order]


def _describe_x(sheet: Sheet, column: int) -> None:
    axis = sheet.reading.draft.x_axis
    axis.name = sheet.header[column]
    if sheet.kind(column) == "date":
        axis.scale = SCALE_DATE


def _pair_ids(sheet: Sheet, pairs: dict[int, int]) -> pl.Series | None:
    """The names over the values, or else those over x or in another header row, if they differ."""
    if not sheet.has_header:
        return None
    for row in (sheet.header, *sheet.other_header_rows):
        for columns in (pairs.keys(), pairs.values()):
            names = [row[column] if column < len(row) else "" for column in columns]
            if all(names) and len(set(names)) == len(names):
                return pl.Series(names)
    return pl.Series(distinct_names(sheet.names[column] for column in pairs))
