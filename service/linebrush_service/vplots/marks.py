"""A drawing, which becomes an SVG, a PNG or pixel measures. Units are pixels, and y runs down."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from linebrush_kernels.arrays import Doubles

LayerName = Literal[
    "histogram", "density", "difference", "statistics", "connection", "grid", "labels"
]


@dataclass(frozen=True)
class Shape:
    """Polygons if it has a fill, and else open lines."""

    layer: LayerName
    outlines: Doubles  # Shaped (outlines, points, 2)
    fill: str | None = None
    opacity: float = 1  # Of the fill
    stroke: str | None = None
    width: float = 1

    @property
    def is_data(self) -> bool:
        return self.layer not in ("grid", "labels")


class Text(NamedTuple):
    """One line of printable text, whose capitals are centred on y."""

    text: str
    x: float
    y: float
    colour: str
    anchor: Literal["start", "middle", "end"] = "middle"
    size: float = 11

    @property
    def baseline(self) -> float:
        return round(self.y + 0.36 * self.size)


class Cell(NamedTuple):
    """Where one v-plot stands: two halves with an axis of one pixel between them."""

    left: int
    top: int
    half: int
    height: int

    @property
    def width(self) -> int:
        return 2 * self.half + 1

    @property
    def middle(self) -> float:
        return self.left + self.half + 0.5

    def x(self, side: int, lengths: ArrayLike) -> Doubles:
        """Of lengths from 0, at the axis, to 1, at the edge of side 0 (left) or 1 (right)."""
        offsets = 0.5 + np.clip(lengths, 0, 1) * self.half
        return np.asarray(self.middle + (offsets if side else -offsets), float)

    def y(self, places: ArrayLike) -> Doubles:
        """Of places from 0, at the bottom, to 1."""
        return np.asarray(self.top + (1 - np.clip(places, 0, 1)) * self.height, float)


@dataclass(frozen=True)
class Drawing:
    width: int
    height: int
    page: str
    shapes: list[Shape]
    texts: list[Text]
    cells: list[Cell]


def points(x: ArrayLike, y: ArrayLike) -> Doubles:
    """Outlines from coordinates that broadcast to (outlines, points), or to (points,) for one."""
    return np.stack(np.broadcast_arrays(np.atleast_2d(x), np.atleast_2d(y)), axis=-1).astype(float)


def boxes(x0: ArrayLike, x1: ArrayLike, y0: ArrayLike, y1: ArrayLike) -> Doubles:
    x0, x1, y0, y1 = np.broadcast_arrays(x0, x1, y0, y1)
    return points(np.stack([x0, x1, x1, x0], axis=-1), np.stack([y0, y0, y1, y1], axis=-1))
