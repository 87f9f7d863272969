"""A view with its defaults filled in."""

import math
from typing import NamedTuple

from linebrush.v1.brush_pb2 import View
from linebrush.v1.dataset_pb2 import Dataset, Variable
from linebrush_service.core.errors import invalid

DEFAULT_PIXELS = 1000


class Screen(NamedTuple):
    x0: float
    x1: float
    y0: float
    y1: float
    width: float
    height: float

    @property
    def pixels_per_x(self) -> float:
        return self.width / abs(self.x1 - self.x0)

    @property
    def pixels_per_y(self) -> float:
        return self.height / abs(self.y1 - self.y0)


def screen_of(info: Dataset, view: View) -> Screen:
    x0, x1 = _edges(view, "x", info.x_axis)
    y0, y1 = _edges(view, "y", info.y_axis)
    return Screen(x0, x1, y0, y1, view.width or DEFAULT_PIXELS, view.height or DEFAULT_PIXELS)


def _edges(view: View, name: str, axis: Variable) -> tuple[float, float]:
    margin = 0.0 if axis.min < axis.max else max(0.5, abs(axis.min) * 2**-20)
    given = {field.name: value for field, value in view.ListFields()}
    first, second = (
        given.get(f"{name}0", axis.min - margin),
        given.get(f"{name}1", axis.max + margin),
    )
    if not 1e-300 < abs(second - first) < math.inf:
        problem = f"The view runs from {first:g} to {second:g}; give {name}0 and {name}1 a range."
        raise invalid(f"view.{name}1", problem)
    return first, second
