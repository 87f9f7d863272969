"""Launching the kernels of counts.cu."""

from collections.abc import Sequence

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.cuda.gpu import DeviceArray, Gpu
from linebrush_kernels.cuda.program import CONSTANTS
from linebrush_kernels.cuda.shape import require_fit
from linebrush_kernels.summaries import Moments, merged_moments


def count_below(
    gpu: Gpu, vector: DeviceArray, masks: Sequence[DeviceArray], edges: Doubles
) -> Integers:
    require_fit(len(edges) <= CONSTANTS["MOST_EDGES"])
    bounds = gpu.upload(edges + 0.0, np.float64)
    places = gpu.zeros((len(masks), len(edges)), np.uint64)
    parts = gpu.parts(1, vector.size)
    for row, mask in enumerate(masks):
        gpu.launch(
            "count_places", parts, vector, mask, vector.size, bounds, len(edges), row, places
        )
    return np.cumsum(gpu.download(places), axis=1, dtype=np.int64)


def moments(gpu: Gpu, vector: DeviceArray, mask: DeviceArray, log_origin: float | None) -> Moments:
    parts = gpu.parts(1, vector.size)
    found = gpu.empty((parts, 3), np.float64)
    logarithm = (log_origin is not None, log_origin or 0.0)
    gpu.launch("vector_moments", parts, vector, mask, vector.size, *logarithm, found)
    return merged_moments(gpu.download(found))
