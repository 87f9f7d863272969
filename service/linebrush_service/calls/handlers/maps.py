"""The map."""

import math

import numpy as np

from linebrush.v1.map_pb2 import (
    DescribeMapRequest,
    DescribeMapResponse,
    FindOnMapRequest,
    FindOnMapResponse,
    RenderMapRequest,
    RenderMapResponse,
)
from linebrush_service.analysis.polylines import polylines
from linebrush_service.calls.context import Context
from linebrush_service.calls.operation import handles
from linebrush_service.core.attributes import attribute_texts
from linebrush_service.maps.finding import nearest_point, pixel_at
from linebrush_service.maps.kinds import axes_of, default_axes
from linebrush_service.maps.pictures import draw_map, scatter_of
from linebrush_service.recipes.interpreter import evaluate_or_all, refined_selection, with_classes


@handles("DescribeMap")
def describe_map(context: Context, request: DescribeMapRequest) -> DescribeMapResponse:
    axes = default_axes(context.resident(request))
    rows, columns = axes.cube or (0, 0)
    return DescribeMapResponse(kind=axes.kind, x=axes.x, y=axes.y, rows=rows, columns=columns)


@handles("RenderMap")
def render_map(context: Context, request: RenderMapRequest) -> RenderMapResponse:
    return draw_map(context.form(request), request, context.settings)


@handles("FindOnMap")
def find_on_map(context: Context, request: FindOnMapRequest) -> FindOnMapResponse:
    dataset = context.form(request)
    axes = axes_of(dataset, request)
    if axes.cube:
        found = pixel_at(axes.cube, request.point)
    else:
        selection = with_classes(evaluate_or_all(dataset, request.steps), request.classes)
        points = scatter_of(refined_selection(selection, request.steps), axes, request.view)
        radius = request.radius if request.HasField("radius") else math.inf
        found = nearest_point(points.x, points.y, points.screen, request.point, radius)
    if found is None:
        return FindOnMapResponse()
    return FindOnMapResponse(
        line=polylines(dataset, np.array([found.line]))[0],
        point=found.point,
        attributes=attribute_texts(dataset.attributes, found.line),
    )
