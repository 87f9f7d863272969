"""Hovering, histograms, samples of lines, and the measures."""

import math

import numpy as np
import pytest
from hypothesis import given
from scipy.stats import norm

from linebrush.v1.brush_pb2 import View
from linebrush_service.analysis.histogram import distance_histogram
from linebrush_service.analysis.measures import agreement, group_measures
from linebrush_service.analysis.nearest import nearest_line
from linebrush_service.core.sampling import stable_sample
from linebrush_service.core.screen import screen_of
from tests.reference import distances, shapes
from tests.support.datasets import resident, run, walks
from tests.support.strategies import cases


def choose(dataset, indices):
    return run(dataset, {"add": {"lines": {"indices": list(map(int, indices))}}})


@given(cases())
def test_the_nearest_line(backend, case):
    data, among = resident(backend, case.values, case.x), case.some_mask()
    screen, point = (
        screen_of(data.info, View(width=900, height=200)),
        (case.some_x(), case.some_y()),
    )
    pixels = shapes.screen_distances(
        case.x, case.values, point, screen.pixels_per_x, screen.pixels_per_y
    )
    pixels[~among] = math.inf
    for radius in (math.inf, 30.3):
        found = nearest_line(data, data.mask_of(among), screen, *point, radius)
        if pixels.min() >= radius:
            assert found is None
        else:
            assert found[1] == pytest.approx(pixels.min(), abs=1e-2)
            assert pixels[found[0]] == pytest.approx(pixels.min(), abs=1e-2)


def test_a_steep_neighbour_can_be_nearer_than_the_line_overhead(backend):
    data = resident(backend, [[0.2, 0.2, 0.2], [0, 0, 100], [0, 0, 100]], x=[0, 1, 1.01])
    screen = screen_of(data.info, View(y0=0, y1=1))
    assert nearest_line(data, data.lines.all_lines(), screen, 0.99, 0.5, math.inf)[0] == 1


def test_the_histogram_is_numpys(backend):
    values = walks(700, 9, gaps=0.1).astype(float)
    chosen = values[:, 0] > 0
    histogram = distance_histogram(choose(resident(backend, values), np.flatnonzero(chosen)), 13)
    gaps = distances.median_distances(values, chosen)
    counts, edges = np.histogram(gaps[chosen], 13)
    assert list(histogram.counts) == counts.tolist()
    assert list(histogram.dataset_counts) == np.histogram(gaps, edges)[0].tolist()
    assert list(histogram.edges) == pytest.approx(edges)


def test_histograms_of_nothing_and_of_one_line(backend):
    data = resident(backend, walks(5, 3))
    assert not distance_histogram(choose(data, []), 4).counts
    assert distance_histogram(choose(data, [2]), 4).counts == [1, 0, 0, 0]


def test_a_sample_keeps_its_lines_while_they_stay_selected(backend):
    data = resident(backend, walks(2000, 2))
    wide, narrow = (
        set(data.indices(stable_sample(data, choose(data, range(n)).mask, 50))) for n in (1500, 900)
    )
    assert len(wide) == len(narrow) == 50
    assert {index for index in wide if index < 900} < narrow < set(range(900))
    assert data.indices(stable_sample(data, choose(data, [3, 4]).mask, 50)).tolist() == [3, 4]


def test_agreement_with_a_goal(backend):
    data = resident(backend, walks(10, 2))
    found = agreement(choose(data, [0, 1, 2, 3]), choose(data, [1, 2, 3, 4, 5]))
    counts = (
        found.true_positives,
        found.false_positives,
        found.false_negatives,
        found.true_negatives,
    )
    assert counts == (3, 1, 2, 4)
    assert (found.accuracy, found.precision, found.recall, found.jaccard) == (0.7, 0.75, 0.6, 0.5)
    nothing = agreement(choose(data, []), choose(data, [1]))
    assert (nothing.HasField("precision"), nothing.recall) == (False, 0)


def test_envelopes_and_overlaps_against_numerical_integration(backend):
    rng, labels = np.random.default_rng(0), np.arange(600) % 3
    values = rng.normal(size=(600, 4)) * np.array([1, 1, 3])[labels, None] + labels[:, None]
    data = resident(backend, values, attributes={"label": labels})
    found = group_measures(data, data.attributes["label"])
    groups, grid = [values[labels == label] for label in range(3)], np.linspace(-30, 30, 60_001)
    for group, own in zip(found.groups, groups, strict=True):
        sizes = np.ptp(own, axis=0) / np.ptp(values)
        assert (group.size, group.envelope_mean, group.envelope_deviation) == pytest.approx(
            (200, sizes.mean(), sizes.std()), rel=1e-5
        )
    assert len(found.overlaps) == 3
    for pair in found.overlaps:
        pdfs = [
            norm.pdf(grid[:, None], g.mean(0), g.std(0))
            for g in (groups[int(pair.first)], groups[int(pair.second)])
        ]
        assert pair.overlap == pytest.approx(np.minimum(*pdfs).sum(axis=0).mean() / 1000, abs=1e-5)


@pytest.mark.parametrize(
    ("first", "second", "overlap"),
    [
        ([0, 2], [0, 2], 1),
        ([0, 2], [2, 4], 2 * norm.cdf(-1)),
        ([1, 1], [1, 1], 1),
        ([1, 1], [0, 2], 0),
    ],
)
def test_overlap_of_equal_or_no_spread(backend, first, second, overlap):
    data = resident(
        backend, np.array([*first, *second], float)[:, None], attributes={"g": list("aabb")}
    )
    assert group_measures(data, data.attributes["g"]).overlaps[0].overlap == pytest.approx(overlap)


def test_a_sample_is_independent_of_data_made_with_a_common_seed(backend):
    data = resident(backend, np.zeros((2000, 1)))
    sample = data.indices(stable_sample(data, data.lines.all_lines(), 200))
    for seed in (0, 1, 42):
        assert 0.4 < np.random.default_rng(seed).random(2000)[sample].mean() < 0.6
