"""Fitted models as the arguments of the kernels in models.cu."""

from typing import Any

import numpy as np

from linebrush_kernels.cuda.gpu import Gpu
from linebrush_kernels.cuda.program import CONSTANTS, groups
from linebrush_kernels.cuda.shape import require_fit
from linebrush_kernels.models import Frontier, Prototypes


def prototype_arguments(gpu: Gpu, model: Prototypes) -> tuple[Any, ...]:
    count, dimensions = model.points.shape
    quads = groups(dimensions, CONSTANTS["QUAD"])
    require_fit(model.weights.shape == (len(model.samples), dimensions))
    require_fit(len(model.centre) == len(model.samples) and 1 <= quads <= CONSTANTS["MOST_QUADS"])
    padding = ((0, 0), (0, quads * CONSTANTS["QUAD"] - dimensions))
    return (
        gpu.upload(model.samples, np.int64),
        len(model.samples),
        gpu.upload(model.centre, np.float32),
        gpu.upload(np.pad(model.weights, padding), np.float32),
        model.hold,
        gpu.upload(np.pad(model.points, padding), np.float32),
        count,
        quads,
    )


def frontier_arguments(gpu: Gpu, frontier: Frontier) -> tuple[Any, ...]:
    count = len(frontier.samples)
    require_fit(count == len(frontier.signs) == frontier.points.shape[1] > 0)
    axes = np.minimum(np.arange(max(count, CONSTANTS["HELD_SCORES"])), count - 1)
    return (
        gpu.upload(frontier.samples[axes], np.int64),
        gpu.upload(frontier.signs[axes], np.float32),
        len(axes),
        gpu.upload(frontier.points[:, axes], np.float32),
        len(frontier.points),
    )
