"""Days, weeks and years as the clock and calendar of a time zone have them."""

from dataclasses import dataclass
from datetime import UTC, tzinfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linebrush.shared.periods import LABEL_FORMATS
from linebrush.v1 import reading_pb2
from linebrush.v1.dataset_pb2 import Variable
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.core.errors import invalid
from linebrush_service.core.times import zone_named
from linebrush_service.ingest.dates import MOMENT
from linebrush_service.ingest.reading import Reading

_SECOND = 1_000_000  # Times here are whole microseconds, so that equal ones compare equal.
_DAY = 86_400 * _SECOND
_LEAP_DAY = 59 * _DAY  # From the start of a leap year to 29 February
_EPOCH_WEEKDAY = 3  # 1 January 1970 was a Thursday.
_WEEKDAYS = pl.Enum(["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"])
_CALENDAR = (-62_135_510_400, 253_402_214_400)  # Seconds within the years 1 to 9999 in any zone


@dataclass(frozen=True)
class _Style:
    x_name: str
    x_unit: str
    unit_seconds: int
    first_x: int


_STYLES = {
    "day": _Style("hour of day", "h", 3600, 0),
    "week": _Style("day of week (1 is Monday)", "d", 86_400, 1),
    "year": _Style("day of year (61 is 1 March)", "d", 86_400, 1),
}


def check_fold_options(reading: Reading) -> None:
    options = reading.options
    zone_named(options.fold_time_zone, "foldTimeZone")
    if options.fold_time_zone and not options.fold:
        raise invalid("foldTimeZone", "It goes with `fold`, which is not given.")
    if options.fold and options.kind == reading_pb2.DATASET_KIND_PARALLEL:
        raise invalid("fold", "Only series over dates can be folded, not parallel coordinates.")


class Periods:
    """A period is known by its first day, counted from 1 January 1970.

    A time within it is the seconds that the clock shows since its start, as if every day had 24
    hours and every year a 29 February.
    """

    def __init__(self, reading: Reading) -> None:
        options = reading.options
        self.name = reading_pb2.Fold.Name(options.fold).removeprefix("FOLD_").lower()
        self.zone: tzinfo = zone_named(options.fold_time_zone or options.time_zone, "foldTimeZone")
        self._style = _STYLES[self.name]

    def locate(self, moments: Doubles) -> tuple[Integers, Doubles]:
        """The period of each moment, which is in seconds since 1970, and its time within it."""
        if moments.min() < _CALENDAR[0] or moments.max() > _CALENDAR[1]:
            raise invalid("fold", "Only dates in the years 1 to 9999 can be folded.")
        clock = np.round(moments * _SECOND).astype(np.int64)
        if self.zone is not UTC:
            local = pl.Series(clock).cast(MOMENT).dt.convert_time_zone(str(self.zone))
            clock = local.dt.replace_time_zone(None).cast(pl.Int64).to_numpy()
        periods = self._first_days(clock // _DAY)
        within = clock - periods * _DAY
        if self.name == "year":
            within[(within >= _LEAP_DAY) & ~_is_leap(periods)] += _DAY
        return periods, within / _SECOND

    def have(self, periods: Integers, times: Doubles) -> NDArray[np.bool_]:
        """Whether each period has its time, unlike a skipped hour or most 29 Februaries."""
        within = np.round(times * _SECOND).astype(np.int64)
        exists = np.ones(len(within), bool)
        if self.name == "year":
            is_moved = (within >= _LEAP_DAY) & ~_is_leap(periods)
            exists = ~is_moved | (within >= _LEAP_DAY + _DAY)
            within[is_moved] -= _DAY
        if self.zone is not UTC:
            clock = pl.Series(periods * _DAY + within).cast(pl.Datetime("us"))
            moments = clock.dt.replace_time_zone(
                str(self.zone), ambiguous="earliest", non_existent="null"
            )
            exists &= moments.is_not_null().to_numpy()
        return exists

    def x_of(self, times: Doubles) -> Doubles:
        return times / self._style.unit_seconds + self._style.first_x

    def x_axis(self) -> Variable:
        return Variable(name=self._style.x_name, unit=self._style.x_unit)

    def labels(self, periods: Integers) -> pl.Series:
        """Such as 2021-03-28, 2021-W12 or 2021."""
        return _dates(periods).dt.strftime(LABEL_FORMATS[self.name])

    def attributes(self, periods: Integers) -> dict[str, pl.Series]:
        """The first day, and whatever else of the calendar tells such periods apart."""
        dates = _dates(periods)
        if self.name == "year":
            return {"date": dates, "year": dates.dt.year()}
        if self.name == "week":
            thursdays = _dates(periods + 3)  # A week belongs where most of its days are.
            return {
                "date": dates,
                "week": dates.dt.week(),
                "month": thursdays.dt.month(),
                "year": thursdays.dt.year(),
            }
        return {
            "date": dates,
            "weekday": dates.dt.strftime("%A").cast(_WEEKDAYS),
            "month": dates.dt.month(),
            "year": dates.dt.year(),
        }

    def _first_days(self, days: Integers) -> Integers:
        if self.name == "week":
            return days - (days + _EPOCH_WEEKDAY) % 7
        if self.name == "year":
            return _years(days).astype("datetime64[D]").astype(np.int64)
        return days


def _dates(days: Integers) -> pl.Series:
    return pl.Series(days).cast(pl.Date)


def _years(days: Integers) -> NDArray[np.datetime64]:
    return days.astype("datetime64[D]").astype("datetime64[Y]")


def _is_leap(new_years_days: Integers) -> NDArray[np.bool_]:
    return np.asarray(_years(new_years_days) == _years(new_years_days + 365))
