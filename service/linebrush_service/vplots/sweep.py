"""The scalability study of Buesch (2022): the pixel measures of every configuration."""

import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from linebrush.shared.json_form import from_json
from linebrush.v1 import vplot_pb2 as pb
from linebrush_kernels.imports import IMPORTING
from linebrush_service.vplots.distributions import Distributions
from linebrush_service.vplots.measures import pixel_measures
from linebrush_service.vplots.pictures import Picture, fitted
from linebrush_service.vplots.side import Side

MEASURES = ("data_ink", "foreground", "discriminability")
_BARS = {"histogram": True, "difference": "bars", "statistics": "mean_deviation"}
LAYER_SETS = {
    "shape": {"density": "shape"},
    "bars": _BARS,
    "all": _BARS | {"density": "shape", "difference": "both", "connection": "both"},
}

Size = tuple[int, int]


@dataclass(frozen=True)
class Plan:
    sizes: Sequence[Size]
    dimensions: Sequence[int]  # 1 is a single v-plot
    layers: Sequence[str]
    bins: Sequence[int]

    def __len__(self) -> int:
        return len(self.sizes) * len(self.dimensions) * len(self.layers) * len(self.bins)


class Trial(NamedTuple):
    """A measure that does not exist is None."""

    width: int
    height: int
    dimension: int
    layers: str
    bins: int
    data_ink: float | None
    foreground: float
    discriminability: float | None
    readable: bool

    @property
    def size(self) -> Size:
        return self.width, self.height


class SizeTest(NamedTuple):
    """Whether a measure differs between two sizes."""

    measure: str
    first: str
    second: str
    p_value: float | None


def size_text(size: Size) -> str:
    return "{}x{}".format(*size)


def sweep(
    sides: Sequence[Side], comparison: pb.Comparison, plan: Plan
) -> Iterator[tuple[Trial, Picture]]:
    """A matrix takes the first sides and, as in the thesis, fills only its upper half."""
    for dimension, bins in product(plan.dimensions, plan.bins):
        binned = pb.Comparison()
        binned.MergeFrom(comparison)
        binned.bins = bins
        distributions = Distributions(sides[: max(dimension, 2)], binned)
        for layers, (width, height) in product(plan.layers, plan.sizes):
            style = pb.VPlotStyle(width=width, height=height, format=pb.PICTURE_FORMAT_PNG)
            from_json({"layers": LAYER_SETS[layers], "lower_layers": {}}, style)
            picture = fitted(distributions, style)
            found = pixel_measures(picture.drawing)
            trial = Trial(
                *(width, height, dimension, layers, bins),
                data_ink=found.data_ink if found.HasField("data_ink") else None,
                foreground=found.foreground,
                discriminability=found.discriminability
                if found.HasField("discriminability")
                else None,
                readable=not picture.warning,
            )
            yield trial, picture


def size_tests(trials: Sequence[Trial], sizes: Sequence[Size]) -> Iterator[SizeTest]:
    for measure, pair in product(MEASURES, combinations(sizes, 2)):
        first, second = (
            [
                value
                for one in trials
                if one.size == size and (value := getattr(one, measure)) is not None
            ]
            for size in pair
        )
        yield SizeTest(measure, size_text(pair[0]), size_text(pair[1]), _p_value(first, second))


def _p_value(first: list[float], second: list[float]) -> float | None:
    """Two-tailed: Student's test, or Welch's if one variance is over twice the other."""
    with IMPORTING:
        from scipy.stats import ttest_ind

    if min(len(first), len(second)) < 2:
        return None
    low, high = sorted(float(np.var(values, ddof=1)) for values in (first, second))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Of equal values
        p_value = float(ttest_ind(first, second, equal_var=high <= 2 * low).pvalue)
    return p_value if math.isfinite(p_value) else None
