"""The nearest-neighbour graph of some points, and where random walks on it lead."""

from typing import Any

import numpy as np

from linebrush_kernels.arrays import Doubles
from linebrush_kernels.imports import IMPORTING

NEIGHBOURS = 10
ONE_WAY_WEIGHT = 0.05  # Mutual neighbours count most, so that stray lines do not bridge two groups.
MANY_POINTS = 300
DIFFUSION_DIMENSIONS = 24
DIFFUSION_STEPS = 8

Graph = Any
"""An adjacency matrix: a NumPy array, or a sparse one of SciPy's for many points."""


def neighbour_graph(points: Doubles) -> Graph:
    """The directed graph with an edge of weight 1 from each point to each of its nearest few."""
    with IMPORTING:
        from scipy.sparse import csr_array

    size = len(points)
    count = max(2, min(NEIGHBOURS, size // 12))
    # Squared distances, less a term that is the same along each row
    distances = (points**2).sum(axis=1) - 2 * points @ points.T
    np.fill_diagonal(distances, np.inf)
    nearest = np.argpartition(distances, count, axis=1)[:, :count].ravel()
    graph = csr_array((np.ones(len(nearest)), nearest, np.arange(size + 1) * count), (size, size))
    return graph.toarray() if size < MANY_POINTS else graph


def diffusion_map(graph: Graph) -> Doubles:
    """A unit vector for each point. Points from which short walks lead alike get similar ones."""
    eigenvalues, eigenvectors = _leading_eigenpairs(graph)
    coordinates = eigenvectors * eigenvalues**DIFFUSION_STEPS
    return np.asarray(coordinates / np.linalg.norm(coordinates, axis=1)[:, None].clip(1e-12))


def _leading_eigenpairs(graph: Graph) -> tuple[Doubles, Doubles]:
    """The greatest eigenvalues of the normalised affinity matrix, and their vectors as columns.

    They are found by subspace iteration, since Lanczos's method misses repeated ones.
    """
    affinity = graph * graph.T + ONE_WAY_WEIGHT * (graph + graph.T)
    scales = affinity.sum(axis=1) ** -0.5
    affinity = affinity * scales * scales[:, None]
    affinity = affinity if isinstance(affinity, np.ndarray) else affinity.tocsr()
    size = len(scales)
    dimensions = max(2, min(DIFFUSION_DIMENSIONS, size // 3))
    basis = np.random.default_rng(0).normal(size=(size, dimensions))
    for _ in range(2 if size < MANY_POINTS else 4):
        for _ in range(15):
            basis = affinity @ basis + 0.3 * basis  # The shift keeps negative eigenvalues small.
        basis = np.linalg.qr(basis)[0]
    eigenvalues, rotation = np.linalg.eigh(basis.T @ (affinity @ basis))
    return eigenvalues.clip(0), basis @ rotation
