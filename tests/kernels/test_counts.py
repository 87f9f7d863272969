"""Counts and moments of a vector, against plain NumPy, on every back end."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.kernels.test_primitives import entries, load, mask_of, resident_cases
from tests.support.datasets import walks


def check_counts(lines, values, choices, edges):
    masks = [mask_of(lines, chosen) for chosen in choices]
    counts = lines.count_below(lines.from_values(values), masks, edges)
    assert_array_equal(counts, [(values[own, None] < edges).sum(axis=0) for own in choices])


@given(resident_cases)
def test_sample_values(backend, case):
    lines, sample = load(backend, case.values), int(case.rng.integers(len(case.x)))
    assert_array_equal(entries(lines, lines.sample_values(sample)), case.values[:, sample])


@given(resident_cases, st.sampled_from([1, 2, 9, 300]))
def test_counts_below_edges_that_tie_with_entries(backend, case, edge_count):
    values, rng = case.values[:, 0].astype(np.float64), case.rng
    present = values[~np.isnan(values)]
    pool = [*present, *np.nextafter(present, np.inf), 0.0, -0.0, -np.inf, np.inf, 1.7e308, -1.7e308]
    choices = [rng.random(len(values)) < share for share in (0, 0.1, 1)]
    check_counts(load(backend, case.values), values, choices, np.sort(rng.choice(pool, edge_count)))


@pytest.mark.parametrize(
    "edges",
    [
        np.array([0.5]),
        np.linspace(-3, 3, 21),
        np.linspace(-3, 3, 4097),
        np.geomspace(1e-9, 1e9, 200),
    ],
    ids=len,
)
def test_counts_of_many_lines(backend, edges):
    values, rng = walks(9_001, 2, gaps=0.1), np.random.default_rng(0)
    choices = [np.ones(9_001, bool), rng.random(9_001) < 0.5, np.arange(9_001) > 8_000]
    check_counts(load(backend, values), values[:, 1].astype(np.float64), choices, edges)


@pytest.mark.parametrize("offset", [0.0, 1e9])
@pytest.mark.parametrize("share", [0.0002, 0.5])
def test_moments(backend, offset, share):
    values, rng = walks(9_001, 2, gaps=0.1), np.random.default_rng(1)
    lines, numbers = load(backend, values), values[:, 1].astype(np.float64) + offset
    chosen = (rng.random(9_001) < share) | (numbers == np.nanmax(numbers))
    vector, mask = lines.from_values(numbers), mask_of(lines, chosen)
    present = numbers[chosen & ~np.isnan(numbers)]
    origin = offset - 0.25
    for log_origin, terms in (
        (None, present),
        (origin, np.log(present[present > origin] - origin)),
    ):
        size, mean, variance = lines.moments(vector, mask, log_origin)
        assert size == len(terms)
        assert_allclose(mean, terms.mean(), rtol=1e-12)
        assert_allclose(variance, terms.var(), rtol=1e-6)


def test_moments_of_nothing_and_of_equal_entries(backend):
    lines = load(backend, walks(700, 2))
    vector = lines.from_values(np.full(700, 0.1))
    assert lines.moments(vector, lines.all_lines()) == (700, 0.1, 0.0)
    assert_array_equal(lines.moments(vector, lines.no_lines()), (0, np.nan, np.nan))
    assert lines.moments(vector, lines.all_lines(), 0.1).size == 0
