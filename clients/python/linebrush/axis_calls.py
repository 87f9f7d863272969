"""The calls for parallel coordinates, written as in `calls`."""

from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

from linebrush.brushes import Ranges
from linebrush.calls import Call, scope
from linebrush.coordinates import Coordinate, bounds
from linebrush.described import Described
from linebrush.layouts import AxisLayout, axis_text
from linebrush.recipes import RecipeLike
from linebrush.shared.json_form import from_json
from linebrush.v1 import axes_pb2


class AxesFit(NamedTuple):
    """The same intervals as a brush and as scales."""

    brush: Ranges
    layout: AxisLayout


def describe_axes(
    dataset: Described,
    recipe: RecipeLike | None = None,
    *,
    layout: AxisLayout | None = None,
    width: float | None = None,
) -> Call[dict[str, axes_pb2.AxisStatistics]]:
    """By axis: the mean, deviation, densest interval and distribution of all or selected lines."""
    request = axes_pb2.DescribeAxesRequest(**scope(dataset, recipe, layout), width=width)
    response = yield "AxesService/DescribeAxes", request
    return {axis.axis: axis for axis in response.axes}


def fit_axes(
    dataset: Described,
    recipe: RecipeLike | None = None,
    *,
    method: Literal["deviations", "mean", "densest"] = "deviations",
    deviations: float | None = None,
    width: float | None = None,
    axes: Iterable[Any] = (),
    layout: AxisLayout | None = None,
) -> Call[AxesFit]:
    """A brush and a layout placed from the statistics of all or selected lines."""
    request = axes_pb2.FitAxesRequest(
        **scope(dataset, recipe, layout),
        axes=[axes] if isinstance(axes, str) else map(axis_text, axes),
        deviations=deviations,
        width=width,
    )
    response = yield "AxesService/FitAxes", from_json({"method": method}, request)
    conditions = {
        axis.axis: list(axis.categories) or (axis.intervals[0].min, axis.intervals[0].max)
        for axis in response.ranges.axes
    }
    return AxesFit(Ranges(conditions), AxisLayout.of(response.layout))


def guide(
    dataset: Described,
    axis: Any,
    min: Coordinate | None = None,
    max: Coordinate | None = None,
    *,
    among: RecipeLike | None = None,
    layout: AxisLayout | None = None,
) -> Call[axes_pb2.GuideResponse]:
    """The lines in, below and above an interval on an axis, and its angular histograms."""
    request = axes_pb2.GuideRequest(
        **scope(dataset, among, layout), axis=axis_text(axis), **bounds(min, max)
    )
    response: axes_pb2.GuideResponse = yield "AxesService/Guide", request
    return response
