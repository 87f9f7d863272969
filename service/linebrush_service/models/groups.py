"""Many overlapping guesses at the natural groups of a dataset.

No one clustering is right for all data, so a sample is split into several trees in each of several
views. A group is a branch, or two branches of one tree, since a class may have two forms. Every
other line goes with the nearest sampled one.
"""

from typing import Any, NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.lines import Mask, Vector
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.models.features import Features, project, use_one_blas_thread
from linebrush_service.models.frame import Frame, prototypes_in
from linebrush_service.models.trees import Tree, neighbour_links, trees_of
from linebrush_service.models.views import views_of


class Groups(NamedTuple):
    """A cell is a sampled line with the lines nearest to it."""

    lines: Integers  # The sampled line of each cell
    values: Floats  # (cells, axes) in the frame's units, gaps filled
    frame: Frame
    labels: Vector
    distances: Vector
    sizes: Doubles  # Lines in each cell, among those that were grouped
    branches: Floats  # (branches, cells), 1 or 0; the first is empty
    cuts: list[Integers]  # Sets of branches that hold each cell once
    pairs: Integers  # (2, groups): the branches of each group
    leakages: Doubles  # The share of a group's neighbour links that leave it, in its own view
    judged_leakages: Doubles  # The same, on average over the views that judge all groups
    sampled: bool

    def in_branches(self, of_cells: Doubles) -> Doubles:
        return np.asarray(self.branches @ of_cells.astype(np.float32), np.float64)

    def totals(self, of_cells: Doubles) -> Doubles:
        """The sum over each group."""
        sums = self.in_branches(of_cells)
        return np.asarray(sums[self.pairs[0]] + sums[self.pairs[1]])

    def means(self, of_cells: Doubles) -> Doubles:
        """The mean over the lines of each group."""
        return self.totals(of_cells * self.sizes) / np.maximum(self.totals(self.sizes), 1)

    def votes(self, weights: Doubles) -> Doubles:
        """For each cell, the weight of the groups that it is in."""
        of_branches = np.bincount(self.pairs.ravel(), np.tile(weights, 2), len(self.branches))
        return np.asarray(of_branches.astype(np.float32) @ self.branches, np.float64)


def cell_counts(dataset: ResidentDataset, labels: Vector, mask: Mask, cells: int) -> Doubles:
    return dataset.lines.bin_summary(labels, mask, -0.5, cells - 0.5, cells).counts.astype(float)


def find_groups(
    dataset: ResidentDataset, features: Features, among: Mask, dimensions: int
) -> Groups:
    """`features` has at least five lines, all distinct; others join them in so many dimensions."""
    use_one_blas_thread()
    centre, weights, points = project(features, dimensions)
    values = features.filled()
    views = views_of(values, features.hold)
    links = [neighbour_links(view.points) for view in views]
    judged_links = sum(own for own, view in zip(links, views, strict=True) if view.judges)
    branches, cuts, pairs, leakages, judged = (
        [np.zeros((1, len(values)), np.float32)],
        [],
        [],
        [],
        [],
    )
    for view, own_links in zip(views, links, strict=True):
        for tree in trees_of(view.points, own_links):
            offset, own = sum(map(len, branches)), _groups_in(tree)
            branches.append(tree.members)
            cuts += [cut + offset for cut in tree.cuts]
            pairs.append(np.where(own >= 0, own + offset, 0))
            leakages.append(_conductances(tree, own, own_links))
            judged.append(_conductances(tree, own, judged_links))
    cells, distances = dataset.lines.nearest_prototypes(
        prototypes_in(dataset, features.frame, centre, weights, points.astype(np.float32)), among
    )
    return Groups(
        lines=features.lines,
        values=values.astype(np.float32),
        frame=features.frame,
        labels=cells,
        distances=distances,
        sizes=cell_counts(dataset, cells, among, len(points)),
        branches=np.vstack(branches),
        cuts=cuts,
        pairs=np.hstack(pairs),
        leakages=np.concatenate(leakages),
        judged_leakages=np.concatenate(judged),
        sampled=features.sampled,
    )


def _groups_in(tree: Tree) -> Integers:
    """Each branch with -1, and each two that are apart."""
    count, apart = len(tree.members), np.triu(tree.members @ tree.members.T == 0)
    apart[range(0, count, 2), range(1, count, 2)] = False  # Two halves are just their parent.
    return np.hstack([[range(count), [-1] * count], np.nonzero(apart)])


def _conductances(tree: Tree, pairs: Integers, links: Any) -> Doubles:
    """Each group's links to the rest, as a share of the smaller side's links."""
    (first, second), reached = pairs, (links + links.T).astype(np.float32) @ tree.members.T
    volumes, between = np.append(reached.sum(axis=0), 0), np.pad(tree.members @ reached, (0, 1))
    volume = volumes[first] + volumes[second]
    inner = between[first, first] + between[second, second] + 2 * between[first, second]
    smaller = np.minimum(volume, volumes[0] + volumes[1] - volume)
    return np.asarray((volume - inner) / np.maximum(smaller, 1), np.float64)
