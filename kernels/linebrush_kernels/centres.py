"""k-means of a sample of points, on the host."""

import warnings

import numpy as np

from linebrush_kernels.arrays import Doubles
from linebrush_kernels.imports import IMPORTING

MOST_ITERATIONS = 100


def fit_centres(points: Doubles, start: Doubles) -> Doubles:
    """What `Lines.fit_centres` answers, by scikit-learn."""
    with IMPORTING:
        from sklearn.cluster import k_means

    with warnings.catch_warnings(action="ignore"):  # Of fewer distinct points than centres
        centres = k_means(points, len(start), init=start, n_init=1, max_iter=MOST_ITERATIONS)[0]
    return np.asarray(centres)
