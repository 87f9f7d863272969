"""Automatic refinement: which natural group was a rough selection aimed at?

Someone who aims at a group catches nearly all of it, it makes up a good part of their catch, and
their box is centred on it; groups that they cross by accident are caught in part. Every candidate
is weighed by how well it fits that, and each line follows the vote. No one clustering is trusted.
"""

import threading
from dataclasses import replace

import numpy as np

from linebrush.v1.recipe_pb2 import AutoRefinement, StepReport
from linebrush_kernels.algorithms import order
from linebrush_kernels.arrays import Doubles
from linebrush_kernels.lines import Mask
from linebrush_service.core.hits import Hits
from linebrush_service.core.sampling import holds, stable_sample
from linebrush_service.core.selection import Selection
from linebrush_service.models.aim import aim_of, aimed_box, best_box
from linebrush_service.models.features import features_of, numeric_samples
from linebrush_service.models.groups import Groups, cell_counts, find_groups

CELLS, DIMENSIONS = 1500, 16
FEWEST_LINES = 5
FEWEST_CELLS = 25  # A selection that meets fewer of the sampled lines is studied close up,
NEARBY_CELLS, NEARBY_DIMENSIONS = 160, 8  # on each call, and so in less detail.
NEARBY_LINES = 5  # For each selected line

# Costs are logarithms of odds, rounded from a fit of the vote to rough boxes on labelled sets, most
# of them from the UCR archive.
LEAKAGE_POWER, LEAKAGE_FLOOR = 1.3, 0.02  # A class keeps to itself in the view that shows it,
JUDGED_LEAKAGE_COST = 7.4  # and in those that forgive shifts.
MISSED_SHARE = 0.095  # The scale of how much of its target a brush misses
LEAST_SHARE, LEAST_SHARE_POWER = 0.42, 6.8  # A target is unlikely to be less of the selection
MOST_SHARE, MOST_SHARE_COST = 0.78, 7.5  # A group that is more of it is likely several merged
OFFSET_COST, LARGEST_OFFSET = 0.4, 3  # A box is centred on its target,
SPREAD_COST, USUAL_SPREAD = 1.5, 0.8  # is about as tall,
OUTSIDE_COST, BOTH_SIDES_BONUS = 11.0, 7.5  # and cuts a little off either side of it.
WITHIN_SHARE, LARGEST_BUNDLE = 0.85, 0.6  # Of the selection, and of the dataset
SEALED, ISOLATED, NO_OWN_SEAM, NO_SEAM, BLURRED = 0.002, 0.01, 0.07, 0.14, 0.2  # Leakages
CELLS_TO_SHOW_A_SEAM = 40  # A smaller part leaks for want of neighbours of its own.
NEARLY_ALL = 0.9  # A Jaccard index
KEEP_ABOVE, ADD_ABOVE = 0.5, 0.65
DECIDED = 0.2  # The mean margin of the selected lines' votes, below which a choice is a toss-up
ROUGHLY_ALL = 0.8  # Of a group
LIKE_A_CLEAR_GROUP, LIKE_ANY_GROUP = 0.92, 0.97  # Jaccard indices of a selection that is good
CLEAR, LARGEST_GROUP = 0.05, 0.8  # A leakage, and a share of the dataset
BETTER_THAN_A_BOX = 0.03

_FIRST_FIT = threading.Lock()  # Calls that come together wait for one fit.


