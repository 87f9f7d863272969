"""The statistics of parallel axes, and the intervals that follow from them (Roberts, 5.2, 5.3)."""

import math

import numpy as np

from linebrush.v1.axes_pb2 import (
    FIT_DENSEST,
    FIT_MEAN,
    AxisStatistics,
    FitAxesRequest,
    FitAxesResponse,
)
from linebrush.v1.brush_pb2 import AxisRanges, Interval
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, Variable
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.errors import invalid
from linebrush_service.core.layouts import Shown, place_of, shown_axes, whole_heights
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection

BINS = 100
DEFAULT_WIDTH = 0.1
_SHARES = np.arange(BINS + 1) / BINS


def bin_edges(dataset: ResidentDataset, axis: Shown) -> tuple[Doubles, Doubles]:
    """In the axis's own units, and in resident ones."""
    return dataset.cache.remember(("bin edges", axis), lambda: _bounds(dataset, axis, _SHARES))


def own_value(dataset: ResidentDataset, axis: Shown, height: float) -> float | None:
    """The value at one of `whole_heights`; None for NaN."""
    if math.isnan(height):
        return None
    if not axis.bend:
        return float(dataset.units.axis_values(np.array([axis.sample]), np.array([[height]]))[0, 0])
    variable = dataset.info.axes[axis.sample]
    whole = axis._replace(bottom=variable.min, top=variable.max)
    return float(whole.values_at(np.array([height]))[0])


def statistics_of(selection: Selection, axis: Shown, width: float) -> AxisStatistics:
    """Callers do not change it."""
    return selection.remember(("statistics", axis, width), lambda: _measure(selection, axis, width))


def fit(selection: Selection, request: FitAxesRequest) -> FitAxesResponse:
    dataset, response = selection.dataset, FitAxesResponse(layout=request.layout)
    shown = shown_axes(dataset, request.layout)
    variables = [dataset.info.axes[axis.sample] for axis in shown]
    places = {place_of(dataset, shown, name, "axes") for name in request.axes} or {
        place for place, variable in enumerate(variables) if variable.scale != SCALE_CATEGORICAL
    }
    for variable in [] if request.layout.axes else variables:
        response.layout.axes.add(axis=variable.name)
    for place in sorted(places):
        axis, variable = shown[place], variables[place]
        if (interval := _fitted(selection, axis, request)) is None:
            continue
        low, high = (min(max(bound, variable.min), variable.max) for bound in interval)
        ends = _with_zero(variable, np.array([low, high]))
        response.ranges.axes.append(_condition(variable, *ends.tolist()))
        if dataset.units.axis_bound(axis.sample, low) < dataset.units.axis_bound(axis.sample, high):
            scaled = response.layout.axes[place]
            scaled.min, scaled.max = (low, high) if axis.bottom < axis.top else (high, low)
    if not response.ranges.axes:
        problem = "The lines have no values on the axes to fit; name categorical ones in `axes`."
        raise invalid("", problem, "NO_VALUES")
    return response


def _bounds(dataset: ResidentDataset, axis: Shown, shares: Doubles) -> tuple[Doubles, Doubles]:
    values = _with_zero(dataset.info.axes[axis.sample], axis.values_at(shares))
    return values, np.array([dataset.units.axis_bound(axis.sample, v) for v in values.tolist()])


def _with_zero(variable: Variable, values: Doubles) -> Doubles:
    """The values, with 0 for those at the place where a logarithmic axis draws its zeros."""
    if not variable.HasField("zero_at"):
        return values
    return np.where(np.isclose(values, variable.zero_at, rtol=1e-9, atol=0), 0, values)


def _windows(dataset: ResidentDataset, axis: Shown, width: float) -> tuple[Doubles, Doubles]:
    """As `_bounds`, shaped (2, windows): one from each edge that leaves room, and a last one."""
    starts = np.append(_SHARES[_SHARES + width < 1 - 1e-9], 1 - width)
    values, bounds = _bounds(dataset, axis, np.concatenate([starts, starts[:-1] + width, [1]]))
    return values.reshape(2, -1), bounds.reshape(2, -1)


