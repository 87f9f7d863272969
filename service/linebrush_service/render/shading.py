"""From densities to levels of a palette."""

import numpy as np

from linebrush.v1 import render_pb2
from linebrush_kernels.arrays import Bytes, Floats, Integers

_RANK_BINS = 4096


def shade(density: Integers | Floats, shading: render_pb2.Shading.ValueType, levels: int) -> Bytes:
    """0 where there are no lines, and 1 to `levels` from the sparsest pixel to the densest."""
    shares = density.astype(np.float32)
    drawn, greatest = shares > 0, shares.max()
    # As unsigned integers less one, zeros wrap to the top and positive floats keep their order.
    least = ((shares.view(np.uint32) - np.uint32(1)).min(keepdims=True) + 1).view(np.float32).item()
    if least == greatest:
        return drawn * np.uint8(levels)
    np.maximum(shares, least, out=shares)
    if shading != render_pb2.SHADING_LINEAR:
        np.log(shares, out=shares)
        least, greatest = np.log(np.float32(least)), np.log(greatest)
    shares -= least
    shares *= 1 / max(greatest - least, np.float32(1e-30))
    if shading == render_pb2.SHADING_EQUALIZED:
        bins = (shares * (_RANK_BINS - 1)).astype(np.intp)
        ranks = np.bincount(bins[drawn], minlength=_RANK_BINS).cumsum()
        shares = ((ranks - ranks[0]) / max(ranks[-1] - ranks[0], 1)).astype(np.float32)[bins]
    shares *= levels - 1
    shares += 1.5
    shaded: Bytes = shares.astype(np.uint8)
    shaded *= drawn
    return shaded
