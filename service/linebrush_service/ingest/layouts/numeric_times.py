"""Times that are written as plain numbers, and that only the columns beside them give away."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np
import polars as pl

from linebrush_kernels.arrays import Doubles
from linebrush_service.core.times import DAY
from linebrush_service.ingest.dates import MOMENT
from linebrush_service.ingest.names import names_clock, names_x
from linebrush_service.ingest.sheet import Sheet

_SPREADSHEET_ORIGIN = datetime(1899, 12, 30, tzinfo=UTC).timestamp()
# The origin and the unit in seconds: a spreadsheet's days, and Unix seconds and milliseconds
_COUNTS = [(_SPREADSHEET_ORIGIN, DAY), (0, 1), (0, 0.001)]
_EARLIEST = datetime(1975, 1, 1, tzinfo=UTC).timestamp()
_LATEST = datetime(2100, 1, 1, tzinfo=UTC).timestamp()
_FEWEST_TIMES_OF_DAY = 3


def possible_stamps(sheet: Sheet) -> Iterator[tuple[int, pl.Series]]:
    """Each column of numbers that could count time from a usual origin, with those times."""
    for column in sheet.columns[:100]:
        if not names_x(sheet.header[column]) or sheet.kind(column) != "number":
            continue
        numbers = sheet.numbers_where_readable(column)
        for origin, unit in _COUNTS:
            seconds = origin + numbers * unit
            if ((seconds > _EARLIEST) & (seconds < _LATEST)).all():
                # A spreadsheet's fractions of a day are rounded.
                milliseconds = np.round(seconds, 0 if unit == DAY else 3) * 1000
                yield column, (pl.Series(milliseconds).round().cast(pl.Int64) * 1000).cast(MOMENT)


def seconds_of_day(sheet: Sheet, column: int) -> Doubles | None:
    """The seconds after midnight, if a column called time holds 18.30, 1830 or 18.5 for 18:30.

    The spelling is the one that gives even steps through at least half a day.
    """
    if column not in sheet.columns or not names_clock(sheet.header[column]):
        return None
    if sheet.kind(column) != "number" or sheet.is_duration(column):
        return None
    numbers = sheet.numbers_where_readable(column)
    for seconds in (numbers * 3600, _from_digits(numbers * 100), _from_digits(numbers)):
        seconds = np.round(seconds)
        times = np.unique(seconds)
        if len(times) < _FEWEST_TIMES_OF_DAY or not 0 <= times[0] <= times[-1] <= DAY:
            continue
        if times[-1] - times[0] >= DAY / 2 and np.ptp(np.diff(times)) == 0:
            return seconds
    return None


def _from_digits(numbers: Doubles) -> Doubles:
    """The seconds that numbers such as 1830 stand for, or NaN where the minutes pass 59."""
    hours, minutes = np.divmod(np.round(numbers), 100)
    return np.where(minutes < 60, hours * 3600 + minutes * 60, np.nan)
