"""Launching all the parts of a survey before the host waits for any."""

from collections.abc import Sequence

import numpy as np

from linebrush_kernels.arrays import Integers
from linebrush_kernels.cuda.frames import Frames
from linebrush_kernels.cuda.gpu import DeviceArray
from linebrush_kernels.cuda.masks import shared_counts
from linebrush_kernels.cuda.program import groups
from linebrush_kernels.searches import Survey


def survey(
    frames: Frames,
    values: DeviceArray,
    pairs: Sequence[Sequence[DeviceArray]],
    indices: Integers,
    masks: Sequence[DeviceArray],
    size: int,
) -> Survey:
    gpu = frames.gpu
    samples, stride = values.shape
    # Each mask has `size` places after the indices. Those that it does not fill stay at line 0.
    lines = gpu.upload(np.append(indices, np.zeros(len(masks) * size, np.int64)), np.uint32)
    filled = gpu.empty((len(masks),), np.uint32)
    if masks:
        addresses = gpu.upload([mask.data.ptr for mask in masks], np.uint64)
        places = (size, len(indices), lines, filled)
        gpu.launch("spread_lines", len(masks), addresses, masks[0].size, *places)
    rows = gpu.empty((lines.size, samples), np.float32)
    gpu.launch("gather", groups(rows.size), values, stride, samples, lines, lines.size, rows)

    counts, gathered, sizes = frames.download([shared_counts(gpu, pairs), rows, filled])
    gathered = gathered.copy()  # Out of pinned memory, since the caller may keep it
    spread = gathered[len(indices) :].reshape(len(masks), size, samples)
    return Survey(
        counts.sum(axis=1, dtype=np.int64),
        gathered[: len(indices)],
        [own[:count] for own, count in zip(spread, sizes, strict=True)],
    )
