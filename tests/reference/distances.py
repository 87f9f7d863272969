"""The numbers that the other brushes and the refinements select by; NaN where a line has none."""

import warnings

import ckmeans
import numpy as np


def quietly(reduce, *arguments, **keywords):
    """A NaN-skipping reduction, without the warning that all were NaN."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return reduce(*arguments, **keywords)


def median_line(values):
    if not len(values):
        return np.full(values.shape[1], np.nan)
    return quietly(np.nanmedian, values, axis=0)


def mean_squares(values, target):
    return quietly(np.nanmean, (values - target) ** 2, axis=1)


def sketch(x, points):
    places = sorted({point["x"] for point in points})
    heights = [np.mean([p["y"] for p in points if p["x"] == place]) for place in places]
    return np.interp(x, places, heights, left=np.nan, right=np.nan)


def total_variations(values):
    return np.where(
        np.isnan(values).all(axis=1), np.nan, np.nansum(np.abs(np.diff(values)), axis=1)
    )


def length_deviations(values, seeds, reference="median"):
    """Each line's difference in total variation from the seeds', and the default tolerance."""
    variations = total_variations(values)
    deviations = np.abs(variations - getattr(np, reference)(variations[seeds]))
    return deviations, np.quantile(deviations[seeds], 0.9)


def step_distances(values, reference, metric="slopes"):
    differences = np.diff(values) - np.diff(reference)
    if metric == "slopes":
        return quietly(np.nanmean, np.abs(differences), axis=1)
    return np.where(
        np.isnan(differences).all(axis=1), np.nan, np.abs(np.nansum(differences, axis=1))
    )


def nearest(distances, count):
    """The `count` least, ties to the lower index."""
    chosen = np.zeros(len(distances), bool)
    chosen[np.argsort(distances, kind="stable")[:count]] = True
    return chosen & ~np.isnan(distances)


def median_distances(values, selected):
    finite = values[np.isfinite(values)]
    span = (np.ptp(finite) if finite.size else 0) or 1
    return mean_squares(values, median_line(values[selected])) / span**2 * values.shape[1]


def optimal_clusters(distances, k):
    """The sorted distances of each cluster."""
    present = distances[~np.isnan(distances)]
    return ckmeans.ckmeans(present, min(k, len(np.unique(present)))) if len(present) else []


def inertia(clusters):
    return sum(((cluster - cluster.mean()) ** 2).sum() for cluster in clusters)


def kmeans_refinement(values, selected, k=3):
    distances = median_distances(values, selected)
    return selected & (distances <= optimal_clusters(distances[selected], k)[0].max())
