"""Each call, written once for the blocking and the asyncio client.

A call is a generator: it yields an RPC's name and request, and is sent the response.
"""

import io
from collections.abc import Generator
from typing import Any, Literal, TypeVar, Unpack

import numpy as np
from numpy.typing import NDArray

from linebrush.brushes import View
from linebrush.classes import ClassesLike, class_messages
from linebrush.coordinates import Coordinate, number
from linebrush.described import Described, DescribedForm
from linebrush.forms import InForm, in_form, without_form
from linebrush.layouts import AxisLayout
from linebrush.quantities import QuantityLike, quantity_message
from linebrush.recipes import RecipeLike, steps_of, steps_or_all
from linebrush.results import Image, Line, Nearest, Prediction, Selection
from linebrush.shared.json_form import from_json
from linebrush.v1 import (
    dataset_pb2,
    form_pb2,
    measure_pb2,
    prediction_pb2,
    render_pb2,
    selection_pb2,
)

Result = TypeVar("Result")
Call = Generator[tuple[str, Any], Any, Result]
Colormap = Literal[
    "viridis", "magma", "cividis", "blues", "oranges", "grays", "blue_red", "purple_orange", "turbo"
]


class Include(InForm, total=False):
    """What a selection holds besides its count and mask; `bitmap=False` leaves out the mask too."""

    bitmap: bool
    ids: bool
    distances: bool
    median: bool
    envelope: bool
    histogram: bool
    histogram_bins: int
    histogram_bulk: bool
    polylines: int


class Drawing(InForm, total=False):
    """The size of a picture, and what it counts."""

    width: int
    height: int
    layer: Literal["both", "selection", "context"]
    weighting: Literal["count", "arc_length"]


class Style(Drawing, total=False):
    """As `Drawing`, and how the picture is coloured."""

    shading: Literal["log", "linear", "equalized"]
    colormap: Colormap
    color_by: Literal["density", "distance"]
    theme: Literal["light", "dark"]
    transparent: bool


def scope(
    dataset: Described, recipe: RecipeLike | None, layout: AxisLayout | None
) -> dict[str, Any]:
    """The fields of a request about all lines, or a recipe's, on axes that stand in some way."""
    shown = layout.message() if layout else None
    return {"dataset": dataset.name, "steps": steps_or_all(recipe), "layout": shown}


def select_request(name: str, recipe: RecipeLike, include: Include) -> selection_pb2.SelectRequest:
    parts, form = without_form(include)
    wanted: Any = {"bitmap": True, **parts}
    request = selection_pb2.SelectRequest(dataset=name, steps=steps_of(recipe), include=wanted)
    return in_form(request, **form)


def select(dataset: Described, recipe: RecipeLike, **include: Unpack[Include]) -> Call[Selection]:
    """Run a recipe."""
    request = select_request(dataset.name, recipe, include)
    response = page = yield "SelectionService/Select", request
    lists = selection_pb2.Include(ids=request.include.ids, distances=request.include.distances)
    while token := page.next_page_token:
        following = selection_pb2.SelectRequest(
            dataset=dataset.name, steps=request.steps, include=lists, page_token=token
        )
        in_form(following, request.variable, request.transforms)
        page = yield "SelectionService/Select", following
        response.ids.extend(page.ids)
        response.distances.extend(page.distances)
    return dataset._result(request, response)


def nearest(
    dataset: Described,
    x: Coordinate,
    y: float,
    *,
    view: View | None = None,
    radius: float | None = None,
    among: RecipeLike | None = None,
    layout: AxisLayout | None = None,
    exact: bool = False,
    **form: Unpack[InForm],
) -> Call[Nearest | None]:
    """The line nearest to a point on screen, or None if there is none within `radius` pixels."""
    request = selection_pb2.FindNearestRequest(
        **scope(dataset, among, layout),
        x=number(x),
        y=y,
        view=view.message() if view else None,
        radius=radius,
        exact=exact,
    )
    response = yield "SelectionService/FindNearest", in_form(request, **form)
    if not response.HasField("line"):
        return None
    exact_values = np.array(response.exact_values) if exact else None
    return Nearest(Line.of(response.line), response.pixels, dict(response.attributes), exact_values)


