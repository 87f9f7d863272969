"""A copy of some samples on scales of their own, as `geometry.Arrangement` defines it."""

import numpy as np

from linebrush_kernels.arrays import Floats, Integers
from linebrush_kernels.cpu.resident import Resident, aligned_empty, with_codes
from linebrush_kernels.cpu.simd import claim
from linebrush_kernels.cpu.workers import Workers
from linebrush_kernels.geometry import Arrangement, bent
from linebrush_kernels.jit import kernel

BLOCK = 1 << 16

_bent = kernel(bent)


def arranged(values: Floats, line_count: int, wanted: Arrangement, workers: Workers) -> Resident:
    copy = aligned_empty((len(wanted.samples), values.shape[1]), np.float32)
    gap = np.nan if wanted.gap is None else float(wanted.gap)
    for row, sample, scale in zip(copy, wanted.samples, wanted.scales.T.tolist(), strict=True):
        low, span, bend = scale
        workers.run(len(row), _rescale, values[sample], low, span, bend, gap, row)
    copy[:, line_count:] = np.nan
    return with_codes(copy, workers)


@kernel
def _rescale(
    cursor: Integers, row: Floats, low: float, span: float, bend: float, gap: float, copy: Floats
) -> None:
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(row):
            break
        source, target = row[start : start + BLOCK], copy[start : start + BLOCK]
        for i in range(len(source)):
            y: float = (_bent(np.float64(source[i]), bend) - low) / span
            y = 2.0**100 if y > 2.0**100 else -(2.0**100) if y < -(2.0**100) else y
            target[i] = gap if y != y else 0.0 if abs(y) < 2.0**-126 else y
