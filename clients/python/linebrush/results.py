"""What calls answer, as NumPy arrays where that fits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush import aligning
from linebrush.recipes import Recipe, Selected
from linebrush.v1 import dataset_pb2, prediction_pb2, recipe_pb2, selection_pb2

Doubles = NDArray[np.float64]


class Envelope(NamedTuple):
    """The least and the greatest value of some lines at each sample."""

    min: Doubles
    max: Doubles


class Histogram(NamedTuple):
    """`counts` and `edges` are in the order of `numpy.histogram`."""

    counts: NDArray[np.int64]
    edges: Doubles
    dataset_counts: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Line:
    """One line, with its value at each sample."""

    index: int
    id: str
    values: Doubles
    distance: float | None = None
    """From the median line, if a histogram or distances were asked for."""

    @staticmethod
    def of(line: selection_pb2.Line) -> Line:
        """The one that the API's message describes."""
        distance = line.distance if line.HasField("distance") else None
        return Line(line.index, line.id, np.array(line.values), distance)


@dataclass(frozen=True, eq=False)
class Nearest:
    """The line nearest to a point, and how many pixels away it is."""

    line: Line
    pixels: float
    attributes: dict[str, str]
    exact_values: Doubles | None = None
    """With `exact=True`, the values as they were loaded, each in its axis's own units."""


@dataclass(frozen=True)
class Ranked:
    """A pattern that a selection may have meant, with its scores. See docs/guides/intent.md."""

    pattern: str
    algorithm: str
    description: str
    count: int
    matched: int
    not_predicted: int
    not_selected: int
    intent_score: float
    completion_score: float
    probability: float
    sampled: bool


@dataclass(frozen=True)
class Prediction(Ranked):
    """A ranked pattern, and the `recipe` that selects it."""

    recipe: Recipe = field(repr=False)

    @staticmethod
    def of(message: prediction_pb2.Prediction) -> Prediction:
        """The one that the API's message describes."""
        plain = {one.name: getattr(message, one.name) for one in fields(Prediction) if one.repr}
        return Prediction(**plain, recipe=Recipe(message.steps))


class Selection(Selected):
    """The lines that a recipe selects. It indexes: `values[selection]`, `frame.loc[selection]`."""

    def __init__(
        self,
        request: selection_pb2.SelectRequest,
        response: selection_pb2.SelectResponse,
        fetch_ids: Callable[[Selection], list[str]] | None = None,
        sequence: int | None = None,
        info: dataset_pb2.Dataset | None = None,
    ) -> None:
        self._include, self._response, self._fetch_ids = request.include, response, fetch_ids
        self._info = info or dataset_pb2.Dataset()
        self.recipe = Recipe(request.steps)
        self.count: int = response.count
        self.dataset_version: str = response.dataset_version
        self.reports: Sequence[recipe_pb2.StepReport] = response.reports
        """For each step: the count after it, and any tolerance, extent or clusters."""
        self.sequence = sequence
        """On a stream, the number that `send` gave."""

    @cached_property
    def mask(self) -> NDArray[np.bool_]:
        """Whether each of the dataset's lines is selected."""
        bitmap = np.frombuffer(self._part("bitmap"), np.uint8)
        return np.unpackbits(bitmap, count=self._response.line_count, bitorder="little").view(
            np.bool_
        )

    @cached_property
    def indices(self) -> NDArray[np.intp]:
        """The indices of the selected lines, ascending."""
        return np.flatnonzero(self.mask)

    @cached_property
    def ids(self) -> list[str]:
        """With the blocking client they are fetched when first used; else ask with `ids=True`."""
        if not self._include.ids and self._fetch_ids:
            return self._fetch_ids(self)
        return list(self._part("ids"))

    @property
    def distances(self) -> Doubles:
        """With `distances=True`, each selected line's distance from the median line."""
        return np.array(self._part("distances"))

    @property
    def median(self) -> Doubles:
        """With `median=True`, the median at each sample."""
        return np.array(self._part("median"))

    @property
    def envelope(self) -> Envelope:
        """With `envelope=True`, the least and greatest value at each sample."""
        return Envelope(np.array(self._part("envelope").min), np.array(self._response.envelope.max))

    @property
    def histogram(self) -> Histogram:
        """With `histogram=True`, the distribution of the distances."""
        part = self._part("histogram")
        counts, everywhere = (
            np.array(part.counts, np.int64),
            np.array(part.dataset_counts, np.int64),
        )
        return Histogram(counts, np.array(part.edges), everywhere)

    @property
    def polylines(self) -> list[Line]:
        """With `polylines=N`, up to N of the lines, with their values."""
        return [Line.of(line) for line in self._part("polylines")]

    @property
    def clusters(self) -> Sequence[recipe_pb2.Cluster]:
        """Those of the last step, if it was k-means."""
        return self.reports[-1].clusters if self.reports else ()

    @property
    def ask(self) -> list[str]:
        """If the last step was `Examples`, the ids of the lines to answer next, the best first."""
        return list(self.reports[-1].ask) if self.reports else []

    def mask_for(self, data: Any) -> Any:
        """A boolean mask for the data that was uploaded, in that data's own library and shape.

        For a frame it is over the rows, matched by id, so all of a line's rows in long data. If
        that was folded, it is the rows of the selected days, weeks or years. If the lines were
        columns, it is over those. For an xarray object it has every dimension but x, and for a
        cube its rows and columns.
        """
        return aligning.mask_for(self, self._info, data)

    def __call__(self, frame: Any) -> NDArray[np.bool_]:
        """pandas calls what stands in `frame.loc[...]` with the frame."""
        return np.asarray(self.mask_for(frame))

    def __len__(self) -> int:
        return self.count

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self.indices.astype(dtype or np.intp, copy=bool(copy))

    def __repr__(self) -> str:
        return f"<Selection of {self.count:,} of {self._response.line_count:,} lines>"

    def _part(self, name: str) -> Any:
        if not getattr(self._include, name):
            raise ValueError(f"The call did not ask for the {name}; pass it {name}=...")
        return getattr(self._response, name)


@dataclass(frozen=True)
class Image:
    """A PNG. Notebooks show it."""

    png: bytes

    def save(self, path: str | PathLike[str]) -> None:
        """Write the PNG to a file."""
        Path(path).write_bytes(self.png)

    def _repr_png_(self) -> bytes:
        return self.png

    def __repr__(self) -> str:
        return f"<Image of {len(self.png):,} bytes>"
