"""Counts and group brushes against NumPy, on every back end."""

import numpy as np
import pyarrow as pa
import pytest

from linebrush.group_calls import GroupCounts
from linebrush.groupings import Group, Grouping
from linebrush.quantities import Quantity
from linebrush.recipes import Recipe
from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LOG
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_service.analysis.group_counts import group_counts
from linebrush_service.core.errors import ServiceError
from linebrush_service.grouping.groupings import STACKS, groups_of
from linebrush_service.recipes.interpreter import evaluate, refined_selection
from tests.reference import distances
from tests.support.datasets import resident, walks

LINES = 701
RNG = np.random.default_rng(3)
KINDS = ["ant", "bee", "cat", "dog", "eel"]
AXES = {
    "tenths": RNG.integers(-10, 31, LINES) / 10,
    "far": 1e9 + RNG.integers(0, 1000, LINES) / 1000,
    "size": 10.0 ** RNG.integers(-3, 4, LINES) * RNG.integers(1, 10, LINES),
    "when": 1.7e9 + RNG.integers(0, 40, LINES) * 86_400 * 25 + RNG.integers(-1, 2, LINES),
    "kind": RNG.choice(5, LINES, p=[0.1, 0.4, 0.05, 0.25, 0.2]).astype(float),
}
for column in AXES.values():
    column[RNG.random(LINES) < 0.05] = np.nan
SINGLE = (RNG.integers(0, 11, LINES) / 10).astype(np.float32)
CHOSEN = RNG.random(LINES) < 0.4
SOME = Recipe([{"add": {"lines": {"indices": np.flatnonzero(CHOSEN).tolist()}}}])
ALL = Recipe().invert()


@pytest.fixture(scope="module")
def table(backend):
    scales = {"size": SCALE_LOG, "when": SCALE_DATE, "kind": SCALE_CATEGORICAL}
    axes = [{"name": name, "scale": scales.get(name)} for name in AXES]
    axes[-1]["categories"] = KINDS
    attributes = {
        "single": SINGLE,
        "label": [None if np.isnan(code) else KINDS[int(code)] for code in AXES["kind"]],
        "empty": pa.nulls(LINES, pa.float64()),
    }
    values = np.column_stack(list(AXES.values()))
    return resident(backend, values, attributes=attributes, kind=DATASET_KIND_PARALLEL, axes=axes)


def respond(dataset, grouping, recipe=SOME, stack=None):
    selection = evaluate(dataset, recipe.steps())
    layers = stack and groups_of(selection, stack.message(), "stack", STACKS)
    return group_counts(selection, groups_of(selection, grouping.message()), layers)


def count(*arguments, **options):
    return GroupCounts.of(respond(*arguments, **options))


def lines_of(dataset, recipe):
    return dataset.indices(evaluate(dataset, recipe.steps()).mask).tolist()


def check(counts, values, chosen=CHOSEN):
    edges = np.array(counts.grouping.edges).astype(values.dtype)
    for side, (found, among) in enumerate(
        [(counts.counts, values[chosen]), (counts.dataset_counts, values)]
    ):
        present = among[~np.isnan(among)]
        assert found.tolist() == np.histogram(present, edges)[0].tolist()
        assert counts.other[side] == ((present < edges[0]) | (present > edges[-1])).sum()
        assert counts.missing[side] == len(among) - len(present)


@pytest.mark.parametrize("name", ["tenths", "far", "size", "when", "single"])
def test_counts_are_exact_after_every_edit(table, name):
    values = AXES.get(name, SINGLE)
    counts = count(table, Grouping(name))
    assert counts.other == (0, 0)
    assert 8 <= len(counts.counts) <= 32
    # Edges on values of the data, as a person would type them
    low, middle, high = (float(str(np.unique(values)[at])) for at in (2, 5, -4))
    for edit in (
        lambda grouping: grouping.merge(1, 3),
        lambda grouping: grouping.split(1),
        lambda grouping: grouping.rebin(40),
        lambda grouping: grouping.resize(3, min=low, max=high),
        lambda grouping: Grouping(name, [low, middle, high]),
        lambda grouping: grouping.rebin(7, [1]),
    ):
        check(counts, values)
        counts = count(table, edit(counts.grouping))
    check(counts, values)
    assert counts.other.dataset > 0


