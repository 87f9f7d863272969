"""Hierarchical clusterings of the points of one embedding."""

from typing import NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.imports import IMPORTING
from linebrush_service.models.neighbours import Graph, diffusion_map

MOST_SPLITS = 32
CUT_SIZES = (2, 3, 4, 6, 8, 12, 16, 24)  # Numbers of branches


class Tree(NamedTuple):
    """The top of a dendrogram. Branches come as pairs of siblings, the root's children first."""

    branches: Floats  # (branches, points), 1 or 0
    cuts: list[Integers]  # Sets of branches that hold each point once


def trees_of(points: Doubles, graph: Graph) -> list[Tree]:
    """Two Ward trees: by distance, and by diffusion, which follows a group through its shifts."""
    return [_ward_tree(points), _ward_tree(diffusion_map(graph))]


def _ward_tree(points: Doubles) -> Tree:
    with IMPORTING:
        from scipy.cluster.hierarchy import ward

    # SciPy numbers the points from 0, and then the merges in the order in which they were made.
    size = len(points)
    merges = ward(points)
    children = merges[:, :2].astype(int).tolist()
    node_sizes = [1] * size + merges[:, 3].astype(int).tolist()
    # Where each node starts, with the points in an order in which every node is a run
    node_starts = [0] * len(node_sizes)
    for parent in reversed(range(size, len(node_sizes))):
        left, right = children[parent - size]
        node_starts[left] = node_starts[parent]
        node_starts[right] = node_starts[parent] + node_sizes[left]

    splits = children[::-1][: max(1, min(MOST_SPLITS, size // 3))]
    nodes = np.ravel(splits)
    starts = np.array(node_starts)
    offsets = starts[:size] - starts[nodes, None]
    branches = (offsets >= 0) & (offsets < np.array(node_sizes)[nodes, None])
    # k branches stand when the last k - 1 merges are undone.
    cuts = [
        np.flatnonzero(nodes[: 2 * k - 2] < 2 * size - k) for k in CUT_SIZES if k - 1 <= len(splits)
    ]
    return Tree(branches.astype(np.float32), cuts)
