"""Kernels that give each line a number, in one pass over blocks whose sums stay in the cache."""

from typing import Any

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.layout import values_at
from linebrush_kernels.cpu.simd import claim
from linebrush_kernels.jit import kernel

BLOCK = 32768
TOGETHER = 4  # Rows read side by side: fewer passes over the sums, and more loads in flight


@kernel
def vertical_distances(
    cursor: Integers, values: Floats, sample: int, fraction: float, y: float, vector: Doubles
) -> None:
    scratch = np.empty(BLOCK, np.float32)
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(vector):
            break
        row, distances = values_at(values, sample, fraction, start, scratch), vector[start:]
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
            x, run = offsets[j], offsets[following] - offsets[j]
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
def _add(total: float, terms: float, term: Any) -> tuple[float, float]:
    present = term == term
    return total + term if present else total, terms + 1.0 if present else terms


@kernel
def square_distances(
    cursor: Integers, values: Floats, reference: Doubles, scale: float, vector: Doubles
) -> None:
    samples = np.flatnonzero(~np.isnan(reference))
    counts = np.empty(BLOCK)
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(vector):
            break
        sums = vector[start : start + BLOCK]
        sums[:] = 0
        counts[:] = 0
        for j in range(0, len(samples), TOGETHER):
            # Past the end the last sample is read again, against a NaN that leaves it out.
            last = len(samples) - 1
            s0, s1 = samples[j], samples[min(j + 1, last)]
            s2, s3 = samples[min(j + 2, last)], samples[min(j + 3, last)]
            r0 = reference[s0]
            r1 = reference[s1] if j + 1 <= last else np.nan
            r2 = reference[s2] if j + 2 <= last else np.nan
            r3 = reference[s3] if j + 3 <= last else np.nan
            v0, v1 = values[s0, start:], values[s1, start:]
            v2, v3 = values[s2, start:], values[s3, start:]
            for i in range(len(sums)):
                total, terms = _add(sums[i], counts[i], (v0[i] - r0) ** 2)
                total, terms = _add(total, terms, (v1[i] - r1) ** 2)
                total, terms = _add(total, terms, (v2[i] - r2) ** 2)
                sums[i], counts[i] = _add(total, terms, (v3[i] - r3) ** 2)
        for i in range(len(sums)):
            sums[i] = sums[i] / counts[i] * scale


@kernel
def _sum_steps(
    values: Floats, start: int, steps: Doubles, signed: Any, sums: Doubles, counts: Doubles
) -> None:
    sums[:] = 0
    counts[:] = 0
    last = len(steps)
    for j in range(0, last, TOGETHER):
        r0 = steps[j]
        r1 = steps[j + 1] if j + 1 < last else np.nan
        r2 = steps[j + 2] if j + 2 < last else np.nan
        r3 = steps[j + 3] if j + 3 < last else np.nan
        v0, v1, v2 = values[j, start:], values[j + 1, start:], values[min(j + 2, last), start:]
        v3, v4 = values[min(j + 3, last), start:], values[min(j + 4, last), start:]
        for i in range(len(sums)):
            y1, y2, y3 = np.float64(v1[i]), np.float64(v2[i]), np.float64(v3[i])
            d0, d1, d2, d3 = y1 - v0[i] - r0, y2 - y1 - r1, y3 - y2 - r2, v4[i] - y3 - r3
            total, terms = _add(sums[i], counts[i], d0 if signed else abs(d0))
            total, terms = _add(total, terms, d1 if signed else abs(d1))
            total, terms = _add(total, terms, d2 if signed else abs(d2))
            sums[i], counts[i] = _add(total, terms, d3 if signed else abs(d3))


@kernel
def step_distances(
    cursor: Integers, values: Floats, steps: Doubles, signed: bool, vector: Doubles
) -> None:
    counts = np.empty(BLOCK)
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(vector):
            break
        sums = vector[start : start + BLOCK]
        _sum_steps(values, start, steps, signed, sums, counts)
        for i in range(len(sums)):
            sums[i] = abs(sums[i]) if signed and counts[i] else sums[i] / counts[i]
            sums[i] = sums[i] if counts[i] else np.nan


@kernel
def total_variations(cursor: Integers, values: Floats, vector: Doubles) -> None:
    flat, counts = np.zeros(len(values) - 1), np.empty(BLOCK)
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(vector):
            break
        sums = vector[start : start + BLOCK]
        _sum_steps(values, start, flat, np.bool_(False), sums, counts)
        for i in range(len(sums)):
            if counts[i] == 0 and np.isnan(values[:, start + i]).all():
                sums[i] = np.nan
