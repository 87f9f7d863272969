"""The primitives that spare round trips, against plain NumPy, on every back end."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from linebrush_kernels.algorithms.cuts import clusters_between
from linebrush_kernels.searches import Condition
from tests.kernels.test_primitives import flags, load, mask_of
from tests.support.datasets import walks

LINES = 9_001  # Enough for several blocks to share a reduction
VALUES = walks(LINES, 3, gaps=0.05)
RANDOM = np.random.default_rng(0).random(LINES)
VECTORS = {
    "spread": np.where(RANDOM < 0.1, np.nan, np.sinh(40 * VALUES[:, 0].astype(np.float64))),
    "tied": np.round(VALUES[:, 1].astype(np.float64).clip(-1, 1)),  # With 0 and -0
    "equal": np.full(LINES, 1e300),
}
SOME = np.arange(LINES) % 7 > 2


@pytest.fixture(scope="module")
def lines(backend):
    return load(backend, VALUES)


@pytest.mark.parametrize("name", VECTORS)
def test_the_least_is_the_first_of_equals_and_brings_its_values(lines, name):
    entries = VECTORS[name]
    vector = lines.from_values(entries)
    first = np.nanargmin(np.where(SOME, entries, np.nan))
    found = lines.least(vector, mask_of(lines, SOME))
    assert (found.entry, found.line) == (entries[first], first)
    assert_array_equal(found.values, VALUES[first], strict=True)
    assert lines.least(vector, mask_of(lines, np.isnan(entries))) is None


@pytest.mark.parametrize("name", VECTORS)
def test_the_entry_at_a_rank_with_its_ties(lines, name):
    vector = lines.from_values(VECTORS[name])
    ascending = np.sort(VECTORS[name][~np.isnan(VECTORS[name])])
    extent = lines.extent(vector, lines.all_lines())
    for rank in (0, len(ascending) // 2, len(ascending) - 1):
        tied = ascending == ascending[rank]
        expected = ascending[rank], tied[:rank].sum(), tied[rank + 1 :].sum()
        assert lines.entry_at_rank(vector, extent, rank) == expected


def test_several_summaries_are_those_of_single_calls(lines):
    vector, mask = lines.sample_values(2), mask_of(lines, SOME)
    _, *whole = lines.extent(vector, mask)
    ranges = [(-1.0, 0.5), (90.0, 91.0), tuple(whole)]
    single = [lines.bin_summary(vector, mask, *ends, 1500) for ends in ranges]
    assert_array_equal(lines.bin_summaries(vector, mask, ranges, 1500), single)
    assert_array_equal(lines.whole_summary(vector, mask, 1500), single[-1])
    assert lines.bin_summaries(vector, mask, [], 1500) == []


def test_the_whole_summary_of_equal_entries_and_of_none(lines):
    vector = lines.from_values(VECTORS["equal"])
    expected = [[LINES, 0], [1e300, np.inf], [1e300, -np.inf], [0, 0]]
    assert_array_equal(lines.whole_summary(vector, lines.all_lines(), 2), expected)
    assert not lines.whole_summary(vector, lines.no_lines(), 2).counts.any()


def test_shared_counts(lines):
    choices = [SOME, RANDOM < 0.3, RANDOM < 0, RANDOM < 1]
    masks = [mask_of(lines, chosen) for chosen in choices]
    counts = lines.count_shared([(one, other) for one in masks for other in masks])
    assert counts.tolist() == [(one & other).sum() for one in choices for other in choices]
    assert lines.count_shared([]).tolist() == []


def test_lines_that_meet_any_rule(lines):
    edge = float(np.nanmax(VALUES[:, 2]))
    rules = [[Condition(0, -1, 0), Condition(1, 0, 9)], [Condition(2, edge, edge)]]
    first, second, third = VALUES.T
    expected = (first >= -1) & (first <= 0) & (second >= 0) | (third == edge)
    assert_array_equal(flags(lines, lines.meeting(rules)), expected)
    assert lines.count(lines.meeting([])) == 0


@pytest.mark.parametrize("cuts", [[], [-5, -1, 0.5], [np.nextafter(1, 0), 1, 7]])
def test_an_entry_at_a_cut_is_in_the_lower_cluster(lines, cuts):
    vector, mask = lines.from_values(VECTORS["tied"]), mask_of(lines, SOME)
    entries = VECTORS["tied"][SOME & ~np.isnan(VECTORS["tied"])]
    clusters = clusters_between(lines, vector, mask, lines.extent(vector, mask), cuts)
    assert len(clusters) == len(cuts) + 1
    for number, cluster in enumerate(clusters):
        own = entries[np.searchsorted(cuts, entries) == number]
        assert cluster.size == len(own)
        if len(own):
            assert cluster[1:] == pytest.approx((own.min(), own.max(), own.mean()), abs=1e-8)


@pytest.mark.parametrize("size", [0, 1, 8, 70])
def test_a_survey_counts_gathers_and_spreads(lines, size):
    numbers = np.arange(LINES)
    sets = [SOME, RANDOM < 0.004, numbers == LINES - 1, numbers < 0, numbers >= 0, numbers > 8_900]
    masks = [mask_of(lines, chosen) for chosen in sets]
    indices = np.array([LINES - 1, 0, 77, 77])
    found = lines.survey([(masks[0], mask) for mask in masks], indices, masks, size)
    assert found.shared.tolist() == [(SOME & chosen).sum() for chosen in sets]
    assert_array_equal(found.gathered, VALUES[indices], strict=True)
    for values, chosen in zip(found.spread, sets, strict=True):
        count, parts = chosen.sum(), min(size, chosen.sum())
        ranks = [(2 * part + 1) * count // (2 * parts) for part in range(parts)]
        assert_array_equal(values, VALUES[chosen][ranks], strict=True)


def test_a_survey_may_ask_nothing(lines):
    shared, gathered, spread = lines.survey([])
    assert (shared.shape, gathered.shape, spread) == ((0,), (0, 3), [])


@pytest.mark.parametrize("expected", [0, 50, LINES])
@pytest.mark.parametrize("limit", [-1, RANDOM[SOME][5], np.inf])
def test_keyed_entries_are_all_there_however_many_were_expected(lines, limit, expected):
    entries, keys = VECTORS["spread"], np.where(np.arange(LINES) % 50, RANDOM, np.nan)
    vectors = lines.from_values(entries), mask_of(lines, SOME), lines.from_values(keys)
    found = lines.take_keyed(*vectors, limit, expected)
    rows = np.column_stack([keys, entries])[SOME & (keys <= limit) & ~np.isnan(entries)]
    assert_array_equal(found[found[:, 0].argsort()], rows[rows[:, 0].argsort()], strict=True)


@pytest.mark.parametrize("name", VECTORS)
@pytest.mark.parametrize(("low", "high"), [(-1, 0), (-np.inf, 1), (1e300, np.inf), (2, 1)])
def test_the_extent_between_bounds_includes_both(lines, name, low, high):
    entries = VECTORS[name]
    inside = entries[SOME & (entries >= low) & (entries <= high)]
    found = lines.extent_between(lines.from_values(entries), mask_of(lines, SOME), low, high)
    assert found == (len(inside), inside.min(initial=np.inf), inside.max(initial=-np.inf))
