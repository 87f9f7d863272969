"""Cutting series over dates into a line for each day, week or year.

A piece is the part of a series that lies in one period. Pieces go on one grid as the lines of long
data do, since periods need not have their samples at the same times.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linebrush.v1.dataset_pb2 import SCALE_DATE
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.sources import PART_VALUES
from linebrush_service.core.errors import invalid
from linebrush_service.core.table import distinct_names
from linebrush_service.core.values import Values
from linebrush_service.ingest.cells import all_differ
from linebrush_service.ingest.layouts.grid import Joined, choose_grid, report_interpolation
from linebrush_service.ingest.layouts.ordering import given_merging, max_gap, merged
from linebrush_service.ingest.layouts.periods import Periods
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.reading import Reading, check_memory
from linebrush_service.ingest.stored import store_variables
from linebrush_service.ingest.views import with_gaps

_BYTES_A_LINE = 200  # For its id and attributes, while they are made


@dataclass(frozen=True)
class WholeSeries:
    """Each series is a row of the values, or all lie end to end in one row, as in long data."""

    variables: Sequence[Values]
    series: Integers  # For each sample of a row, which of the row's series it is in
    moments: Doubles  # Of those samples; increasing within each series
    ids: pl.Series
    attributes: dict[str, pl.Series]
    piece_attributes: dict[str, pl.Series] = field(default_factory=dict)  # By `piece_numbers`


def folded(found: Found, reading: Reading) -> Found:
    """Lines over the draft's x, folded."""
    _require_dates(reading)
    moments = np.array(reading.draft.x)
    series = np.zeros(len(moments), np.int64)
    return fold(
        WholeSeries(found.variables, series, moments, found.filled_ids(), found.attributes), reading
    )


def piece_numbers(series: Integers, moments: Doubles, reading: Reading) -> Integers:
    """The piece that each observation is in, counted in the order of series and then of time."""
    _require_dates(reading)
    periods, _ = Periods(reading).locate(moments)
    periods -= periods.min()
    return np.unique(series * (periods.max() + 1) + periods, return_inverse=True)[1]


def fold(whole: WholeSeries, reading: Reading) -> Found:
    """A line for each piece that has a value. Their x and its axis go into the draft."""
    _require_dates(reading)
    periods = Periods(reading)
    cuts = _Cuts(whole, periods, given_merging(reading) or "mean")
    rows, pieces = _filled_pieces(whole, cuts, reading)
    _report(cuts, periods, len(cuts.periods) * whole.variables[0].shape[0] - len(rows), reading)
    grid = choose_grid(cuts.times, cuts.lengths[pieces], reading)
    placer = _Placer(cuts, periods, grid, max_gap(reading))
    dtypes = [with_gaps(values.dtype) for values in whole.variables]
    parts = placer.parts(whole, rows, pieces)
    first, *rest = store_variables(reading, (len(rows), len(grid)), dtypes, parts)
    report_interpolation(placer.interpolated_count, reading)
    reading.draft.x[:] = periods.x_of(grid).tolist()
    reading.draft.x_axis.CopyFrom(periods.x_axis())

    sources = rows + cuts.series[pieces]  # One of the two is always 0.
    ids = whole.ids if all_differ(whole.ids) else pl.Series(distinct_names(whole.ids))
    ids = ids.gather(sources)
    source_name = reading.draft.id_name or "line"
    reading.draft.id_name = f"{source_name} / {periods.name}"
    attributes = [
        *periods.attributes(cuts.periods[pieces]).items(),
        (source_name, ids),
        *((name, cells.gather(sources)) for name, cells in whole.attributes.items()),
        *((name, cells.gather(pieces)) for name, cells in whole.piece_attributes.items()),
    ]
    names = distinct_names(name for name, _ in attributes)
    named = {name: cells for name, (_, cells) in zip(names, attributes, strict=True)}
    labels = periods.labels(cuts.periods).gather(pieces)
    return Found(first, ids + " / " + labels, named, rest, is_folded=True)


def _require_dates(reading: Reading) -> None:
    if reading.draft.x_axis.scale != SCALE_DATE:
        problem = (
            "Only series over dates can be folded, and the x of this file is not read as dates. "
            "If a column has them, name it in `xColumn`."
        )
        raise invalid("fold", problem)


class _Cuts:
    """How each row of whole series falls into pieces, with one value for each time on the clock."""

    def __init__(self, whole: WholeSeries, periods: Periods, way: str) -> None:
        self.way = way
        period, time = periods.locate(whole.moments)
        series = whole.series
        goes_back = (np.diff(period) < 0) | ((np.diff(period) == 0) & (np.diff(time) <= 0))
        self.with_repeats = np.unique(period[1:][goes_back & (np.diff(series) == 0)])
        self._order: Integers | slice = slice(None)
        if len(self.with_repeats):
            self._order = np.lexsort((time, period, series))
            period, time = period[self._order], time[self._order]

        starts_piece = (np.diff(series, prepend=-1) != 0) | (np.diff(period, prepend=0) != 0)
        self._is_new_time = starts_piece | (np.diff(time, prepend=-1) != 0)
        self.series = series[starts_piece]
        self.periods = period[starts_piece]
        self.times = time[self._is_new_time]
        self.starts = np.flatnonzero(starts_piece[self._is_new_time])  # In `times`
        self.lengths = np.diff(self.starts, append=len(self.times))

    def at_times(self, rows: NDArray[Any]) -> NDArray[Any]:
        """The rows' values at `times`."""
        rows = rows[:, self._order].astype(with_gaps(rows.dtype), copy=False)
        is_new = self._is_new_time
        if is_new.all():
            return rows
        is_repeated = ~is_new | np.append(~is_new[1:], False)
        values = rows[:, is_new]
        runs = np.flatnonzero(is_new[is_repeated])
        values[:, is_repeated[is_new]] = merged(rows[:, is_repeated], runs, self.way)
        return values


