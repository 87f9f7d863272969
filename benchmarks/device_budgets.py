"""What each call may cost on a GPU. `device_traffic` prints these rows, and a test holds them.

A row's calls are made on a dataset of `SAMPLES` samples, whose x counts from 0 and whose values lie
mostly within -2..2. Nothing is cached but what the calls in its `before` leave behind.
"""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from struct import pack
from typing import Any, NamedTuple

SAMPLES = 24

Json = dict[str, Any]


class Call(NamedTuple):
    rpc: str
    request: Json  # In the proto's JSON, without `dataset` and a class's `id` and `revision`


@dataclass(frozen=True)
class Budget:
    """The most that a call may cost. None sets no bound."""

    work: str
    call: Call
    before: Sequence[Call] = ()
    launches: int | None = None
    waits: int | None = None
    bytes_a_pixel: float | None = None  # Downloaded for the call's image, besides small change
    cuml_fits: int = 0
    bytes_up_a_line: float | None = None  # Uploaded, besides small change
    has_strays: bool = False  # Whether one line in a hundred has a sample far from all others


def append(count: int, adds: str) -> Call:
    """Its file has `count` new lines or samples. The dataset is then made resident again."""
    return Call("AppendDataset", {"adds": adds, "count": count})


def rectangle(x: float, **form: Any) -> Json:
    """A step that selects about two fifths of the lines."""
    return {"add": {"rectangle": {"x0": x, "x1": x + 3, "y0": 0, "y1": 0.5}, **form}}


def select(*steps: Json) -> Call:
    return Call("Select", {"steps": steps, "include": {"bitmap": True}})


def hover(x: float) -> Call:
    view = {"width": 1000, "height": 500}
    return Call("FindNearest", {"x": x, "y": 0.2, "view": view, "radius": 8})


def percentile(x: float) -> Call:
    return select({"add": {"percentile": {"x": x, "y": 0.2, "percent": 10}}})


def kmeans(x: float, **fields: Any) -> Call:
    return select(rectangle(x), {"refine": {"kmeans": {"k": 3, **fields}}})


def answered(*yes: str) -> Call:
    return select(rectangle(5), {"refine": {"examples": {"yes": yes}}})


def predict(x: float, **fields: Any) -> Call:
    return Call("Predict", {"steps": [rectangle(x)], **fields})


def standardised(x: float) -> Call:
    return select(rectangle(x, transforms=[{"standardize": {}}]))


def change(most: float) -> Call:
    return select({"add": {"change": {"x0": 4, "x1": 9.5, "max": most}}})


def region(size: float) -> Call:
    corners = [{"x": -size, "y": 0}, {"x": size, "y": 0}, {"x": 0, "y": size}]
    plane: Json = {"x": {"mean": {}}, "y": {"deviation": {}}}
    return select({"add": {"region": {**plane, "points": corners}}})


def shape(line: int, count: int) -> Call:
    return select({"add": {"shape": {"line": line, "x0": 4, "x1": 11, "count": count}}})


def rows(offset: int) -> Call:
    page = {"offset": offset, "pageSize": 50, "sparklineSize": 12}
    return Call("ListRows", {"steps": [rectangle(5)], "orderBy": {"mean": {}}, **page})


def frame(x: float, **style: Any) -> Call:
    """A frame of a drag as the viewer asks for it: the count, and the selection's layer."""
    steps = [rectangle(x)]
    layer = {"steps": steps, "width": 1000, "height": 500, "layer": "LAYER_SELECTION", **style}
    return Call("Brush", {"select": {"steps": steps}, "render": layer})


def drag(**style: Any) -> tuple[Call, list[Call]]:
    """A frame, and those before it."""
    return frame(5.2, **style), [frame(5, **style), frame(5.1, **style)]


