"""Which samples fall into which bin of `aggregate`: a width of x, or a calendar period."""

import math
from collections.abc import Callable
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from linebrush.shared.dates import EPOCH
from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset
from linebrush.v1.transform_pb2 import AggregateTransform
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.core.times import zone_named
from linebrush_service.core.transforms.wording import cannot_apply


class SampleBins(NamedTuple):
    """The bins that hold any samples."""

    starts: Integers  # Each bin's first sample, and then the number of samples
    x: Doubles  # Where each begins
    adjective: str  # As in "weekly mean"


class _Period(NamedTuple):
    adjective: str
    first_day: Callable[[date], date]  # Of the period that holds a day
    longest_days: int  # So many days after a first day, it is the next period


_PERIODS = {
    "day": _Period("daily", lambda day: day, 1),
    "week": _Period("weekly", lambda day: day - timedelta(day.weekday()), 7),
    "month": _Period("monthly", lambda day: day.replace(day=1), 31),
    "year": _Period("yearly", lambda day: day.replace(month=1, day=1), 366),
}


def bins_for(stored: Dataset, x: Doubles, wanted: AggregateTransform) -> SampleBins:
    period = _PERIODS.get(wanted.step.strip().lower())
    if period is None:
        width = _width(wanted.step)
        if wanted.time_zone:
            raise invalid("timeZone", "Only a calendar step, such as day, has a time zone.")
        return _even_bins(x, width, wanted.origin if wanted.HasField("origin") else float(x[0]))
    if stored.x_axis.scale != SCALE_DATE:
        problem = f"{period.adjective.capitalize()} bins need dates as x; give a width in x units."
        raise cannot_apply("step", problem)
    if wanted.HasField("origin"):
        raise invalid("origin", "Only a numeric step has an origin.")
    try:
        return _calendar_bins(x, period, _zone(stored, wanted.time_zone))
    except OverflowError:
        raise cannot_apply("step", "Calendar bins need dates from the year 1 to 9998.") from None


def _width(step: str) -> float:
    try:
        width = float(step)
    except ValueError:
        width = math.nan
    if not 0 < width < math.inf:
        problem = f"Give a number above 0, or one of {', '.join(_PERIODS)}; not {quoted(step)}."
        raise invalid("step", problem)
    return width


def _even_bins(x: Doubles, width: float, origin: float) -> SampleBins:
    # In bins. A sample that misses a bin's start only by rounding, as 0.3 does 3 × 0.1, is in it.
    slack = 4 * math.ulp(max(abs(origin), abs(x[0]), abs(x[-1]))) / width
    if slack > 0.1:
        raise cannot_apply("step", f"Bins of {width:g} are too narrow to tell apart at this x.")
    places = (x - origin) / width
    numbers = np.floor(places + slack)
    firsts = np.flatnonzero(np.diff(numbers, prepend=-np.inf))
    is_at_start = places[firsts] - numbers[firsts] <= slack
    bin_x = np.where(is_at_start, x[firsts], origin + numbers[firsts] * width)
    return SampleBins(np.append(firsts, len(x)), bin_x, "binned")


def _calendar_bins(x: Doubles, period: _Period, zone: tzinfo) -> SampleBins:
    def midnight(day: date) -> float:
        return datetime.combine(day, time(), zone).timestamp()

    starts, bin_x = [0], []
    while starts[-1] < len(x):
        moment = EPOCH + timedelta(seconds=math.floor(x[starts[-1]]))
        first_day = period.first_day(moment.astimezone(zone).date())
        while True:  # Twice only where a clock was set back across midnight
            next_first_day = period.first_day(first_day + timedelta(period.longest_days))
            stop = int(x.searchsorted(midnight(next_first_day)))
            if stop > starts[-1]:
                break
            first_day = next_first_day
        starts.append(stop)
        bin_x.append(midnight(first_day))
    return SampleBins(np.array(starts), np.array(bin_x), period.adjective)


def _zone(stored: Dataset, name: str) -> tzinfo:
    """The zone of that name, or else the one in which the dataset was read."""
    name = name or next((one.value for one in stored.reading if one.option == "timeZone"), "UTC")
    return zone_named(name, "timeZone")
