"""All that a prediction needs to know of the lines, asked of the back end in two rounds.

The first matches the known patterns with the selection, and fetches the lines that rules are fitted
to. The second counts the rules, and compares and samples whatever might then be suggested.
"""

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.arrays import Floats, Integers
from linebrush_kernels.lines import Mask
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.selection import Selection
from linebrush_service.models.features import GATHERED_VALUES
from linebrush_service.prediction.overlaps import Candidates, Kinship, Pair, with_rules
from linebrush_service.prediction.patterns import Pattern, Proposal
from linebrush_service.prediction.relevance import are_relevant
from linebrush_service.prediction.rules import rule_lines, rule_mask, rule_patterns
from linebrush_service.prediction.scopes import Scope
from linebrush_service.prediction.suggestions import considered
from linebrush_service.prediction.thumbnails import LINES


class Evidence(NamedTuple):
    candidates: Candidates
    shared: dict[Pair, int]  # Of each two that might be suggested
    pictured: dict[int, Floats]  # By their places, a few lines of each, unless lines are too long


def evidence_for(
    selection: Selection,
    steps: Sequence[Step],
    plausible: ResidentDataset,
    library: Sequence[Pattern],
    kinship: Kinship,
    scope: Scope | None,
    is_suggesting: bool,
) -> Evidence:
    """About the library's patterns, and the selection's own rules within the scope."""
    lines = plausible.lines
    counts = np.array([pattern.count for pattern in library], np.int64)
    relevant = np.flatnonzero(are_relevant(counts, selection, steps)).tolist()
    patterns = {at: library[at] for at in relevant if at not in kinship.repeats}
    picked = rule_lines(selection.seen_in(plausible)) if scope else []
    is_gathered = bool(picked) and _fit_at_once(plausible, sum(map(len, picked)))
    first = lines.survey(
        [(selection.mask, pattern.mask) for pattern in patterns.values()],
        np.concatenate(picked) if is_gathered else None,
    )
    known = Candidates(patterns, first.shared, kinship.variants)
    values = first.gathered if is_gathered else None
    own = _rules(selection, plausible, scope, picked, values) if scope else []
    rules = dict(enumerate(own, len(library)))

    masks = {at: one.mask for at, one in patterns.items()} | {at: rules[at][1] for at in rules}
    hopeful = _hopeful(selection, steps, known, rules) if is_suggesting else []
    pairs = sorted({*combinations_with_replacement(rules, 2), *combinations(hopeful, 2)})
    pictured = hopeful if _fit_at_once(plausible, LINES * len(hopeful)) else []
    second = lines.survey(
        [(selection.mask, masks[at]) for at in rules]
        + [(masks[one], masks[other]) for one, other in pairs],
        masks=[masks[at] for at in pictured],
        size=LINES,
    )
    matched, both = (part.tolist() for part in np.split(second.shared, [len(rules)]))
    shared = dict(zip(pairs, both, strict=True))
    candidates = with_rules(selection, known, rules, matched, shared)
    return Evidence(
        candidates.where(are_relevant(candidates.counts, selection, steps)),
        shared,
        dict(zip(pictured, second.spread, strict=True)),
    )


def _fit_at_once(dataset: ResidentDataset, line_count: int) -> bool:
    return line_count * dataset.lines.sample_count <= GATHERED_VALUES


def _rules(
    selection: Selection,
    plausible: ResidentDataset,
    scope: Scope,
    picked: list[Integers],
    values: Floats | None,
) -> list[tuple[Proposal, Mask]]:
    """The selection's range rules with their lines, the simplest first."""
    found = rule_patterns(selection.seen_in(plausible), scope, picked, values)
    rules = sorted(found, key=lambda rule: -rule.simplicity)
    # A rule is plain ranges, which take far values as they are.
    return [(rule, rule_mask(selection.dataset, rule)) for rule in rules]


def _hopeful(
    selection: Selection,
    steps: Sequence[Step],
    known: Candidates,
    rules: dict[int, tuple[Proposal, Mask]],
) -> list[int]:
    """The places, ascending, of all that might be suggested once the rules are counted."""
    places = list(known.patterns)
    good = sorted(places[at] for at in considered(selection, steps, known))
    return good + [at for at, (rule, _) in rules.items() if rule.simplicity == 1]
