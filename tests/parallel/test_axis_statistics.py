"""Statistics, automatic intervals and guidance, against NumPy and SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from linebrush.shared.json_form import from_json, to_json
from linebrush.v1.axes_pb2 import FitAxesRequest, GuideRequest
from linebrush.v1.layout_pb2 import AxisLayout
from linebrush_service.analysis.axis_statistics import fit, statistics_of
from linebrush_service.analysis.guidance import guidance
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.layouts import shown_axes
from tests.reference.axes import NAMES
from tests.support.datasets import resident, run

ALL = {"invert": {}}
NOT_SALES = {"add": {"ranges": {"axes": [{"axis": "team", "categories": ["billing", "repairs"]}]}}}


def describe(selection, width=0.1, **layout):
    shown = shown_axes(selection.dataset, from_json(layout, AxisLayout()))
    return [statistics_of(selection, axis, width) for axis in shown]


def fitted(selection, **fields):
    return to_json(fit(selection, from_json(fields, FitAxesRequest())))


def guided(selection, **fields):
    return guidance(selection, from_json(fields, GuideRequest()))


def test_moments_and_distributions(data, values):
    chosen = values[:, 3] < 2
    for name, column, found in zip(NAMES, values.T, describe(run(data, NOT_SALES)), strict=True):
        present = ~np.isnan(column)
        own = column[chosen & present]
        assert (found.axis, found.count) == (name, len(own))
        assert (found.missing, found.dataset_missing) == (np.sum(chosen & ~present), sum(~present))
        if name == "cost":
            assert_allclose(found.mean, stats.gmean(own), rtol=1e-6)
            assert_allclose(np.exp(found.deviation), stats.gstd(own), rtol=1e-6)
        else:
            assert_allclose(found.mean - own.min(), own.mean() - own.min(), rtol=1e-6)
            assert_allclose(found.deviation, stats.tstd(own), rtol=1e-6)
        spaced = np.geomspace if name == "cost" else np.linspace
        assert_allclose(found.edges, spaced(np.nanmin(column), np.nanmax(column), 101), rtol=1e-12)
        assert_array_equal(found.counts, np.histogram(own, found.edges)[0])
        assert_array_equal(found.dataset_counts, np.histogram(column[present], found.edges)[0])


@pytest.mark.parametrize("width", [0.1, 0.255, 1])
def test_the_densest_interval_of_a_scaled_axis(data, values, width):
    (found,) = describe(run(data, ALL), width, axes=[{"axis": "wait", "min": 120, "max": 20}])
    wait = values[:, 1]
    assert (found.below, found.above) == (np.sum(wait < 20), np.sum(wait > 120))
    assert_array_equal(found.counts, np.histogram(wait, 100, (20, 120))[0])
    starts = np.minimum(np.arange(20, 121), 120 - 100 * width)[:, None]
    most = ((wait >= starts) & (wait <= starts + 100 * width)).sum(axis=1).max()
    low, high = found.densest.min, found.densest.max
    assert found.densest_count == most == np.sum((wait >= low) & (wait <= high))
    assert high - low == pytest.approx(100 * width)


def test_automatic_brushes_and_scales(data, values):
    everything, wait, cost = run(data, ALL), values[:, 1], values[:, 2]
    found = fitted(everything, deviations=0.5)
    intervals = {one["axis"]: [*one["intervals"][0].values()] for one in found["ranges"]["axes"]}
    assert list(intervals) == ["start", "wait", "cost", "score"]
    sides = np.array([-0.5, 0.5])
    assert_allclose(intervals["wait"], wait.mean() + sides * stats.tstd(wait), rtol=1e-6)
    assert_allclose(intervals["cost"], stats.gmean(cost) * stats.gstd(cost) ** sides, rtol=1e-6)
    scales = {one.pop("axis"): [*one.values()] for one in found["layout"]["axes"]}
    assert scales == {**intervals, "team": []}

    flipped = {"axes": [{"axis": "team"}, {"axis": "wait", "min": 200, "max": 0}]}
    found = fitted(everything, method="mean", width=0.2, layout=flipped)["layout"]["axes"][1]
    assert_allclose([found["min"], found["max"]], wait.mean() + np.array([20, -20]), rtol=1e-6)
    (team,) = fitted(everything, method="densest", axes=["team"])["ranges"]["axes"]
    assert team["categories"] == ["billing"]
    (wide,) = fitted(everything, deviations=50, axes=["wait"])["ranges"]["axes"]
    assert wide["intervals"] == [{"min": wait.min(), "max": wait.max()}]
    with pytest.raises(ServiceError, match="no values"):
        fitted(run(data, ALL, ALL))


def test_guidance_follows_the_neighbours_in_the_layout(data, values):
    shown = [{"axis": "cost"}, {"axis": "score", "min": 0, "max": 10}, {"axis": "wait"}]
    found = guided(run(data, NOT_SALES), layout={"axes": shown}, axis="score", min=6.55, max=7.42)
    _, wait, cost, _, score = values[values[:, 3] < 2].T
    sides = [score < 6.55, (score >= 6.55) & (score <= 7.42), score > 7.42, np.isnan(score)]
    assert [found.below, found.inside, found.above, found.missing] == list(map(np.sum, sides))
    edges, present = np.arange(65, 76) / 10, ~np.isnan(score)
    assert_allclose([[bar.min, bar.max] for bar in found.bins], np.c_[edges[:-1], edges[1:]])
    for field, column, statistic in [
        ("count", score, "count"),
        ("mean", score, "mean"),
        ("left_mean", cost, stats.gmean),
        ("right_mean", wait, "mean"),
    ]:
        expected = stats.binned_statistic(score[present], column[present], statistic, edges)[0]
        assert_allclose([getattr(bar, field) for bar in found.bins], expected, rtol=1e-5)


def test_guidance_at_and_beyond_the_ends(data, values):
    everything, count = run(data, ALL), len(values)
    beyond = guided(everything, axis="wait", min=1e6)
    assert (beyond.below, beyond.inside, len(beyond.bins)) == (count, 0, 0)
    assert not guided(everything, axis="wait", max=-1).bins
    (last,) = guided(everything, axis="team", min=2, max=2).bins
    assert last.count == np.sum(values[:, 3] == 2)
    first = guided(everything, axis="start", max=values[:, 0].min())
    assert first.bins[0].HasField("right_mean")
    assert not first.bins[0].HasField("left_mean")
    with pytest.raises(ServiceError, match="does not show 'cost'"):
        guided(everything, axis="cost", layout={"axes": [{"axis": "wait"}]})


def test_axes_with_one_value_or_none(backend):
    data = resident(backend, [[5, np.nan, 1], [5, np.nan, np.nan]], kind="DATASET_KIND_PARALLEL")
    constant, empty, single = describe(everything := run(data, ALL))
    assert (constant.mean, constant.deviation, constant.counts[50]) == (5, 0, 2)
    assert (empty.missing, empty.HasField("mean"), empty.HasField("densest")) == (2, False, False)
    assert (single.mean, single.HasField("deviation")) == (1, False)
    assert run(data, {"add": {"ranges": fitted(everything)["ranges"]}}).count == 1
    assert sum(bar.count for bar in guided(everything, axis="0").bins) == 2
