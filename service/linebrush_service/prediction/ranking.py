"""Scoring patterns against a selection."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from linebrush.v1.prediction_pb2 import Prediction, PredictResponse
from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.brushes.pattern import pattern_key
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection
from linebrush_service.models.plausible import plausible_form, plausible_ranges
from linebrush_service.prediction.library import (
    CATEGORIES,
    find_later,
    patterns_at_hand,
    patterns_of,
)
from linebrush_service.prediction.patterns import Pattern, applied, distinct
from linebrush_service.prediction.relevance import Variants, are_examples, is_sweeping
from linebrush_service.prediction.rules import rule_patterns
from linebrush_service.prediction.scopes import scopes_of

UNSELECTED_COST = 0.2
NO_CHANCE = 40  # The logarithm of odds that vanish in a float64 sum
ROUND = 24  # Patterns that are counted before the rest are looked at again
PRIOR_LINES = 3  # Keeps a match of a few lines from scoring as high as one of many


def predict(selection: Selection, steps: Sequence[Step], limit: int, wait: bool) -> PredictResponse:
    if not selection.count:
        return PredictResponse()
    dataset = plausible_form(selection.dataset)
    scopes = scopes_of(dataset, steps)
    # Without room to keep them, patterns found in the background would never be at hand.
    fetch = patterns_of if wait or dataset.is_cramped else patterns_at_hand
    found = {scope: fetch(dataset, scope) for scope in [CATEGORIES, *scopes]}
    if missing := [scope for scope, patterns in found.items() if patterns is None]:
        find_later(dataset, missing)
    patterns = [pattern for some in found.values() for pattern in some or ()]
    if scopes:
        # A rule is plain ranges, which take far values as they are.
        rules = rule_patterns(selection.seen_in(dataset), scopes[0])
        patterns += [applied(selection.dataset, rule) for rule in rules]
    if not are_examples(steps):
        patterns = [pattern for pattern in patterns if not is_sweeping(pattern, selection)]
    patterns.sort(key=lambda pattern: -pattern.proposal.simplicity)
    patterns = list(distinct(dataset.lines, patterns))
    predictions = _best(selection, patterns, limit) if patterns else []
    return PredictResponse(predictions=predictions, count=selection.count, pending=bool(missing))


def _best(selection: Selection, patterns: list[Pattern], limit: int) -> list[Prediction]:
    dataset, lines = selection.dataset, selection.dataset.lines
    sizes = np.array([pattern.count for pattern in patterns])
    simplicity = np.array([pattern.proposal.simplicity for pattern in patterns])

    def scores(matched: Integers) -> tuple[Doubles, Doubles]:
        """Completion, and the logarithm of the likelihood. Both grow with `matched`."""
        weighed = selection.count + UNSELECTED_COST * (sizes - matched) + PRIOR_LINES
        # With Laplace smoothing a pattern draws each of its lines twice as often as any other line.
        likelihoods = matched * np.log(2) - selection.count * np.log(sizes + lines.line_count)
        return simplicity * matched / weighed, likelihoods

    # A pattern is not counted if even a full match could change nothing in the answer.
    matched, uncounted = np.zeros_like(sizes), np.ones(len(sizes), np.bool_)
    best_completion, best_likelihood = scores(np.minimum(sizes, selection.count))
    variants = Variants(selection, patterns)
    while True:
        completion, likelihoods = scores(matched)
        order = np.argsort(-completion, kind="stable")[: np.count_nonzero(matched)]
        best = list(islice(variants.left_out_of(order.tolist(), matched), limit))
        to_beat = completion[best[-1]] if len(best) == limit else 0
        wanted = uncounted & (
            (best_completion >= to_beat) | (best_likelihood >= likelihoods.max() - NO_CHANCE)
        )
        if not wanted.any():
            break
        for at in np.flatnonzero(wanted)[np.argsort(-best_completion[wanted])[:ROUND]]:
            both = lines.combine(selection.mask, "intersection", patterns[at].mask)
            matched[at], uncounted[at] = lines.count(both), False
    not_predicted, not_selected = selection.count - matched, sizes - matched
    intent = simplicity * matched / (selection.count + not_selected)
    odds = np.exp(likelihoods - likelihoods.max())

    predictions = []
    for at in best:
        proposal = patterns[at].proposal
        steps = _drawn_on(dataset, proposal.steps())
        if steps[0].add.HasField("pattern"):  # So that a preview takes no pass over the data
            dataset.cache.put(pattern_key(steps[0].add.pattern), patterns[at].mask)
        predictions.append(
            Prediction(
                pattern=proposal.pattern,
                algorithm=proposal.algorithm,
                description=proposal.description,
                steps=steps,
                count=sizes[at],
                matched=matched[at],
                not_predicted=not_predicted[at],
                not_selected=not_selected[at],
                intent_score=intent[at],
                completion_score=completion[at],
                probability=odds[at] / odds.sum(),
                sampled=proposal.sampled,
            )
        )
    return predictions


def _drawn_on(form: ResidentDataset, steps: list[Step]) -> list[Step]:
    """The steps, changed to name the form in which their pattern was found."""
    for step in steps:
        brush = getattr(step, str(step.WhichOneof("action")))
        if form.variable:
            brush.variable = form.variable
        brush.transforms.extend(form.transforms)
        if brush.HasField("pattern"):
            brush.pattern.plausible.extend(plausible_ranges(form))
    return steps
