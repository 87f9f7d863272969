"""Choosing the one range and scale on which all sides are binned."""

from collections.abc import Sequence

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LINEAR, SCALE_LOG
from linebrush.v1.vplot_pb2 import Comparison
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.vplots.ruler import Ruler
from linebrush_service.vplots.side import Side

MOST_CATEGORIES = 256
_WIDEST_WHOLE = 300  # Past this, one whole number more or less in a bin hardly shows.
_LARGEST_WHOLE = 2**22  # Below this, float32 still has the halves between whole numbers.
_LARGEST = 1e300
_KINDS = {SCALE_CATEGORICAL: "categories", SCALE_DATE: "dates"}


def shared_ruler(sides: Sequence[Side], comparison: Comparison) -> Ruler:
    scales = {side.scale for side in sides}
    kinds = {_KINDS.get(side.scale, "numbers"): side.column.name for side in sides}
    if len(kinds) > 1:
        held = " and ".join(f"{quoted(name)} holds {kind}" for kind, name in kinds.items())
        raise invalid("sides", f"The sides must share a scale, but {held}.")
    if scales == {SCALE_CATEGORICAL}:
        return _of_categories(sides)
    scale = scales.pop() if len(scales) == 1 else SCALE_LINEAR
    low, high = _range(sides, comparison)
    is_free = not (comparison.bins or comparison.HasField("min") or comparison.HasField("max"))
    is_whole = not comparison.normalize and all(side.column.whole for side in sides)
    is_short = high - low <= _WIDEST_WHOLE and abs(low) < _LARGEST_WHOLE
    if is_free and is_whole and is_short and scale == SCALE_LINEAR:
        return Ruler(scale, low - 0.5, high + 0.5, whole=True)
    low, high = _widened(low, high, comparison)
    return Ruler(SCALE_LINEAR if scale == SCALE_LOG and low <= 0 else scale, low, high)


def _of_categories(sides: Sequence[Side]) -> Ruler:
    names: dict[str, None] = {}
    for side in sides:
        names |= dict.fromkeys(side.column.categories[: MOST_CATEGORIES + 1])
    if len(names) > MOST_CATEGORIES:
        problem = f"A v-plot has room for {MOST_CATEGORIES} categories, and there are more."
        raise invalid("quantity", problem, "LIMIT_EXCEEDED")
    if not names:
        return Ruler(SCALE_LINEAR, 0, 1)
    return Ruler(SCALE_CATEGORICAL, -0.5, len(names) - 0.5, list(names))


def _range(sides: Sequence[Side], comparison: Comparison) -> tuple[float, float]:
    ends = [side.to_values(side.extent()[1:]) for side in sides if side.extent().size]
    low, high = (float(np.min(ends)), float(np.max(ends))) if ends else (0.0, 1.0)
    if comparison.normalize:
        low, high = 0.0, 1.0
    if comparison.HasField("min"):
        low, high = comparison.min, max(high, comparison.min)
    if comparison.HasField("max"):
        if comparison.HasField("min") and comparison.max <= low:
            raise invalid("max", f"It must be more than min, {low:g}.")
        low, high = min(low, comparison.max), comparison.max
    if max(-low, high) > _LARGEST:
        problem = f"Bins must lie within ±{_LARGEST:g}; give a min and a max that do."
        raise invalid("min" if -low > high else "max", problem)
    return low, high


def _widened(low: float, high: float, comparison: Comparison) -> tuple[float, float]:
    """So that the kernel's fine bins still differ. An end that was given stays."""
    least = max(abs(low) * 1e-11, 1 / _LARGEST)
    if high - low >= least:
        return low, high
    has_min, has_max = comparison.HasField("min"), comparison.HasField("max")
    if has_min and has_max:
        raise invalid("max", f"It is too near min to be divided; leave at least {least:.1g}.")
    room = max(0.5, least) if low == high else least
    return low if has_min else low - room, high if has_max else high + room
