"""Each step and call gives on a form what it gives on a dataset uploaded in that form."""

import runpy

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import linebrush as lb

CHAIN = [lb.Crop(4, 27), lb.Difference()]
FORM = {"variable": "load", "transforms": CHAIN}
SEED = lb.Rectangle(10, 11, 20, 60)
BRUSHES = [
    SEED,
    lb.Timebox(8, 10, -30, 30),
    lb.Angle(10.5, -40, 10.5, 40, 60),
    lb.Percentile(12.5, 3, 10),
    lb.Draw([(6, 0), (20, 0)], 20),
    lb.Length(SEED, 20),
    lb.Parallel(SEED),
    lb.Lasso([(9, 10), (12, 10), (10, 40)]),
    lb.Similar(line=3, count=20),
    lb.Ranges({12: (0, 15)}),
    lb.Change(7, 15.5, max=0),
]


@pytest.fixture(scope="module")
def pair(client):
    """Two variables, and the second one's form as a dataset. Whole numbers keep both exact."""
    rng = np.random.default_rng(5)
    rises = rng.integers(-30, 30, (400, 32))
    rises[:150, 9:13] += 40
    load = rises.cumsum(axis=1).astype(np.float32)
    known = {"kind": np.where(np.arange(400) < 150, "steep", "flat")}
    stored = client.upload({"price": -load[::-1], "load": load}, "both forms", attributes=known)
    made = np.diff(load[:, 4:28])
    return stored, client.upload(made, "one form", x=np.arange(5, 28), attributes=known)


def drawn(step):
    return step.on(CHAIN, variable="load")


@pytest.mark.parametrize("brush", BRUSHES, ids=lambda brush: type(brush).__name__)
def test_brushes(pair, brush):
    stored, made = pair
    expected = made.select(brush).indices
    assert 0 < len(expected) < 400
    assert_array_equal(stored.select(drawn(brush)).indices, expected)


@pytest.mark.parametrize("refinement", [lb.Range(max=0.9, grow=True), lb.KMeans(), lb.Auto()])
def test_refinements(pair, refinement):
    stored, made = pair
    expected = made.select(SEED.refine(refinement)).indices
    assert_array_equal(stored.select(drawn(SEED).refine(drawn(refinement))).indices, expected)


def test_what_is_made_of_a_selection(pair):
    stored, made = pair
    ours = stored.select(drawn(SEED), median=True, distances=True, **FORM)
    theirs = made.select(SEED, median=True, distances=True)
    assert_array_equal(ours.median, theirs.median)
    assert_array_equal(ours.distances, theirs.distances)
    assert_array_equal(stored.density(drawn(SEED), **FORM), made.density(SEED))
    assert stored.nearest(9.2, 17, **FORM).line.index == made.nearest(9.2, 17).line.index
    assert stored.measure_groups("kind", **FORM) == made.measure_groups("kind")
    assert_array_equal(
        stored.count_groups(12, drawn(SEED), **FORM).counts, made.count_groups(12, SEED).counts
    )
    sides = stored.compare(12, drawn(SEED), None, **FORM).sides
    assert sides == made.compare(12, SEED, None).sides
    assert stored.vplot(12, drawn(SEED), None, **FORM).numbers.sides[0].name == sides[0].name
    assert stored.export(drawn(SEED), format="npy", **FORM) == made.export(SEED, format="npy")


def test_a_prediction_names_its_form(pair):
    stored, made = pair
    ours, theirs = stored.predict(drawn(SEED), **FORM), made.predict(SEED)
    assert [one.count for one in ours] == [one.count for one in theirs] != []
    assert [stored.select(one.recipe).count for one in ours] == [one.count for one in ours]


def test_a_selection_is_the_same_in_whatever_form_it_is_seen(pair):
    stored, _ = pair
    recipe = drawn(SEED) - lb.Rectangle(30, 31, -100, 100)
    assert_array_equal(stored.select(recipe, **FORM).indices, stored.select(recipe).indices)


def test_an_exported_script_replays_forms(pair, tmp_path):
    stored, _ = pair
    recipe = drawn(SEED).refine(lb.KMeans().on(lb.Smooth(5, 2)))
    stored.history.record(recipe, name="steep")
    stored.history.export(tmp_path / "script.py")
    assert ".on([lb.Crop(" in (tmp_path / "script.py").read_text()
    assert runpy.run_path(tmp_path / "script.py")["RECIPES"]["steep"] == recipe
