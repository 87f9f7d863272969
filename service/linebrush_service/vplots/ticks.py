"""Round values along an axis, and their labels."""

import math

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_DATE, SCALE_LOG, Scale
from linebrush_service.vplots.ruler import Ruler

Ticks = list[tuple[float, str]]

_SECONDS = {"s": 1, "m": 60, "h": 3600, "D": 86_400, "M": 2_629_800, "Y": 31_557_600}
_DATE_STEPS = {
    "s": (1, 5, 15, 30),
    "m": (1, 5, 15, 30),
    "h": (1, 3, 6, 12),
    "D": (1, 2, 7, 14),
    "M": (1, 3, 6),
    "Y": (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000),
}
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
    step = round_step((high - low) / most)
    step = max(step, 1) if ruler.whole else step
    values = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1.0)
    return [(value, number_text(value, step)) for value in values.tolist()]


def edge_texts(edges: list[float], scale: Scale.ValueType) -> list[str]:
    """Short, but long enough to tell each from the others."""
    if scale == SCALE_DATE and all(_is_date(edge) for edge in edges):
        unit = "s" if any(edge % _SECONDS["D"] for edge in edges) else "D"
        moments = np.array(edges).astype("datetime64[s]").astype(f"datetime64[{unit}]")
        return [str(moment).replace("T", " ") for moment in moments]
    for digits in range(4, 18):
        texts = [f"{float(f'{edge:.{digits}g}'):.{max(digits, 9)}g}" for edge in edges]
        if len(set(texts)) == len(texts):
            break
    return [text.replace("-", "−") for text in texts]


def round_step(least: float) -> float:
    """The smallest of 1, 2 and 5 times a power of ten that is more than `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next((factor * power for factor in (2, 5) if factor * power > least), 10 * power)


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
        rounded = (float(f"{factor}e{power}") for power in powers for factor in factors)
        values = [value for value in rounded if low <= value <= high]
        if len(values) <= most:
            break
    return [(value, number_text(value, value)) for value in values[:: -(-len(values) // most) or 1]]


def _date_ticks(low: float, high: float, most: int) -> Ticks:
    steps = [(unit, count) for unit, counts in _DATE_STEPS.items() for count in counts]
    unit, count = next(step for step in steps if _SECONDS[step[0]] * step[1] * most > high - low)
    kind = f"datetime64[{unit}]"
    first, last = np.array([low, high]).astype("datetime64[s]").astype(kind).astype(int)
    moments = np.arange(first - first % count, last + 1, count).astype(kind)
    seconds = moments.astype("datetime64[s]").astype(float).tolist()
    texts = moments.astype("datetime64[m]" if unit == "h" else kind).astype(str).tolist()
    return [
        (second, text.replace("T", " "))
        for second, text in zip(seconds, texts, strict=True)
        if low <= second <= high
    ]
