"""The map, written once for both clients, as in `calls`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Unpack

from linebrush.brushes import Region, View
from linebrush.calls import Call, Colormap
from linebrush.classes import ClassesLike, class_messages
from linebrush.coordinates import Coordinate, Points, number
from linebrush.described import Described
from linebrush.forms import InForm, in_form, without_form
from linebrush.quantities import Quantity, QuantityLike, quantity_message
from linebrush.recipes import Brush, RecipeLike, steps_or_all
from linebrush.results import Image, Line
from linebrush.shared.json_form import from_json
from linebrush.v1 import map_pb2
from linebrush.v1.brush_pb2 import Point
from linebrush.v1.dataset_pb2 import Variable

Kind = Literal["image", "geographic", "scatter"]
_KINDS: dict[int, Kind] = {
    map_pb2.MAP_KIND_IMAGE: "image",
    map_pb2.MAP_KIND_GEOGRAPHIC: "geographic",
    map_pb2.MAP_KIND_SCATTER: "scatter",
}


class MapStyle(InForm, total=False):
    """How a map looks."""

    width: int
    height: int
    layer: Literal["both", "selection", "context"]
    shading: Literal["log", "linear", "equalized"]
    colormap: Colormap
    theme: Literal["light", "dark"]
    transparent: bool
    point_radius: int


@dataclass(frozen=True, repr=False)
class Map(Image):
    """A picture of the map, with what it shows. Notebooks show it."""

    kind: Kind
    x: Quantity
    y: Quantity
    view: View
    x_axis: Variable
    y_axis: Variable
    count: int
    hidden_count: int
    """The lines of its top layer that lie outside the view, or lack a quantity."""
    form: InForm

    def region(self, points: Points) -> Brush:
        """The brush of the lines in this polygon of the map."""
        brush = Region(self.x, self.y, points)
        return brush.on(self.form["transforms"], variable=self.form["variable"])


@dataclass(frozen=True, eq=False)
class MapPoint:
    """A line, and where it lies on a map."""

    line: Line
    x: float
    y: float
    attributes: dict[str, str]


def draw_map(
    dataset: Described,
    recipe: RecipeLike | None = None,
    *,
    x: QuantityLike | None = None,
    y: QuantityLike | None = None,
    view: View | None = None,
    bands: QuantityLike | Sequence[QuantityLike] = (),
    classes: ClassesLike = (),
    **style: Unpack[MapStyle],
) -> Call[Map]:
    """Draw each line as a point at two quantities, with a selection over them.

    The default is a cube's image, or else longitude and latitude, or else the first two principal
    components. An image shows one of `bands`, or three as colour; a number is the band at that x.
    """
    several = bands if isinstance(bands, Sequence) and not isinstance(bands, str) else [bands]
    request = map_pb2.RenderMapRequest(
        **_plane(dataset, recipe, x, y, view),
        bands=[_band(band) for band in several],
        classes=class_messages(classes),
    )
    options, form = without_form(style)
    response = yield "MapService/RenderMap", in_form(from_json(options, request), **form)
    return Map(
        png=response.image,
        kind=_KINDS[response.kind],
        x=Quantity.of(response.x),
        y=Quantity.of(response.y),
        view=View(**{field.name: value for field, value in response.view.ListFields()}),
        x_axis=response.x_axis,
        y_axis=response.y_axis,
        count=response.count,
        hidden_count=response.hidden_count,
        form=InForm(variable=request.variable, transforms=tuple(request.transforms)),
    )


def find_on_map(
    dataset: Described,
    point: tuple[Coordinate, Coordinate],
    recipe: RecipeLike | None = None,
    *,
    x: QuantityLike | None = None,
    y: QuantityLike | None = None,
    view: View | None = None,
    radius: float | None = None,
    **form: Unpack[InForm],
) -> Call[MapPoint | None]:
    """The line at (column, row) of a cube, or nearest to (x, y) on another map; None if none is.

    `recipe` is the map's selection, which only its distances depend on.
    """
    request = map_pb2.FindOnMapRequest(
        **_plane(dataset, recipe, x, y, view),
        point=Point(x=number(point[0]), y=number(point[1])),
        radius=radius,
    )
    found = yield "MapService/FindOnMap", in_form(request, **form)
    if not found.HasField("line"):
        return None
    return MapPoint(Line.of(found.line), found.point.x, found.point.y, dict(found.attributes))


def _plane(
    dataset: Described,
    recipe: RecipeLike | None,
    x: QuantityLike | None,
    y: QuantityLike | None,
    view: View | None,
) -> dict[str, Any]:
    return {
        "dataset": dataset.name,
        "steps": steps_or_all(recipe),
        "x": None if x is None else quantity_message(x),
        "y": None if y is None else quantity_message(y),
        "view": view.message() if view else None,
    }


def _band(band: Any) -> Any:
    """A wavelength need not be exactly that of a sample."""
    return quantity_message(band if isinstance(band, Quantity | str) else Quantity.value(band))
