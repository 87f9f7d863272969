"""The same work as a careful user of NumPy, DuckDB and scikit-learn would write it.

They may assume what is true of the benchmark's data: no gaps, and x = 0, 1, 2, ...
"""

import math

import duckdb
import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from sklearn.cluster import KMeans

from linebrush import Rectangle
from linebrush.coordinates import number
from linebrush_kernels.arrays import Floats

Flags = NDArray[np.bool_]


def _knots(box: Rectangle) -> tuple[list[tuple[int, float]], range]:
    """(sample, fraction) at each side of the box, and the samples between them."""
    sides = [(math.floor(number(x)), number(x) % 1) for x in (box.x0, box.x1)]
    return sides, range(sides[0][0] + 1, sides[1][0] + 1)


def numpy_rectangle(columns: Floats, box: Rectangle) -> Flags:
    sides, inner = _knots(box)
    left, right = (_between(columns[j], columns[j + 1], fraction) for j, fraction in sides)
    low, high = np.minimum(left, right), np.maximum(left, right, out=left)
    for j in inner:
        np.minimum(low, columns[j], out=low)
        np.maximum(high, columns[j], out=high)
    return np.asarray((low <= box.y1) & (high >= box.y0))


def _between(left: Floats, right: Floats, fraction: float) -> Floats:
    values = right - left
    values *= fraction
    values += left
    return values


def numpy_refinement(columns: Floats, box: Rectangle) -> tuple[Flags, Floats, Floats, KMeans]:
    """The rectangle's lines, their median line, their unscaled distances, and the clustering."""
    touched = numpy_rectangle(columns, box)
    chosen = np.compress(touched, columns, axis=1)
    median = np.median(chosen, axis=1)
    chosen -= median[:, None]
    distances = np.einsum("ij,ij->j", chosen, chosen)
    return touched, median, distances, KMeans(3, n_init=1, random_state=0).fit(distances[:, None])


class DuckDb:
    """A native table with a FLOAT column for each sample, on all cores."""

    def __init__(self, columns: Floats) -> None:
        self._connection = duckdb.connect()
        self._connection.from_arrow(pa.table({f"s{j}": c for j, c in enumerate(columns)})).create(
            "lines"
        )

    def rectangle(self, box: Rectangle) -> Flags:
        sides, inner = _knots(box)
        terms = [f"s{j} + (s{j + 1} - s{j}) * {fraction!r}::FLOAT" for j, fraction in sides]
        knots = ", ".join(terms + [f"s{j}" for j in inner])
        test = f"least({knots}) <= {box.y1!r}::FLOAT AND greatest({knots}) >= {box.y0!r}::FLOAT"
        return np.asarray(
            self._connection.sql(f"SELECT {test} AS hit FROM lines").fetchnumpy()["hit"]
        )
