"""Recognising where the lines are in a sheet."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linebrush.v1 import reading_pb2
from linebrush_service.core.errors import invalid
from linebrush_service.ingest.cells import all_differ
from linebrush_service.ingest.layouts import evidence
from linebrush_service.ingest.layouts.calendar_columns import with_one_time
from linebrush_service.ingest.layouts.columns import read_columns
from linebrush_service.ingest.layouts.keys import Keys, find_keys, long_keys
from linebrush_service.ingest.layouts.long import read_long
from linebrush_service.ingest.layouts.own_x import is_monotonic
from linebrush_service.ingest.layouts.pairs import find_pairs, read_pairs
from linebrush_service.ingest.layouts.questions import ask_or_read
from linebrush_service.ingest.layouts.roles import (
    Found,
    Roles,
    clock_after,
    counts_rows,
    has_row_ids,
    is_filled,
    is_id_column,
)
from linebrush_service.ingest.layouts.rows import read_rows
from linebrush_service.ingest.layouts.runs import find_runs, read_runs
from linebrush_service.ingest.names import Positions, hints_at_x, names_id, names_x, positions_in
from linebrush_service.ingest.reading import no_rows
from linebrush_service.ingest.sheet import Sheet

_FEWEST_STEPS = 8  # Rows that make an unnamed column's regularity more than chance
_SERIES_OPTIONS = {"id_columns", "value_columns", "duplicates", "max_gap", "resample", "fold"}


def find_lines(sheet: Sheet) -> Found:
    if not sheet.row_count or not sheet.columns:
        raise no_rows()
    return ask_or_read(sheet, _read)


def _read(sheet: Sheet) -> Found | list[str]:
    """The lines, or the layouts between which the evidence does not decide."""
    options = sheet.reading.options
    layout = options.layout
    if layout == reading_pb2.LAYOUT_ROWS and options.variables:
        problem = "With a line in each row, the columns are samples of one variable."
        raise invalid("variables", problem)
    is_table = options.kind == reading_pb2.DATASET_KIND_PARALLEL and not (
        layout or options.x_column or options.variables
    )
    if layout != reading_pb2.LAYOUT_ROWS and not is_table:
        timed, remark = with_one_time(sheet)
        if series := _read_series(timed, Roles.given(timed)):
            if remark:
                sheet.reading.warn(remark)
            return series
    given = Roles.given(sheet)
    return read_rows(sheet, given, _positions(sheet, given))


def _read_series(sheet: Sheet, given: Roles) -> Found | list[str] | None:
    """As `_read`, where x runs down the rows; None if each row is a line."""
    options = sheet.reading.options
    layout = options.layout
    if len(given.free) == len(sheet.columns) and not given.values:
        pairs = {} if layout == reading_pb2.LAYOUT_LONG else find_pairs(sheet)
        if pairs and not options.variables:
            return read_pairs(sheet, pairs)
        if layout != reading_pb2.LAYOUT_COLUMNS and (runs := find_runs(sheet)):
            return read_runs(sheet, runs)
    if layout == reading_pb2.LAYOUT_LONG:
        keys = long_keys(sheet, given)
        return read_long(sheet, _as_answered(sheet, given, keys), *keys)
    if layout == reading_pb2.LAYOUT_COLUMNS:
        return _read_given_columns(sheet, given)
    if given.x is not None or options.variables:
        if found := long_keys(sheet, given) if given.ids else find_keys(sheet, given):
            return read_long(sheet, given, *found)
        x = given.x if given.x is not None else _x_column(sheet, given, is_sure=False)
        if x is None and (x := _unusual_x(sheet, given)) is None:
            problem = (
                "Variables run down a column of x, and none is recognised; name it in `xColumn`."
            )
            raise invalid("variables", problem)
        return read_columns(sheet, given, x)
    return _read_weighed(sheet, given)


def _read_weighed(sheet: Sheet, given: Roles) -> Found | list[str] | None:
    """As `_read_series`, where no option says what the layout is."""
    options = sheet.reading.options
    wants_series = options.kind == reading_pb2.DATASET_KIND_SERIES or any(
        option.name in _SERIES_OPTIONS for option, _ in options.ListFields()
    )
    positions = _positions(sheet, given)
    points: dict[str, int] = {}
    if not positions and (keys := find_keys(sheet, given)):
        points["long"] = (
            evidence.SERIES if wants_series else evidence.weigh_long(sheet, given, keys)
        )
        if points["long"] >= evidence.SERIES:
            return read_long(sheet, given, *keys)

    x = None if given.ids else _x_column(sheet, given, is_sure=False)
    if x is not None and positions:
        return read_columns(sheet, given, x, guess=True) if _outranks(sheet, x, positions) else None
    is_guess = x is None or (sheet.kind(x) != "date" and not names_x(sheet.header[x]))
    if x is not None:
        weight = evidence.SERIES if wants_series else evidence.weigh_columns(sheet, given, x, True)
        points["columns"] = weight
    elif (
        _may_have_unusual_x(sheet, given, positions) and (x := _unusual_x(sheet, given)) is not None
    ):
        points["columns"] = _weigh_unusual_x(sheet, given, x)
    if points.get("columns", evidence.TABLE) >= evidence.SERIES:
        return read_columns(sheet, given, x, guess=is_guess)

    if close := [layout for layout, weight in points.items() if weight > evidence.TABLE]:
        return ["rows", *close]
    if "long" in points:
        explanation = "The rows seem records, not samples of series; `layout=long` says otherwise."
        sheet.reading.chose("layout", "rows", explanation)
    return None


def _as_answered(sheet: Sheet, given: Roles, keys: Keys) -> Roles:
    """Where `layout=long` answers a question, it is the whole answer and takes every variable."""
    if given.values or given.ids or given.x is not None or sheet.reading.options.fold:
        return given
    if evidence.weigh_long(sheet, given, keys) >= evidence.SERIES:
        return given
    return replace(given, takes_all=True, merges_by_mean=True)


def _read_given_columns(sheet: Sheet, given: Roles) -> Found:
    if given.x is not None:
        return read_columns(sheet, given, given.x)
    x = _x_column(sheet, given, is_sure=True)
    if x is None and (unusual := _unusual_x(sheet, given)) is not None:
        x = unusual if _weigh_unusual_x(sheet, given, unusual) > evidence.TABLE else None
    return read_columns(sheet, given, x)


def _may_have_unusual_x(sheet: Sheet, given: Roles, positions: Positions | None) -> bool:
    """Not where the header gives x, or the options say which columns make a table's lines."""
    is_numbered = positions is not None and positions.form == "words"
    has_parts = given.ids or given.values or sheet.reading.options.kind
    return sheet.has_header and (not positions or is_numbered) and not has_parts


