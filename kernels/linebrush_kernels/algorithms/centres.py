"""k-means of a sample of points, in any number of dimensions."""

import warnings

import numpy as np

from linebrush_kernels.arrays import Doubles
from linebrush_kernels.imports import IMPORTING
from linebrush_kernels.lines import Lines

MOST_ITERATIONS = 100


def fit_centres(lines: Lines, points: Doubles, start: Doubles) -> Doubles:
    """The centres of the points, shaped (points, dimensions), by Lloyd's method from `start`.

    The device's library fits them if it can, and else scikit-learn. So they may differ between
    back ends and between runs.
    """
    library = lines.device_kmeans
    centres = library.fit_centres(points, start) if library else None
    return _fit_on_host(points, start) if centres is None else centres


def _fit_on_host(points: Doubles, start: Doubles) -> Doubles:
    with IMPORTING:
        from sklearn.cluster import k_means

    with warnings.catch_warnings(action="ignore"):  # Of fewer distinct points than centres
        centres = k_means(points, len(start), init=start, n_init=1, max_iter=MOST_ITERATIONS)[0]
    return np.asarray(centres)
