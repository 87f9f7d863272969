"""The numbers of every layer, against NumPy and SciPy."""

from datetime import UTC, datetime
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import interpolate, stats

from linebrush.v1.dataset_pb2 import SCALE_DATE, SCALE_LINEAR, SCALE_LOG
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_kernels.backends import open_backend
from linebrush_service.core.errors import ServiceError
from tests.reference import distances
from tests.support.datasets import resident
from tests.support.vplots import axes, numbers

RNG = np.random.default_rng(8)
SIZE = 1501
VALUES = np.column_stack([RNG.lognormal(1, 0.5, SIZE), RNG.normal(3, 2, SIZE), RNG.random(SIZE)])
VALUES[RNG.random(VALUES.shape) < 0.05] = np.nan
KINDS = RNG.choice(["pine", "oak", "ash"], SIZE)
GRADES = RNG.integers(1, 8, SIZE)
FIRST = [{"add": {"lines": {"indices": list(range(600))}}}]
REST = [*FIRST, {"invert": {}}]


def present(values):
    return values[~np.isnan(values)]


def on_cpu(values, **described):
    return resident(open_backend("cpu"), np.asarray(values), **described)


@pytest.fixture(scope="module")
def trees():
    attributes = {"kind": KINDS, "grade": GRADES, "later": np.where(KINDS == "ash", "elm", KINDS)}
    return on_cpu(VALUES, attributes=attributes)


def test_two_selections_on_every_back_end(backend):
    sides = [{"steps": FIRST}, {"steps": REST}]
    found = numbers(resident(backend, VALUES), sides=sides, quantity={"axis": "0"}, bins=17)
    edges, points = np.histogram_bin_edges(present(VALUES[:, 0]), 17), np.array(found.points)
    assert found.edges == edges.tolist()
    assert points.tolist() == np.linspace(edges[0], edges[-1], 200).tolist()
    shares = []
    for side, column in zip(found.sides, np.split(VALUES[:, 0], [600]), strict=True):
        values, summary, curves = present(column), side.statistics, side.curves
        assert (side.size, side.missing) == (len(values), len(column) - len(values))
        assert side.counts == np.histogram(values, edges)[0].tolist()
        shares.append(np.array(side.counts) / len(values))
        ranked = summary.min, summary.lower_quartile, summary.median, summary.upper_quartile
        assert_allclose([*ranked, summary.max], np.quantile(values, [0, 0.25, 0.5, 0.75, 1]), 1e-14)
        spread = [values.mean(), values.std(ddof=1), stats.sem(values)]
        assert_allclose([summary.mean, summary.deviation, summary.error], spread, 1e-12)
        kernel = stats.gaussian_kde(values)
        assert_allclose(curves.bandwidth, np.sqrt(kernel.covariance[0, 0]), 1e-12)
        assert_allclose(curves.kernel, kernel(points), atol=2e-4 * kernel(points).max())
        assert_allclose(curves.normal, stats.norm(*stats.norm.fit(values)).pdf(points), 1e-9)
        fit = stats.lognorm(*stats.lognorm.fit(values, floc=0))
        assert_allclose(curves.log_normal, fit.pdf(points), 1e-9)
    assert_allclose(found.pairs[0].differences, shares[0] - shares[1], atol=1e-15)
    assert_allclose(found.pairs[0].distance, np.abs(shares[0] - shares[1]).sum() / 2)
    assert [side.name for side in found.sides] == ["Selection 1", "Selection 2"]


@given(st.lists(st.sampled_from([0, 1, 1 + 1e-9, 1e9]) | st.floats(-9, 9), min_size=1, max_size=30))
def test_quartiles_are_exact_among_ties_and_outliers(values):
    dataset = on_cpu(np.zeros((len(values), 2)), attributes={"value": np.array(values, float)})
    found = numbers(dataset, sides=axes("value", "value")).sides[0].statistics
    quartiles = found.lower_quartile, found.median, found.upper_quartile
    assert_allclose(quartiles, np.quantile(values, [0.25, 0.5, 0.75]), 1e-14, 1e-14)


def test_the_shape_is_a_catmull_rom_spline_through_the_bars(trees):
    found = numbers(trees, sides=axes(1, 2), bins=9)
    heights, edges = np.histogram(present(VALUES[:, 1]), found.edges, density=True)
    heights, width = np.pad(heights, 2), edges[1] - edges[0]
    knots = edges[0] + width * (np.arange(len(heights)) - 1.5)
    spline = interpolate.CubicHermiteSpline(knots, heights, np.gradient(heights, width))
    assert_allclose(found.sides[0].curves.shape, spline(found.points).clip(0), atol=1e-12)


