"""Hierarchies of the points of one view, and how well their branches keep to themselves."""

from typing import Any, NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.imports import IMPORTING

NEIGHBOURS = 10
ONE_WAY_WEIGHT = 0.05  # Mutual neighbours count most, so that stray lines do not bridge two groups.
MANY_POINTS = 300
SPLITS = 32
WALK_DIMENSIONS = 24
WALK_STEPS = 8
CUTS = (2, 3, 4, 6, 8, 12, 16, 24)


class Tree(NamedTuple):
    members: Floats  # (branches, points), 1 or 0
    cuts: list[Integers]  # Sets of branches that hold each point once


def neighbour_links(points: Doubles) -> Any:
    """Shaped (points, points), sparse if they are many: 1 from each to its nearest few."""
    with IMPORTING:
        from scipy.sparse import csr_array

    size, count = len(points), max(2, min(NEIGHBOURS, len(points) // 12))
    apart = (points**2).sum(axis=1) - 2 * points @ points.T
    np.fill_diagonal(apart, np.inf)
    nearest = np.argpartition(apart, count, axis=1)[:, :count].ravel()
    links = csr_array((np.ones(len(nearest)), nearest, np.arange(size + 1) * count), (size, size))
    return links.toarray() if size < MANY_POINTS else links


def trees_of(points: Doubles, links: Any) -> list[Tree]:
    """By distance, and by where walks between neighbours lead, which follows a group's shifts."""
    rates, modes = _slow_modes(links)
    reached = modes * rates**WALK_STEPS
    directions = reached / np.linalg.norm(reached, axis=1)[:, None].clip(1e-12)
    return [_ward_tree(points), _ward_tree(directions)]


def _slow_modes(links: Any) -> tuple[Doubles, Doubles]:
    """The leading eigenpairs of the walk, by subspace iteration: Lanczos misses repeated ones."""
    affinity = links * links.T + ONE_WAY_WEIGHT * (links + links.T)
    scales = affinity.sum(axis=1) ** -0.5
    affinity = affinity * scales * scales[:, None]
    affinity = affinity if isinstance(affinity, np.ndarray) else affinity.tocsr()
    size = len(scales)
    basis = np.random.default_rng(0).normal(size=(size, max(2, min(WALK_DIMENSIONS, size // 3))))
    for _ in range(2 if size < MANY_POINTS else 4):
        for _ in range(15):
            basis = affinity @ basis + 0.3 * basis  # The shift keeps negative eigenvalues small.
        basis = np.linalg.qr(basis)[0]
    rates, turn = np.linalg.eigh(basis.T @ (affinity @ basis))
    return rates.clip(0), basis @ turn


def _ward_tree(points: Doubles) -> Tree:
    with IMPORTING:
        from scipy.cluster.hierarchy import ward

    size, merges = len(points), ward(points)
    children = merges[:, :2].astype(int).tolist()
    sizes, starts = [1] * size + merges[:, 3].astype(int).tolist(), [0] * (2 * size - 1)
    for parent in reversed(range(size, 2 * size - 1)):  # Leaves in an order where branches are runs
        left, right = children[parent - size]
        starts[left], starts[right] = starts[parent], starts[parent] + sizes[left]
    splits = children[::-1][: max(1, min(SPLITS, size // 3))]
    branches, places = np.ravel(splits), np.array(starts)
    offsets = places[:size] - places[branches, None]
    members = (offsets >= 0) & (offsets < np.array(sizes)[branches, None])
    # Merges are numbered as they were made, so k branches stand when the last k - 1 are undone.
    cuts = [
        np.flatnonzero(branches[: 2 * k - 2] < 2 * size - k) for k in CUTS if k - 1 <= len(splits)
    ]
    return Tree(members.astype(np.float32), cuts)
