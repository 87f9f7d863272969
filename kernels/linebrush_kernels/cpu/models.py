"""Kernels that apply fitted models to every line."""

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.simd import LANES, Words, above, at_least, claim
from linebrush_kernels.jit import kernel

BLOCK = 512
TOGETHER = 4  # Dimensions in one pass over a block's sums; callers pad with zeros to a multiple


@kernel
def _project(
    values: Floats, start: int, model: tuple[Integers, Floats, Floats, bool], work: Floats
) -> Floats:
    """A block's coordinates. `work` gets its deviations, then whether each line has any value."""
    samples, centre, weights, hold = model
    deviations, present = work[0], work[1]
    work[:] = 0
    coordinates = np.zeros((weights.shape[1], work.shape[1]), np.float32)
    for j in range(len(samples)):
        row, middle = values[samples[j], start : start + BLOCK], centre[j]
        for i in range(len(row)):
            gap, held, seen = row[i] != row[i], deviations[i] * np.float32(hold), present[i]
            deviations[i] = held if gap else row[i] - middle
            present[i] = seen if gap else np.float32(1)
        for dimension in range(len(coordinates)):
            sums, weight = coordinates[dimension], weights[j, dimension]
            for i in range(len(sums)):
                sums[i] += deviations[i] * weight
    return coordinates


@kernel
def nearest_prototypes(
    cursor: Integers,
    values: Floats,
    model: tuple[Integers, Floats, Floats, bool],
    points: Floats,
    labels: Doubles,
    distances: Doubles,
) -> None:
    work = np.empty((2, BLOCK), np.float32)
    sums, least = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.float32)
    nearest = np.empty(BLOCK, np.float32)
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(labels):
            break
        flat = _project(values, start, model, work).reshape(-1)
        least[:], nearest[:], sums[:] = np.inf, np.nan, 0
        for point in range(len(points)):
            for d in range(0, points.shape[1], TOGETHER):
                p0, p1 = points[point, d], points[point, d + 1]
                p2, p3 = points[point, d + 2], points[point, d + 3]
                first, row = np.uint64(d * BLOCK), np.uint64(BLOCK)
                for i in range(row):
                    at = first + i  # Unsigned, or the test for negative indices stops vectorising
                    a, b = flat[at] - p0, flat[at + row] - p1
                    c, e = flat[at + row + row] - p2, flat[at + row + row + row] - p3
                    sums[i] = sums[i] + a * a + b * b + c * c + e * e
            number = np.float32(point)
            for i in range(BLOCK):
                total, best, holder = sums[i], least[i], nearest[i]
                nearest[i], least[i] = (
                    (number if total < best else holder),
                    (total if total < best else best),
                )
                sums[i] = 0
        for i in range(min(BLOCK, len(labels) - start)):
            found = work[1, i] > 0 and least[i] < np.inf
            labels[start + i] = nearest[i] if found else np.nan
            distances[start + i] = least[i] if found else np.nan


@kernel
def within_limits(
    cursor: Integers, labels: Doubles, distances: Doubles, limits: Doubles, mask: Words
) -> None:
    spare = np.empty(LANES)
    while True:
        block = claim(cursor, BLOCK)
        if block >= len(mask):
            break
        for word in range(block, min(block + BLOCK, len(mask))):
            for lane in range(LANES):
                line = np.uint64(word * LANES + lane)
                label = labels[line] if labels[line] == labels[line] else 0.0
                spare[lane] = limits[np.uint32(label)] - distances[line]
            mask[word] = at_least(spare, 0, 0.0)


@kernel
def residuals(
    cursor: Integers,
    xs: Floats,
    ys: Floats,
    offset: float,
    scale: float,
    c: Doubles,
    vector: Doubles,
) -> None:
    c0, c1, c2 = c
    while True:
        start = claim(cursor, BLOCK * LANES)
        if start >= len(vector):
            break
        x, y, block = xs[start:], ys[start:], vector[start : start + BLOCK * LANES]
        for i in range(len(block)):
            u = (x[i] - offset) * scale
            block[i] = y[i] - ((c2 * u + c1) * u + c0)


@kernel
def undominated(
    cursor: Integers, values: Floats, samples: Integers, signs: Floats, points: Floats, mask: Words
) -> None:
    scores = np.empty((len(samples), LANES), np.float32)
    flat = scores.reshape(-1)
    while True:
        block = claim(cursor, LANES)
        if block >= len(mask):
            break
        for word in range(block, min(block + LANES, len(mask))):
            standing = -1
            for j in range(len(samples)):
                row = values[samples[j], word * LANES :]
                for lane in range(LANES):
                    scores[j, lane] = row[lane] * signs[j]
                standing &= at_least(flat, j, -np.inf)
            for point in range(len(points)):
                if not standing:
                    break
                better, as_good = 0, -1
                for j in range(len(samples)):
                    better |= above(flat, j, points[point, j])
                    as_good &= at_least(flat, j, points[point, j])
                standing &= better | as_good
            mask[word] = standing
