"""The optimal split of weighted, ascending points into k runs, by dynamic programming."""

import numpy as np

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_kernels.jit import kernel


@kernel
def _half_runs(points: Doubles, weights: Doubles) -> Doubles:
    """A disjoint sparse table: (weight, mean, inertia) from each point to its block's middle.

    Differences of prefix sums would be simpler, but they cancel to noise when tight groups lie far
    apart.
    """
    size = len(points)
    levels = 1
    while 1 << levels < size:
        levels += 1
    table = np.empty((levels, size, 3))
    for level in range(levels):
        half = 1 << level
        for middle in range(half, size, 2 * half):
            for start, stop, step in (
                (middle - 1, middle - half - 1, -1),
                (middle, min(middle + half, size), 1),
            ):
                weight = 0.0
                mean = points[start]
                inertia = 0.0
                for i in range(start, stop, step):
                    gap = points[i] - mean
                    share = weights[i] / (weight + weights[i])
                    inertia += gap * gap * weight * share
                    mean += gap * share
                    weight += weights[i]
                    table[level, i, 0] = weight
                    table[level, i, 1] = mean
                    table[level, i, 2] = inertia
    return table


@kernel
def _inertia(table: Doubles, levels: Integers, first: int, last: int) -> float:
    """The weighted sum of squares of the points first..last about their mean."""
    if first == last:
        return 0.0
    level = levels[first ^ last]
    left, right = table[level, first, 0], table[level, last, 0]
    gap = table[level, first, 1] - table[level, last, 1]
    apart = gap * gap * left * right / (left + right)
    return float(table[level, first, 2] + table[level, last, 2] + apart)


@kernel
def optimal_starts(points: Doubles, weights: Doubles, k: int) -> tuple[Integers, float]:
    """The first point of each of k <= len(points) runs with the least inertia, and that inertia."""
    size = len(points)
    table = _half_runs(points, weights)
    levels = np.zeros(2 * size, np.int64)  # The position of each number's highest bit
    for number in range(2, 2 * size):
        levels[number] = levels[number >> 1] + 1
    best = np.empty((k, size))  # The least inertia of points 0..last in run + 1 runs
    begins = np.zeros((k, size), np.int64)
    for last in range(size):
        best[0, last] = _inertia(table, levels, 0, last)
    for run in range(1, k):
        # A later end never has an earlier best start, so each solved end narrows the others.
        pending = [(size - 1 if run == k - 1 else run, size - 1, run, size - 1)]
        while pending:
            low, high, earliest, latest = pending.pop()
            last = (low + high) // 2
            least = np.inf
            begin = earliest
            for first in range(earliest, min(latest, last) + 1):
                inertia = best[run - 1, first - 1] + _inertia(table, levels, first, last)
                if inertia < least:
                    least = inertia
                    begin = first
            best[run, last] = least
            begins[run, last] = begin
            if low < last:
                pending.append((low, last - 1, earliest, begin))
            if last < high:
                pending.append((last + 1, high, begin, latest))
    starts = np.zeros(k, np.int64)
    last = size - 1
    for run in range(k - 1, 0, -1):
        starts[run] = begins[run, last]
        last = starts[run] - 1
    return starts, best[k - 1, size - 1]
