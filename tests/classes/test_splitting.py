"""Splitting a selection into k classes."""

import numpy as np
import pytest

import linebrush as lb
from linebrush.v1.classes_pb2 import SplitSelectionRequest
from linebrush.v1.recipe_pb2 import Step
from linebrush_kernels.backends import open_backend
from linebrush_service.analysis.splitting import split
from linebrush_service.core.errors import ServiceError
from linebrush_service.grouping.quantities import class_labels
from linebrush_service.models import line_centres
from linebrush_service.recipes.interpreter import classify, evaluate, evaluate_or_all
from tests.reference import classes as twin
from tests.support.datasets import resident


def families(sizes, gaps=0.0):
    """Lines around as many shapes as there are sizes, mixed, and the shape of each."""
    rng = np.random.default_rng(1)
    truth = rng.permutation(np.repeat(np.arange(len(sizes)), sizes))
    values = np.sin(np.arange(12) * (1 + truth[:, None]) / 2) + rng.normal(
        0, 0.05, (len(truth), 12)
    )
    values[rng.random(values.shape) < gaps] = np.nan
    return values, truth


def split_into(dataset, k, steps=()):
    return split(evaluate_or_all(dataset, steps), SplitSelectionRequest(steps=steps, k=k), [])


def labels_of(dataset, response):
    return class_labels(dataset, classify(dataset, response.classes))


@pytest.mark.parametrize("offset", [0, 1.7e9])
def test_it_finds_families_with_gaps_largest_first_and_replays_on_the_cpu(backend, offset):
    values, truth = families([120, 70, 30], gaps=0.2)
    values[5] = values[:, 3] = np.nan
    dataset = resident(backend, values + offset)
    response = split_into(dataset, 3)
    expected = np.where(np.arange(220) == 5, 0, truth + 1)
    np.testing.assert_array_equal(labels_of(dataset, response), expected)
    assert (response.counts, response.fitted_count) == (np.bincount(expected)[1:].tolist(), 219)
    again = resident(open_backend("cpu"), values + offset)
    np.testing.assert_array_equal(labels_of(again, response), expected)


@pytest.mark.parametrize("kind", ["DATASET_KIND_SERIES", "DATASET_KIND_PARALLEL"])
def test_fill_values_count_as_gaps(backend, kind):
    values, truth = families([60, 30])
    values[3, 4] = values[50, 7] = 9.96921e36
    response = split_into(resident(backend, values, kind=kind), 2)
    assert response.counts == [60, 30]
    fresh = resident(backend, values, kind=kind)
    np.testing.assert_array_equal(labels_of(fresh, response), truth + 1)


def test_only_the_selection_is_split_and_lines_are_assigned_once(backend, monkeypatch):
    values, truth = families([40, 30, 20])
    dataset = resident(backend, values, kind="DATASET_KIND_PARALLEL")
    passes, assign = [], type(dataset.lines).nearest_centres
    monkeypatch.setattr(
        type(dataset.lines), "nearest_centres", lambda *given: passes.append(1) or assign(*given)
    )
    response = split_into(dataset, 2, lb.Lines(np.flatnonzero(truth > 0)).steps())
    fresh = resident(backend, values, kind="DATASET_KIND_PARALLEL")
    passes.clear()
    np.testing.assert_array_equal(labels_of(fresh, response), truth)
    assert len(passes) == 1


def test_the_cpu_fits_a_sample_and_a_device_s_library_all_lines(backend, monkeypatch):
    monkeypatch.setattr(line_centres, "MOST_SAMPLED_LINES", 100)
    values, truth = families([300, 200])
    dataset = resident(backend, values)
    response = split_into(dataset, 2)
    assert response.fitted_count == (500 if dataset.lines.device_kmeans else 100)
    np.testing.assert_array_equal(labels_of(dataset, response), truth + 1)
    if library := dataset.lines.device_kmeans:
        centres = np.frombuffer(response.classes[0].steps[0].add.centres.values).reshape(2, 12)
        means = sorted(values[truth == family].mean(axis=0).tolist() for family in (0, 1))
        np.testing.assert_allclose(sorted(centres.tolist()), means, atol=1e-5)
        monkeypatch.setattr(library, "most_lines", lambda _: 250)
        assert split_into(dataset, 2).fitted_count == 250
        monkeypatch.setattr(library, "fit_lines", lambda *given: given[-1] + 1e9)
        assert split_into(dataset, 2).fitted_count == 100
    else:
        assert split_into(dataset, 2) == response


def test_fewer_distinct_lines_give_fewer_classes_and_none_is_an_error(backend):
    dataset = resident(backend, [[1, 2], [1, 2], [5, 5], [np.nan, np.nan]])
    assert split_into(dataset, 8).counts == [2, 1]
    with pytest.raises(ServiceError, match="nothing to split"):
        split_into(dataset, 2, lb.Lines([3]).steps())


def centres_step(centres, x, chosen=0):
    brush = {"values": np.array(centres, "<f8").tobytes(), "x": np.array(x, "<f8").tobytes()}
    return Step(add={"centres": {**brush, "chosen": chosen}})


def test_lines_go_to_their_nearest_centre_and_ties_to_the_lower(backend):
    rng = np.random.default_rng(0)
    values = np.where(rng.random((700, 5)) < 0.4, np.nan, rng.integers(3, size=(700, 5)))
    centres = rng.integers(3, size=(11, 3))
    dataset = resident(backend, values)
    expected = twin.nearest_centres(values[:, [0, 2, 3]], centres)
    for chosen in range(11):
        mask = evaluate(dataset, [centres_step(centres, [0, 2, 3], chosen)]).mask
        np.testing.assert_array_equal(dataset.indices(mask), np.flatnonzero(expected == chosen))


@pytest.mark.parametrize(
    ("step", "problem"),
    [
        (centres_step([[1, 2]], [0, 7]), "x = 7"),
        (centres_step([1, 2, 3], [0, 1]), "times 2 numbers"),
        (centres_step([[1, np.nan]], [0, 1]), "finite"),
        (centres_step([[1, 2]], [0, 1], chosen=1), "no centre 1"),
        (centres_step([[1, 2]], []), "have x"),
    ],
)
def test_centres_that_do_not_fit_are_refused(step, problem):
    with pytest.raises(ServiceError, match=problem):
        evaluate(resident(open_backend("cpu"), [[1, 2]]), [step])