def test_a_range_narrows_the_bins_but_not_the_statistics_or_the_kernel(trees):
    found = numbers(trees, sides=axes(1, 0), min=2, max=4, bins=8, bandwidth=0.3, points=50)
    values, side = present(VALUES[:, 1]), found.sides[0]
    assert side.counts == np.histogram(values, 8, (2, 4))[0].tolist()
    assert (side.below, side.above) == ((values < 2).sum(), (values > 4).sum())
    assert side.statistics.median == pytest.approx(np.median(values))
    kernel = stats.gaussian_kde(values, 0.3 / values.std(ddof=1))
    assert_allclose(side.curves.kernel, kernel(np.linspace(2, 4, 50)), 2e-4)


def test_a_log_normal_leaves_out_what_is_not_positive(trees):
    found, values = numbers(trees, sides=axes(1, 0)), present(VALUES[:, 1])
    fit = stats.lognorm(*stats.lognorm.fit(values[values > 0], floc=0))
    expected = fit.pdf(found.points) * np.mean(values > 0)
    assert_allclose(found.sides[0].curves.log_normal, expected, 1e-9, 1e-300)


def test_log_axes_are_binned_and_smoothed_in_logarithms():
    values = np.random.default_rng(1).lognormal([0, 2], 2, (800, 2))
    described = [{"name": name, "scale": SCALE_LOG} for name in "ab"]
    dataset = on_cpu(values, kind=DATASET_KIND_PARALLEL, axes=described)
    found = numbers(dataset, sides=axes("a", "b"), bins=12)
    assert found.scale == SCALE_LOG
    assert_allclose(found.edges, np.geomspace(values.min(), values.max(), 13))
    side, logs, points = found.sides[0], np.log(values[:, 0]), np.log(found.points)
    assert side.counts == np.histogram(values[:, 0], found.edges)[0].tolist()
    assert side.statistics.mean == pytest.approx(values[:, 0].mean())
    assert_allclose(side.curves.kernel, stats.gaussian_kde(logs)(points), atol=1e-4)
    assert_allclose(side.curves.log_normal, stats.norm(*stats.norm.fit(logs)).pdf(points), 1e-9)
    assert numbers(dataset, sides=axes("a", "b"), min=0).scale == SCALE_LINEAR


def test_normalising_puts_each_quantity_on_its_own_range(trees):
    sides = [{**side, "steps": FIRST} for side in axes(1, "grade")]
    found = numbers(trees, sides=sides, normalize=True, bins=11)
    assert found.edges == np.linspace(0, 1, 12).tolist()
    for side, column in zip(found.sides, (VALUES[:, 1], GRADES * 1.0), strict=True):
        values = present((column[:600] - np.nanmin(column)) / np.ptp(present(column)))
        assert side.counts == np.histogram(values, found.edges)[0].tolist()
        summary = [side.statistics.median, side.statistics.mean, side.statistics.deviation]
        assert_allclose(summary, [np.median(values), values.mean(), values.std(ddof=1)])
        assert_allclose(side.curves.kernel, stats.gaussian_kde(values)(found.points), atol=2e-3)
        fit = stats.lognorm(*stats.lognorm.fit(values[values > 0], floc=0))
        assert_allclose(side.curves.log_normal, fit.pdf(found.points) * np.mean(values > 0), 1e-9)


def test_samples_with_dates_go_by_those():
    dataset = on_cpu(VALUES[:9, :2], x=[0, 86_400], x_axis={"scale": SCALE_DATE})
    found = numbers(dataset, sides=axes(0, "1970-01-02"))
    assert [side.name for side in found.sides] == ["1970-01-01", "1970-01-02"]


def test_groups_split_a_selection(trees):
    grouping = {"quantity": {"name": "kind"}}
    found = numbers(trees, sides=[{"steps": FIRST}], quantity={"axis": "2"}, group_by=grouping)
    assert [side.name for side in found.sides] == ["ash", "oak", "pine"]
    for side in found.sides:
        values = present(VALUES[:600, 2][KINDS[:600] == side.name])
        assert side.counts == np.histogram(values, found.edges)[0].tolist()
    assert [(pair.first, pair.second) for pair in found.pairs] == list(combinations(range(3), 2))