def predict(
    dataset: Described, recipe: RecipeLike, limit: int = 10, **form: Unpack[InForm]
) -> Call[list[Prediction]]:
    """The patterns that a selection may have meant, the best completion first."""
    request = prediction_pb2.PredictRequest(
        dataset=dataset.name, steps=steps_of(recipe), limit=limit
    )
    response = yield "PredictionService/Predict", in_form(request, **form)
    return [Prediction.of(prediction) for prediction in response.predictions]


def measure(
    dataset: Described, recipe: RecipeLike, goal: RecipeLike
) -> Call[measure_pb2.MeasureSelectionResponse]:
    """The four counts, accuracy, precision, recall and Jaccard index against a goal."""
    request = measure_pb2.MeasureSelectionRequest(
        dataset=dataset.name, steps=steps_of(recipe), goal=steps_or_all(goal)
    )
    response: measure_pb2.MeasureSelectionResponse = yield (
        "MeasureService/MeasureSelection",
        request,
    )
    return response


def measure_groups(
    dataset: Described, attribute: str, **form: Unpack[InForm]
) -> Call[measure_pb2.MeasureGroupsResponse]:
    """The envelope size of each group of an attribute, and the overlap of each pair."""
    request = measure_pb2.MeasureGroupsRequest(dataset=dataset.name, attribute=attribute)
    in_form(request, **form)
    response: measure_pb2.MeasureGroupsResponse = yield "MeasureService/MeasureGroups", request
    return response


def render(
    dataset: Described,
    recipe: RecipeLike | None = None,
    *,
    view: View | None = None,
    layout: AxisLayout | None = None,
    color: QuantityLike | None = None,
    priority: tuple[QuantityLike, Coordinate] | None = None,
    classes: ClassesLike = (),
    **style: Unpack[Style],
) -> Call[Image]:
    """Draw all lines, or a selection over them.

    `color` is a quantity. `priority` is a quantity and a value or category; the lines nearest to
    that are drawn on top. `classes` are drawn in their colours, under the selection.
    """
    fields = {**scope(dataset, recipe, layout), "classes": class_messages(classes)}
    fields["color"] = None if color is None else quantity_message(color)
    if priority:
        quantity, near = quantity_message(priority[0]), priority[1]
        name = quantity.name or quantity.axis or quantity.attribute
        variables = [*dataset.info.axes, *dataset.info.attributes]
        category = isinstance(near, str) and any(v.name == name and v.categories for v in variables)
        nearest = {"category": near} if category else {"value": number(near)}
        fields["priority"] = {"quantity": quantity, **nearest}
    return Image((yield from _draw(fields, view, dict(style))))


def density(
    dataset: Described,
    recipe: RecipeLike | None = None,
    *,
    view: View | None = None,
    layout: AxisLayout | None = None,
    **drawing: Unpack[Drawing],
) -> Call[NDArray[Any]]:
    """The lines through each pixel, shaped (height, width), top row first."""
    image = yield from _draw(scope(dataset, recipe, layout), view, {**drawing, "format": "npy"})
    return np.asarray(np.load(io.BytesIO(image)))


def describe_form(dataset: Described, **form: Unpack[InForm]) -> Call[DescribedForm]:
    """The x, the axes and the warnings of a variable after some transforms."""
    request = in_form(form_pb2.DescribeFormRequest(dataset=dataset.name), **form)
    return DescribedForm((yield "FormService/DescribeForm", request))


def delete(dataset: Described) -> Call[None]:
    """Delete the dataset from the server."""
    yield "DatasetService/DeleteDataset", dataset_pb2.DeleteDatasetRequest(dataset=dataset.name)


def describe(name: str) -> Call[dataset_pb2.Dataset]:
    response = yield "DatasetService/GetDataset", dataset_pb2.GetDatasetRequest(dataset=name)
    info: dataset_pb2.Dataset = response.dataset
    return info


def list_names() -> Call[list[str]]:
    names: list[str] = []
    token = ""
    while True:
        page = yield (
            "DatasetService/ListDatasets",
            dataset_pb2.ListDatasetsRequest(page_token=token),
        )
        names += [info.name for info in page.datasets]
        if not (token := page.next_page_token):
            return names


def _draw(fields: dict[str, Any], view: View | None, options: dict[str, Any]) -> Call[bytes]:
    request = render_pb2.RenderRequest(**fields, view=view.message() if view else None)
    style, form = without_form(options)
    response = yield "RenderService/Render", in_form(from_json(style, request), **form)
    return bytes(response.image)
