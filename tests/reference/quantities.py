"""The quantities of a line, and the brushes that select by them; NaN where a line has none."""

from fractions import Fraction

import numpy as np

from tests.reference.distances import quietly
from tests.reference.shapes import value_at

STATISTICS = {
    "mean": np.nanmean,
    "deviation": np.nanstd,
    "minimum": np.nanmin,
    "maximum": np.nanmax,
}


def statistic(x, values, name, x0=-np.inf, x1=np.inf):
    inside = (x >= min(x0, x1)) & (x <= max(x0, x1))
    if not inside.any():
        return np.full(len(values), np.nan)
    return quietly(STATISTICS[name], values[:, inside], axis=1)


def changes(x, values, x0, x1, relative=False):
    first, last = value_at(x, values, x0), value_at(x, values, x1)
    if not relative:
        return last - first
    return 100 * (last - first) / np.where(first == 0, np.nan, np.abs(first))


def change(x, values, x0, x1, min=-np.inf, max=np.inf, relative=False):
    found = changes(x, values, x0, x1, relative)
    return (found >= min) & (found <= max)


def component(values, number):
    """The scores on a principal component, counted from 1, that is fitted on all lines."""
    centred = np.nan_to_num(values - quietly(np.nanmean, values, axis=0))
    direction = np.linalg.svd(centred, full_matrices=False)[2][number - 1]
    sizes = np.abs(direction)
    direction = direction * np.sign(direction[np.argmax(sizes >= 0.99 * sizes.max())])
    return np.where(np.isnan(values).all(axis=1), np.nan, centred @ direction)


def region(xs, ys, corners):
    """In exact fractions, with a ray upwards from each point."""
    corners = [(Fraction(x), Fraction(y)) for x, y in corners]
    edges = [sorted(pair) for pair in zip(corners, [*corners[1:], corners[0]], strict=True)]

    def holds(x, y):
        crossings = 0
        for (x0, y0), (x1, y1) in edges:
            if x0 == x1 == x and y0 <= y <= y1:
                return True
            if x0 < x1 and x0 <= x <= x1:
                height = y0 + (y1 - y0) * (x - x0) / (x1 - x0)
                if height == y:
                    return True
                crossings += x < x1 and height > y
        return crossings % 2 == 1

    pairs = zip(xs, ys, strict=True)
    return np.array([not np.isnan(x + y) and holds(Fraction(x), Fraction(y)) for x, y in pairs])


def in_order(entries, selected, descending=False):
    """The selected lines' indices by entry: those without one last, and ties by index."""
    indices = np.flatnonzero(selected)
    return indices[np.argsort(-entries[indices] if descending else entries[indices], kind="stable")]
