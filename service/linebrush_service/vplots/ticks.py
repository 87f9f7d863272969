"""Round values along an axis, and their labels."""

import math
from fractions import Fraction

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_DATE, SCALE_LOG, Scale
from linebrush_service.core.ticks import calendar_turns, decade_values, round_step
from linebrush_service.core.times import DAY
from linebrush_service.vplots.ruler import Ruler

Ticks = list[tuple[float, str]]

_YEARS_1_TO_9999 = -62_135_596_800, 253_402_300_799


def value_ticks(ruler: Ruler, most: int) -> Ticks:
    """At most `most`, which is at least 2."""
    low, high = ruler.low, ruler.high
    if ruler.categories:
        every = math.ceil(len(ruler.categories) / most)
        return [(float(place), name) for place, name in enumerate(ruler.categories)][::every]
    if ruler.scale == SCALE_DATE and _is_date(low) and _is_date(high):
        return _date_ticks(low, high, most)
    if ruler.scale == SCALE_LOG and high / low >= 10:
        return _log_ticks(low, high, most)
    step = step_beyond((high - low) / most)
    step = max(step, 1) if ruler.whole else step
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1.0)
    return [(value, number_text(value, step)) for value in values.tolist()]


def edge_texts(edges: list[float], scale: Scale.ValueType) -> list[str]:
    """Short, but long enough to tell each from the others."""
    if scale == SCALE_DATE and all(_is_date(edge) for edge in edges):
        unit = "s" if any(edge % DAY for edge in edges) else "D"
        moments = np.array(edges).astype("datetime64[s]").astype(f"datetime64[{unit}]")
        return [str(moment).replace("T", " ") for moment in moments]
    for digits in range(4, 18):
        texts = [f"{float(f'{edge:.{digits}g}'):.{max(digits, 9)}g}" for edge in edges]
        if len(set(texts)) == len(texts):
            break
    return [text.replace("-", "−") for text in texts]


def step_beyond(least: float) -> float:
    """The smallest round step that is more than `least`."""
    return float(round_step(Fraction(math.nextafter(least, math.inf))))


def number_text(value: float, step: float) -> str:
    """With the digits that tell it from a number `step` away."""
    if value == 0:
        return "0"
    place = math.floor(math.log10(step) + 1e-9)
    if 1e-5 <= abs(value) < 1e9:
        grouping = "," if abs(value) >= 10_000 else ""  # A smaller number may be a year.
        text = f"{value:{grouping}.{max(-place, 0)}f}"
    else:
        text = f"{value:.{max(math.floor(math.log10(abs(value))) - place, 0) + 1}g}"
    return text.replace("-", "−")


def _is_date(seconds: float) -> bool:
    return _YEARS_1_TO_9999[0] <= seconds <= _YEARS_1_TO_9999[1]


def _log_ticks(low: float, high: float, most: int) -> Ticks:
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for factors in ((1, 2, 5), (1,)):
        values = [value for value in decade_values(factors, powers) if low <= value <= high]
        if len(values) <= most:
            break
    return [(value, number_text(value, value)) for value in values[:: -(-len(values) // most) or 1]]


def _date_ticks(low: float, high: float, most: int) -> Ticks:
    turns = calendar_turns(low, high, math.nextafter((high - low) / most, math.inf))
    seconds = [second for second in turns.seconds if low <= second <= high]
    moments = np.array(seconds).astype("datetime64[s]").astype(f"datetime64[{turns.unit}]")
    texts = [str(moment).replace("T", " ") for moment in moments]
    return list(zip(seconds, texts, strict=True))
