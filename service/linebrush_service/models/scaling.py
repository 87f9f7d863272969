"""The units in which a fitted model is stored: each of its axes runs from 0 to 1."""

from typing import NamedTuple

import numpy as np

from linebrush.v1.pattern_pb2 import PatternBrush
from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.models import Prototypes
from linebrush_service.core.axes import samples_named
from linebrush_service.core.errors import invalid
from linebrush_service.core.resident import ResidentDataset


class Scaling(NamedTuple):
    """The samples that a model reads, and the resident values that it sees as 0 and as 1."""

    samples: Integers
    lows: Doubles
    spans: Doubles


def scaling_of(dataset: ResidentDataset, brush: PatternBrush) -> Scaling:
    """The scaling of a pattern's axes, in this dataset's resident units."""
    if not len(brush.axes) == len(brush.lows) == len(brush.highs):
        raise invalid("lows", "There must be one low and one high for each axis.")
    samples = samples_named(dataset, brush.axes, "axes")
    lows, highs = (
        np.array(list(map(dataset.units.axis_bound, samples, ends)))
        for ends in (brush.lows, brush.highs)
    )
    if not (highs > lows).all():
        raise invalid("highs", "Each must be above its low, at the precision of this dataset.")
    return Scaling(np.array(samples), lows, highs - lows)


def prototypes_in(
    dataset: ResidentDataset, scaling: Scaling, centre: Floats, weights: Floats, points: Floats
) -> Prototypes:
    """A model as the kernels take it: in resident units, from those that run from 0 to 1."""
    with np.errstate(over="ignore"):
        return Prototypes(
            scaling.samples,
            (scaling.lows + centre * scaling.spans).astype(np.float32),
            np.ascontiguousarray(weights / scaling.spans[:, None], np.float32),
            np.array(points, np.float32, order="C"),
            hold=not dataset.info.axes,
        )
