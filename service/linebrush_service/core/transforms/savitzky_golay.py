"""The filter that `scipy.signal.savgol_filter` applies, with its default edges, as weights."""

import numpy as np
from numpy.polynomial import legendre

from linebrush_kernels.arrays import Doubles
from linebrush_kernels.operations import Filter, FilterEdges


def savitzky_golay(window: int, order: int, derivative: int) -> Filter:
    """The filter for `derivative <= order < window`. Derivatives are per sample.

    SciPy's `savgol_coeffs` gives only the weights for one place, not the fit that the edges need.
    Legendre polynomials on -1..1 keep that fit accurate for wide windows and high orders.
    """
    middle = (window - 1) / 2
    scale = 1 / max(middle, 1)
    places = (np.arange(window) - middle) * scale
    fit = np.linalg.pinv(legendre.legvander(places, order)).astype(np.float64)
    derived = legendre.legder(np.eye(order + 1), derivative, scl=scale)

    def basis(at: Doubles) -> Doubles:
        """Each polynomial's derivative at each place, shaped (places, polynomials)."""
        return np.asarray(legendre.legval(at, derived), np.float64).T

    half = window // 2
    edges = FilterEdges(fit, head=basis(places[:half]), tail=basis(places[window - half :]))
    return Filter(basis(np.zeros(1))[0] @ fit, level=0.0 if derivative else 1.0, edges=edges)
