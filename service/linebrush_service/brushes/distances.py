"""Brushes that give every line a number and select by it.

The numbers are cached apart from the tolerance or count, so that a slider recomputes none.
"""

import math
from fractions import Fraction

import numpy as np

from linebrush.v1 import brush_pb2
from linebrush.v1.recipe_pb2 import StepReport
from linebrush_kernels.algorithms import order
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.geometry import locate
from linebrush_kernels.lines import Vector
from linebrush_service.brushes.geometric import rectangle
from linebrush_service.core.hits import Hits
from linebrush_service.core.queries import query_of, sketched
from linebrush_service.core.resident import ResidentDataset

DRAW_TOLERANCE = 0.05  # Of the y range
SEED_QUANTILE = 0.9


def percentile(dataset: ResidentDataset, brush: brush_pb2.PercentileBrush) -> Hits:
    lines, units = dataset.lines, dataset.units
    if not dataset.x[0] <= brush.x <= dataset.x[-1]:
        return Hits(lines.no_lines())
    # From beyond the data the order is that from its edge, where subtraction loses no digits.
    y = min(max(brush.y, dataset.info.y_axis.min), dataset.info.y_axis.max)
    distances = lines.vertical_distances(locate(dataset.x, brush.x), units.bound(y))
    extent = lines.extent(distances, lines.all_lines())
    # As typed, in decimal: in binary, 7% of 100 would round up to 8.
    count = math.ceil(Fraction(repr(brush.percent)) * extent.size / 100)
    mask, farthest = order.smallest(lines, distances, extent, count)
    if farthest is None:
        return Hits(mask)
    reach = farthest / units.factor + abs(brush.y - y)
    return Hits(
        mask, StepReport(extent=brush_pb2.Interval(min=brush.y - reach, max=brush.y + reach))
    )


def draw(dataset: ResidentDataset, brush: brush_pb2.DrawBrush) -> Hits:
    units = dataset.units
    tolerance = brush.tolerance if brush.HasField("tolerance") else DRAW_TOLERANCE * units.y_span
    distances = _mean_squares(dataset, sketched(dataset, brush.points))
    limit = tolerance * units.factor
    return Hits(dataset.lines.between(distances, 0, limit * limit), StepReport(tolerance=tolerance))


def similar(dataset: ResidentDataset, brush: brush_pb2.SimilarBrush) -> Hits:
    lines = dataset.lines
    distances = _mean_squares(dataset, query_of(dataset, brush))
    extent = lines.extent(distances, lines.all_lines())
    mask, farthest = order.smallest(lines, distances, extent, brush.count)
    if farthest is None:
        return Hits(mask)
    return Hits(mask, StepReport(tolerance=math.sqrt(farthest) / dataset.units.factor))


def length(dataset: ResidentDataset, brush: brush_pb2.LengthBrush) -> Hits:
    lines, factor = dataset.lines, dataset.units.factor
    variations = dataset.cache.remember("total variations", lines.total_variations)
    if not brush.reference:
        return _length_about_midrange(dataset, brush, variations)

    def measure() -> tuple[float, float] | None:
        seeds = rectangle(dataset, brush.seed).mask
        centre = order.quantile(lines, variations, seeds, 0.5)
        if centre is None:
            return None
        if brush.reference == brush_pb2.REFERENCE_MEAN:
            centre = lines.moments(variations, seeds).mean
        return centre, order.deviation_quantile(lines, variations, seeds, centre, SEED_QUANTILE)

    measured = dataset.cache.remember(
        ("length", brush.seed.SerializeToString(), brush.reference), measure
    )
    if measured is None:
        return Hits(lines.no_lines())
    centre, default = measured
    tolerance = brush.tolerance * factor if brush.HasField("tolerance") else default
    # Rounding must not drop a line on the edge.
    reach = tolerance + 2 * math.ulp(centre + tolerance)
    mask = lines.between(variations, centre - reach, centre + reach)
    return Hits(mask, StepReport(tolerance=tolerance / factor))


def _length_about_midrange(
    dataset: ResidentDataset, brush: brush_pb2.LengthBrush, variations: Vector
) -> Hits:
    lines, factor = dataset.lines, dataset.units.factor
    seeds, low, high = lines.extent(variations, rectangle(dataset, brush.seed).mask)
    if not seeds:
        return Hits(lines.no_lines())
    half = (high - low) / 2
    tolerance = brush.tolerance * factor if brush.HasField("tolerance") else half
    # From the ends, not the middle, so that the default includes every seed despite rounding.
    spare = tolerance - half
    mask = lines.between(variations, low - spare, high + spare)
    return Hits(mask, StepReport(tolerance=tolerance / factor))


def parallel(dataset: ResidentDataset, brush: brush_pb2.ParallelBrush) -> Hits:
    lines, factor = dataset.lines, dataset.units.factor

    def measure() -> tuple[Vector, float | None]:
        seeds = rectangle(dataset, brush.seed).mask
        if brush.reference == brush_pb2.REFERENCE_MEDIAN:
            reference = lines.sample_quantiles(seeds, 0.5)
        else:
            reference = lines.sample_means(seeds).means
        printed = brush.metric == brush_pb2.METRIC_ENDPOINTS
        steps = np.diff(reference)
        distances = lines.step_distances(steps, "absolute_sum" if printed else "mean_absolute")
        return distances, order.quantile(lines, distances, seeds, SEED_QUANTILE)

    key = ("parallel", brush.seed.SerializeToString(), brush.reference, brush.metric)
    distances, default = dataset.cache.remember(key, measure)
    if default is None:
        return Hits(lines.no_lines())
    tolerance = brush.tolerance * factor if brush.HasField("tolerance") else default
    return Hits(lines.between(distances, 0, tolerance), StepReport(tolerance=tolerance / factor))


def _mean_squares(dataset: ResidentDataset, target: Doubles) -> Vector:
    key = ("mean squares", target.tobytes())
    return dataset.cache.remember(key, lambda: dataset.lines.square_distances(target, 1.0))
