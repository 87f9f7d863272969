"""The values along an axis that a person would choose, for ticks and for the edges of bins."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from linebrush_service.core.times import DAY

_MONTH = 30.44 * DAY
_MONDAY = 4 * DAY  # The first one after 1970 began
_CLOCK_STEPS = [
    *(count * unit for unit in (1, 60) for count in (1, 2, 5, 15, 30)),
    *(hours * 3600 for hours in (1, 3, 6, 12)),
    *(days * DAY for days in (1, 2, 7, 14)),
]

DateUnit = Literal["s", "m", "D", "M", "Y"]


class CalendarTurns(NamedTuple):
    seconds: list[float]
    unit: DateUnit  # The coarsest of NumPy's that names each of them


def round_step(least: Fraction) -> Fraction:
    """The smallest of 1, 2 and 5 times a power of ten that is at least `least`."""
    power = Fraction(10) ** math.floor(math.log10(least.numerator) - math.log10(least.denominator))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)


def decade_values(digits: Iterable[int], powers: Iterable[int]) -> list[float]:
    """Each digit times each power of ten, ascending, as the floats that those decimals read as."""
    return sorted(float(f"{digit}e{power}") for power in powers for digit in digits)


def calendar_turns(low: float, high: float, least_seconds: float) -> CalendarTurns:
    """Turns of the clock or the calendar, at least so far apart, from before low to after high.

    They are in UTC, and weeks start on Mondays.
    """
    if step := next((step for step in _CLOCK_STEPS if step >= least_seconds), 0):
        origin = _MONDAY if step >= 7 * DAY else 0
        first, last = (int((end - origin) // step) for end in (low, high))
        seconds = [float(origin + number * step) for number in range(first, last + 2)]
        return CalendarTurns(seconds, "s" if step < 60 else "m" if step < DAY else "D")
    years = int(round_step(Fraction(max(least_seconds / _MONTH / 12, 1))))
    step = next((n for n in (1, 2, 3, 6) if n * _MONTH >= least_seconds), 12 * years)
    months = np.floor([low, high]).astype("datetime64[s]").astype("datetime64[M]").astype(int)
    first, last = (months + 1970 * 12) // step  # Counted from the year 0, so that decades are round
    starts = (np.arange(first, last + 2) * step - 1970 * 12).astype("datetime64[M]")
    seconds = list(map(float, starts.astype("datetime64[s]").astype(int)))
    return CalendarTurns(seconds, "M" if step < 12 else "Y")
