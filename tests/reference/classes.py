"""Classes, in plain NumPy."""

import warnings

import numpy as np


def labels(selected):
    """For each line, the number from 1 of the last of these boolean arrays that has it."""
    found = np.zeros(len(selected[0]), int)
    for label, chosen in enumerate(selected, 1):
        found[chosen] = label
    return found


def nearest_centres(values, centres):
    """Each line's centre, the first of equals; NaN for a line without values."""
    sums = np.zeros((len(values), len(centres)))
    for sample in range(values.shape[1]):
        sums += np.nan_to_num((values[:, sample, None].astype(float) - centres[:, sample]) ** 2)
    return np.where(np.isnan(values).all(axis=1), np.nan, sums.argmin(axis=1))


def summary(values):
    """The count, mean, deviation, median and quartiles at each sample, shaped (samples, 6)."""
    values = np.vstack([values, np.full(values.shape[1], np.nan)])  # NumPy wants a line.
    with warnings.catch_warnings(action="ignore"):
        spread = np.isfinite(values).sum(axis=0), np.nanmean(values, 0), np.nanstd(values, 0)
        return np.column_stack([*spread, *np.nanquantile(values, [0.5, 0.25, 0.75], axis=0)])
