"""The density layer's curves, for each unit of the ruler's scale."""

import math

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_LOG
from linebrush.v1.vplot_pb2 import SideCurves
from linebrush_kernels.arrays import Doubles
from linebrush_service.vplots.ruler import Ruler
from linebrush_service.vplots.side import Side
from linebrush_service.vplots.statistics import moments

FINE_BINS = 4096
_REACH = 5  # In bandwidths. Farther values add less than 4 millionths of a kernel's height.


def spline(heights: Doubles, places: Doubles) -> Doubles:
    """Catmull-Rom through the middles of equal bins that span 0..1, with 0 in the bins beyond."""
    padded = np.pad(heights, 2)
    position = places * len(heights) + 0.5
    knot = np.floor(position).astype(int)
    t = position - knot
    before, start, end, after = (padded[knot + shift] for shift in range(4))
    cubic = 3 * (start - end) + after - before
    square = 2 * before - 5 * start + 4 * end - after
    return np.asarray(start + t * (end - before + t * (square + t * cubic)) / 2)


def fitted_curves(side: Side, ruler: Ruler, points: Doubles, bandwidth: float | None) -> SideCurves:
    """Those that do not depend on the bins."""
    curves, size = SideCurves(), side.extent().size
    if not size:
        return curves
    is_log = ruler.scale == SCALE_LOG
    plain, logarithmic = moments(side), moments(side, logarithmic=True)
    if bandwidth is None:
        variance = (logarithmic if is_log else plain).variance * size / max(size - 1, 1)
        bandwidth = math.sqrt(variance) * size**-0.2 if math.isfinite(variance) else 0
        bandwidth = max(bandwidth, 0.5) if ruler.whole else bandwidth  # No comb of spikes
    # A narrower kernel would slip between the points.
    curves.bandwidth = max(bandwidth, ruler.span / (len(points) - 1))
    curves.kernel.extend(_kernel(side, ruler, points, curves.bandwidth).tolist())
    if 0 < plain.variance < math.inf:
        normal = _bell(points, plain.mean, math.sqrt(plain.variance))
        curves.normal.extend((normal * points if is_log else normal).tolist())
    if logarithmic.size and logarithmic.variance > 0:
        positive = np.maximum(points, np.finfo(float).tiny)
        bell = _bell(np.log(positive), logarithmic.mean, math.sqrt(logarithmic.variance))
        bell *= (points > 0) * logarithmic.size / size
        curves.log_normal.extend((bell if is_log else bell / positive).tolist())
    return curves


def _kernel(side: Side, ruler: Ruler, points: Doubles, bandwidth: float) -> Doubles:
    """Every value within reach is counted, at the middle of the fine bin that it lies in."""
    size, *ends = side.extent()
    least, greatest = ruler.straight(side.to_values(ends)).tolist()
    at, reach = ruler.straight(points), min(_REACH * bandwidth, 1e307)
    low = max(least, float(at[0]) - reach)
    high = min(greatest, float(at[-1]) + reach)
    if low > high:
        return np.zeros(len(points))
    edges = np.linspace(low, high, FINE_BINS + 1)
    entries = side.to_entries(np.exp(edges) if ruler.scale == SCALE_LOG else edges)
    entries[0] = -math.inf if low == least else entries[0]
    entries[-1] = math.inf if high == greatest else entries[-1]
    counts = np.diff(side.count_below(np.maximum.accumulate(entries)))
    filled = np.flatnonzero(counts)
    if not len(filled):
        return np.zeros(len(points))
    middles = (edges[filled] + edges[filled + 1]) / 2
    starts, stops = middles.searchsorted([at - reach, at + reach])
    near = starts[:, None] + np.arange((stops - starts).max() + 1)
    weights = np.where(near < len(filled), counts[filled].take(near, mode="clip") / size, 0)
    bells = _bell(at[:, None], middles.take(near, mode="clip"), bandwidth)
    return np.asarray((bells * weights).sum(axis=1))


def _bell(values: Doubles, mean: Doubles | float, deviation: float) -> Doubles:
    with np.errstate(over="ignore"):
        return np.exp(-(((values - mean) / deviation) ** 2) / 2) / math.sqrt(math.tau) / deviation
