"""What a brush or a refinement gives, and the bounds that several of them take."""

import math
from typing import NamedTuple

from linebrush.v1.brush_pb2 import AttributeBrush, ChangeBrush, Interval
from linebrush.v1.recipe_pb2 import RangeRefinement, StepReport
from linebrush_kernels.lines import Mask
from linebrush_service.core.errors import invalid


class Hits(NamedTuple):
    mask: Mask
    report: StepReport | None = None


def bounds_of(
    message: Interval | AttributeBrush | ChangeBrush | RangeRefinement,
) -> tuple[float, float]:
    """Its `min` and `max`, infinite where they are left out."""
    low = message.min if message.HasField("min") else -math.inf
    high = message.max if message.HasField("max") else math.inf
    if low > high:
        raise invalid("min", f"{low:g} is more than max, {high:g}; swap them.")
    return low, high
