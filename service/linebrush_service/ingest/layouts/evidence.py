"""Weighing whether rows are samples of series or the records of a table.

Each sign gives points, for series if positive and for a table if negative. No sign decides alone:
trips have a date and a repeating depot just as readings have a date and a repeating station.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.core.errors import ServiceError
from linebrush_service.ingest.cells import all_differ
from linebrush_service.ingest.layouts.keys import Keys
from linebrush_service.ingest.layouts.roles import (
    Roles,
    clock_after,
    counts_rows,
    has_row_ids,
    is_filled,
    is_id_column,
)
from linebrush_service.ingest.names import hints_at_x, names_end, names_value
from linebrush_service.ingest.sheet import Sheet

SERIES = 2  # This many points or more mean series,
TABLE = -1  # and this many or fewer a table. Between them, the user is asked.
FEWEST_ROWS = 8  # With fewer, every pattern may be chance.

_JUDGED_ROWS = 50_000
_JUDGED_MEASURES = 6


@dataclass(frozen=True)
class Others:
    """The columns that are neither x nor the ids of lines."""

    measures: list[int]
    changing_text: int  # How many columns of text change along a line
    steady_text: int
    has_row_names: bool  # Whether some text differs in every row
    has_row_numbers: bool
    has_end: bool  # Whether rows have an end or a duration, as events do

    @staticmethod
    def of(sheet: Sheet, columns: Sequence[int], lines: Integers) -> "Others":
        numbers = [c for c in columns if sheet.kind(c) == "number" and not sheet.is_code(c)]
        measures = [column for column in numbers if not is_id_column(sheet, column)]
        text = [c for c in columns if sheet.kind(c) == "text" or sheet.is_code(c)]
        text = [column for column in text if is_filled(sheet, column)]  # Not occasional notes
        row_names = [column for column in text if all_differ(sheet.cells(column))]
        steady = [column for column in text if _is_steady(sheet, column, lines)]
        dates = [column for column in columns if sheet.kind(column) == "date"]
        has_end = any(names_end(sheet.header[column]) for column in dates)
        return Others(
            measures,
            changing_text=len({*text} - {*row_names, *steady}),
            steady_text=len(steady),
            has_row_names=bool(row_names),
            has_row_numbers=has_row_ids(sheet) and not row_names,
            has_end=has_end or any(sheet.is_duration(c) for c in measures[:_JUDGED_MEASURES]),
        )

    def points(self, sheet: Sheet) -> int:
        is_value = len(self.measures) == 1 and names_value(sheet.header[self.measures[0]])
        return (
            3 * is_value
            - min(self.changing_text + 1, 3) * bool(self.changing_text)
            - 3 * self.has_row_names
            - self.has_row_numbers
        )


class Course:
    """The first rows, put in the order of lines and then of x."""

    def __init__(self, sheet: Sheet, lines: Integers, x: Doubles) -> None:
        self._sheet = sheet
        known = np.flatnonzero(np.isfinite(x[: len(lines)]))
        self._order = known[np.lexsort((x[known], lines[known]))]
        self._lines = lines[self._order]
        self._x = x[self._order]
        self._is_along = np.diff(self._lines) == 0
        self._steps = np.diff(self._x)[self._is_along]

    def is_regular(self) -> bool:
        """Whether most steps are alike. Months differ a little, and trading days have weekends."""
        usual = np.median(self._steps) if len(self._steps) >= 3 else 0
        return bool(usual > 0 and (np.abs(self._steps - usual) <= 0.12 * usual).mean() >= 0.7)

    def is_sorted(self) -> bool:
        """Whether the file has each line's rows together, and in the order of x or its reverse."""
        moves = np.diff(self._order)[self._is_along]
        return bool(len(moves)) and max((moves == 1).mean(), (moves == -1).mean()) >= 0.9

    def repeats(self) -> int:
        """How many rows have the line and the x of another."""
        return int((self._steps == 0).sum())

    def repeats_by_chance(self) -> float:
        """How many `repeats` there would be if a row's x said nothing about its line."""
        _, at_each_x = np.unique(self._x, return_counts=True)
        sizes, counts = np.unique(at_each_x, return_counts=True)
        shares = np.bincount(self._lines) / max(1, len(self._lines))
        lines_met = [(1 - (1 - shares) ** size).sum() for size in sizes]
        return float(len(self._x) - counts @ np.array(lines_met))

    def is_grid(self) -> bool:
        """Whether nearly every line has nearly every x, and about equally often."""
        lines, xs = len(np.unique(self._lines)), len(np.unique(self._x))
        if min(lines, xs) < 2:
            return False
        starts = np.flatnonzero(np.r_[True, ~self._is_along | (np.diff(self._x) != 0)])
        sizes = np.diff(starts, append=len(self._x))
        return len(starts) >= 0.9 * lines * xs and (sizes == np.median(sizes)).mean() >= 0.8

    def smoothness(self, measures: Sequence[int]) -> list[float]:
        """For some measures, the correlation of ranks between neighbours along a line."""
        correlations = []
        for column in measures[:: len(measures) // _JUDGED_MEASURES + 1]:
            try:
                values = self._sheet.numbers(column)[self._order].astype(float)
            except ServiceError:  # Reading it says what is wrong.
                continue
            frame = pl.DataFrame({"line": self._lines, "y": values}).fill_nan(None)
            rank = pl.col("y").rank()
            y = frame.select((rank - rank.mean()).over("line").fill_null(0)).to_series().to_numpy()
            if spread := float(y @ y):
                correlations.append(float(y[1:] @ (y[:-1] * self._is_along)) / spread)
        return correlations

    def is_smooth(self, measures: Sequence[int]) -> bool:
        """Whether at least half the measures follow their neighbours by more than chance."""
        least = max(0.3, 2.5 / np.sqrt(max(1, len(self._steps))))
        follows = [correlation > least for correlation in self.smoothness(measures)]
        return any(follows) and 2 * sum(follows) >= len(follows)


def weigh_long(sheet: Sheet, given: Roles, keys: Keys) -> int:
    """The points for ids and an x that could make the sheet long."""
    if sheet.row_count < FEWEST_ROWS:
        return SERIES
    ids = pl.DataFrame([sheet.cells(c).head(_JUDGED_ROWS).alias(str(c)) for c in keys.ids])
    lines = np.unique(ids.hash_rows().to_numpy(), return_inverse=True)[1]
    course = Course(sheet, lines, _rough_x(sheet, keys.x))
    used = {*keys.ids, keys.x, clock_after(sheet, keys.x)}
    others = Others.of(sheet, [column for column in given.free if column not in used], lines)
    changing = [c for c in others.measures[:20] if not _is_steady(sheet, c, lines)]
    has_row_keys = others.has_row_names or others.has_row_numbers

    points = 1 + others.points(sheet) - 2 * others.has_end
    repeats, by_chance = course.repeats(), course.repeats_by_chance()
    if course.is_grid() or (by_chance >= 4 and repeats <= by_chance / 5):
        points += 5
    elif lines.any() and repeats >= max(1, by_chance / 3):
        points -= 3 if repeats > 1 else 1
    is_regular, is_smooth = course.is_regular(), course.is_smooth(changing)
    points += 2 * is_regular + 3 * is_smooth - (not is_regular and not is_smooth)
    points += 2 * course.is_sorted()
    points += 2 * any(is_id_column(sheet, column) for column in keys.ids)
    points += sheet.kind(keys.x) == "number"
    if len(changing) > 1:
        # Samples that each have a name are records too, however regularly they were taken.
        return min(points - 1, SERIES - 1) if has_row_keys else points - 1
    return points + (1 if has_row_keys or others.changing_text else 3)


def weigh_columns(sheet: Sheet, given: Roles, x: int, is_customary: bool) -> int:
    """The points for a column of times that the others could run down.

    `is_customary` says that it stands where such a column does, and nothing else names the rows.
    """
    lines = np.zeros(min(sheet.row_count, _JUDGED_ROWS), np.int64)
    used = {x, clock_after(sheet, x)}
    others = Others.of(sheet, [column for column in given.free if column not in used], lines)
    if is_customary and sheet.row_count < FEWEST_ROWS:
        return SERIES
    if not is_customary and (others.has_end or not others.measures):
        return TABLE
    course = Course(sheet, lines, _rough_x(sheet, x))
    is_plain = is_customary and not others.changing_text and x != sheet.added_column
    if is_plain and (course.is_sorted() or course.repeats() < 2):
        return SERIES
    is_regular, is_smooth = course.is_regular(), course.is_smooth(others.measures)
    if not is_customary and others.changing_text and not (is_regular and is_smooth):
        return TABLE
    is_in_time = sheet.kind(x) == "date" and course.is_sorted()
    if not (is_customary or is_regular or is_in_time):  # Such as points that lie along a curve
        return TABLE
    points = (1 if is_customary else -2) + others.points(sheet) - 2 * others.has_end
    points += 4 * is_regular + 3 * is_smooth - (not is_regular and not is_smooth)
    points += (1 if course.is_sorted() else -1) + (len(others.measures) == 1)
    points += 2 * bool(others.steady_text)  # Such as the name of the one sensor
    if not is_customary and others.has_row_names and len(others.measures) > 1:
        points -= 1
    return points - 2 * bool(course.repeats())


def weigh_scale(sheet: Sheet, given: Roles, x_column: int) -> int:
    """The points for a first column of rising or falling numbers, whose name is no sure sign."""
    x = sheet.numbers(x_column).astype(float)
    course = Course(sheet, np.zeros(min(len(x), _JUDGED_ROWS), np.int64), x)
    measures = [column for column in given.free if column != x_column]
    smoothness = course.smoothness(measures)
    units = [row[x_column] for row in sheet.other_header_rows if x_column < len(row)]
    points = 2 * course.is_regular() - 3 * counts_rows(sheet, x_column) - 2
    points += 3 * any(map(hints_at_x, [sheet.header[x_column], *units]))
    # A table that is sorted by its first column is smooth too, but hardly this smooth.
    is_smooth = bool(smoothness) and np.median(smoothness) > min(0.97, 1 - 5 / len(x))
    return int(points + (2 if is_smooth and len(x) >= 2 * FEWEST_ROWS else -1))


def _rough_x(sheet: Sheet, column: int) -> Doubles:
    """NaN where a cell is at fault. Dates in doubt are counted in the order in which they come."""
    x = sheet.numbers_where_readable(column)
    if sheet.kind(column) == "date" and sheet.moments(column) is None:
        cells = sheet.text(column)
        places = cells.cast(pl.Enum(cells.drop_nulls().unique(maintain_order=True))).to_physical()
        x = places.cast(float).to_numpy() * 86_400
    clock = clock_after(sheet, column)
    return x if clock is None else x + sheet.numbers(clock)


def _is_steady(sheet: Sheet, column: int, lines: Integers) -> bool:
    frame = pl.DataFrame({"line": lines, "cell": sheet.cells(column).head(len(lines))})
    filled = frame.drop_nulls()
    return filled.n_unique() == filled["line"].n_unique()
