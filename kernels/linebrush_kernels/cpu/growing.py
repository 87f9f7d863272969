"""Larger resident lines, for which only what is new is read and encoded."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Integers
from linebrush_kernels.cpu.resident import (
    GAP,
    Resident,
    aligned_empty,
    encode,
    padded,
    with_blank_codes,
    with_codes,
)
from linebrush_kernels.cpu.simd import LANES
from linebrush_kernels.cpu.spare_rows import extended, with_spare_rows
from linebrush_kernels.cpu.workers import Workers
from linebrush_kernels.sources import (
    PART_VALUES,
    Growth,
    LineSource,
    as_slice,
    cells_at,
    read_parts,
)


def grown(
    old: Resident, old_line_count: int, source: LineSource, growth: Growth, workers: Workers
) -> Resident:
    """`old` has all of its codes, and is not changed: calls may still be reading it."""
    shape = source.sample_count, padded(source.line_count)
    old_samples = len(old.values)
    only_extends = (
        source.line_count == old_line_count
        and growth.places[-1] < old_samples
        and all(block.samples[0] >= old_samples for block in growth.blocks)
    )

    def enlarged(array: NDArray[Any], gap: float) -> NDArray[Any]:
        larger = extended(array, shape[0]) if only_extends else None
        if larger is None:
            return _spread(array, growth.places, shape, gap, workers)
        larger[old_samples:] = gap
        return larger

    values = enlarged(old.values, np.nan)
    is_rewritten = np.ones(len(values), np.bool_)  # Whether all of a sample's codes must be made
    is_rewritten[growth.places] = False
    for lines, samples, block in growth.blocks:
        for start, part in read_parts(block):
            values[cells_at(samples, lines[start : start + len(part)])] = part.T
        is_rewritten[samples] |= lines[0] < old_line_count

    # Codes decide fewer tests as the data drifts from their quantiles, so those are found anew
    # whenever the size passes a power of two.
    if values.size.bit_length() > old.values.size.bit_length():
        return with_codes(values, workers)
    standards = with_blank_codes(values).standards
    (kept,) = np.nonzero(~is_rewritten[growth.places])
    standards[growth.places[kept]] = old.standards[kept]
    resident = Resident(values, enlarged(old.codes, GAP), standards, old.code_table)
    if source.line_count > old_line_count:
        _encode_from(resident, old_line_count // LANES * LANES, workers)
    for start, stop in _runs(is_rewritten):
        encode(resident, slice(start, stop), workers)
    return resident


def _spread(
    old: NDArray[Any], places: Integers, shape: tuple[int, int], gap: float, workers: Workers
) -> NDArray[Any]:
    """A larger copy, with each row at its place and gaps elsewhere."""
    copy = with_spare_rows(aligned_empty, shape, old.dtype.type)
    width = old.shape[1]
    copy[np.delete(np.arange(len(copy)), places), :width] = gap
    copy[:, width:] = gap

    def copy_rows(rows: slice) -> None:
        copy[as_slice(places[rows]), :width] = old[rows]

    workers.share_out(len(old), copy_rows, max(1, PART_VALUES // width), width)
    return copy


def _encode_from(resident: Resident, line: int, workers: Workers) -> None:
    """Fill in the codes of the lines from this one on, which starts a word."""
    values = np.ascontiguousarray(resident.values[:, line:])
    tail = resident._replace(values=values, codes=np.empty(values.shape, np.uint8))
    encode(tail, slice(None), workers)
    resident.codes[:, line:] = tail.codes


def _runs(flags: NDArray[np.bool_]) -> Integers:
    """The start and stop of each run of set flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
