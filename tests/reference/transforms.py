"""The transforms in plain float64. Each takes x and (lines, samples) values, and gives both."""

import warnings

import numpy as np
from scipy.signal import savgol_filter


def crop(x, y, x0=-np.inf, x1=np.inf):
    kept = (x >= min(x0, x1)) & (x <= max(x0, x1))
    return x[kept], y[:, kept]


def log(x, y):
    return x, np.log10(y)


def center(x, y):
    return x, _zero_if_constant(y, y - np.nanmean(y, axis=1, keepdims=True))


def standardize(x, y):
    return x, _zero_if_constant(y, center(x, y)[1] / np.nanstd(y, axis=1, keepdims=True))


def min_max(x, y):
    above = y - np.nanmin(y, axis=1, keepdims=True)
    return x, _zero_if_constant(y, above / np.nanmax(above, axis=1, keepdims=True))


def unit_norm(x, y):
    return x, y / np.sqrt(np.nansum(y**2, axis=1, keepdims=True))


def unit_area(x, y):
    areas = (np.abs(y[:, 1:]) + np.abs(y[:, :-1])) / 2 * np.diff(x)
    return x, y / np.nansum(areas, axis=1, keepdims=True)


def rebase(positions, y, x=None):
    if x is None:
        bases = y[np.arange(len(y)), np.isfinite(y).argmax(axis=1)]
    else:
        bases = np.array([np.interp(x, positions, line) for line in y])
    return positions, 100 * y / bases[:, None]


def difference(x, y):
    return x[1:], np.diff(y)


def cumulative(x, y):
    return x, np.where(np.isnan(y), np.nan, np.nancumsum(y, axis=1))


def smooth(x, y, window, order=None, derivative=0):
    order = derivative if order is None else order
    smoothed = savgol_filter(np.nan_to_num(y), window, order, derivative)
    # With order 0 every weight is positive, so a gap reaches all that depends on its sample.
    has_gap = savgol_filter(np.isnan(y).astype(float), window, 0) > 0.5 / window
    return x, np.where(has_gap, np.nan, smoothed)


def baseline(x, y, method="linear"):
    corrected = y.copy()
    for line in corrected:
        present = np.isfinite(line)
        own_x, own_y = x[present], line[present]
        if len(own_x):
            chord = np.interp(own_x, own_x[[0, -1]], own_y[[0, -1]])
            line[present] -= chord if method == "linear" else _lowest_chords(own_x, own_y)
    return x, corrected


def anomaly(x, y):
    return x, y - np.nanmedian(y, axis=0)


def aggregate(x, y, step, method="mean", origin=None):
    origin = x[0] if origin is None else origin
    bins = np.floor((x - origin) / step)
    reduce = {"mean": np.nanmean, "sum": np.nansum, "min": np.nanmin, "max": np.nanmax}[method]
    parts = [y[:, bins == number] for number in np.unique(bins)]
    columns = [np.where(np.isnan(part).all(axis=1), np.nan, reduce(part, axis=1)) for part in parts]
    return origin + np.unique(bins) * step, np.column_stack(columns)


TRANSFORMS = {
    "crop": crop,
    "log": log,
    "center": center,
    "standardize": standardize,
    "minMax": min_max,
    "unitNorm": unit_norm,
    "unitArea": unit_area,
    "rebase": rebase,
    "difference": difference,
    "cumulative": cumulative,
    "smooth": smooth,
    "baseline": baseline,
    "anomaly": anomaly,
    "aggregate": aggregate,
}


def transformed(x, y, chain):
    """x and the values after a chain in its JSON form. What is not defined becomes a gap."""
    x, y = np.asarray(x, np.float64), _with_gaps(np.asarray(y, np.float64))
    with warnings.catch_warnings(action="ignore"):
        for transform in chain:
            ((kind, fields),) = transform.items()
            x, y = TRANSFORMS[kind](x, y, **fields)
            y = _with_gaps(y)
    return x, y


def _with_gaps(y):
    return np.where(np.isfinite(y), y, np.nan)


def _zero_if_constant(y, results):
    is_constant = np.nanmin(y, axis=1, keepdims=True) == np.nanmax(y, axis=1, keepdims=True)
    return np.where(is_constant, y * 0, results)


def _lowest_chords(x, y):
    """The lower convex hull: at each sample, the lowest of all chords that span it."""
    lowest = y.copy()
    for left in range(len(x)):
        for right in range(left + 2, len(x)):
            between = slice(left + 1, right)
            chord = np.interp(x[between], x[[left, right]], y[[left, right]])
            lowest[between] = np.minimum(lowest[between], chord)
    return lowest
