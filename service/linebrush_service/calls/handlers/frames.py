"""One frame of a brush stream."""

from linebrush.v1.stream_pb2 import BrushRequest, BrushResponse
from linebrush_service.calls.context import Context
from linebrush_service.calls.handlers.axes import guide
from linebrush_service.calls.handlers.images import render
from linebrush_service.calls.handlers.maps import find_on_map, render_map
from linebrush_service.calls.handlers.selections import find_nearest, select_into
from linebrush_service.calls.operation import handles
from linebrush_service.core.errors import invalid, within


def _datasets_of(frame: BrushRequest) -> list[str]:
    parts = frame.select, frame.nearest, frame.guide, frame.render, frame.map, frame.find_on_map
    return [part.dataset for part in parts if part.dataset]


@handles("Brush", loads=_datasets_of)
def answer_frame(context: Context, request: BrushRequest) -> BrushResponse:
    response = BrushResponse(sequence=request.sequence)
    if request.HasField("select"):
        with within("select"):
            select_into(response.select, context, request.select)
    if request.HasField("nearest"):
        with within("nearest"):
            response.nearest.CopyFrom(find_nearest(context, request.nearest))
    if request.HasField("guide"):
        with within("guide"):
            response.guide.CopyFrom(guide(context, request.guide))
    if request.HasField("render"):
        with within("render"):
            response.render.CopyFrom(render(context, request.render))
    if request.HasField("map"):
        with within("map"):
            response.map.CopyFrom(render_map(context, request.map))
    if request.HasField("find_on_map"):
        with within("findOnMap"):
            response.find_on_map.CopyFrom(find_on_map(context, request.find_on_map))
    if not any(field.message_type for field, _ in response.ListFields()):
        problem = "A frame needs select, nearest, guide, render, map or findOnMap."
        raise invalid("", problem, "MISSING_FIELD")
    return response
