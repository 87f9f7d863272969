"""Many overlapping guesses at the natural groups of a dataset.

No one clustering is right for all data, so a sample is split into several trees in each of several
views. A group is a branch, or two branches of one tree, since a class may have two forms. Every
other line goes with the nearest sampled one.
"""

from typing import Any, NamedTuple

import numpy as np

from linebrush_kernels.arrays import Doubles, Floats, Integers
from linebrush_kernels.lines import Mask, Vector
from linebrush_service.data.resident import ResidentDataset
from linebrush_service.learning.features import Features, project, use_one_blas_thread
from linebrush_service.learning.trees import Tree, neighbour_links, trees_of
from linebrush_service.learning.views import views_of
from linebrush_service.selection.pattern_brush import Frame, prototypes_in

# How far a group is believed, as a logarithm; see `selection.auto` for where these come from.
LEAKAGE_COST = 34.0  # For the share of its neighbour links that leave it
REPETITION_COST = 1.7  # For the logarithm of how often the same branch was found
PAIR_COST = 2.0
WALK_BONUS = 1.0
MOTIF_BONUS = 1.0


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
    leakages: Doubles
    priors: Doubles
    sampled: bool

    def in_branches(self, of_cells: Doubles) -> Doubles:
        return np.asarray(self.branches @ of_cells.astype(np.float32), np.float64)

    def totals(self, of_cells: Doubles) -> Doubles:
        """The sum over each group."""
        sums = self.in_branches(of_cells)
        return np.asarray(sums[self.pairs[0]] + sums[self.pairs[1]])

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
    branches, cuts, pairs, leakages, priors = (
        [np.zeros((1, len(values)), np.float32)],
        [],
        [],
        [],
        [],
    )
    for view, table in views_of(values, features.hold).items():
        links = neighbour_links(table)
        both_ways = (links + links.T).astype(np.float32)
        for tree in trees_of(table, links):
            offset, (own, leakage) = sum(map(len, branches)), _groups_in(tree, both_ways)
            branches.append(tree.members)
            cuts += [cut + offset for cut in tree.cuts]
            pairs.append(np.where(own >= 0, own + offset, 0))
            leakages.append(leakage)
            bonus = MOTIF_BONUS * (view == "motifs") + WALK_BONUS * tree.is_walked
            priors.append(bonus - LEAKAGE_COST * leakage - PAIR_COST * (own[1] >= 0))
    every, (first, second) = np.vstack(branches), np.hstack(pairs)
    repeats = _log_repetitions(every)
    repeated = (repeats[first] + repeats[np.where(second, second, first)]) / 2
    cells, distances = dataset.lines.nearest_prototypes(
        prototypes_in(dataset, features.frame, centre, weights, points.astype(np.float32))
    )
    return Groups(
        lines=features.lines,
        values=values.astype(np.float32),
        frame=features.frame,
        labels=cells,
        distances=distances,
        sizes=cell_counts(dataset, cells, among, len(points)),
        branches=every,
        cuts=cuts,
        pairs=np.hstack(pairs),
        leakages=np.concatenate(leakages),
        priors=np.concatenate(priors) - REPETITION_COST * repeated,
        sampled=features.sampled,
    )


def _groups_in(tree: Tree, links: Any) -> tuple[Integers, Doubles]:
    """Each branch with -1, and each two apart; and their conductances.

    That is a group's links to the rest, as a share of the smaller side's links.
    """
    members, count = tree.members, len(tree.members)
    reached = links @ members.T
    volumes, between = np.append(reached.sum(axis=0), 0), np.pad(members @ reached, (0, 1))
    apart = np.triu(members @ members.T == 0)
    apart[range(0, count, 2), range(1, count, 2)] = False  # Two halves are just their parent.
    first, second = pairs = np.hstack([[range(count), [-1] * count], np.nonzero(apart)])
    volume = volumes[first] + volumes[second]
    inner = between[first, first] + between[second, second] + 2 * between[first, second]
    smaller = np.minimum(volume, volumes[0] + volumes[1] - volume)
    return pairs, np.asarray((volume - inner) / np.maximum(smaller, 1), np.float64)


def _log_repetitions(branches: Floats) -> Doubles:
    """A near copy counts by the fourth power of its Jaccard index."""
    shared, sizes = branches @ branches.T, branches.sum(axis=1).clip(1)
    alike = np.square(shared / (sizes[:, None] + sizes - shared))
    return np.asarray(np.log(np.einsum("ij,ij->i", alike, alike).clip(1)), np.float64)
