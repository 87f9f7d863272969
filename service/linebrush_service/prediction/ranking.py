"""Scoring patterns against a selection."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np

from linebrush.v1.prediction_pb2 import Prediction, PredictResponse
from linebrush.v1.recipe_pb2 import Step
from linebrush_service.brushes.pattern import pattern_key
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection
from linebrush_service.models.plausible import plausible_form, plausible_ranges
from linebrush_service.prediction.evidence import evidence_for
from linebrush_service.prediction.library import (
    CATEGORIES,
    find_later,
    patterns_at_hand,
    patterns_of,
)
from linebrush_service.prediction.overlaps import Candidates, kinship_of
from linebrush_service.prediction.relevance import without_variants
from linebrush_service.prediction.scopes import scopes_of
from linebrush_service.prediction.scores import probabilities
from linebrush_service.prediction.suggestions import outdone_fits, suggested
from linebrush_service.prediction.thumbnails import band_of, pictured_lines, thumbnail


def predict(
    selection: Selection, steps: Sequence[Step], limit: int, wait: bool, suggestions: int = 0
) -> PredictResponse:
    """Up to `limit` predictions, and up to so many `suggestions`."""
    if not selection.count:
        return PredictResponse()
    dataset = plausible_form(selection.dataset)
    scopes = scopes_of(dataset, steps)
    # Without room to keep them, patterns found in the background would never be at hand.
    fetch = patterns_of if wait or dataset.is_cramped else patterns_at_hand
    found = {scope: fetch(dataset, scope) for scope in [CATEGORIES, *scopes]}
    if missing := [scope for scope, patterns in found.items() if patterns is None]:
        find_later(dataset, missing)
    library = [pattern for some in found.values() for pattern in some or ()]
    counts = np.array([pattern.count for pattern in library], np.int64)
    kinship = dataset.models.remember(
        ("kinship", *found, counts.tobytes()), lambda: kinship_of(dataset.lines, library)
    )
    brushed = scopes[0] if scopes else None
    evidence = evidence_for(selection, steps, dataset, library, kinship, brushed, suggestions > 0)
    candidates = evidence.candidates
    response = PredictResponse(count=selection.count, pending=bool(missing))
    if not candidates.patterns:
        return response
    best = _ranking(selection, steps, candidates, limit)
    response.predictions.extend(_numbered(_predictions(selection, candidates, best)))
    if suggestions:
        few = suggested(selection, steps, candidates, evidence.shared, suggestions)
        response.suggestions.extend(_predictions(selection, candidates, few))
        places, band = list(candidates.patterns), band_of(dataset)
        for suggestion, at in zip(response.suggestions, few, strict=True):
            if (values := evidence.pictured.get(places[at])) is None:
                values = pictured_lines(dataset, candidates.patterns[places[at]].mask)
            suggestion.thumbnail.CopyFrom(thumbnail(dataset, band, values))
    return response


def _ranking(
    selection: Selection, steps: Sequence[Step], candidates: Candidates, limit: int
) -> list[int]:
    """Positions among the candidates, the best completion first."""
    completion = candidates.completions(selection.count)
    order = np.argsort(-completion, kind="stable")[: np.count_nonzero(candidates.matched)]
    order = order[~outdone_fits(selection, steps, candidates)[order]]
    return list(islice(without_variants(selection, candidates, order.tolist()), limit))


def _predictions(
    selection: Selection, candidates: Candidates, positions: list[int]
) -> list[Prediction]:
    dataset = selection.dataset
    patterns = list(candidates.patterns.values())
    matched = candidates.matched
    sizes = candidates.counts
    not_predicted, not_selected = selection.count - matched, sizes - matched
    completion = candidates.completions(selection.count)
    intent = candidates.simplicities * matched / (selection.count + not_selected)
    chances = probabilities(selection.count, sizes, matched, dataset.lines.line_count)

    predictions = []
    for at in positions:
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
                probability=chances[at],
                sampled=proposal.sampled,
            )
        )
    return predictions


def _numbered(predictions: list[Prediction]) -> list[Prediction]:
    """The predictions, changed to have a number after any words that an earlier one has."""
    seen: Counter[str] = Counter()
    for prediction in predictions:
        words = prediction.description
        seen[words] += 1
        if seen[words] > 1:
            prediction.description = f"{words.removesuffix('.')} ({seen[words]})."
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