def _unusual_x(sheet: Sheet, given: Roles) -> int | None:
    """A column that could be x, though its place or its name does not say so."""
    free = [column for column in given.free if column not in given.values]
    dates = (c for c in free if sheet.kind(c) == "date" and is_filled(sheet, c))
    named = (c for c in free[:4] if sheet.kind(c) == "number" and names_x(sheet.header[c]))
    if (time := next(dates, next(named, None))) is not None:
        times = sheet.text(time)
        if (clock := clock_after(sheet, time)) is not None:
            times = times + sheet.text(clock)
        return time if sheet.row_count > 3 and times.n_unique() >= 0.9 * len(times) else None
    first = next((c for c in free[:2] if not is_id_column(sheet, c)), None)
    if first is None or sheet.row_count < _FEWEST_STEPS or len(free) < 2:
        return None
    if len(free) > 2 and hints_at_x(sheet.header[free[1]]) and counts_rows(sheet, first):
        first = free[1]  # As a wavelength after the number of its pixel
    texts = [column for column in free if sheet.kind(column) not in ("number", "empty")]
    if any(all_differ(sheet.text(column)) for column in texts):
        return None  # Something names the rows, so they are the lines.
    candidates = [column for column in (first, free[-1]) if hints_at_x(sheet.header[column])]
    if not texts:
        candidates.append(first)
    numeric = (c for c in candidates if sheet.kind(c) == "number" and not sheet.is_code(c))
    return next((c for c in numeric if is_monotonic(sheet.numbers_where_readable(c))), None)


def _weigh_unusual_x(sheet: Sheet, given: Roles, x: int) -> int:
    if sheet.kind(x) == "date" or names_x(sheet.header[x]):
        return evidence.weigh_columns(sheet, given, x, is_customary=False)
    return evidence.weigh_scale(sheet, given, x)


