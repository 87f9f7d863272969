"""Kernels that give each line a number, in one pass over blocks whose sums stay in the cache."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.resident import values_at
from linebrush_kernels.cpu.simd import LANES, claim
from linebrush_kernels.jit import kernel

BLOCK = 16384
TOGETHER = 10  # Rows read side by side: fewer passes over the sums, and more loads in flight

Counts = NDArray[np.int32]


@kernel
def vertical_distances(
    cursor: Integers, values: Floats, sample: int, fraction: float, y: float, vector: Doubles
) -> None:
    scratch = np.empty(BLOCK, np.float32)
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(vector):
            break
        row = values_at(values, sample, fraction, start, scratch)
        distances = vector[start:]
        for i in range(len(row)):
            distances[i] = abs(np.float64(row[i]) - y)


@kernel
def screen_distances(
    cursor: Integers, values: Floats, offsets: Doubles, y: float, scale: float, vector: Doubles
) -> None:
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(vector):
            break
        nearest = vector[start : start + BLOCK]
        nearest[:] = np.inf
        for j in range(len(offsets)):
            following = min(j + 1, len(offsets) - 1)
            left, right = values[j, start:], values[following, start:]
            x = offsets[j]
            run = offsets[following] - offsets[j]
            for i in range(len(nearest)):
                height = (np.float64(left[i]) - y) * scale
                rise = (np.float64(right[i]) - y) * scale - height
                along = -(x * run + height * rise) / (run * run + rise * rise)
                across, up = x + along * run, height + along * rise
                # Without a foot inside the segment, its ends count: this one now, the other next.
                inside = (along > 0) & (along < 1)
                squared = across * across + up * up if inside else x * x + height * height
                nearest[i] = squared if squared < nearest[i] else nearest[i]
        for i in range(len(nearest)):
            nearest[i] = nearest[i] if nearest[i] < np.inf else np.nan


@kernel
def _add(total: float, terms: np.int32, term: Any) -> tuple[float, np.int32]:
    present = term == term
    return total + term if present else total, np.int32(terms + np.int32(present))


@kernel
def _ten(numbers: Doubles, at: int) -> tuple[float, ...]:
    """Ten numbers as a tuple, which stays in registers. NaN past the end leaves a term out."""
    n = np.full(TOGETHER, np.nan)
    n[: len(numbers) - at] = numbers[at : at + TOGETHER]
    return n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7], n[8], n[9]


@kernel
def _block_size(values: Floats) -> int:
    """The lines in a block: many, to be read fast, but few enough to share out evenly."""
    return min(BLOCK, -(-values.shape[1] // (16 * LANES)) * LANES)


@kernel
def _add_squares(
    values: Floats, first: int, start: int, levels: tuple[float, ...], sums: Doubles, counts: Counts
) -> None:
    flat = values.reshape(-1)
    stride = values.shape[1]
    last = len(values) - 1
    for i in range(len(sums)):
        total = sums[i]
        terms = counts[i]
        for k in range(TOGETHER):
            value = flat[np.uint64(min(first + k, last) * stride + start + i)]
            total, terms = _add(total, terms, (value - levels[k]) ** 2)
        sums[i] = total
        counts[i] = terms


@kernel
def _add_gapless_squares(
    values: Floats, first: int, start: int, levels: tuple[float, ...], sums: Doubles
) -> bool:
    """Whether the sums are valid after adding squares unchecked. A gap spoils them."""
    flat = values.reshape(-1)
    stride = values.shape[1]
    spoilt = 0
    for i in range(len(sums)):
        total = sums[i]
        for k in range(TOGETHER):
            total += (flat[np.uint64((first + k) * stride + start + i)] - levels[k]) ** 2
        sums[i] = total
        spoilt += total != total
    return spoilt == 0


@kernel
def square_distances(
    cursor: Integers, values: Floats, reference: Doubles, scale: float, vector: Doubles
) -> None:
    block = _block_size(values)
    counts = np.empty(BLOCK, np.int32)
    gapless = len(values) - len(values) % TOGETHER  # Rows taken to be so, until one is not
    while True:
        start = claim(cursor, block)
        if start >= len(vector):
            break
        sums = vector[start : start + block]
        sums[:] = 0
        for first in range(0, gapless, TOGETHER):
            if not _add_gapless_squares(values, first, start, _ten(reference, first), sums):
                sums[:] = gapless = 0
                break
        counts[:] = gapless
        for first in range(gapless, len(values), TOGETHER):
            _add_squares(values, first, start, _ten(reference, first), sums, counts)
        for i in range(len(sums)):
            sums[i] = sums[i] / counts[i] * scale


@kernel
def _add_steps(
    values: Floats,
    first: int,
    start: int,
    steps: tuple[float, ...],
    signed: Any,
    sums: Doubles,
    counts: Counts,
) -> None:
    flat = values.reshape(-1)
    stride = values.shape[1]
    last = len(values) - 1
    for i in range(len(sums)):
        total = sums[i]
        terms = counts[i]
        left = np.float64(flat[np.uint64(first * stride + start + i)])
        for k in range(TOGETHER):
            right = np.float64(flat[np.uint64(min(first + k + 1, last) * stride + start + i)])
            difference = right - left - steps[k]
            total, terms = _add(total, terms, difference if signed else abs(difference))
            left = right
        sums[i] = total
        counts[i] = terms


@kernel
def _add_gapless_steps(
    values: Floats, first: int, start: int, steps: tuple[float, ...], signed: Any, sums: Doubles
) -> bool:
    """Whether the sums are valid after adding steps unchecked. A gap spoils them."""
    flat = values.reshape(-1)
    stride = values.shape[1]
    spoilt = 0
    for i in range(len(sums)):
        total = sums[i]
        left = np.float64(flat[np.uint64(first * stride + start + i)])
        for k in range(TOGETHER):
            right = np.float64(flat[np.uint64((first + k + 1) * stride + start + i)])
            difference = right - left - steps[k]
            total += difference if signed else abs(difference)
            left = right
        sums[i] = total
        spoilt += total != total
    return spoilt == 0


@kernel
def _sum_steps(
    values: Floats,
    start: int,
    steps: Doubles,
    signed: Any,
    gapless: int,
    sums: Doubles,
    counts: Counts,
) -> int:
    """How many leading steps may still have no gaps, after summing as if `gapless` had none."""
    sums[:] = 0
    gapless -= gapless % TOGETHER
    for first in range(0, gapless, TOGETHER):
        if not _add_gapless_steps(values, first, start, _ten(steps, first), signed, sums):
            sums[:] = gapless = 0
            break
    counts[:] = gapless
    for first in range(gapless, len(steps), TOGETHER):
        _add_steps(values, first, start, _ten(steps, first), signed, sums, counts)
    return gapless


@kernel
def step_distances(
    cursor: Integers, values: Floats, steps: Doubles, signed: bool, vector: Doubles
) -> None:
    block = _block_size(values)
    counts = np.empty(BLOCK, np.int32)
    gapless = len(steps)
    while True:
        start = claim(cursor, block)
        if start >= len(vector):
            break
        sums = vector[start : start + block]
        gapless = _sum_steps(values, start, steps, signed, gapless, sums, counts)
        for i in range(len(sums)):
            sums[i] = abs(sums[i]) if signed and counts[i] else sums[i] / counts[i]
            sums[i] = sums[i] if counts[i] else np.nan


@kernel
def total_variations(cursor: Integers, values: Floats, vector: Doubles) -> None:
    block = _block_size(values)
    counts = np.empty(BLOCK, np.int32)
    flat = np.zeros(len(values) - 1)
    gapless = len(values) - 1
    while True:
        start = claim(cursor, block)
        if start >= len(vector):
            break
        sums = vector[start : start + block]
        gapless = _sum_steps(values, start, flat, np.bool_(False), gapless, sums, counts)
        for i in range(len(sums)):
            if counts[i] == 0 and np.isnan(values[:, start + i]).all():
                sums[i] = np.nan
