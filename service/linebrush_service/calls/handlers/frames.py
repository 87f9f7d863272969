"""One frame of a brush stream."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import Any

from google.protobuf.message import Message

from linebrush.v1.map_pb2 import RenderMapRequest
from linebrush.v1.render_pb2 import IMAGE_FORMAT_NPY, LAYER_CONTEXT, RenderRequest
from linebrush.v1.stream_pb2 import BrushRequest, BrushResponse, Draft
from linebrush_service.calls.context import Context
from linebrush_service.calls.drafts import MAP_GRADES, PLOT_GRADES, Drafting, Grade
from linebrush_service.calls.handlers.axes import guide
from linebrush_service.calls.handlers.images import render
from linebrush_service.calls.handlers.maps import find_on_map, render_map
from linebrush_service.calls.handlers.selections import find_nearest, select_into
from linebrush_service.calls.operation import handles
from linebrush_service.core.errors import invalid, within
from linebrush_service.recipes.interpreter import evaluate_or_all
from linebrush_service.render.picture import image_size, picture

_EXACT = Draft(scale=1, line_share=1)
_OTHER_PARTS: dict[str, Callable[[Context, Any], Message]] = {
    "nearest": find_nearest,
    "guide": guide,
    "render": render,
    "map": render_map,
    "find_on_map": find_on_map,
}


def _datasets_of(frame: BrushRequest) -> list[str]:
    parts = frame.select, frame.nearest, frame.guide, frame.render, frame.map, frame.find_on_map
    return [part.dataset for part in parts if part.dataset]


@handles("Brush", loads=_datasets_of)
def answer_frame(context: Context, request: BrushRequest) -> BrushResponse:
    response = BrushResponse(sequence=request.sequence)
    if request.HasField("select"):
        with within("select"):
            select_into(response.select, context, request.select)
    for name, handler in _OTHER_PARTS.items():
        if request.HasField(name):  # type: ignore[arg-type]
            with within(request.DESCRIPTOR.fields_by_name[name].json_name):
                getattr(response, name).CopyFrom(handler(context, getattr(request, name)))
    if not any(field.message_type for field, _ in response.ListFields()):
        problem = "A frame needs select, nearest, guide, render, map or findOnMap."
        raise invalid("", problem, "MISSING_FIELD")
    return response


class Pictures:
    """Answers one stream's requests that hold nothing but a `render`, or nothing but a `map`."""

    def __init__(self) -> None:
        self._plots = Drafting(PLOT_GRADES)
        self._maps = Drafting(MAP_GRADES)

    def exact(self, context: Context, request: BrushRequest) -> BrushResponse:
        response = answer_frame(context, request)
        name, drafting = ("map", self._maps) if request.HasField("map") else ("render", self._plots)
        drawn = getattr(response, name)
        if drawn.content_type == "image/png":
            pixels = drawn.view.width * drawn.view.height
            drafting.note_size(pixels, Grade(scale=1, tolerance=0), len(drawn.image))
        return response

    def draft(self, most_bytes: float, context: Context, request: BrushRequest) -> BrushResponse:
        """As fine a picture as fits the bytes and keeps up, which may be the exact one."""
        if IMAGE_FORMAT_NPY in (request.render.format, request.map.format):
            return answer_frame(context, request)  # Raw densities are numbers to compute with.
        if request.HasField("render"):
            with within("render"):
                response = self._draft_plot(context, request.render, most_bytes)
        elif request.map.width and request.map.height:
            with within("map"):
                response = self._draft_map(context, request.map, most_bytes)
        else:  # Its size is known only once it has been drawn.
            return self.exact(context, request)
        response.sequence = request.sequence
        if response.draft == _EXACT:
            response.ClearField("draft")
        return response

    def _draft_plot(
        self, context: Context, request: RenderRequest, most_bytes: float
    ) -> BrushResponse:
        width, height = image_size(request)
        context.settings.check("max_pixels", width * height, "pixels", "width")
        dataset = context.form(request)
        steps = [] if request.layer == LAYER_CONTEXT else request.steps
        values = evaluate_or_all(dataset, steps).count * dataset.lines.sample_count
        share = self._plots.line_share(values)
        grade = self._plots.grade(width * height, most_bytes)
        request.width, request.height = _scaled(width, height, grade)

        started = perf_counter()
        drawn = picture(dataset, request, share, grade.tolerance)
        self._plots.note_time(perf_counter() - started)
        self._plots.note_size(width * height, grade, len(drawn.image))
        draft = Draft(scale=grade.scale, line_share=share, color_tolerance=grade.tolerance)
        return BrushResponse(render=drawn, draft=draft)

    def _draft_map(
        self, context: Context, request: RenderMapRequest, most_bytes: float
    ) -> BrushResponse:
        pixels = request.width * request.height
        context.settings.check("max_pixels", pixels, "pixels", "width")
        grade = self._maps.grade(pixels, most_bytes)
        request.width, request.height = _scaled(request.width, request.height, grade)
        drawn = render_map(context, request)
        self._maps.note_size(pixels, grade, len(drawn.image))
        return BrushResponse(map=drawn, draft=Draft(scale=grade.scale, line_share=1))


def _scaled(width: int, height: int, grade: Grade) -> tuple[int, int]:
    return math.ceil(width * grade.scale), math.ceil(height * grade.scale)