def refine_automatically(selection: Selection, refinement: AutoRefinement) -> Hits:
    dataset, lines = selection.dataset, selection.dataset.lines
    found = _groups_around(selection)
    if found is None:
        return _unchanged(selection, "there are too few lines to tell groups apart", False)
    groups, among = found
    caught = cell_counts(dataset, groups.labels, selection.mask, len(groups.sizes))
    recall = groups.totals(caught) / np.maximum(groups.totals(groups.sizes), 1)
    if not (recall > 0.5).any():
        return _unchanged(selection, "it covers no group of similar lines by half", groups.sampled)
    if _is_already_a_group(selection, groups, caught):
        return _unchanged(
            selection, "it already follows the groups of similar lines", groups.sampled
        )
    share = groups.totals(caught) / caught.sum()
    weights = _weights(groups, recall, share, _aim_scores(selection, groups))
    votes = groups.votes(weights)
    if np.abs(2 * votes - 1) @ caught < DECIDED * caught.sum():
        return _unchanged(selection, "it could have been aimed at several groups", groups.sampled)
    # Lines that were chosen by other means than a box may be a class that no group shows.
    leakage = weights @ groups.leakages
    is_loose = leakage > BLURRED or weights @ recall < (ROUGHLY_ALL if leakage > ISOLATED else 0.5)
    if is_loose and aimed_box(selection.steps) is None:
        return _unchanged(selection, "it is no rough form of any group", groups.sampled)
    votes = _made_whole(groups, votes)

    def voted(share: float, pool: Mask) -> Mask:
        limits = np.where(votes > share, np.inf, -1.0)
        cells = lines.within_limits(groups.labels, groups.distances, limits)
        return lines.combine(cells, "intersection", pool)

    kept = voted(KEEP_ABOVE, selection.mask)
    if not lines.count(kept):
        return _unchanged(selection, "no one group stands out in it", groups.sampled)
    mask = lines.combine(kept, "union", voted(ADD_ABOVE, among))
    added, removed = lines.count(mask) - lines.count(kept), selection.count - lines.count(kept)
    explanation = (
        f"The rough selection holds {100 * lines.count(kept) // lines.count(mask)}% of a group of "
        f"{lines.count(mask):,} similar lines. Auto adds the {added:,} that it misses, and removes "
        f"{removed:,} that are more like other groups."
    )
    return Hits(
        mask,
        StepReport(added=added, removed=removed, explanation=explanation, sampled=groups.sampled),
    )


def _unchanged(selection: Selection, because: str, sampled: bool) -> Hits:
    explanation = f"The selection is left as it is, since {because}."
    return Hits(selection.mask, StepReport(explanation=explanation, sampled=sampled))


