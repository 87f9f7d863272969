"""Comparing distributions as v-plots, written once for both clients, as in `calls`."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from linebrush.calls import Call
from linebrush.classes import ClassesLike, class_messages
from linebrush.coordinates import Coordinate, number
from linebrush.described import Described
from linebrush.forms import InForm, in_form, without_form
from linebrush.groupings import GroupingLike, grouping_message
from linebrush.quantities import QuantityLike, quantity_message
from linebrush.recipes import RecipeLike, steps_or_all
from linebrush.results import Selection
from linebrush.shared.json_form import from_json
from linebrush.v1 import vplot_pb2 as pb

Quantities = QuantityLike | Sequence[QuantityLike]
SideLines = RecipeLike | Selection | None
"""None stands for all lines."""


class Comparing(InForm, total=False):
    """How the sides of a v-plot are chosen and measured."""

    names: Sequence[str]
    group_by: GroupingLike
    classes: ClassesLike
    bins: int
    min: Coordinate
    max: Coordinate
    bandwidth: float
    points: int
    keep_order: bool
    normalize: bool
    bulk: bool


class Layers(TypedDict, total=False):
    histogram: bool
    density: Literal["kernel", "shape", "normal", "log_normal"]
    difference: Literal["bars", "shape", "both"]
    statistics: Literal["mean_deviation", "mean_error", "mean_quartiles", "median_quartiles"]
    connection: Literal["lines", "area", "both"]


class Plotting(Comparing, total=False):
    """As `Comparing`, and how the v-plot looks."""

    width: int
    height: int
    format: Literal["svg", "png"]
    scale: int
    layers: Layers
    lower_layers: Layers
    labels: bool
    grid: bool
    title: str
    counts: bool
    key: bool
    theme: Literal["light", "dark"]


@dataclass(frozen=True)
class VPlot:
    """A v-plot or a v-plot matrix. Notebooks show it."""

    numbers: pb.CompareResponse

    @property
    def image(self) -> bytes:
        return self.numbers.picture.image

    @property
    def format(self) -> Literal["svg", "png"]:
        return "png" if self.numbers.picture.style.format == pb.PICTURE_FORMAT_PNG else "svg"

    @property
    def measures(self) -> pb.PixelMeasures:
        return self.numbers.picture.measures

    @property
    def warning(self) -> str:
        """Why it is too small to read; empty if it is not."""
        return self.numbers.picture.warning

    def save(self, path: str | PathLike[str]) -> None:
        """Write the picture to a file."""
        suffix = Path(path).suffix.lower().removeprefix(".")
        if suffix in ("svg", "png") and suffix != self.format:
            raise ValueError(f"This picture is {self.format.upper()}; ask for format={suffix!r}.")
        Path(path).expanduser().write_bytes(self.image)

    def _repr_svg_(self) -> str | None:
        return self.image.decode() if self.format == "svg" else None

    def _repr_png_(self) -> bytes | None:
        return self.image if self.format == "png" else None

    def __repr__(self) -> str:
        return f"<VPlot of {len(self.numbers.sides)} sides, as {self.format.upper()}>"


def compare(
    dataset: Described, quantity: Quantities, *recipes: SideLines, **options: Unpack[Comparing]
) -> Call[pb.CompareResponse]:
    """The numbers of a v-plot. There is a side for each quantity of each recipe's lines."""
    comparing, form = without_form(options)
    request = pb.CompareRequest(
        dataset=dataset.name, comparison=_comparison(quantity, recipes, comparing)
    )
    response: pb.CompareResponse = yield "VPlotService/Compare", in_form(request, **form)
    return response


def vplot(
    dataset: Described, quantity: Quantities, *recipes: SideLines, **options: Unpack[Plotting]
) -> Call[VPlot]:
    """As `compare`, with a picture. It warns if that is too small to read."""
    others, form = without_form(options)
    comparing = {name: value for name, value in others.items() if name in Comparing.__annotations__}
    style = {name: value for name, value in others.items() if name not in comparing}
    request = pb.CompareRequest(
        dataset=dataset.name,
        comparison=_comparison(quantity, recipes, comparing),
        style=from_json(style, pb.VPlotStyle()),
    )
    plot = VPlot((yield "VPlotService/Compare", in_form(request, **form)))
    if plot.warning:
        warnings.warn(plot.warning, stacklevel=4)
    return plot


def _comparison(
    quantity: Quantities, recipes: Sequence[SideLines], options: dict[str, Any]
) -> pb.Comparison:
    several: Any = quantity
    if isinstance(quantity, str) or not hasattr(several, "__len__"):
        several = [quantity]
    steps = [
        steps_or_all(lines.recipe if isinstance(lines, Selection) else lines)
        for lines in recipes or [None]
    ]
    sides = [
        pb.ComparisonSide(steps=lines, quantity=quantity_message(one))
        for lines, one in product(steps, several)
    ]
    if (names := options.pop("names", None)) is not None:
        if isinstance(names, str) or len(names) != len(sides):
            raise ValueError(f"Give a list of {len(sides)} names, one for each side.")
        for side, name in zip(sides, names, strict=True):
            side.name = str(name)
    grouping = options.pop("group_by", None)
    options |= {end: number(options[end]) for end in ("min", "max") if options.get(end) is not None}
    group_by = None if grouping is None else grouping_message(grouping)
    classes = class_messages(options.pop("classes", ()))
    return from_json(options, pb.Comparison(sides=sides, group_by=group_by, classes=classes))
