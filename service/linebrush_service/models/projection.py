"""Principal components of a sample of lines."""

from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats
from linebrush_service.models.features import Features

FEW_COLUMNS = 64


class Projection(NamedTuple):
    centre: Floats
    weights: Floats  # (axes, dimensions)
    points: Doubles  # (lines, dimensions)


def principal_axes(table: Doubles, most: int) -> Doubles:
    """Up to `most` directions, shaped (columns, dimensions), that of greatest variance first."""
    centred = table - table.mean(axis=0)
    if table.shape[1] <= FEW_COLUMNS:
        return np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :most]
    # A random subspace, turned towards the leading directions, is far quicker and as good here.
    basis = np.random.default_rng(0).normal(size=(table.shape[1], most + 8))
    for _ in range(2):
        basis = np.linalg.qr(centred.T @ (centred @ basis))[0]
    return basis @ principal_axes(centred @ basis, most)


def project(features: Features, most: int, without_level: bool = False) -> Projection:
    """The lines in up to `most` principal components; `without_level` ignores each one's mean.

    The components are those of the bulk, since a few lines in a heavy tail would take them all.
    """
    centre, deviations = features.deviations()
    fitted = features.compressed().deviations()[1]
    if without_level:
        deviations = deviations - deviations.mean(axis=1, keepdims=True)
        fitted = fitted - fitted.mean(axis=1, keepdims=True)
    weights = principal_axes(fitted, most)
    if without_level:
        weights = weights - weights.mean(axis=0)
    return Projection(centre, weights.astype(np.float32), deviations @ weights.astype(np.float32))
