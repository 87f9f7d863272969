"""The ranges that show the bulk of a form's values, and how much lies outside them."""

import numpy as np

from linebrush.v1.form_pb2 import Bulk
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.geometry import Box, Position
from linebrush_kernels.lines import Lines, Mask
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.sampling import sampled_lines
from linebrush_service.core.tails import (
    Fences,
    axis_fences,
    bulk_fences,
    plausible_fences,
)
from linebrush_service.core.units import FAR
from linebrush_service.core.values import Ranges, parts

GATHERED_VALUES = 1 << 17
FEWEST_SAMPLED_LINES = 32


def y_bulk(dataset: ResidentDataset) -> Bulk:
    """The bulk of the y range. That of parallel coordinates is all of it, from 0 to 1."""
    return dataset.cache.remember("y bulk", lambda: _y_bulk(dataset))


def y_fences(dataset: ResidentDataset) -> Fences:
    """The `plausible_fences` of a series' y, which are open unless it has far values."""
    rows = _sampled_values(dataset, dataset.lines.all_lines())
    return plausible_fences(np.append(rows, _y_ends(dataset)))


def far_axes(dataset: ResidentDataset) -> dict[int, Fences]:
    """By sample, the `plausible_fences` of the parallel axes that have far values."""
    if not dataset.info.axes:
        return {}
    return dataset.cache.remember("far axes", lambda: axis_fences(dataset.table))


def axis_bulks(dataset: ResidentDataset) -> list[Bulk]:
    """The bulk of each axis of parallel coordinates, in its own units; none for series."""
    if not dataset.info.axes:
        return []

    return dataset.cache.remember("axis bulks", lambda: _axis_bulks(dataset))


def _axis_bulks(dataset: ResidentDataset) -> list[Bulk]:
    """From the loaded values, since beside a fill value the resident ones may all be equal."""
    bulks = [Bulk(min=axis.min, max=axis.max) for axis in dataset.info.axes]
    fences = axis_fences(dataset.table, heavy_tails=True)
    if not fences:
        return bulks
    samples = list(fences)
    lows, highs = np.array(list(fences.values())).T
    inside = Ranges(len(samples))
    outside = np.zeros(len(samples), np.int64)
    for part in parts(dataset.table.values, lambda part: part[:, samples].astype(np.float64)):
        is_outside = ((part < lows) | (part > highs)) & np.isfinite(part)
        inside.widen(np.where(is_outside, np.nan, part))
        outside += is_outside.sum(axis=0)
    counts = outside.tolist()
    for sample, low, high, count in zip(samples, inside.lows, inside.highs, counts, strict=True):
        bulks[sample] = Bulk(min=low, max=high, values_outside=count, lines_outside=count)
    return bulks


def _y_bulk(dataset: ResidentDataset) -> Bulk:
    lines = dataset.lines
    axis = dataset.info.y_axis
    whole = Bulk(min=axis.min, max=axis.max)
    if dataset.info.axes or axis.min == axis.max:
        return whole
    rows = _sampled_values(dataset, lines.all_lines())
    ends = _y_ends(dataset)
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


def _y_ends(dataset: ResidentDataset) -> Doubles:
    """The least and greatest y, rounded as they are resident."""
    axis = dataset.info.y_axis
    return dataset.units.to_y(dataset.units.bounds([axis.min, axis.max]))


def _sampled_values(dataset: ResidentDataset, among: Mask) -> Doubles:
    """The y of some of these lines, shaped (lines, samples)."""
    size = max(FEWEST_SAMPLED_LINES, GATHERED_VALUES // dataset.lines.sample_count)
    return dataset.units.to_y(dataset.lines.gather(sampled_lines(dataset, among, size)))


def _range_within(dataset: ResidentDataset, fences: Fences, rows: Doubles) -> tuple[float, float]:
    """The least and greatest resident value within the fences, or nearly so if many lines leave."""
    lines = dataset.lines
    units = dataset.units
    leaving = _leaving(lines, units.bound(fences.low), units.bound(fences.high))
    staying = lines.sample_summary(lines.combine(lines.all_lines(), "difference", leaving))
    known = [
        rows.ravel(),
        _sampled_values(dataset, leaving).ravel(),
        units.to_y(np.append(staying.minima, staying.maxima)),
        _y_ends(dataset),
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