def _groups_around(selection: Selection) -> tuple[Groups, Mask] | None:
    """The groups of the whole dataset or, for a small part of it, of that part's surroundings."""
    dataset, lines = selection.dataset, selection.dataset.lines
    samples = numeric_samples(dataset, range(lines.sample_count))
    if selection.count < FEWEST_LINES or not samples:
        return None

    def among(pool: Mask, cells: Mask, dimensions: int) -> tuple[Groups, Mask] | tuple[()]:
        features = features_of(dataset, samples, cells, CELLS).distinct()
        features = replace(
            features, sampled=features.sampled or lines.count(cells) < lines.count(pool)
        )
        enough = len(features.lines) >= FEWEST_LINES
        return (find_groups(dataset, features, pool, dimensions), pool) if enough else ()

    if selection.count * CELLS >= FEWEST_CELLS * lines.line_count:
        if (known := dataset.models.get("groups")) is None:
            with _FIRST_FIT:
                known = dataset.models.remember(
                    "groups", lambda: among(lines.all_lines(), lines.all_lines(), DIMENSIONS)
                )
        return known or None
    distances = selection.distances()
    extent = lines.extent(distances, lines.all_lines())
    nearest, _ = order.smallest(lines, distances, extent, NEARBY_LINES * selection.count)
    around = lines.combine(nearest, "difference", selection.mask)
    # Half of the cells go to the selection, since it is there that groups must be told apart.
    own, others = (
        stable_sample(dataset, part, NEARBY_CELLS // 2) for part in (selection.mask, around)
    )
    pool, cells = (
        lines.combine(around, "union", selection.mask),
        lines.combine(own, "union", others),
    )
    return among(pool, cells, NEARBY_DIMENSIONS) or None


def _aim_scores(selection: Selection, groups: Groups) -> Doubles:
    box = aimed_box(selection.steps)
    if box is None or (aim := aim_of(selection.dataset, groups, box)) is None:
        return np.zeros_like(groups.leakages)
    return np.asarray(
        BOTH_SIDES_BONUS * np.sqrt(np.minimum(aim.above, aim.below))
        - OUTSIDE_COST * (aim.above + aim.below) ** 2
        - OFFSET_COST * np.minimum(aim.offsets, LARGEST_OFFSET) ** 2
        - SPREAD_COST * np.log(aim.spreads / USUAL_SPREAD) ** 2
    )


def _weights(groups: Groups, recall: Doubles, share: Doubles, aim: Doubles) -> Doubles:
    """How likely each group is the target, from how much of it is caught and of the catch it is."""
    with np.errstate(divide="ignore"):
        small = LEAST_SHARE_POWER * np.log(np.minimum(share / LEAST_SHARE, 1))
    large = MOST_SHARE_COST * np.clip((share - MOST_SHARE) / (1 - MOST_SHARE), 0, 1)
    leaks = LEAKAGE_POWER * np.log(groups.leakages + LEAKAGE_FLOOR)
    leaks += JUDGED_LEAKAGE_COST * groups.judged_leakages
    scores = aim - leaks - ((1 - recall) / MISSED_SHARE) ** 2 / 2 + small - large
    scores[recall <= 0.5] = -np.inf
    weights = np.exp(scores - scores.max())
    weights /= weights.sum()
    bundle = _enclosing_bundle(groups, share, weights)
    return np.asarray(weights if bundle is None else np.arange(len(weights)) == bundle, np.float64)


def _enclosing_bundle(groups: Groups, share: Doubles, weights: Doubles) -> int | None:
    """Part of one isolated bundle is that bundle, unless it has a seam to be split along."""
    parts = weights * (share < WITHIN_SHARE)

    def parts_reach(of_groups: Doubles, least: float) -> bool:
        return bool(parts @ of_groups >= least * parts.sum())

    isolated = groups.judged_leakages <= ISOLATED
    # Mirrored or shifted bundles look alike to the judges, so there a group's own view must tell.
    cells = groups.totals(np.ones_like(groups.sizes))
    if parts_reach(groups.leakages, NO_OWN_SEAM) and parts_reach(cells, CELLS_TO_SHOW_A_SEAM):
        isolated |= groups.leakages <= SEALED
    sizes = groups.totals(groups.sizes) / groups.sizes.sum()
    around = isolated & (share >= WITHIN_SHARE) & (sizes <= LARGEST_BUNDLE) & (groups.pairs[1] == 0)
    if around.any() and parts_reach(groups.judged_leakages, NO_SEAM):
        return int(np.where(around, sizes, np.inf).argmin())
    return None


def _made_whole(groups: Groups, votes: Doubles) -> Doubles:
    """A vote for nearly all of an isolated bundle is one for the bundle, stragglers included."""
    voted = (votes > KEEP_ABOVE) * groups.sizes
    both = groups.totals(voted)
    alike = both / np.maximum(groups.totals(groups.sizes) + voted.sum() - both, 1)
    leakages = np.where(alike >= NEARLY_ALL, groups.leakages, np.inf)
    if leakages.min() > ISOLATED:
        return votes
    best = np.lexsort((-alike, leakages))[0]
    return groups.votes((np.arange(len(alike)) == best).astype(float))


def _is_already_a_group(selection: Selection, groups: Groups, caught: Doubles) -> bool:
    """Whether one branch matches the selection, or several explain it better than any box does."""
    total, both, sizes = selection.count, *map(groups.in_branches, (caught, groups.sizes))
    alike, leakages = both / (sizes + total - both), groups.leakages[groups.pairs[1] == 0]
    one_box = len(selection.steps) == 1 and aimed_box(selection.steps) is not None
    largest = (LARGEST_BUNDLE if one_box else LARGEST_GROUP) * groups.sizes.sum()
    alike = np.where(sizes <= largest, alike, 0)[1:]
    if (alike > np.where(leakages <= CLEAR, LIKE_A_CLEAR_GROUP, LIKE_ANY_GROUP)).any():
        return True
    if one_box:
        return False
    mostly = 2 * both > sizes
    matched, extra = both * mostly, (sizes - both) * mostly
    by_groups = max(matched[cut].sum() / (total + extra[cut].sum()) for cut in groups.cuts)
    chosen = holds(selection.dataset, selection.mask, groups.lines)
    if not chosen.any():
        return False
    return bool(by_groups > best_box(groups.values, chosen) + BETTER_THAN_A_BOX)
