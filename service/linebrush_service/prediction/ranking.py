"""Scoring patterns against a selection."""

from collections.abc import Sequence

import numpy as np

from linebrush.v1.prediction_pb2 import Prediction, PredictResponse
from linebrush.v1.recipe_pb2 import Step
from linebrush_service.data.resident import model_bytes
from linebrush_service.prediction.library import (
    CATEGORIES,
    find_later,
    patterns_at_hand,
    patterns_of,
)
from linebrush_service.prediction.patterns import Pattern, applied
from linebrush_service.prediction.rules import rule_patterns
from linebrush_service.prediction.scopes import scopes_of
from linebrush_service.selection.pattern_brush import pattern_key
from linebrush_service.selection.selection import Selection

UNSELECTED_COST = 0.2
PRIOR_LINES = 3  # Keeps a match of a few lines from scoring as high as one of many


def predict(selection: Selection, steps: Sequence[Step], limit: int, wait: bool) -> PredictResponse:
    dataset = selection.dataset
    if not selection.count:
        return PredictResponse()
    scopes = scopes_of(dataset, steps)
    # Without room to keep them, patterns found in the background would never be at hand.
    cramped = dataset.models.capacity < model_bytes(dataset.lines.line_count)
    fetch = patterns_of if wait or cramped else patterns_at_hand
    found = {scope: fetch(dataset, scope) for scope in [CATEGORIES, *scopes]}
    if missing := [scope for scope, patterns in found.items() if patterns is None]:
        find_later(dataset, missing)
    patterns = [pattern for some in found.values() for pattern in some or ()]
    if scopes:
        patterns += [applied(dataset, rule) for rule in rule_patterns(selection, scopes[0])]
    distinct: dict[bytes, Pattern] = {}
    for pattern in sorted(patterns, key=lambda pattern: -pattern.proposal.simplicity):
        distinct.setdefault(pattern.digest, pattern)
    predictions = _best(selection, list(distinct.values()), limit) if distinct else []
    return PredictResponse(predictions=predictions, count=selection.count, pending=bool(missing))


def _best(selection: Selection, patterns: list[Pattern], limit: int) -> list[Prediction]:
    dataset, lines = selection.dataset, selection.dataset.lines
    matched = np.array(
        [lines.count(lines.combine(selection.mask, "intersection", p.mask)) for p in patterns]
    )
    sizes = np.array([pattern.count for pattern in patterns])
    simplicity = np.array([pattern.proposal.simplicity for pattern in patterns])
    not_predicted, not_selected = selection.count - matched, sizes - matched
    intent = simplicity * matched / (selection.count + not_selected)
    completion = (
        simplicity * matched / (selection.count + UNSELECTED_COST * not_selected + PRIOR_LINES)
    )
    # With Laplace smoothing a pattern draws each of its lines twice as often as any other line.
    likelihoods = matched * np.log(2) - selection.count * np.log(sizes + lines.line_count)
    odds = np.exp(likelihoods - likelihoods.max())

    predictions = []
    for at in np.argsort(-completion, kind="stable")[: min(limit, np.count_nonzero(matched))]:
        proposal = patterns[at].proposal
        if proposal.brushes[0].HasField(
            "pattern"
        ):  # So that previewing it takes no pass over the data
            dataset.cache.put(pattern_key(proposal.brushes[0].pattern), patterns[at].mask)
        predictions.append(
            Prediction(
                pattern=proposal.pattern,
                algorithm=proposal.algorithm,
                description=proposal.description,
                steps=proposal.steps(),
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
