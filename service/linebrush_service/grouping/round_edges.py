"""The edges that a person would choose: round numbers, powers of ten, or turns of the calendar."""

import math
import sys
from fractions import Fraction

import numpy as np

from linebrush.shared.edges import equal_edges

_DAY = 86_400
_MONTH = 30.44 * _DAY
_MONDAY = 4 * _DAY  # The first one after 1970 began
_CLOCK_STEPS = [
    *(count * unit for unit in (1, 60) for count in (1, 2, 5, 15, 30)),
    *(hours * 3600 for hours in (1, 3, 6, 12)),
    *(days * _DAY for days in (1, 2, 7, 14)),
]
_LAST_DATE = 2.5e11  # Shortly before the year 10000
_SLACK = Fraction(3, 2)  # A step is rounded up, so there may be this many times the bins wanted


def round_edges(low: float, high: float, about: int, whole: bool = False) -> list[float]:
    """Whole numbers get whole edges that pass `high`, lest the last bin hold one number more."""
    first, last = Fraction(repr(low)), Fraction(repr(high))
    least = (last - first) / about / _SLACK
    step = _round_step(max(least, Fraction(1)) if whole else least)
    stop = last // step + 1 if whole else math.ceil(last / step)
    largest = Fraction(sys.float_info.max)
    multiples = (number * step for number in range(first // step, stop + 1))
    return sorted({float(min(max(edge, -largest), largest)) for edge in multiples})


def decade_edges(low: float, high: float, about: int) -> list[float]:
    """For a logarithmic scale."""
    first, last = math.floor(math.log10(low)), math.ceil(math.log10(high))
    decades = math.log10(high) - math.log10(low)
    if decades * 9 < about / 2 or first < -300 or last > 300:
        return equal_edges(low, high, about, logarithmic=True)
    most = about * _SLACK
    digits = next((d for d in ("123456789", "125", "13") if decades * len(d) <= most), "1")
    stride = math.ceil(decades / most)
    powers = range(first - stride, last + stride + 1, stride)
    edges = np.array([float(f"{digit}e{power}") for power in powers for digit in digits])
    kept = edges[edges.searchsorted(low, "right") - 1 : edges.searchsorted(high) + 1]
    return list(map(float, kept))


def calendar_edges(low: float, high: float, about: int) -> list[float]:
    """In UTC. Weeks start on Mondays."""
    least = (high - low) / about / _SLACK
    if least < 0.5 or max(-low, high) > _LAST_DATE:
        return round_edges(low, high, about)
    if step := next((step for step in _CLOCK_STEPS if step >= least), 0):
        origin = _MONDAY if step >= 7 * _DAY else 0
        first, last = (int((end - origin) // step) for end in (low, high))
        return [float(origin + number * step) for number in range(first, last + 2)]
    years = int(_round_step(Fraction(max(least / _MONTH / 12, 1))))
    step = next((months for months in (1, 2, 3, 6) if months * _MONTH >= least), 12 * years)
    ends = np.floor([low, high]).astype("datetime64[s]").astype("datetime64[M]").astype(int)
    first, last = (ends + 1970 * 12) // step
    starts = (np.arange(first, last + 2) * step - 1970 * 12).astype("datetime64[M]")
    return list(map(float, starts.astype("datetime64[s]").astype(int)))


def _round_step(least: Fraction) -> Fraction:
    power = Fraction(10) ** math.floor(math.log10(least.numerator) - math.log10(least.denominator))
    return next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= least)
