"""Fitted models as the arguments of the kernels in models.cu and centres.cu."""

from typing import Any

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers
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


def centre_arguments(gpu: Gpu, samples: Integers, centres: Doubles) -> tuple[Any, ...]:
    require_fit(centres.size and centres.shape[1] == len(samples))
    rows = np.pad(centres.T, ((0, 0), (0, -len(centres) % CONSTANTS["CENTRES_A_PASS"])))
    uploaded = gpu.upload(np.ascontiguousarray(rows), np.float64)
    return gpu.upload(samples, np.int64), len(samples), uploaded, len(centres), rows.shape[1]
