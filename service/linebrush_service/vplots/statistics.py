"""A side's centre and spread, over all of its values."""

import math

from linebrush.v1.vplot_pb2 import SideStatistics
from linebrush_kernels.algorithms.order import quantiles
from linebrush_kernels.summaries import Moments
from linebrush_service.vplots.side import Side

_QUARTILES = {"lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75}


def moments(side: Side, logarithmic: bool = False) -> Moments:
    """Of the values themselves, or of the logarithms of the positive ones."""
    origin, factor = side.origin if logarithmic else None, side.factor
    size, mean, variance = side.remember(
        ("moments", origin), lambda: side.lines.moments(side.column.vector, side.mask, origin)
    )
    if side.extent().low == side.extent().high:  # Whatever the rounding of the sums
        variance = 0
    if logarithmic:
        return Moments(size, mean - math.log(factor), variance)
    return Moments(size, (mean - side.origin) / factor, variance / factor / factor)


def statistics(side: Side) -> SideStatistics:
    size, low, high = side.extent()
    if not size:
        return SideStatistics()
    entries = {"min": low, "max": high} | side.remember("quartiles", lambda: _quartiles(side))
    found = {name: float(side.to_values(entry)) for name, entry in entries.items()}
    _, found["mean"], variance = moments(side)
    if size > 1:
        found["error"] = math.sqrt(variance / (size - 1))
        found["deviation"] = found["error"] * math.sqrt(size)
    return SideStatistics(**{name: value for name, value in found.items() if math.isfinite(value)})


def _quartiles(side: Side) -> dict[str, float]:
    entries = side.lines, side.column.vector, side.mask, side.extent()
    return dict(zip(_QUARTILES, quantiles(*entries, [*_QUARTILES.values()]), strict=True))