def refining(most: float) -> Call:
    """A frame of the viewer's slider: the layer by distance, and all that its panel shows."""
    steps = [rectangle(5), {"refine": {"range": {"max": most}}}]
    panel = {"median": True, "envelope": True, "histogram": True, "histogramBulk": True}
    layer = {"steps": steps, "width": 1000, "height": 500, "layer": "LAYER_SELECTION", **BY_BULK}
    return Call("Brush", {"select": {"steps": steps, "include": panel}, "render": layer})


def picture(**style: Any) -> Call:
    return Call("Render", {"width": 1000, "height": 500, **style})


def map_hover(x: float) -> Call:
    view = {"x0": -2, "x1": 2, "y0": 0, "y1": 2, "width": 500, "height": 500}
    return Call("FindOnMap", {"point": {"x": x, "y": 0.7}, "view": view, "radius": 500, **SCATTER})


def map_frame(x: float, /, **fields: Any) -> Call:
    size = {"width": 500, "height": 500}
    return Call(
        "RenderMap", {"steps": [rectangle(x)], "layer": "LAYER_SELECTION", **size, **fields}
    )


def doubles(numbers: Sequence[float]) -> str:
    """As a `bytes` field holds them in JSON."""
    return b64encode(pack(f"<{len(numbers)}d", *numbers)).decode()


SCATTER: Json = {"x": {"mean": {}}, "y": {"deviation": {}}}
BY_DISTANCE: Json = {"colorBy": "COLOR_BY_DISTANCE"}
BY_BULK: Json = {**BY_DISTANCE, "distanceBulk": True}
FOUR_CLASSES = [{"name": f"At {x}", "steps": [rectangle(x)]} for x in (2, 7, 12, 17)]

ADD_CLASSES = Call("AddClasses", {"classes": FOUR_CLASSES})
TWO_CENTRES: Json = {
    "values": doubles([-1] * SAMPLES + [1] * SAMPLES),
    "x": doubles(range(SAMPLES)),
}
ZOOMED: Json = {"view": {"x0": 10, "x1": 50, "y0": 0, "y1": 1}}

# The calls that have been added since the first release and never use a back end
WITHOUT_DEVICE = {"AddUser", "ListUsers", "UpdateUser", "RevokeUser", "SetOwner", "FindNode"}

