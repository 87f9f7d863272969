"""Choosing how the density kernel gets its lines: in place, by a mask, or from a compact copy."""

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Floats, Integers
from linebrush_kernels.cpu import masks
from linebrush_kernels.cpu.density import density, scratch_for
from linebrush_kernels.cpu.resident import aligned_empty, padded
from linebrush_kernels.cpu.segment_counts import BLOCK
from linebrush_kernels.cpu.simd import FETCH_AHEAD, Words, claim, prefetch
from linebrush_kernels.cpu.workers import Workers
from linebrush_kernels.geometry import Raster
from linebrush_kernels.jit import kernel

COPY_BELOW_SHARE = 1 / 12  # Of the lines; the copy is that share of the dataset in size.
_EVERY = np.empty(0, np.int64)


def draw(
    workers: Workers, values: Floats, line_count: int, raster: Raster, mask: Words, erased: Words
) -> Integers:
    """The density of `mask`, less that of `erased`."""
    more = masks.count(mask)
    fewer = masks.count(erased)
    if not more + fewer:
        return np.zeros((raster.width, raster.height), np.int64)
    values = values[raster.samples[0] : raster.samples[-1] + 2]
    if more + fewer < line_count * COPY_BELOW_SHARE:
        split = -(-fewer // BLOCK) * BLOCK
        copy = aligned_empty((len(values), split + padded(more + 1)), np.float32)
        lists = (_listed(erased), _listed(mask))
        workers.run(16 * (more + fewer) * len(values), _compact, values, *lists, split, copy)
        return _run(workers, copy, raster, _EVERY, copy.shape[1], split)
    if not more:
        return -_run(workers, values, raster, erased, fewer)
    image = _run(workers, values, raster, _EVERY if more == line_count else mask, more)
    if fewer:
        image -= _run(workers, values, raster, erased, fewer)
    return image


def _run(
    workers: Workers, values: Floats, raster: Raster, mask: Words, count: int, erased: int = 0
) -> Integers:
    """The image of the mask's `count` lines. `values` starts at the raster's first sample."""
    image = np.empty((raster.width, raster.height), np.int64)
    image[: raster.columns[0]] = image[raster.columns[-1] + 1 :] = 0  # Strips fill the rest.
    widest_strip = int(np.diff(raster.columns).max(initial=1))
    knots = (raster.samples - raster.samples[0], raster.fractions, raster.columns)
    grid = (float(raster.bottom), float(raster.rows_per_y))
    given = (values, mask, count, erased, knots, raster.strip_starts(), grid, raster.normalised)

    def draw_strips(cursor: Integers) -> None:
        density(cursor, *given, scratch_for(count, widest_strip, raster.height), image)

    workers.run(values.shape[1] * max(raster.width, len(raster.columns)), draw_strips)
    return image


def _listed(mask: Words) -> NDArray[np.uint32]:
    """The mask's lines, then `FETCH_AHEAD` spare entries. In 32 bits they stay in the cache."""
    lines = masks.indices(mask)
    listed = np.zeros(len(lines) + FETCH_AHEAD, np.uint32)
    listed[: len(lines)] = lines
    return listed


@kernel
def _gather(row: Floats, lines: NDArray[np.uint32], target: Floats) -> None:
    """Fill `target` with the values of the `_listed` lines, and then with gaps."""
    size = len(lines) - FETCH_AHEAD
    for i in range(FETCH_AHEAD):
        prefetch(row, lines[i])
    for i in range(size):
        prefetch(row, lines[i + FETCH_AHEAD])
        target[i] = row[lines[i]]
    target[size:] = np.nan


@kernel
def _compact(
    cursor: Integers,
    values: Floats,
    removed: NDArray[np.uint32],
    added: NDArray[np.uint32],
    split: int,
    copy: Floats,
) -> None:
    """Copy the removed lines to before `split`, and the added ones from there on."""
    while True:
        sample = claim(cursor, 1)
        if sample >= len(values):
            break
        _gather(values[sample], removed, copy[sample, :split])
        _gather(values[sample], added, copy[sample, split:])
