"""Statistics and guidance for parallel coordinates."""

from linebrush.v1 import axes_pb2
from linebrush_service.analysis.axis_statistics import DEFAULT_WIDTH, fit, statistics_of
from linebrush_service.analysis.guidance import guidance
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles
from linebrush_service.core.layouts import shown_axes
from linebrush_service.core.rescaling import rescaled_for
from linebrush_service.core.selection import Selection
from linebrush_service.recipes.interpreter import evaluate_or_all


@handles("DescribeAxes")
def describe_axes(
    context: Context, request: axes_pb2.DescribeAxesRequest
) -> axes_pb2.DescribeAxesResponse:
    selection = _lines_to_measure(context, request)
    width = request.width if request.HasField("width") else DEFAULT_WIDTH
    shown = shown_axes(selection.dataset, request.layout)
    return axes_pb2.DescribeAxesResponse(axes=[statistics_of(selection, a, width) for a in shown])


@handles("FitAxes")
def fit_axes(context: Context, request: axes_pb2.FitAxesRequest) -> axes_pb2.FitAxesResponse:
    return fit(_lines_to_measure(context, request), request)


@handles("Guide")
def guide(context: Context, request: axes_pb2.GuideRequest) -> axes_pb2.GuideResponse:
    dataset = rescaled_for(context.form(request), request.layout)
    return guidance(evaluate_or_all(dataset, request.steps), request)


def _lines_to_measure(
    context: Context, request: axes_pb2.DescribeAxesRequest | axes_pb2.FitAxesRequest
) -> Selection:
    dataset = context.form(request)
    count = len(request.layout.axes) or len(dataset.info.axes)
    context.settings.check("max_points", count, "axes", "layout.axes")
    return evaluate_or_all(rescaled_for(dataset, request.layout), request.steps)