def _measure(selection: Selection, axis: Shown, width: float) -> AxisStatistics:
    dataset, lines, sample = selection.dataset, selection.dataset.lines, axis.sample
    edges, bounds = bin_edges(dataset, axis)
    windows, (starts, stops) = dataset.cache.remember(
        ("windows", axis, width), lambda: _windows(dataset, axis, width)
    )
    cuts = [bounds[:-1], np.nextafter(bounds[-1:], np.inf), starts, np.nextafter(stops, np.inf)]
    distinct, back = np.unique(np.concatenate([*cuts, [np.inf]]), return_inverse=True)
    masks = [selection.mask, lines.all_lines()]
    own, everywhere = lines.count_below(lines.sample_values(sample), masks, distinct)[:, back]
    count = int(own[-1])
    mean, deviation = _moments(selection, axis)
    found = AxisStatistics(
        axis=dataset.info.axes[sample].name,
        count=count,
        missing=selection.count - count,
        dataset_missing=lines.line_count - int(everywhere[-1]),
        mean=mean,
        deviation=deviation,
        edges=edges.tolist(),
        counts=np.diff(own[: BINS + 1]).tolist(),
        dataset_counts=np.diff(everywhere[: BINS + 1]).tolist(),
        below=int(own[0]),
        above=count - int(own[BINS]),
    )
    held = np.diff(own[BINS + 1 : -1].reshape(2, -1), axis=0)[0]
    if most := int(held.max()):
        # The middle one of the first run of equals, so that a spike lies at the centre.
        first = int(held.argmax())
        low, high = windows[:, first + int(np.cumprod(held[first:] == most).sum()) // 2]
        found.densest.CopyFrom(Interval(min=low, max=high))
        found.densest_count = most
    return found


def _moments(selection: Selection, axis: Shown) -> tuple[float | None, float | None]:
    dataset = selection.dataset
    form, sample = whole_heights(dataset, axis)
    summary = selection.seen_in(form).summary()
    variable = dataset.info.axes[axis.sample]
    count = int(summary.counts[sample])
    mean = own_value(dataset, axis, summary.means[sample])
    if count < 2:
        return mean, None
    spread = math.sqrt(summary.variances[sample] * count / (count - 1))
    return mean, spread * _length(axis, variable.min, variable.max)


def _length(axis: Shown, one: float, other: float) -> float:
    return abs(math.log(other) - math.log(one) if axis.logarithmic else other - one)


def _fitted(
    selection: Selection, axis: Shown, request: FitAxesRequest
) -> tuple[float, float] | None:
    width = request.width if request.HasField("width") else DEFAULT_WIDTH
    if request.method == FIT_DENSEST:
        found = statistics_of(selection, axis, width)
        return (found.densest.min, found.densest.max) if found.densest_count else None
    mean, deviation = _moments(selection, axis)
    if mean is None:
        return None
    if request.method == FIT_MEAN:
        reach = width / 2 * _length(axis, axis.bottom, axis.top)
    else:
        reach = (request.deviations if request.HasField("deviations") else 1) * (deviation or 0)
    if axis.logarithmic:
        factor = math.exp(min(reach, 700))
        return mean / factor, mean * factor
    return mean - reach, mean + reach


def _condition(variable: Variable, low: float, high: float) -> AxisRanges:
    if variable.scale != SCALE_CATEGORICAL:
        return AxisRanges(axis=variable.name, intervals=[Interval(min=low, max=high)])
    inside = variable.categories[math.ceil(low) : math.floor(high) + 1]
    nearest = variable.categories[round((low + high) / 2)]
    return AxisRanges(axis=variable.name, categories=inside or [nearest])