BUDGETS = [
    Budget(
        "Rectangle drag with its bitmap",
        select(rectangle(5.5)),
        [select(rectangle(5))],
        launches=1,
        waits=1,
    ),
    Budget("Drag with its layer", *drag(), launches=14, waits=2, bytes_a_pixel=1),
    Budget(
        "The same, coloured by distance",
        *drag(**BY_DISTANCE),
        launches=30,
        waits=6,
        bytes_a_pixel=1,
    ),
    Budget(
        "The same, over the bulk of the distances",
        *drag(**BY_BULK),
        launches=30,
        waits=6,
        bytes_a_pixel=2,
    ),
    Budget(
        "The same, with strays outside the bulk",
        *drag(**BY_BULK),
        launches=30,
        waits=6,
        bytes_a_pixel=2,
        has_strays=True,
    ),
    Budget(
        "A refinement's slider, with its layer and panel",
        refining(0.3),
        [refining(0.2)],
        launches=30,
        waits=4,
        bytes_a_pixel=1,
    ),
    Budget(
        "The same, coloured by each line's mean",
        *drag(color={"mean": {}}),
        launches=25,
        waits=2,
        bytes_a_pixel=1,
    ),
    Budget("A full image", picture(), launches=12, waits=2, bytes_a_pixel=1),
    Budget(
        "A picture of 4 classes in a new view",
        picture(classes=FOUR_CLASSES, view={"y0": -3, "y1": 3}),
        [picture(classes=FOUR_CLASSES)],
        launches=26,
        waits=1,
        bytes_a_pixel=1,
    ),
    Budget(
        "Drag with its layer on the map",
        map_frame(5.1, **SCATTER),
        [map_frame(5, **SCATTER)],
        launches=12,
        waits=2,
        bytes_a_pixel=1,
    ),
    Budget(
        "The same on a cube's image",
        map_frame(5.1),
        [map_frame(5)],
        launches=4,
        waits=2,
        bytes_a_pixel=1,
    ),
    Budget(
        "The same zoomed in, with the count of what is hidden",
        map_frame(5.1, **ZOOMED),
        [map_frame(5, **ZOOMED)],
        launches=5,
        waits=3,
        bytes_a_pixel=1,
    ),
    Budget("Describing the map", Call("DescribeMap", {}), launches=0, waits=0),
    Budget("Hover on the map", map_hover(0.2), [map_hover(0.1)], launches=16, waits=6),
    Budget("Hover", hover(7.4), launches=6, waits=2),
    Budget("Percentile", percentile(7.4), launches=20, waits=3),
    Budget("Rectangle and k-means", kmeans(5.5), launches=20, waits=5),
    Budget(
        "The same by Lloyd's method",
        kmeans(5.5, method="K_MEANS_METHOD_LLOYD"),
        launches=24,
        waits=12,
        cuml_fits=1,
    ),
    Budget("One more answer by example", answered("0", "1"), [answered("0")], launches=24, waits=8),
    Budget("The first prediction", predict(5.25), launches=600, waits=50),
    Budget("A later prediction", predict(5.5), [predict(5.25)], launches=10, waits=3),
    Budget(
        "The same with three suggestions and their pictures",
        predict(5.5, suggestions=3),
        [predict(5.25, suggestions=3)],
        launches=10,
        waits=3,
    ),
    Budget("The first brush on a transformed form", standardised(5), launches=10, waits=5),
    Budget("A later brush on it", standardised(5.5), [standardised(5)], launches=1, waits=1),
    Budget("Change, dragging its bound", change(0.2), [change(0.1)], launches=2, waits=1),
    Budget("Region on the map", region(0.8), [region(0.7)], launches=1, waits=1),
    Budget("The first page of sorted rows", rows(0), [select(rectangle(5))], launches=18, waits=9),
    Budget("The next page", rows(50), [rows(0)], launches=14, waits=7),
    Budget("Split into 4", Call("SplitSelection", {"k": 4}), launches=30, waits=20, cuml_fits=1),
    Budget(
        "Summaries of 4 classes, with quartiles",
        Call("SummarizeClasses", {"classes": FOUR_CLASSES, "quartiles": True}),
        launches=128,
        waits=21,
    ),
    Budget("Shape, with a new query", shape(2, 50), [shape(1, 50)], launches=20, waits=4),
    Budget("Shape, moving its count", shape(1, 60), [shape(1, 50)], launches=14, waits=2),
    Budget("Describing a form, with its bulk", Call("DescribeForm", {}), launches=16, waits=8),
    Budget("One part of a split", select({"add": {"centres": TWO_CENTRES}}), launches=2, waits=1),
    Budget(
        "Selecting a class",
        select({"add": {"classes": {"names": ["At 7"]}}, "classes": FOUR_CLASSES}),
        [ADD_CLASSES],
        launches=0,
        waits=1,
    ),
    Budget("Adding 4 classes", ADD_CLASSES, launches=17, waits=5),
    Budget("Listing them", Call("ListClasses", {}), [ADD_CLASSES], launches=0, waits=0),
    Budget(
        "Changing one's lines",
        Call("UpdateClass", {"steps": [rectangle(3)]}),
        [ADD_CLASSES],
        launches=12,
        waits=2,
    ),
    Budget("Deleting one", Call("DeleteClass", {}), [ADD_CLASSES], launches=8, waits=1),
    Budget(
        "Appending 100 lines", append(100, "ADDS_LINES"), launches=4, waits=2, bytes_up_a_line=0.25
    ),
    Budget(
        "Appending a sample", append(1, "ADDS_SAMPLES"), launches=4, waits=3, bytes_up_a_line=12.25
    ),
    Budget(
        "What an append changed in a named selection",
        Call("ListChanges", {}),
        [Call("RecordNode", {"steps": [rectangle(5)], "name": "Kept"}), append(100, "ADDS_LINES")],
        launches=2,
        waits=2,
    ),
]
