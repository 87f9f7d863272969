"""Automatic refinement: which natural group was a rough selection aimed at?

Someone who aims at a group catches nearly all of it, and it makes up a good part of what they
catch; groups that they cross by accident are caught in part. Every candidate group is weighed by
how well it fits that, and each line follows the weighted vote. No single clustering is trusted.
"""

import numpy as np
from numpy.typing import NDArray

from linebrush.v1.recipe_pb2 import AutoRefinement, StepReport
from linebrush_kernels import order
from linebrush_kernels.arrays import Doubles, Floats
from linebrush_kernels.lines import Mask
from linebrush_service.learning.features import features_of, numeric_samples
from linebrush_service.learning.groups import Groups, cell_counts, find_groups
from linebrush_service.selection.hits import Hits
from linebrush_service.selection.selection import Selection

CELLS = 1500
FEWEST_LINES = 5
FEWEST_CELLS = 25  # A selection that meets fewer of the sampled lines is studied close up
NEARBY_CELLS = 400
NEARBY_LINES = 6  # For each selected line

# These were chosen on generated data and on UCR sets.
MISSED_SHARE = 0.08  # The scale of how much of its target a brush misses
LEAST_SHARE, LEAST_SHARE_POWER = 0.4, 6  # A target is unlikely to be less of the selection
MOST_SHARE, MOST_SHARE_COST = 0.8, 4  # A group that is more of it is likely several merged
WITHIN_SHARE, LARGEST_BUNDLE = 0.97, 0.6  # Of the selection, and of the dataset
ISOLATED, NO_SEAM = 0.01, 0.06  # Leakages
NEIGHBOUR_VOTE = 0.1
KEEP_ABOVE, ADD_ABOVE = 0.5, 0.75
SAME_GROUP = 0.92  # The Jaccard index from which a selection is one of the groups
BETTER_THAN_A_BOX, SOMEWHAT_GROUPED = 0.03, 0.6


def refine_automatically(selection: Selection, refinement: AutoRefinement) -> Hits:
    dataset, lines = selection.dataset, selection.dataset.lines
    found = _groups_around(selection)
    if found is None:
        return _unchanged(selection, "there are too few lines to tell groups apart", False)
    groups, among = found
    caught = cell_counts(dataset, groups.labels, selection.mask, len(groups.sizes))
    both, sizes = groups.members @ caught, np.maximum(groups.members @ groups.sizes, 1)
    if not (both / sizes > 0.5).any():
        return _unchanged(selection, "it covers no group of similar lines by half", groups.sampled)
    if _is_already_a_group(selection, groups, both, sizes):
        return _unchanged(
            selection, "it already follows the groups of similar lines", groups.sampled
        )

    weights = _weights(groups, both / sizes, both / caught.sum())
    nearby = caught / np.maximum(groups.sizes, 1)
    for _ in range(4):
        nearby = groups.walk @ nearby
    votes = (1 - NEIGHBOUR_VOTE) * (weights @ groups.members) + NEIGHBOUR_VOTE * nearby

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
        f"The selection caught {lines.count(kept) / lines.count(mask):.0%} of a group of "
        f"{lines.count(mask):,} similar lines. Added the {added:,} that it missed, and removed "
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

    def among(pool: Mask, cells: int) -> tuple[Groups, Mask] | tuple[()]:
        features = features_of(dataset, samples, pool, cells).distinct()
        enough = len(features.lines) >= FEWEST_LINES
        return (find_groups(dataset, features, pool), pool) if enough else ()

    if selection.count * CELLS >= FEWEST_CELLS * lines.line_count:
        return dataset.models.remember("groups", lambda: among(lines.all_lines(), CELLS)) or None
    distances = selection.distances()
    extent = lines.extent(distances, lines.all_lines())
    nearest, _ = order.smallest(lines, distances, extent, NEARBY_LINES * selection.count)
    return among(lines.combine(nearest, "union", selection.mask), NEARBY_CELLS) or None


def _weights(groups: Groups, recall: Doubles, share: Doubles) -> Doubles:
    """How likely each group is the target, from how much of it is caught and of the catch it is."""
    with np.errstate(divide="ignore"):
        small = LEAST_SHARE_POWER * np.log(np.minimum(share / LEAST_SHARE, 1))
    large = MOST_SHARE_COST * np.clip((share - MOST_SHARE) / (1 - MOST_SHARE), 0, 1)
    scores = groups.priors - ((1 - recall) / MISSED_SHARE) ** 2 / 2 + small - large
    scores[recall <= 0.5] = -np.inf
    weights = np.exp(scores - scores.max())
    weights /= weights.sum()
    # Part of one isolated bundle is that bundle, unless the bundle has a seam to be split along.
    sizes = groups.members @ groups.sizes / groups.sizes.sum()
    around = (share >= WITHIN_SHARE) & (groups.leakages <= ISOLATED) & (sizes <= LARGEST_BUNDLE)
    if around.any() and weights @ groups.leakages >= NO_SEAM:
        weights = np.zeros_like(weights)
        weights[np.where(around, sizes, np.inf).argmin()] = 1
    return np.asarray(weights)


def _is_already_a_group(
    selection: Selection, groups: Groups, both: Doubles, sizes: Doubles
) -> bool:
    """Whether one group matches the selection, or several explain it better than any box does."""
    total, mostly = selection.count, both / sizes > 0.5
    if (both / (sizes + total - both)).max() > SAME_GROUP:
        return True
    matched = np.bincount(groups.partitions, both * mostly)
    by_groups = (matched / (total + np.bincount(groups.partitions, (sizes - both) * mostly))).max()
    bitmap = selection.dataset.lines.to_bitmap(selection.mask)
    chosen = (bitmap[groups.lines >> 3] >> (groups.lines & 7) & 1).astype(np.bool_)
    if by_groups < SOMEWHAT_GROUPED or not chosen.any():
        return False
    return bool(by_groups > _best_box(groups.values, chosen) + BETTER_THAN_A_BOX)


def _best_box(values: Floats, chosen: NDArray[np.bool_]) -> float:
    """The greatest Jaccard index between the chosen lines and those that touch a narrow box."""
    count, best = values.shape[1], 0.0
    columns = np.ascontiguousarray(values.T)
    starts = np.arange(0, count, max(1, count // 64))
    lows = highs = columns[starts]
    widths = {1, 2, *(round(count * share) for share in (0.03, 0.06, 0.1, 0.15))}
    for width in range(1, max(widths) + 1):
        following = columns[np.minimum(starts + width - 1, count - 1)]
        lows, highs = np.minimum(lows, following), np.maximum(highs, following)
        if width in widths:
            spare = int(chosen.sum()) // 100  # A box need not hold the last hundredth.
            top = np.sort(lows[:, chosen])[:, -1 - spare, None]
            bottom = np.sort(highs[:, chosen])[:, spare, None]
            touched = (lows <= top) & (highs >= bottom)
            best = max(
                best, ((touched & chosen).sum(axis=1) / (touched | chosen).sum(axis=1)).max()
            )
    return best
