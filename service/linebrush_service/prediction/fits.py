"""Lines inside and outside a linear or quadratic relation between two samples."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from linebrush.v1.pattern_pb2 import FitModel
from linebrush_kernels.arrays import Doubles
from linebrush_service.models.features import Features
from linebrush_service.prediction.patterns import Proposal, fitted

FEWEST_POINTS = 10
STARTS = 60
BAND_WIDTHS = (2, 3, 4)  # In standard deviations
DEVIATION = 1.4826  # Of normal noise, in median residuals
_ROUNDING = 1e-6


def fit_patterns(features: Features, x_label: str, y_label: str) -> Iterator[Proposal]:
    """`features` has two axes; the second is predicted from the first."""
    x, y = features.values[~np.isnan(features.values).any(axis=1)].T
    for degree, name in ((1, "linear"), (2, "quadratic")):
        if len(x) < FEWEST_POINTS or len(np.unique(x)) <= degree:
            return
        coefficients, usual = _robust_fit(x, y, degree)
        for width in BAND_WIDTHS:
            model = FitModel(
                coefficients=coefficients.tolist(), tolerance=width * DEVIATION * usual + _ROUNDING
            )
            for kind, side in (("within_fit", "within"), ("outside_fit", "beyond")):
                band = f"{side} {width} deviations of a {name} fit on {x_label}"
                description = f"Lines whose {y_label} is {band}."
                parameters, outside = f"deviations={width}", kind == "outside_fit"
                yield fitted(
                    features, kind, name, parameters, description, fit=model, outside=outside
                )


def _robust_fit(x: Doubles, y: Doubles, degree: int) -> tuple[Doubles, float]:
    """The curve with about the least median residual, and that residual.

    Least squares over all points would be dragged off by the very lines that are outside the fit.
    """
    rng, powers = np.random.default_rng(0), polynomial.polyvander(x, degree)

    def through(chosen: NDArray[Any]) -> Doubles:
        return np.asarray(np.linalg.lstsq(powers[chosen], y[chosen])[0])

    starts = [through(rng.choice(len(x), degree + 2, replace=False)) for _ in range(STARTS)]
    coefficients = min(starts, key=lambda start: float(np.median(np.abs(y - powers @ start))))
    for _ in range(10):
        residuals = np.abs(y - powers @ coefficients)
        coefficients = through(residuals <= 2 * np.median(residuals))
    return coefficients, float(np.median(np.abs(y - powers @ coefficients)))
