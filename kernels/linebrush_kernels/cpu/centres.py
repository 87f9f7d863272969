"""The kernel that gives each line its nearest centre."""

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.cpu.simd import claim
from linebrush_kernels.jit import kernel

BLOCK = 512  # Lines, whose sums for eight centres fit the first cache


@kernel
def nearest_centres(
    cursor: Integers, values: Floats, samples: Integers, centres: Doubles, labels: Doubles
) -> None:
    """One pass over the values serves all centres."""
    sums = np.empty((len(centres), BLOCK))
    least = np.empty(BLOCK)
    while True:
        start = claim(cursor, BLOCK)
        if start >= len(labels):
            break
        nearest = labels[start : start + BLOCK]
        sums[:] = 0
        least[:] = np.nan  # No sum beats it, so a line without values gets no centre.
        for j in range(len(samples)):
            row = values[samples[j], start:]
            for i in range(len(nearest)):
                least[i] = np.inf if row[i] == row[i] else least[i]
            for centre in range(len(centres)):
                own = sums[centre]
                place = centres[centre, j]
                for i in range(len(nearest)):
                    difference = np.float64(row[i]) - place
                    own[i] += difference * difference if row[i] == row[i] else 0.0
        nearest[:] = np.nan
        for centre in range(len(centres)):
            own = sums[centre]
            for i in range(len(nearest)):
                is_nearer = own[i] < least[i]
                nearest[i] = centre if is_nearer else nearest[i]
                least[i] = own[i] if is_nearer else least[i]
