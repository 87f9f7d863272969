"""The edges that a person would choose: round numbers, powers of ten, or turns of the calendar."""

import math
import sys
from fractions import Fraction

import numpy as np

from linebrush.shared.edges import equal_edges
from linebrush_service.core.ticks import calendar_turns, decade_values, round_step

_LAST_DATE = 2.5e11  # Shortly before the year 10000
_SLACK = Fraction(3, 2)  # A step is rounded up, so there may be this many times the bins wanted


def round_edges(low: float, high: float, about: int, whole: bool = False) -> list[float]:
    """Whole numbers get whole edges that pass `high`, lest the last bin hold one number more."""
    first, last = Fraction(repr(low)), Fraction(repr(high))
    least = (last - first) / about / _SLACK
    step = round_step(max(least, Fraction(1)) if whole else least)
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
    choices = (range(1, 10), (1, 2, 5), (1, 3))
    digits = next((some for some in choices if decades * len(some) <= most), (1,))
    stride = math.ceil(decades / most)
    powers = range(first - stride, last + stride + 1, stride)
    edges = np.array(decade_values(digits, powers))
    kept = edges[edges.searchsorted(low, "right") - 1 : edges.searchsorted(high) + 1]
    return list(map(float, kept))


def calendar_edges(low: float, high: float, about: int) -> list[float]:
    """In UTC. Weeks start on Mondays."""
    least = (high - low) / about / _SLACK
    if least < 0.5 or max(-low, high) > _LAST_DATE:
        return round_edges(low, high, about)
    return calendar_turns(low, high, least).seconds
