"""The kernels of `Lines.measured`. `linebrush_kernels.measures` defines their arithmetic."""

import math

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.resident import values_at
from linebrush_kernels.cpu.simd import claim
from linebrush_kernels.jit import kernel
from linebrush_kernels.measures import Statistic

BLOCK = 4096  # Lines, whose running totals stay in the cache

VALUE = int(Statistic.VALUE)
CHANGE = int(Statistic.CHANGE)
MEAN = int(Statistic.MEAN)
DEVIATION = int(Statistic.DEVIATION)
MINIMUM = int(Statistic.MINIMUM)
MAXIMUM = int(Statistic.MAXIMUM)
DISTANCE = int(Statistic.DISTANCE)


@kernel
def measure_ends(
    cursor: Integers,
    values: Floats,
    statistic: int,
    ends: tuple[int, float, int, float],
    zero: float,
    vector: Doubles,
) -> None:
    first_scratch = np.empty(BLOCK, np.float32)
    last_scratch = np.empty(BLOCK, np.float32)
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(vector):
            break
        firsts = values_at(values, ends[0], ends[1], start, first_scratch)
        lasts = values_at(values, ends[2], ends[3], start, last_scratch)
        results = vector[start:]
        for i in range(len(firsts)):
            first, last = np.float64(firsts[i]), np.float64(lasts[i])
            if statistic == VALUE:
                results[i] = last - zero
            elif statistic == CHANGE:
                results[i] = last - first
            else:
                results[i] = 100 * (last - first) / abs(first - zero) if first != zero else np.nan


@kernel
def measure_run(
    cursor: Integers,
    run: Floats,
    statistic: int,
    coefficients: Doubles,
    zero: float,
    vector: Doubles,
) -> None:
    """`run` holds only the samples that are read."""
    counts = np.empty(BLOCK)
    squares = np.empty(BLOCK)
    firsts = np.empty(BLOCK)
    sign = -1.0 if statistic == MINIMUM else 1.0  # A minimum is the maximum of the negatives.
    is_extreme = statistic in (MINIMUM, MAXIMUM)
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(vector):
            break
        totals = vector[start : start + BLOCK]
        for i in range(len(totals)):
            totals[i] = -np.inf if is_extreme else 0.0
            counts[i] = squares[i] = 0.0
        for j in range(len(run)):
            row = run[j, start:]
            if is_extreme:
                _raise_to(row, sign, totals)
            elif statistic == DEVIATION:
                _add_about_first(row, firsts, totals, squares, counts)
            else:
                reference, weight = coefficients[j, 0], coefficients[j, 1]
                _add_terms(row, reference, weight, statistic == DISTANCE, totals, counts)
        for i in range(len(totals)):
            if is_extreme:
                totals[i] = sign * totals[i] - zero if totals[i] > -np.inf else np.nan
            else:
                totals[i] = _from_sums(statistic, totals[i], squares[i], counts[i], zero)


@kernel
def _from_sums(statistic: int, total: float, squares: float, count: float, zero: float) -> float:
    mean = total / count
    if statistic == MEAN:
        return mean - zero
    if statistic == DEVIATION:
        return math.sqrt(max(squares / count - mean * mean, 0.0)) if count else np.nan
    if statistic == DISTANCE:
        return math.sqrt(mean)
    return total if count else np.nan


@kernel
def _raise_to(row: Floats, sign: float, records: Doubles) -> None:
    for i in range(len(records)):
        value = sign * row[i]
        records[i] = value if value > records[i] else records[i]


@kernel
def _add_about_first(
    row: Floats, firsts: Doubles, totals: Doubles, squares: Doubles, counts: Doubles
) -> None:
    """Sums about a line's first value do not cancel, however far from 0 the line lies."""
    for i in range(len(totals)):
        value = np.float64(row[i])
        first = firsts[i] if counts[i] else value
        present = value == value
        term = value - first if present else 0.0
        firsts[i] = first
        totals[i] += term
        squares[i] += term * term
        counts[i] += present


@kernel
def _add_terms(
    row: Floats, reference: float, weight: float, squared: bool, totals: Doubles, counts: Doubles
) -> None:
    for i in range(len(totals)):
        difference = row[i] - reference
        present = difference == difference
        term = difference * (difference if squared else weight)
        totals[i] += term if present else 0.0
        counts[i] += present
