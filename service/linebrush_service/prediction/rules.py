"""Range rules: a decision tree that tells the selection from the rest, whole and less a level."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any

import numpy as np

from linebrush.v1.brush_pb2 import AxisRanges, Brush, RangesBrush
from linebrush.v1.dataset_pb2 import Variable
from linebrush_kernels.arrays import Floats, Integers
from linebrush_kernels.imports import IMPORTING
from linebrush_kernels.lines import Mask
from linebrush_kernels.searches import Condition
from linebrush_service.core.axes import axis_name, samples_named
from linebrush_service.core.bitmaps import inverted
from linebrush_service.core.bulk import far_axes, y_bulk
from linebrush_service.core.hits import bounds_of
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.sampling import sampled_on_host
from linebrush_service.core.selection import Selection
from linebrush_service.models.features import evenly_spaced, gather_at
from linebrush_service.prediction.patterns import Proposal, mask_of
from linebrush_service.prediction.scopes import Scope
from linebrush_service.prediction.wording import listed, place_of, sentence, value_words

MOST_DEPTH = 4  # A deeper rule would score under 4%.
FEWEST_LINES = 5  # Some range fits fewer by chance.
MOST_SAMPLES = 12
LINES_A_SIDE = 250

Rule = dict[int, tuple[float, float]]  # The range at each column, in resident units
_ANY = (-np.inf, np.inf)


def rule_lines(selection: Selection) -> list[Integers]:
    """The lines that rules are fitted to: some of the rest, and then some of the selection."""
    dataset, bitmap = selection.dataset, selection.bitmap()
    sides = [inverted(bitmap, dataset.lines.line_count), bitmap]
    return [sampled_on_host(dataset, side, LINES_A_SIDE) for side in sides]


def rule_patterns(
    selection: Selection, scope: Scope, picked: list[Integers], gathered: Floats | None
) -> Iterator[Proposal]:
    """`picked` are the `rule_lines`, and `gathered` their values if those are at hand."""
    with IMPORTING:
        from sklearn import config_context
        from sklearn.tree import DecisionTreeClassifier

    dataset, lines = selection.dataset, selection.dataset.lines
    if selection.count < FEWEST_LINES:
        return
    samples = np.array(evenly_spaced(scope, MOST_SAMPLES))
    if gathered is None:
        values = gather_at(dataset, np.concatenate(picked), samples)
    else:
        values = gathered[:, samples]
    chosen = np.repeat([0, 1], list(map(len, picked)))
    counts = [lines.line_count - selection.count, selection.count]
    weights = np.array(
        [count / max(len(own), 1) for count, own in zip(counts, picked, strict=True)]
    )
    complete = ~np.isnan(values).any(axis=1)
    if len(set(chosen[complete])) < 2:
        return
    # The tree takes values within 1e-7 of each other as equal, whatever their scale.
    bulk = y_bulk(dataset)
    span = bulk.max - bulk.min or dataset.units.y_span
    scale = 2.0 ** -np.ceil(np.log2(span * dataset.units.factor))
    model = DecisionTreeClassifier(max_depth=MOST_DEPTH, random_state=0)
    table = (values[complete] * scale).astype(np.float32)
    with config_context(assume_finite=True, skip_parameter_validation=True):
        model.fit(table, chosen[complete], weights[chosen[complete]], check_input=False)
    for algorithm, depth in (("tree", model.get_depth()), ("pruned_tree", model.get_depth() - 1)):
        rules = _merged(list(_rules(model.tree_, scale, 0, depth, {})))
        if rules and all(rules):  # A rule without ranges would hold for every line.
            brushes = [_brush(dataset, samples, rule) for rule in rules]
            words = ", or ".join(_words(dataset, samples, rule) for rule in rules)
            description = f"Lines {words}." if dataset.info.axes else sentence(words)
            sampled = len(values) < lines.line_count
            yield Proposal("range", algorithm, description, brushes, sampled, 1 / depth**2)


def rule_mask(dataset: ResidentDataset, proposal: Proposal) -> Mask:
    """The lines that the brushes of a rule select, in one pass unless an axis has far values."""
    rules = [
        [_condition(dataset, axis) for axis in brush.ranges.axes] for brush in proposal.brushes
    ]
    far = far_axes(dataset)
    if any(condition.sample in far for rule in rules for condition in rule):
        return mask_of(dataset, proposal)
    return dataset.lines.meeting(rules)


def _condition(dataset: ResidentDataset, axis: AxisRanges) -> Condition:
    sample = samples_named(dataset, [axis.axis], "axis")[0]
    low, high = (dataset.units.axis_bound(sample, end) for end in bounds_of(axis.intervals[0]))
    return Condition(sample, low, high)


def _rules(tree: Any, scale: float, node: int, depth: int, rule: Rule) -> Iterator[Rule]:
    """The ranges of each leaf, down to this depth, in which most lines are selected."""
    if depth == 0 or tree.children_left[node] < 0:
        if tree.value[node, 0, 1] > tree.value[node, 0, 0]:
            yield rule
        return
    column, cut = int(tree.feature[node]), tree.threshold[node] / scale
    low, high = rule.get(column, _ANY)
    yield from _rules(
        tree, scale, tree.children_left[node], depth - 1, {**rule, column: (low, cut)}
    )
    yield from _rules(
        tree, scale, tree.children_right[node], depth - 1, {**rule, column: (cut, high)}
    )


def _merged(rules: list[Rule]) -> list[Rule]:
    """With one rule in the place of any two that differ only in ranges that meet."""
    for lower, upper in permutations(rules, 2):
        differing = [column for column in lower | upper if lower.get(column) != upper.get(column)]
        if len(differing) != 1:
            continue
        column = differing[0]
        low, end = lower.get(column, _ANY)
        start, high = upper.get(column, _ANY)
        if end == start:
            joined = {**lower, column: (low, high)}
            if joined[column] == _ANY:
                del joined[column]
            others = [rule for rule in rules if rule is not upper]
            return _merged([joined if rule is lower else rule for rule in others])
    return rules


def _ranges(
    dataset: ResidentDataset, samples: Integers, rule: Rule
) -> Iterator[tuple[int, float | None, float | None]]:
    for column, ends in rule.items():
        own = dataset.units.axis_values(samples[[column]], np.array(ends)[:, None]).ravel().tolist()
        low, high = (
            value if np.isfinite(end) else None for value, end in zip(own, ends, strict=True)
        )
        yield int(samples[column]), low, high


def _brush(dataset: ResidentDataset, samples: Integers, rule: Rule) -> Brush:
    brush = RangesBrush()
    for sample, low, high in _ranges(dataset, samples, rule):
        brush.axes.add(axis=axis_name(dataset, sample)).intervals.add(min=low, max=high)
    return Brush(ranges=brush)


def _words(dataset: ResidentDataset, samples: Integers, rule: Rule) -> str:
    """Such as "whose mass is at least 5", or in a series "at least 5 in March 2011"."""
    axes = dataset.info.axes
    phrases = []
    for sample, low, high in _ranges(dataset, samples, rule):
        if axes:
            phrases.append(f"{axes[sample].name} is {_bounds(low, high, axes[sample])}")
        else:
            phrases.append(f"{_bounds(low, high, dataset.info.y_axis)} {place_of(dataset, sample)}")
    return f"whose {listed(phrases)}" if axes else listed(phrases)


def _bounds(low: float | None, high: float | None, axis: Variable) -> str:
    least, most = (None if end is None else value_words(end, axis) for end in (low, high))
    if least and most:
        return f"from {least} to {most}"
    return f"at least {least}" if least else f"at most {most}"
