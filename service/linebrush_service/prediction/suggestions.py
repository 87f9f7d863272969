"""The few patterns that are worth offering to a person."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.selection import Selection
from linebrush_service.prediction.overlaps import Candidates, Pair
from linebrush_service.prediction.patterns import Proposal
from linebrush_service.prediction.relevance import are_examples
from linebrush_service.prediction.scores import completion_scores

# What a pattern's score counts for. The harder it is to explain, the better it must fit.
CATEGORY = 1.0
MODEL = 0.85
RULE = 0.8  # It mostly says again where the brush is.
CURVED = 0.95  # A further factor for a quadratic fit
ENDS_ONLY = 0.85  # And one for a fit or skyline in a series, which reads only two samples
FITS = ("within_fit", "outside_fit")

LEAST_FIT = 0.4  # Of the way from the completion that chance gives to a perfect one
LEAST_EXAMPLES = 0.75  # The share of them that a pattern must hold
SIGNIFICANT = 6.63  # The G statistic that chance exceeds once in 100 times
NEARLY_AS_GOOD = 0.75  # Of the first suggestion's merit
ALIKE = 0.8  # The Jaccard index from which a second pattern offers nothing new
CONSIDERED = 16


def considered(selection: Selection, steps: Sequence[Step], candidates: Candidates) -> list[int]:
    """The positions among the candidates of those that may be suggested, the best first.

    One that is left out stays out whatever candidates are added after these.
    """
    patterns = list(candidates.patterns.values())
    merits = _merits(selection, steps, candidates)
    order = np.argsort(-merits, kind="stable")
    good = order[merits[order] > NEARLY_AS_GOOD * merits.max(initial=0)].tolist()

    def is_news(at: int) -> bool:
        """The very lines that are selected are no news, unless they turn out to have a name."""
        proposal = patterns[at].proposal
        if candidates.matched[at] == patterns[at].count == selection.count:
            return proposal.pattern == "category" and not _is_category(steps)
        return True

    return list(filter(is_news, good))[:CONSIDERED]


def suggested(
    selection: Selection,
    steps: Sequence[Step],
    candidates: Candidates,
    shared: dict[Pair, int],
    limit: int,
) -> list[int]:
    """Up to `limit` of the `considered`, for each two of which `shared` has the common lines."""
    places, patterns = list(candidates.patterns), list(candidates.patterns.values())

    def repeats(better: int, at: int) -> bool:
        one, other = patterns[better], patterns[at]
        first, second = sorted((places[better], places[at]))
        both = shared[first, second]
        is_said_alike = one.proposal.description == other.proposal.description
        return is_said_alike or both >= ALIKE * (one.count + other.count - both)

    chosen: list[int] = []
    for at in considered(selection, steps, candidates):
        if not any(repeats(better, at) for better in chosen):
            chosen.append(at)
    return chosen[:limit]


def outdone_fits(
    selection: Selection, steps: Sequence[Step], candidates: Candidates
) -> NDArray[np.bool_]:
    """For each candidate, whether it is a fit that would rank above a category about as good."""
    kinds = np.array([pattern.proposal.pattern for pattern in candidates.patterns.values()])
    merits = _merits(selection, steps, candidates)
    category = merits[kinds == "category"].max(initial=0)
    is_ahead = candidates.completions(selection.count) > category
    is_fit = np.isin(kinds, FITS)
    return np.asarray(is_fit & is_ahead & (merits < category))


def _merits(selection: Selection, steps: Sequence[Step], candidates: Candidates) -> Doubles:
    """Each candidate's completion score, weighed by its plainness; 0 unless it fits."""
    is_series = not selection.dataset.info.axes
    plainness = [_plainness(one.proposal, is_series) for one in candidates.patterns.values()]
    merits = candidates.completions(selection.count) * plainness
    return np.where(_fitting(selection, steps, candidates), merits, 0)


def _fitting(
    selection: Selection, steps: Sequence[Step], candidates: Candidates
) -> NDArray[np.bool_]:
    """For each candidate, whether it agrees with the selection well, and not by chance.

    A rule of several conditions never counts, since it was fitted to this very selection.
    """
    selected, total = selection.count, selection.dataset.lines.line_count
    sizes, matched = candidates.counts, candidates.matched
    by_chance = sizes * (selected / total)
    baseline = completion_scores(selected, sizes, by_chance)
    perfect = completion_scores(selected, np.array(selected), np.array(selected))
    gain = completion_scores(selected, sizes, matched) - baseline
    agrees = gain >= LEAST_FIT * (perfect - baseline)
    if are_examples(steps):  # They may stand for a pattern of any size.
        agrees |= matched >= LEAST_EXAMPLES * selected
    is_simple = candidates.simplicities == 1
    is_significant = _g_statistics(candidates, selected, total) >= SIGNIFICANT
    return np.asarray(agrees & is_simple & is_significant & (matched > by_chance))


def _is_category(steps: Sequence[Step]) -> bool:
    """Whether the recipe is one step that names categories."""
    if len(steps) != 1:
        return False
    brush = steps[0].add
    return bool(brush.attribute.categories or any(axis.categories for axis in brush.ranges.axes))


def _plainness(proposal: Proposal, is_series: bool) -> float:
    plainness = {"category": CATEGORY, "range": RULE}.get(proposal.pattern, MODEL)
    if proposal.algorithm == "quadratic":
        plainness *= CURVED
    if is_series and proposal.pattern in (*FITS, "skyline"):
        plainness *= ENDS_ONLY
    return plainness


def _g_statistics(candidates: Candidates, selected: int, total: int) -> Doubles:
    """For each candidate, the G-test of whether being in it is independent of being selected."""
    inside, matched = candidates.counts, candidates.matched
    observed = np.array(
        [[matched, inside - matched], [selected - matched, total - inside - selected + matched]],
        np.float64,
    )
    expected = observed.sum(axis=1, keepdims=True) * observed.sum(axis=0, keepdims=True) / total
    ratios = np.divide(observed, expected, out=np.ones_like(observed), where=observed > 0)
    return np.asarray(2 * (observed * np.log(ratios)).sum(axis=(0, 1)))