def _positions(sheet: Sheet, given: Roles) -> Positions | None:
    names = {column: sheet.header[column] for column in given.values or given.free}
    positions = positions_in(names, sheet.decimal_comma, sheet.reading)
    if not positions or given.values:
        return positions
    if positions.form != "words" and len(positions.columns) > 1:
        return positions
    # Numbered words, or a lone number, are x only where they are most of the columns of numbers.
    if sheet.kind(positions.columns[0]) == "text":  # As V1, the ids, before V2, V3 and so on
        positions = Positions(positions.columns[1:], positions.x[1:], positions.form)
    family = set(positions.columns)
    if {sheet.kind(column) for column in family} - {"empty"} != {"number"}:
        return None
    others = [c for c in given.free if c not in family and not is_id_column(sheet, c)]
    rivals = sum(sheet.kind(column) == "number" for column in others)
    is_time = names_x(sheet.header[positions.columns[0]].strip("0123456789"))
    return positions if (1 if is_time else 2) * rivals < len(family) else None


def _outranks(sheet: Sheet, x: int, positions: Positions) -> bool:
    """Whether a column is the x rather than the header, whose numbers are then ids."""
    if positions.form in ("dates", "months") or has_row_ids(sheet) or x in positions.columns:
        return False
    if positions.form == "words":
        return True
    words = any(sheet.kind(c) == "text" for c in sheet.columns if not sheet.header[c][:1].isdigit())
    is_years = positions.x.min() >= 1800 and positions.x.max() <= 2100
    is_spectrum = bool((positions.x != np.round(positions.x)).any())
    return (sheet.kind(x) == "date" or names_x(sheet.header[x])) and not (
        words or is_years or is_spectrum
    )


def _x_column(sheet: Sheet, given: Roles, is_sure: bool) -> int | None:
    """The column that x runs down. `is_sure` says that the lines are known to be columns."""
    free = [column for column in given.free if column not in given.values]
    ends = list(dict.fromkeys(free[:3] + free[-1:]))
    named = [c for c in ends if sheet.kind(c) == "number" and names_x(sheet.header[c])]
    named += [column for column in free[:1] if sheet.is_duration(column)]
    for column in [c for c in ends if sheet.kind(c) == "date"] + named:
        if is_sure or _runs_down(sheet, column, free):
            return column
    if not free or free[0] != sheet.columns[0] or sheet.kind(free[0]) != "number":
        return None
    if not sheet.attribute(free[0]).dtype.is_numeric():  # Ids, of which most are numbers
        return None
    return free[0] if _is_unnamed_x(sheet, free, is_sure) else None


def _runs_down(sheet: Sheet, column: int, free: Sequence[int]) -> bool:
    """Whether a column that could be x has each value about once, beside columns of numbers."""
    kinds = [sheet.kind(other) for other in free if other != column]
    words = [c for c in free if sheet.kind(c) == "text"]
    if sheet.row_count > 1 and "number" in kinds and any(all_differ(sheet.text(c)) for c in words):
        return False  # Something else names the rows, so they are the lines.
    if sheet.kind(column) == "date":
        if not is_filled(sheet, column) or (column != free[0] and words):
            return False
        if has_row_ids(sheet) and (
            column not in free[:2] or not sheet.attribute(column).is_sorted()
        ):
            return False
        times = sheet.text(column)
        if (clock := clock_after(sheet, column)) is not None:
            times = times + sheet.text(clock)
        return times.n_unique() >= (0.9 if words else 0.6) * sheet.row_count
    if len(sheet.words_among_numbers(column)):
        return False
    steps = np.diff(sheet.numbers(column).astype(float))
    if len(steps) and ((steps >= 0).all() or (steps <= 0).all()):
        return bool((steps != 0).mean() >= 0.6)
    x = np.sort(sheet.numbers(column))  # In any order, as long as it is a regular scale
    return column == free[0] and not words and len(x) > 2 and _is_even(np.diff(x))


def _is_unnamed_x(sheet: Sheet, free: Sequence[int], is_sure: bool) -> bool:
    name, x = sheet.header[free[0]], sheet.numbers(free[0]).astype(float)
    steps = np.diff(x)
    if len(free) < 2 or not len(steps) or not ((steps > 0).all() or (steps < 0).all()):
        return False
    if is_sure:
        return (sheet.has_header and not name) or (len(x) > 2 and _is_even(steps))
    if (name and names_id(name)) or len(x) < _FEWEST_STEPS or not _is_even(steps):
        return False
    is_count = abs(steps[0]) == 1 and not 1800 <= x.min() <= x.max() <= 2100
    return not is_count and all(sheet.kind(c) in ("number", "empty") for c in free)


def _is_even(steps: np.ndarray[tuple[int, ...], np.dtype[np.float64]]) -> bool:
    """Loosely, since instruments round their positions and their steps drift."""
    sizes = np.abs(steps)
    return bool(sizes.min() > 0 and sizes.max() <= 1.5 * sizes.min())
