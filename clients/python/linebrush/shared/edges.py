"""Equal bins. The server makes its own with this too, so both arrive at the same edges."""

import math

import numpy as np


def equal_edges(low: float, high: float, count: int, logarithmic: bool = False) -> list[float]:
    """The edges of `count` bins, or of fewer if there are not that many numbers between the ends.

    They are rid of the dust of binary fractions: a value of 0.3 belongs in the bin that is said to
    start at 0.3, and would not be in one that starts at 0.30000000000000004.
    """
    if logarithmic:
        inner = [float(f"{edge:.13g}") for edge in np.geomspace(low, high, count + 1)[1:-1]]
    else:
        decimals = 14 - math.floor(math.log10(max(-low, high)))
        shares = (number / count for number in range(1, count))
        inner = [round(low * (1 - share) + high * share, decimals) + 0.0 for share in shares]
    return [low, *sorted({edge for edge in inner if low < edge < high}), high]
