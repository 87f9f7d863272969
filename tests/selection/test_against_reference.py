"""Every brush and refinement against its plain twin, on awkward data and on every back end."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.reference import distances, shapes
from tests.support.datasets import resident, run
from tests.support.strategies import cases


class Trial:
    def __init__(self, backend, case):
        self.dataset = resident(backend, case.values, case.x)
        offset = self.dataset.units.offset
        # float32 rounding of the largest resident value, and float64 rounding of the offset
        self.rounding = (np.abs(case.finite - offset).max(initial=0) + case.span) * 4e-7
        self.rounding += abs(offset) * 1e-15

    def run(self, *steps):
        self.selection = run(self.dataset, *steps)
        self.report = self.selection.reports[-1]
        chosen = np.zeros(self.dataset.lines.line_count, bool)
        chosen[self.dataset.indices(self.selection.mask)] = True
        assert self.report.count == chosen.sum()
        return chosen

    def add(self, **brush):
        return self.run({"add": brush})


def assert_between(surely, chosen, possibly):
    assert not np.flatnonzero(surely & ~chosen).tolist(), "missed"
    assert not np.flatnonzero(chosen & ~possibly).tolist(), "selected wrongly"


def assert_within(chosen, numbers, limit, rounding):
    assert_between(numbers <= limit - rounding, chosen, numbers <= limit + rounding)


def assert_nearest(chosen, numbers, count, rounding):
    expected = distances.nearest(numbers, count)
    assert chosen.sum() == expected.sum()
    assert_within(chosen, numbers, numbers[expected].max(initial=-np.inf), rounding)


def check_shape(trial, case, name, brush):
    surely, possibly = (
        getattr(shapes, name)(case.x, case.values, **brush, slack=slack)
        for slack in (-trial.rounding, trial.rounding)
    )
    assert_between(surely, trial.add(**{name: brush}), possibly)


@pytest.mark.parametrize("name", ["rectangle", "timebox"])
@given(cases())
def test_boxes(backend, name, case):
    trial = Trial(backend, case)
    for _ in range(4):
        check_shape(trial, case, name, case.some_box())
    if case.finite.size:  # On samples and values nothing is rounded, so bounds are exact.
        xs, ys = case.rng.choice(case.x, 2), case.rng.choice(case.finite, 2)
        exact = {"x0": xs[0], "x1": xs[1], "y0": ys[0], "y1": ys[1]}
        expected = getattr(shapes, name)(case.x, case.values, **exact)
        assert_array_equal(trial.add(**{name: exact}), expected)


@given(cases(), st.sampled_from([0, 15, 40, 89, 90]), st.booleans())
def test_angle(backend, case, openness, with_view):
    trial, view = (
        Trial(backend, case),
        {"x0": 0, "x1": 9, "y0": 5, "y1": 1, "width": 800, "height": 300},
    )
    for _ in range(4):
        brush = {**case.some_box(), "openness": openness, **({"view": view} if with_view else {})}
        check_shape(trial, case, "angle", brush)


@given(cases())
def test_lasso(backend, case):
    trial = Trial(backend, case)
    for _ in range(4):
        check_shape(trial, case, "lasso", {"points": case.some_points()})


@given(cases(), st.sampled_from([0, 1, 25, 50, 100]))
def test_percentile(backend, case, percent):
    trial, x, y = Trial(backend, case), case.some_x(), case.some_y()
    gaps = np.abs(shapes.value_at(case.x, case.values, x) - y)
    chosen = trial.add(percentile={"x": x, "y": y, "percent": percent})
    assert_nearest(chosen, gaps, math.ceil(percent * np.isfinite(gaps).sum() / 100), trial.rounding)
    if chosen.any():
        extent = [trial.report.extent.min, trial.report.extent.max]
        assert_allclose(
            extent, y + gaps[chosen].max() * np.array([-1, 1]), rtol=0, atol=trial.rounding
        )


@given(cases(), st.sampled_from([0, 0.1, 0.3]), st.integers(0, 70))
def test_draw_and_similar(backend, case, share, count):
    trial, points, tolerance = Trial(backend, case), case.some_points(), share * case.span
    gaps = np.sqrt(distances.mean_squares(case.values, distances.sketch(case.x, points)))
    chosen = trial.add(draw={"points": points, "tolerance": tolerance})
    assert_within(chosen, gaps, tolerance, trial.rounding)
    assert_nearest(
        trial.add(similar={"points": points, "count": count}), gaps, count, trial.rounding
    )
    line = int(case.rng.integers(len(case.values)))
    gaps = np.sqrt(distances.mean_squares(case.values, case.values[line]))
    assert_nearest(trial.add(similar={"line": line, "count": count}), gaps, count, trial.rounding)


@given(cases(), st.sampled_from([None, 0, 0.5]))
def test_length(backend, case, tolerance):
    trial, seed = Trial(backend, case), case.some_box()
    seeds, lengths = trial.add(rectangle=seed), distances.total_variations(case.values)
    chosen = trial.add(length={"seed": seed, "tolerance": tolerance})
    if not seeds.any():
        assert not chosen.any()
        return
    low, high = lengths[seeds].min(), lengths[seeds].max()
    if tolerance is None:
        tolerance = (high - low) / 2
        assert chosen[seeds].all()
    assert trial.report.tolerance == pytest.approx(tolerance)
    assert_within(chosen, np.abs(lengths - (low + high) / 2), tolerance, trial.rounding)


@given(cases(), st.sampled_from([None, 0, 0.5]), st.sampled_from(["median", "mean"]))
def test_length_with_a_reference(backend, case, tolerance, reference):
    trial, seed = Trial(backend, case), case.some_box()
    seeds = trial.add(rectangle=seed)
    brush = {"seed": seed, "tolerance": tolerance, "reference": f"REFERENCE_{reference.upper()}"}
    chosen = trial.add(length=brush)
    if not seeds.any():
        assert not chosen.any()
        return
    deviations, default = distances.length_deviations(case.values, seeds, reference)
    if tolerance is None:
        tolerance = default
        assert chosen[seeds].sum() > 0.9 * (seeds.sum() - 1)
    assert trial.report.tolerance == pytest.approx(tolerance, abs=trial.rounding)
    assert_within(chosen, deviations, tolerance, trial.rounding)


@given(
    cases(),
    st.sampled_from([None, 0.3]),
    st.sampled_from(["mean", "median"]),
    st.sampled_from(["slopes", "endpoints"]),
)
def test_parallel(backend, case, tolerance, reference, metric):
    trial, seed = Trial(backend, case), case.some_box()
    seeds, values = trial.add(rectangle=seed), case.values - trial.dataset.units.offset
    options = {"reference": f"REFERENCE_{reference.upper()}", "metric": f"METRIC_{metric.upper()}"}
    chosen = trial.add(parallel={"seed": seed, "tolerance": tolerance, **options})
    centre = distances.quietly(getattr(np, f"nan{reference}"), values[seeds], axis=0)
    gaps = distances.step_distances(values, centre, metric)
    if np.isnan(gaps[seeds]).all():
        assert not chosen.any()
        return
    tolerance = np.nanquantile(gaps[seeds], 0.9) if tolerance is None else tolerance
    assert trial.report.tolerance == pytest.approx(tolerance, abs=trial.rounding)
    assert_within(chosen, gaps, tolerance, trial.rounding)


@given(cases(), st.booleans(), st.integers(1, 5))
def test_refinements(backend, case, grow, k):
    trial, before = Trial(backend, case), case.some_mask()
    start = {"add": {"lines": {"indices": np.flatnonzero(before).tolist()}}}
    trial.run(start)
    median = trial.dataset.units.to_y(trial.selection.median())
    assert_allclose(median, distances.median_line(case.values[before]), rtol=1e-15)

    gaps = distances.median_distances(case.values, before)
    lines = trial.dataset.lines
    resident_gaps = lines.take(trial.selection.distances(), lines.all_lines())
    assert_allclose(resident_gaps, gaps, rtol=1e-12)
    low, high = np.sort(case.rng.random(2)) * np.nanmax(gaps, initial=0)
    chosen = trial.run(start, {"refine": {"range": {"min": low, "max": high, "grow": grow}}})
    pool = before | grow
    assert_between(
        pool & (gaps > low) & (gaps < high), chosen, pool & (gaps >= low) & (gaps <= high)
    )

    chosen = trial.run(start, {"refine": {"kmeans": {"k": k}}})
    own, clusters = resident_gaps[before], trial.report.clusters
    members = [own[(own >= cluster.min) & (own <= cluster.max)] for cluster in clusters]
    best = distances.optimal_clusters(own, k)
    assert [cluster.size for cluster in clusters] == list(map(len, members))
    assert sum(map(len, members)) == sum(map(len, best))
    assert distances.inertia(members) <= distances.inertia(best) * (1 + 1e-9) + 1e-20
    assert_array_equal(chosen, before & (resident_gaps <= (clusters[0].max if clusters else -1)))
