"""Lines shortened to a few values, which keep every peak and trough."""

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_service.core.resident import ResidentDataset

_VALUES_AT_ONCE = 1 << 22


def sparklines(dataset: ResidentDataset, indices: Integers, size: int) -> Doubles:
    """Up to `size` values of each line, in y units."""
    samples = dataset.lines.sample_count
    step = max(1, _VALUES_AT_ONCE // samples)
    shortened = np.empty((len(indices), len(sparkline_x(dataset, size))))
    for start in range(0, len(indices), step):
        values = dataset.lines.gather(indices[start : start + step])
        kept = values if samples <= size else _extremes(values, _run_edges(samples, size))
        shortened[start : start + step] = dataset.units.to_y(kept)
    return shortened


def sparkline_x(dataset: ResidentDataset, size: int) -> Doubles:
    """Where each value is drawn: at its sample, or at the first and last x of its run."""
    if len(dataset.x) <= size:
        return dataset.x
    edges = _run_edges(len(dataset.x), size)
    return dataset.x.take(np.column_stack([edges[:-1], edges[1:] - 1]).ravel())


def _run_edges(samples: int, size: int) -> Integers:
    runs = size // 2
    return np.arange(runs + 1) * samples // runs


def _extremes(values: Floats, edges: Integers) -> Floats:
    """Each run's least and greatest value, in the order in which they come."""
    starts, sizes = edges[:-1], np.diff(edges)
    samples = np.arange(values.shape[1], dtype=np.int32)

    def first_sample_of(extremes: Floats) -> Integers:
        reached = values == np.repeat(extremes, sizes, axis=1)
        return np.minimum.reduceat(np.where(reached, samples, len(samples)), starts, axis=1)

    lows, highs = (extreme.reduceat(values, starts, axis=1) for extreme in (np.fmin, np.fmax))
    rises = first_sample_of(lows) <= first_sample_of(highs)
    pairs = np.stack([np.where(rises, lows, highs), np.where(rises, highs, lows)], axis=2)
    return pairs.reshape(len(values), -1)