def test_equal_bins_start_where_they_are_said_to(table):
    counts = count(table, Grouping("tenths", count=40))
    assert counts.grouping.edges == [tenth / 10 for tenth in range(-10, 31)]
    check(counts, AXES["tenths"])
    assert count(table, Grouping("single", count=10)).grouping.edges[:2] == [0, 0.1]


def test_logarithmic_bins_leave_out_what_is_not_positive(table):
    counts = count(table, Grouping("tenths", count=3, logarithmic=True))
    np.testing.assert_allclose(counts.grouping.edges, np.geomspace(0.1, 3, 4))
    assert counts.other.dataset == (AXES["tenths"] <= 0).sum()
    linear = count(table, Grouping("size", count=2, logarithmic=False)).grouping
    assert linear.rebin(2).edges == linear.edges == [0.001, 4500.0005, 9000]


@pytest.mark.parametrize("name", ["kind", "label"])
def test_categories_merge_and_split(table, name):
    sizes = [(AXES["kind"][CHOSEN] == code).sum() for code in range(5)]
    counts = count(table, Grouping(name))
    assert (counts.grouping.categories, counts.counts.tolist()) == ([[k] for k in KINDS], sizes)
    merged = respond(table, counts.grouping.merge("dog", "ant"))
    assert [bar.count for bar in merged.groups] == [*sizes[1:3], sizes[3] + sizes[0], sizes[4]]
    assert merged.groups[2].category_counts == [sizes[3], sizes[0]]
    assert merged.missing.dataset_count == np.isnan(AXES["kind"]).sum()
    frequent = count(table, Grouping(name, count=2))
    assert frequent.grouping.categories == [["bee"], ["dog"]]
    assert frequent.other.selected == sizes[0] + sizes[2] + sizes[4]
    unknown = Grouping(name, categories=["yak", ["eel", "elk", "ant"]])
    assert count(table, unknown).counts.tolist() == [0, sizes[4] + sizes[0]]
    assert lines_of(table, Group(unknown, 0)) == []
    wanted = np.isin(AXES["kind"], [0, 4])
    assert lines_of(table, Group(unknown, "eel")) == np.flatnonzero(wanted).tolist()


def test_a_stack_survives_regrouping(table):
    stack = Grouping("label", categories=[["ant", "cat"], "bee"])
    layers = [np.isin(AXES["kind"], [0, 2]), AXES["kind"] == 1]
    layers.append(~(layers[0] | layers[1]))
    first = Grouping("tenths", [-1, 0, 0.5, 2, 3])
    for grouping in first, first.merge(0, 1), first.split(2, 0.7), first.rebin(9):
        counts = count(table, grouping, stack=stack)
        for found, among in (counts.stack_counts, CHOSEN), (counts.stack_dataset_counts, True):
            expected = [np.histogram(AXES["tenths"][one & among], grouping.edges) for one in layers]
            assert found.T.tolist() == [histogram.tolist() for histogram, _ in expected]


def test_more_layers_and_edges_than_a_kernel_takes_at_once(backend):
    codes = np.arange(4400)
    attributes = {"name": [f"{code:04}" for code in codes], "layer": codes % 33}
    dataset = resident(backend, np.zeros((len(codes), 1)), attributes=attributes)
    stacked = count(dataset, Grouping("layer", [0, 16, 40]), ALL, Grouping("layer", range(34)))
    assert stacked.stack_counts.sum(axis=0).tolist() == [*np.bincount(codes % 33), 0]
    grouping = Grouping("name", categories=[attributes["name"][:4200:2], "4399"])
    assert count(dataset, grouping, ALL).counts.tolist() == [2100, 1]