def _row_parts(whole: WholeSeries, cuts: _Cuts) -> Iterator[tuple[int, list[NDArray[Any]]]]:
    """The first of a few rows, and each variable's values in them at the times of the cuts."""
    rows, samples = whole.variables[0].shape
    step = max(1, PART_VALUES // (samples * len(whole.variables)))
    for start in range(0, rows, step):
        stop = min(start + step, rows)
        yield start, [cuts.at_times(values.read(start, stop)) for values in whole.variables]


def _filled_pieces(whole: WholeSeries, cuts: _Cuts, reading: Reading) -> tuple[Integers, Integers]:
    """The row, and the number within it, of each piece in which some variable has a value."""
    filled = np.zeros((whole.variables[0].shape[0], len(cuts.starts)), bool)
    for start, variables in _row_parts(whole, cuts):
        for part in variables:
            has_value = np.logical_or.reduceat(np.isfinite(part), cuts.starts, axis=1)
            filled[start : start + len(part)] |= has_value
    count = int(np.count_nonzero(filled))
    if not count:
        raise invalid("", "Every value is missing, so there is nothing to fold.", "EMPTY_DATASET")
    reading.check_shape(count, 1)
    check_memory(_BYTES_A_LINE * count, f"Naming {count:,} lines")
    rows, pieces = np.nonzero(filled)
    return rows, pieces


@dataclass
class _Placer:
    """Puts pieces on the grid, and counts the values that it interpolates."""

    cuts: _Cuts
    periods: Periods
    grid: Doubles
    max_gap: float
    interpolated_count: int = 0

    def parts(
        self, whole: WholeSeries, rows: Integers, pieces: Integers
    ) -> Iterator[list[NDArray[Any]]]:
        """Each variable's next few lines."""
        widest = max(len(self.grid), int(self.cuts.lengths.max()))
        step = max(1, PART_VALUES // (4 * widest * len(whole.variables)))
        for first_row, variables in _row_parts(whole, self.cuts):
            first, stop = np.searchsorted(rows, [first_row, first_row + len(variables[0])])
            for start in range(first, stop, step):
                lines = slice(start, min(start + step, stop))
                yield self._lines(variables, rows[lines] - first_row, pieces[lines])

    def _lines(
        self, variables: Sequence[NDArray[Any]], rows: Integers, pieces: Integers
    ) -> list[NDArray[Any]]:
        lengths = self.cuts.lengths[pieces]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        lines = np.repeat(np.arange(len(pieces)), lengths)
        samples = np.arange(starts[-1]) + (self.cuts.starts[pieces] - starts[:-1])[lines]
        times = self.cuts.times[samples]

        places = np.searchsorted(self.grid, times)
        on_grid = self.grid[places] == times
        is_between = np.ones((len(pieces), len(self.grid)), bool)
        is_between[lines[on_grid], places[on_grid]] = False

        placed = []
        for part in variables:
            joined = Joined(self.grid, starts, times, part[rows[lines], samples], self.max_gap)
            values = joined.read(0, len(pieces))
            line, place = np.nonzero(is_between & np.isfinite(values))
            exists = self.periods.have(self.cuts.periods[pieces[line]], self.grid[place])
            values[line[~exists], place[~exists]] = np.nan
            self.interpolated_count += int(np.count_nonzero(exists))
            placed.append(values)
        return placed


def _report(cuts: _Cuts, periods: Periods, empty_count: int, reading: Reading) -> None:
    explanation = f"Each series is cut into a line for each {periods.name}."
    if empty_count:
        explanation += f" Those without any value ({empty_count:,}) are left out."
    reading.chose("fold", periods.name, explanation)
    explanation = (
        f"x follows the clock in {periods.zone}. Times that a {periods.name} lacks are gaps."
    )
    reading.chose("foldTimeZone", periods.zone, explanation)
    if len(cuts.with_repeats):
        warning = (
            f"Where the clock goes back, as in {periods.labels(cuts.with_repeats)[0]}, both passes "
            f"of the hour share their x, and of two values at one x the {cuts.way} is taken. "
            "`duplicates` chooses another way, and `foldTimeZone=UTC` keeps them apart."
        )
        reading.chose("duplicates", cuts.way, warning, guess=True)
    if cuts.lengths.max() == 1:
        reading.warn(
            f"No {periods.name} has more than one sample; `fold` may need a longer period."
        )
