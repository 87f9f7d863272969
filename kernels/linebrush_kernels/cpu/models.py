"""Kernels that apply fitted models to every line."""

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.packs import SINGLES, Pack, load, repeated, store, where
from linebrush_kernels.cpu.simd import LANES, Words, above, at_least, claim, prefetch
from linebrush_kernels.jit import kernel

BLOCK = 512
TOGETHER = 8  # Dimensions that share a pass; callers pad with zeros to one or two such groups
_AHEAD = 4 * SINGLES  # Lines whose values are fetched before they are needed

Four = tuple[Pack, Pack, Pack, Pack]


@kernel
def _add_weighted(sums: Four, deviation: Pack, weights: Floats, at: int) -> Four:
    return (
        sums[0] + deviation * weights[np.uint64(at)],
        sums[1] + deviation * weights[np.uint64(at + 1)],
        sums[2] + deviation * weights[np.uint64(at + 2)],
        sums[3] + deviation * weights[np.uint64(at + 3)],
    )


@kernel
def _add_squares(total: Pack, place: Four, points: Floats, at: int) -> Pack:
    a = place[0] - points[np.uint64(at)]
    b = place[1] - points[np.uint64(at + 1)]
    c = place[2] - points[np.uint64(at + 2)]
    d = place[3] - points[np.uint64(at + 3)]
    return total + a * a + b * b + c * c + d * d


@kernel
def nearest_prototypes(
    cursor: Integers,
    values: Floats,
    among: Words,
    model: tuple[Integers, Floats, Floats, bool],
    points: Floats,
    labels: Doubles,
    distances: Doubles,
) -> None:
    """A pack of lines at a time, whose coordinates never leave the registers."""
    samples, centre, weights, hold = model
    flat = values.reshape(-1)
    factors = weights.reshape(-1)
    places = points.reshape(-1)
    dimensions = points.shape[1]
    found = np.empty(2 * SINGLES, np.float32)
    zero = repeated(np.float32(0))
    kept = repeated(np.float32(hold))
    none = repeated(np.float32(np.nan))
    far = repeated(np.float32(np.inf))
    while True:
        start = claim(cursor, 8 * BLOCK)
        if start >= len(labels):
            break
        for line in range(start, min(start + 8 * BLOCK, len(labels)), SINGLES):
            if not among[line // LANES] >> line % LANES & (1 << SINGLES) - 1:
                for lane in range(SINGLES):
                    labels[line + lane] = distances[line + lane] = np.nan
                continue
            a = b = c = d = (zero, zero, zero, zero)
            deviation = zero
            least = none
            nearest = none
            for j in range(len(samples)):
                first = samples[j] * values.shape[1] + line
                at = j * dimensions
                prefetch(flat, first + _AHEAD)
                value = load(flat, first)
                deviation = where(value == value, value - centre[j], deviation * kept)
                # No point beats the NaN of an empty line.
                least = where(value == value, far, least)
                a = _add_weighted(a, deviation, factors, at)
                b = _add_weighted(b, deviation, factors, at + 4)
                if dimensions > TOGETHER:
                    c = _add_weighted(c, deviation, factors, at + 8)
                    d = _add_weighted(d, deviation, factors, at + 12)
            for point in range(len(points)):
                at = point * dimensions
                total = _add_squares(_add_squares(zero, a, places, at), b, places, at + 4)
                if dimensions > TOGETHER:
                    total = _add_squares(_add_squares(total, c, places, at + 8), d, places, at + 12)
                nearest = where(total < least, np.float32(point), nearest)
                least = where(total < least, total, least)
            store(found, 0, nearest)
            store(found, SINGLES, where(least < far, least, none))
            for lane in range(SINGLES):
                labels[line + lane] = found[lane]
                distances[line + lane] = found[SINGLES + lane]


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
        x = xs[start:]
        y = ys[start:]
        block = vector[start : start + BLOCK * LANES]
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
                better = 0
                as_good = -1
                for j in range(len(samples)):
                    better |= above(flat, j, points[point, j])
                    as_good &= at_least(flat, j, points[point, j])
                standing &= better | as_good
            mask[word] = standing
