"""Many overlapping guesses at the natural groups of a dataset.

No one clustering is right for all data, so a sample is partitioned in several ways, at several
granularities, and in three views: the values, the shape regardless of level and scale, and the
spectrum, which ignores shifts along x. Every other line goes with the nearest sampled one.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.lines import Mask, Vector
from linebrush_kernels.models import MOST_DIMENSIONS
from linebrush_service.data.resident import ResidentDataset
from linebrush_service.learning.features import Features, fitting, principal_axes, project
from linebrush_service.selection.pattern_brush import prototypes_in

CLUSTER_COUNTS = (2, 3, 4, 5, 6, 8, 12, 16, 24)
MOST_GAUSSIANS = 12
NEIGHBOURS = 10
FREQUENCIES = 32
# How far a group is believed, as a logarithm. These were chosen on generated data and on UCR sets.
LEAKAGE_COST = 20.0  # For the share of its neighbour links that leave it
SHAPE_BONUS = 1.0
REPETITION_COST = 0.5  # For the logarithm of how often the same group was found


class Groups(NamedTuple):
    """A cell is a sampled line with the lines nearest to it."""

    lines: Integers  # The sampled line of each cell
    values: Floats  # (cells, axes), gaps filled
    labels: Vector
    distances: Vector
    sizes: Doubles  # Lines in each cell, among those that were grouped
    members: Floats  # (groups, cells), 1 or 0
    partitions: Integers  # Which partition each group is from
    leakages: Doubles
    priors: Doubles
    walk: Any  # Sparse (cells, cells): one step of a random walk between neighbours
    sampled: bool


def cell_counts(dataset: ResidentDataset, labels: Vector, mask: Mask, cells: int) -> Doubles:
    return dataset.lines.bin_summary(labels, mask, -0.5, cells - 0.5, cells).counts.astype(float)


def find_groups(dataset: ResidentDataset, features: Features, among: Mask) -> Groups:
    """`features` has at least three lines, all distinct, so that no cell is empty."""
    with fitting():
        centre, weights, points = project(features, MOST_DIMENSIONS)
        values = features.deviations()[1] + centre
        views = {"values": points, **_other_views(values, features.hold)}
        links = {view: _neighbour_links(table) for view, table in views.items()}
        members, partitions, leakages, priors = [], [], [], []
        for view, table in views.items():
            for labels in _partitions(table, links[view], gaussians=view != "spectrum"):
                groups = (labels == np.unique(labels)[:, None]).astype(np.float32)
                members.append(groups)
                partitions += [len(members) - 1] * len(groups)
                leakages.append(_leakage(groups, links[view]))
                priors.append(SHAPE_BONUS * (view == "shape") - LEAKAGE_COST * leakages[-1])
        every = np.vstack(members)
        shared, sizes = every @ every.T, every.sum(axis=1)
        repetitions = ((shared / (sizes[:, None] + sizes - shared)) ** 4).sum(axis=1)
    cells, distances = dataset.lines.nearest_prototypes(
        prototypes_in(dataset, features.frame, centre, weights, points.astype(np.float32))
    )
    both_ways = links["values"] + links["values"].T
    return Groups(
        lines=features.lines,
        values=values.astype(np.float32),
        labels=cells,
        distances=distances,
        sizes=cell_counts(dataset, cells, among, len(points)),
        members=every,
        partitions=np.array(partitions),
        leakages=np.concatenate(leakages),
        priors=np.concatenate(priors) - REPETITION_COST * np.log(repetitions),
        walk=both_ways.multiply(1 / both_ways.sum(axis=1)).tocsr(),
        sampled=features.sampled,
    )


def _other_views(values: Doubles, ordered: bool) -> dict[str, Doubles]:
    """Neither says anything about a few samples, nor a spectrum about axes in no order."""
    if values.shape[1] < 6:
        return {}
    levelled = values - values.mean(axis=1, keepdims=True)
    views = {"shape": levelled / np.maximum(levelled.std(axis=1, keepdims=True), 1e-9)}
    if ordered:
        views["spectrum"] = np.sqrt(np.abs(np.fft.rfft(levelled))[:, 1 : FREQUENCIES + 1])
    return {view: table @ principal_axes(table, MOST_DIMENSIONS) for view, table in views.items()}


def _neighbour_links(points: Doubles) -> Any:
    from sklearn.neighbors import kneighbors_graph

    return kneighbors_graph(points, max(2, min(NEIGHBOURS, len(points) // 10)))


def _leakage(groups: Floats, links: Any) -> Doubles:
    """Each group's conductance: its links to the rest, as a share of the smaller side's links."""
    both_ways = links + links.T
    degrees = np.asarray(both_ways.sum(axis=1)).ravel()
    volumes = groups @ degrees
    leaving = volumes - ((both_ways @ groups.T).T * groups).sum(axis=1)
    return np.asarray(leaving / np.maximum(np.minimum(volumes, degrees.sum() - volumes), 1))


def _partitions(points: Doubles, links: Any, gaussians: bool) -> Iterator[Integers]:
    """Spectral clusterings, which follow a group along its shifts, and Gaussian mixtures."""
    from scipy.linalg import eigh
    from sklearn.cluster import k_means
    from sklearn.mixture import GaussianMixture

    size = len(points)
    counts = [k for k in CLUSTER_COUNTS if k == 2 or 3 * k <= size]
    # Mutual neighbours count most, so that stray lines do not bridge two groups.
    affinity = (links.multiply(links.T) + 0.05 * (links + links.T)).toarray()
    roots = np.sqrt(affinity.sum(axis=1))
    vectors = eigh(
        affinity / roots / roots[:, None], subset_by_index=(size - counts[-1], size - 1)
    )[1]
    for k in counts:
        embedded = vectors[:, -k:] / np.maximum(
            np.linalg.norm(vectors[:, -k:], axis=1)[:, None], 1e-12
        )
        yield k_means(embedded, k, n_init=1, random_state=0)[1]
        if gaussians and k <= MOST_GAUSSIANS:
            table = points[:, : max(2, min(8, size // (8 * k)))]
            floor = 1e-4 * table.var(axis=0).mean() + 1e-18
            yield GaussianMixture(k, reg_covar=floor, max_iter=40, random_state=0).fit_predict(
                table
            )
