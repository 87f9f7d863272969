"""Which map a dataset has by default, and which kind of map two quantities make."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from linebrush.v1 import map_pb2
from linebrush.v1.dataset_pb2 import SCALE_LINEAR, Variable
from linebrush.v1.quantity_pb2 import Component, Quantity
from linebrush_service.core.cube import COLUMN, ROW, CubeShape, cube_shape
from linebrush_service.core.resident import ResidentDataset

# As a word of its own, so that "pickup_lat" and "Latitude (°)" count and "platform" does not
_LONGITUDE = re.compile("(?<![a-z])(longitude|long|lon|lng)(?![a-z])")
_LATITUDE = re.compile("(?<![a-z])(latitude|lat)(?![a-z])")


class MapAxes(NamedTuple):
    kind: map_pb2.MapKind.ValueType
    x: Quantity
    y: Quantity
    cube: CubeShape | None = None  # Only of an image


def default_axes(dataset: ResidentDataset) -> MapAxes:
    first, second = (Quantity(component=Component(number=number)) for number in (1, 2))
    return next(_spatial_axes(dataset), MapAxes(map_pb2.MAP_KIND_SCATTER, first, second))


def axes_of(
    dataset: ResidentDataset, request: map_pb2.RenderMapRequest | map_pb2.FindOnMapRequest
) -> MapAxes:
    """The request's quantities, with the default for any that it leaves out."""
    default = default_axes(dataset)
    x = request.x if request.HasField("x") else default.x
    y = request.y if request.HasField("y") else default.y
    for spatial in _spatial_axes(dataset):
        if _names_the_same(x, spatial.x) and _names_the_same(y, spatial.y):
            return spatial
    return MapAxes(map_pb2.MAP_KIND_SCATTER, x, y)


def _names_the_same(given: Quantity, spatial: Quantity) -> bool:
    return given in (spatial, Quantity(name=spatial.attribute or spatial.axis))


def _spatial_axes(dataset: ResidentDataset) -> Iterator[MapAxes]:
    """A cube's columns and rows, then each longitude with its latitude."""
    if cube := cube_shape(dataset):
        across, down = Quantity(attribute=COLUMN), Quantity(attribute=ROW)
        yield MapAxes(map_pb2.MAP_KIND_IMAGE, across, down, cube)
    latitudes = _degrees(dataset, _LATITUDE, -90, 90)
    for rest_of_name, longitude in _degrees(dataset, _LONGITUDE, -180, 360).items():
        if rest_of_name in latitudes:
            yield MapAxes(map_pb2.MAP_KIND_GEOGRAPHIC, longitude, latitudes[rest_of_name])


def _degrees(
    dataset: ResidentDataset, word: re.Pattern[str], least: float, greatest: float
) -> dict[str, Quantity]:
    """The attributes and axes with this word in their names, by what else is in the name."""

    def fits(variable: Variable) -> bool:
        is_numeric = variable.scale == SCALE_LINEAR and variable.HasField("min")
        return is_numeric and least <= variable.min and variable.max <= greatest

    info = dataset.base.info
    found: dict[str, Quantity] = {}
    for kind, variables in (("attribute", info.attributes), ("axis", info.axes)):
        for variable in variables:
            name = variable.name.lower()
            if word.search(name) and fits(variable):
                rest = re.sub(r"[(\[].*", "", word.sub("", name))  # Their units may differ.
                found.setdefault(rest.strip(), Quantity(**{kind: variable.name}))  # type: ignore[arg-type]
    return found
