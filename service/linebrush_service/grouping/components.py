"""The principal components of a form, fitted on the host from a seeded sample of its lines."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.sampling import SEED

MOST_COMPONENTS = 16
MOST_SAMPLED_LINES = 10_000
_SAMPLED_VALUES = 1 << 20  # Long lines are sampled more thinly, so that a fit stays quick.
_LEAST_SAMPLED_LINES = 2 * MOST_COMPONENTS
_NEGLIGIBLE = 1e-12  # Of the first component's variance. Rounding alone can give that much.
_WILD = 1000  # Times the range of the middle 98% of the values
_NEARLY_LARGEST = 0.99


class Components(NamedTuple):
    """In resident units."""

    mean: Doubles  # (samples,), NaN where no sampled line has a value
    directions: Doubles  # (MOST_COMPONENTS, samples), each of length 1, or 0 if nothing varies


def principal_components(dataset: ResidentDataset) -> Components:
    return dataset.cache.remember("principal components", lambda: _fit(_sample(dataset)))


def _sample(dataset: ResidentDataset) -> Doubles:
    lines = dataset.lines
    affordable = max(_SAMPLED_VALUES // lines.sample_count, _LEAST_SAMPLED_LINES)
    size = min(affordable, MOST_SAMPLED_LINES, lines.line_count)
    indices = np.random.default_rng(SEED).choice(lines.line_count, size, replace=False)
    return lines.gather(np.sort(indices)).astype(np.float64)


def _fit(values: Doubles) -> Components:
    """A gap counts as the mean of its sample, as does a wild value. The values are overwritten."""
    gaps = np.isnan(values) | _is_wild(values)
    values[gaps] = 0
    with np.errstate(invalid="ignore"):
        mean = values.sum(axis=0) / (~gaps).sum(axis=0)
    values -= mean
    values[gaps] = 0

    is_wide = values.shape[1] > len(values)  # Then the lines' products are the smaller problem.
    variances, vectors = np.linalg.eigh(values @ values.T if is_wide else values.T @ values)
    count = min(int((variances > _NEGLIGIBLE * variances[-1]).sum()), MOST_COMPONENTS)
    leading = vectors.T[::-1][:count]
    directions = np.zeros((MOST_COMPONENTS, values.shape[1]), np.float32)
    for number, direction in enumerate(leading @ values if is_wide else leading):
        # As float32, which drops the last digits, in which linear algebra libraries differ.
        directions[number] = _upright(direction / np.linalg.norm(direction))
    return Components(mean, directions.astype(np.float64))


def _is_wild(values: Doubles) -> NDArray[np.bool_]:
    """Which values lie as far out as a fill value does. One of those would decide the whole fit."""
    present = values[~np.isnan(values)]
    low, high = np.quantile(present, [0.01, 0.99], method="nearest") if len(present) else (0, 0)
    reach = _WILD * (high - low) or np.inf
    return np.asarray((values < low - reach) | (values > high + reach))


def _upright(direction: Doubles) -> Doubles:
    """With its largest weight positive. Of nearly equal weights, the first counts."""
    sizes = np.abs(direction)
    largest = np.argmax(sizes >= _NEARLY_LARGEST * sizes.max())
    return direction if direction[largest] > 0 else -direction
