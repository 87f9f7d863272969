"""The units in which a fitted model is stored: each of its axes runs from 0 to 1."""

from typing import NamedTuple

import numpy as np

from linebrush.v1.pattern_pb2 import PatternBrush
from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.models import Prototypes
from linebrush_service.core.axes import samples_named
from linebrush_service.core.errors import invalid
from linebrush_service.core.resident import ResidentDataset


class Frame(NamedTuple):
    """The samples that a model reads, and the resident values that it sees as 0 and as 1."""

    samples: Integers
    lows: Doubles
    spans: Doubles


def frame_of(dataset: ResidentDataset, brush: PatternBrush) -> Frame:
    if not len(brush.axes) == len(brush.lows) == len(brush.highs):
        raise invalid("lows", "There must be one low and one high for each axis.")
    samples = samples_named(dataset, brush.axes, "axes")
    lows, highs = (
        np.array(list(map(dataset.units.axis_bound, samples, ends)))
        for ends in (brush.lows, brush.highs)
    )
    if not (highs > lows).all():
        raise invalid("highs", "Each must be above its low, at the precision of this dataset.")
    return Frame(np.array(samples), lows, highs - lows)


def prototypes_in(
    dataset: ResidentDataset, frame: Frame, centre: Floats, weights: Floats, points: Floats
) -> Prototypes:
    """From the model's units, in which each axis runs from 0 to 1, to resident ones."""
    with np.errstate(over="ignore"):
        return Prototypes(
            frame.samples,
            (frame.lows + centre * frame.spans).astype(np.float32),
            np.ascontiguousarray(weights / frame.spans[:, None], np.float32),
            np.array(points, np.float32, order="C"),
            hold=not dataset.info.axes,
        )