def test_a_brush_takes_just_the_lines_that_its_bars_count(table):
    values, grouping = AXES["tenths"], Grouping("tenths", [-0.5, 0, 0.3, 0.7, 1.1, 2])
    for brush, wanted in [
        (Group(grouping, 1), (values >= 0) & (values < 0.3)),
        (Group(grouping, [0, 1, -1]), (abs(values + 0.15) < 0.4) | (abs(values - 1.55) < 0.5)),
        (Group(grouping, other=True), (values < -0.5) | (values > 2)),
        (Group(grouping, 2, missing=True), ~((values < 0.3) | (values >= 0.7))),
    ]:
        assert lines_of(table, brush) == np.flatnonzero(wanted).tolist()
        assert lines_of(table, SOME & brush) == np.flatnonzero(wanted & CHOSEN).tolist()


def test_samples_and_total_variation(backend):
    values = walks(LINES, 6, gaps=0.03)
    dataset = resident(backend, values, x=np.arange(6) / 2)
    check(count(dataset, Grouping(1.5, count=11)), values[:, 3])
    variations = np.nansum(np.abs(np.diff(values.astype(float))), axis=1)
    check(count(dataset, Grouping(Quantity.total_variation())), variations)


def test_bins_of_distance_refine(backend):
    values = walks(LINES, 6).astype(np.float64)
    dataset = resident(backend, values)
    expected = distances.median_distances(values, CHOSEN)
    counts = count(dataset, Grouping(Quantity.distance()))
    check(counts, expected)
    assert counts.other.selected == 0
    near = expected < counts.grouping.edges[2]
    refined = SOME & Group(counts.grouping, [0, 1])
    assert lines_of(dataset, refined) == np.flatnonzero(near & CHOSEN).tolist()
    grown = SOME | Group(counts.grouping, [0, 1])
    assert lines_of(dataset, grown) == np.flatnonzero(near | CHOSEN).tolist()
    steps = refined.steps()
    assert refined_selection(evaluate(dataset, steps), steps).count == CHOSEN.sum()


def test_without_values_there_are_no_groups(table):
    for grouping, recipe in (Grouping("empty"), SOME), (Grouping(Quantity.distance()), ~ALL):
        counts = count(table, grouping, recipe, Grouping("empty"))
        assert (len(counts.counts), counts.missing.dataset) == (0, LINES)
        assert lines_of(table, recipe & Group(grouping, 0)) == []


@pytest.mark.parametrize(
    "values",
    [[7, 7], [0.5, 0.5], [-1.7e308, 1.7e308], [1.7e308] * 2, [0, 5e-324], [1, 1 + 2**-52]],
    ids=str,
)
def test_odd_ranges_are_covered(backend, values):
    dataset = resident(backend, np.zeros((2, 1)), attributes={"odd": values})
    for options in {}, {"count": 9}, {"logarithmic": min(values) > 0}:
        counts = count(dataset, Grouping("odd", **options), ALL)
        assert counts.counts.sum() == count(dataset, counts.grouping, ALL).counts.sum() == 2


@pytest.mark.parametrize(
    ("brush", "problem"),
    [
        (Group(Grouping("far", [1]), 0), "grouping.edges: One bin already takes two"),
        (Group(Grouping("far", [1, 2, 2]), 0), r"grouping.edges\[2\]: 2.0 must be more than 2.0"),
        (Group(Grouping("far", [0, 1], logarithmic=True), 0), "must start above 0"),
        (Group(Grouping("far", [0, 1], count=2), 0), "only one of"),
        (Group(Grouping("far", categories="a"), 0), "'far' is not categorical"),
        (Group(Grouping("kind", [0, 1]), 0), "'kind' is categorical"),
        (Group(Grouping("kind", categories=["ant", ["bee", "ant"]]), 0), "'ant' stands twice"),
        (Group(Grouping("kind"), 5), "group.groups: There is no group 5; they run from 0 to 4"),
        (Group(Grouping("kind")), "Give groups, other or missing"),
    ],
)
def test_mistakes_are_named(table, brush, problem):
    with pytest.raises(ServiceError, match=problem):
        lines_of(table, brush)
