"""The ranges that show the bulk of a form's values, and how much lies outside them."""

import numpy as np

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_LOG
from linebrush.v1.form_pb2 import Bulk
from linebrush.v1.quantity_pb2 import Quantity
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.geometry import Box, Position
from linebrush_kernels.lines import Lines, Mask
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.sampling import sampled_lines
from linebrush_service.core.tails import SAMPLED_VALUES, Fences, bulk_fences, sampled_rows
from linebrush_service.core.units import FAR
from linebrush_service.grouping.bulk import bulk_lines
from linebrush_service.grouping.quantities import resolve
from linebrush_service.recipes.interpreter import evaluate_or_all

FEWEST_SAMPLED_LINES = 32


def y_bulk(dataset: ResidentDataset) -> Bulk:
    """The bulk of the y range. That of parallel coordinates is all of it, from 0 to 1."""
    return dataset.cache.remember("y bulk", lambda: _y_bulk(dataset))


def axis_bulks(dataset: ResidentDataset) -> list[Bulk]:
    """The bulk of each axis of parallel coordinates, in its own units; none for series."""
    if not dataset.info.axes:
        return []

    def measure() -> list[Bulk]:
        rows = sampled_rows(dataset.table.values)
        return [_axis_bulk(dataset, sample, values) for sample, values in enumerate(rows.T)]

    return dataset.cache.remember("axis bulks", measure)


def _axis_bulk(dataset: ResidentDataset, sample: int, sampled: Doubles) -> Bulk:
    axis = dataset.info.axes[sample]
    ends = np.array([axis.min, axis.max])
    fences = bulk_fences(sampled[:, None], ends, axis.scale == SCALE_LOG)
    if axis.scale == SCALE_CATEGORICAL or fences.hold(ends).all():
        return Bulk(min=axis.min, max=axis.max)
    # Only now, since it takes a pass over the table
    column = resolve(evaluate_or_all(dataset, []), Quantity(axis=axis.name))
    inside = dataset.lines.extent(column.vector, bulk_lines(column, dataset.lines.all_lines()))
    outside = column.extent().size - inside.size
    return Bulk(min=inside.low, max=inside.high, values_outside=outside, lines_outside=outside)


def _y_bulk(dataset: ResidentDataset) -> Bulk:
    lines, units, axis = dataset.lines, dataset.units, dataset.info.y_axis
    whole = Bulk(min=axis.min, max=axis.max)
    if dataset.info.axes or axis.min == axis.max:
        return whole
    rows = _sampled_values(dataset, lines.all_lines())
    ends = units.to_y(units.bounds([axis.min, axis.max]))
    fences = bulk_fences(rows, ends)
    if fences.hold(ends).all():
        return whole

    low, high = _range_within(dataset, fences, rows)
    outside = _leaving(lines, low, high)
    return Bulk(
        min=axis.min if fences.low <= ends[0] else _loaded_end(dataset, low, -np.inf),
        max=axis.max if fences.high >= ends[1] else _loaded_end(dataset, high, np.inf),
        values_outside=_count_outside(lines, outside, low, high),
        lines_outside=lines.count(outside),
    )


def _sampled_values(dataset: ResidentDataset, among: Mask) -> Doubles:
    """The y of some of these lines, shaped (lines, samples)."""
    size = max(FEWEST_SAMPLED_LINES, SAMPLED_VALUES // dataset.lines.sample_count)
    return dataset.units.to_y(dataset.lines.gather(sampled_lines(dataset, among, size)))


def _range_within(dataset: ResidentDataset, fences: Fences, rows: Doubles) -> tuple[float, float]:
    """The least and greatest resident value within the fences, or nearly so if many lines leave."""
    lines, units, axis = dataset.lines, dataset.units, dataset.info.y_axis
    leaving = _leaving(lines, units.bound(fences.low), units.bound(fences.high))
    staying = lines.sample_summary(lines.combine(lines.all_lines(), "difference", leaving))
    known = [
        rows.ravel(),
        _sampled_values(dataset, leaving).ravel(),
        units.to_y(np.append(staying.minima, staying.maxima)),
        units.to_y(units.bounds([axis.min, axis.max])),
    ]
    values = np.concatenate(known)
    inside = values[fences.hold(values)]
    return units.bound(inside.min()), units.bound(inside.max())


def _leaving(lines: Lines, low: float, high: float) -> Mask:
    """The lines that have a resident value below `low` or above `high`."""
    start, stop = Position(0, 0.0), Position(lines.sample_count - 1, 0.0)
    below = lines.touching(Box(start, stop, -2 * FAR, _next_float32(low, -np.inf)))
    above = lines.touching(Box(start, stop, _next_float32(high, np.inf), 2 * FAR))
    return lines.combine(below, "union", above)


def _count_outside(lines: Lines, among: Mask, low: float, high: float) -> int:
    """How many resident values of these lines are below `low` or above `high`."""
    samples = np.arange(lines.sample_count)
    # Windows without width only count.
    at_low, at_high = (
        lines.sample_window(among, samples, np.full((len(samples), 2), end, np.float32)).tally
        for end in (low, high)
    )
    return int(at_low.below.sum() + (at_high.present - at_high.through_high).sum())


def _loaded_end(dataset: ResidentDataset, resident: float, outwards: float) -> float:
    """The y of a resident value, moved out to hold every loaded value that was rounded to it."""
    if resident and dataset.table.values.dtype == np.float64:
        halfway = (resident + _next_float32(resident, outwards)) / 2
        resident += (halfway - resident) * (1 - 2**-12)
    return float(dataset.units.to_y(np.array(resident)))


def _next_float32(value: float, towards: float) -> float:
    """The next resident value. None lies between 0 and the least normal float32."""
    if value == 0:
        return float(np.copysign(np.finfo(np.float32).tiny, towards))
    return float(np.nextafter(np.float32(value), np.float32(towards)))