def test_bins_of_another_quantity_are_groups_too(trees):
    grouping = {"quantity": {"name": "grade"}, "edges": [1, 3.5, 7]}
    sides = [{"name": "some", "steps": FIRST}, {}]
    found = numbers(trees, sides=sides, quantity={"axis": "2"}, group_by=grouping)
    names = ["some, 1 to 3.5", "some, 3.5 to 7", "All lines, 1 to 3.5", "All lines, 3.5 to 7"]
    assert [side.name for side in found.sides] == names
    assert found.sides[3].statistics.mean == pytest.approx(np.nanmean(VALUES[GRADES > 3, 2]))


def test_every_distance_is_from_the_first_sides_median(trees):
    found = numbers(trees, sides=[{"steps": FIRST}, {"steps": REST}], quantity={"distance": {}})
    expected = distances.median_distances(VALUES, np.arange(SIZE) < 600)
    assert found.sides[1].statistics.mean == pytest.approx(np.nanmean(expected[600:]), 1e-5)


def test_categories_are_matched_by_name(trees):
    found = numbers(trees, sides=axes("kind", "later"))
    ash, oak, pine = np.unique(KINDS, return_counts=True)[1].tolist()
    assert found.categories == ["ash", "oak", "pine", "elm"]
    assert [side.counts for side in found.sides] == [[ash, oak, pine, 0], [0, oak, pine, ash]]
    assert not found.sides[0].statistics.ListFields()


def test_whole_numbers_get_a_bin_each(trees):
    found = numbers(trees, sides=[{"steps": FIRST}, {}], quantity={"name": "grade"})
    assert found.edges == (np.arange(8) + 0.5).tolist()
    assert found.sides[1].counts == np.bincount(GRADES)[1:].tolist()


def test_dates_are_told_apart_to_the_second():
    moments = [datetime(2024, 5, 1, 0, 0, second, tzinfo=UTC) for second in (0, 1, 1, 4)]
    dataset = on_cpu(np.zeros((4, 2)), attributes={"seen": moments})
    found = numbers(dataset, sides=[{}, {}], quantity={"name": "seen"}, bins=4)
    assert (found.scale, found.sides[0].counts) == (SCALE_DATE, [1, 2, 0, 1])


def test_similar_sides_stand_together_and_the_most_similar_first():
    centres = [0, 6, 0.6, 12, 6.05, 12.9]
    dataset = on_cpu(np.random.default_rng(2).normal(centres, 1, (4000, 6)))
    order = list(numbers(dataset, sides=axes(*range(6))).order)
    assert [sorted(order[at : at + 2]) for at in (0, 2, 4)] in (
        [[1, 4], [0, 2], [3, 5]],
        [[1, 4], [3, 5], [0, 2]],
    )
    assert numbers(dataset, sides=axes(*range(6)), keep_order=True).order == list(range(6))


def test_sides_without_values_or_without_spread():
    found = numbers(on_cpu([[np.nan, 0.3, 0.3], [np.nan, np.nan, 0.3]]), sides=axes(0, 1, 2))
    empty, single, constant = found.sides
    assert (empty.size, empty.missing, sum(empty.counts)) == (0, 2, 0)
    assert not empty.statistics.ListFields() and not empty.curves.ListFields()
    assert single.statistics.mean == 0.3 and not single.statistics.HasField("deviation")
    assert constant.statistics.deviation == 0 and not constant.curves.normal
    assert (found.edges[0], found.edges[-1]) == (0.3 - 0.5, 0.3 + 0.5)
    assert [pair.distance for pair in found.pairs] == [1, 1, 0]


def test_a_given_end_stays_even_beyond_every_value(trees):
    found = numbers(trees, sides=axes(1, 2), min=100)
    assert (found.edges[0], found.sides[0].below) == (100, found.sides[0].size)


@pytest.mark.parametrize(
    ("comparison", "message"),
    [
        ({"sides": axes(0)}, "sides: A comparison needs at least two sides or groups"),
        ({"sides": [{}, {}]}, "quantity: It is required"),
        ({"sides": axes(0, "kimd")}, r"sides\[1\].quantity.name: .* Did you mean 'kind'"),
        ({"sides": axes(0, "kind")}, "'0' holds numbers and 'kind' holds categories"),
        ({"sides": axes(0, 1), "min": 3, "max": 3}, "max: It must be more than min"),
        ({"sides": axes(0, 1), "min": -1e308}, "min: Bins must lie within"),
        (
            {"sides": axes(0), "group_by": {"quantity": {"axis": "1"}, "count": 17}},
            "groupBy: 17 sides is more than the limit of 16; --max-vplot-sides",
        ),
    ],
)
def test_refusals_name_the_cause(trees, comparison, message):
    with pytest.raises(ServiceError, match=message):
        numbers(trees, **comparison)
