"""Each primitive of `Lines` against plain NumPy, on every back end."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

from linebrush_kernels.algorithms import order
from linebrush_kernels.algorithms.kmeans import optimal_clusters
from linebrush_kernels.geometry import Box, Pointer, Position, Raster, locate
from linebrush_kernels.sources import ArraySource
from linebrush_kernels.summaries import BIN_UNIT
from tests.reference import density, distances, shapes
from tests.reference.distances import quietly
from tests.support.datasets import walks
from tests.support.strategies import cases

resident_cases = cases(offsets=[0])


def load(backend, values):
    return backend.load(ArraySource(np.asarray(values, np.float32)))


def mask_of(lines, chosen):
    return lines.from_bitmap(np.packbits(chosen, bitorder="little"))


def flags(lines, mask):
    bits = np.unpackbits(lines.to_bitmap(mask), bitorder="little").astype(bool)
    assert len(bits) == -(-lines.line_count // 8) * 8
    assert not bits[lines.line_count :].any()
    assert lines.count(mask) == bits.sum()
    return bits[: lines.line_count]


def entries(lines, vector):
    return lines.take(vector, lines.all_lines())


@given(resident_cases)
def test_mask_algebra(backend, case):
    lines, a, b = load(backend, case.values), case.some_mask(), case.some_mask()
    left, right = mask_of(lines, a), mask_of(lines, b)
    assert_array_equal(flags(lines, lines.combine(left, "union", right)), a | b)
    assert_array_equal(flags(lines, lines.combine(left, "intersection", right)), a & b)
    assert_array_equal(flags(lines, lines.combine(left, "difference", right)), a & ~b)
    assert flags(lines, lines.all_lines()).all()
    assert not flags(lines, lines.no_lines()).any()
    for count in (0, 1, a.sum() // 2, len(a) + 5):
        assert_array_equal(flags(lines, lines.first(left, count)), a & (a.cumsum() <= count))


def test_bits_past_the_last_line_are_ignored(backend):
    lines = load(backend, walks(11, 2))
    assert lines.count(lines.from_bitmap(np.array([255, 255], np.uint8))) == 11


@given(resident_cases)
def test_gather_and_take(backend, case):
    lines, chosen = load(backend, case.values), case.some_mask()
    indices = case.rng.permutation(np.flatnonzero(chosen))
    assert_array_equal(lines.gather(indices), case.values[indices])
    vector = lines.from_values(case.values[:, 0])
    assert_array_equal(lines.take(vector, mask_of(lines, chosen)), case.values[chosen, 0])


def test_random_numbers_are_numpys(backend):
    lines = load(backend, walks(1_001, 1))
    expected = np.random.default_rng(7).random(1_001)
    assert_array_equal(entries(lines, lines.random_numbers(7)), expected)


def check_distances(backend, values, reference, slack):
    lines = load(backend, values)
    pairs = [
        (lines.square_distances(reference, 3.0), distances.mean_squares(values, reference) * 3),
        (lines.total_variations(), distances.total_variations(values)),
    ]
    for metric, name in (("mean_absolute", "slopes"), ("absolute_sum", "endpoints")):
        expected = distances.step_distances(values, reference, name)
        pairs.append((lines.step_distances(np.diff(reference), metric), expected))
    for vector, expected in pairs:
        assert_allclose(entries(lines, vector), expected, rtol=1e-12, atol=slack)


@given(resident_cases)
def test_distances(backend, case):
    reference = case.values[case.rng.integers(len(case.values))] + 0.1
    check_distances(backend, case.values, reference, slack=case.span * 1e-13)


@pytest.mark.parametrize("gap", [(0, 0), (700, 14), (1023, 19), (1023, 22), (1024, 11)])
def test_one_gap_among_whole_lines_or_in_the_reference(backend, gap):
    values = walks(1025, 23).astype(np.float64)
    values[gap] = np.nan
    check_distances(backend, values[:-1], values[-1], slack=0)


@given(resident_cases)
def test_distances_from_a_point(backend, case):
    lines, x, y = (
        load(backend, case.values),
        np.clip(case.some_x(), *case.x[[0, -1]]),
        case.some_y(),
    )
    vertical = entries(lines, lines.vertical_distances(locate(case.x, x), y))
    expected = np.abs(shapes.value_at(case.x, case.values, x) - y)
    assert_allclose(vertical, expected, atol=(case.span + 10) * 1e-6)
    first = case.rng.integers(len(case.x))
    pointer = Pointer(int(first), (case.x[first:] - x) * 7, y, 11.0)
    expected = shapes.screen_distances(case.x[first:], case.values[:, first:], (x, y), 7, 11)
    actual = np.sqrt(entries(lines, lines.screen_distances(pointer)))
    assert_allclose(actual, np.where(np.isinf(expected), np.nan, expected), atol=case.span * 1e-9)


@given(resident_cases)
def test_vector_reductions(backend, case):
    lines, numbers, chosen = load(backend, case.values), case.values[:, 0], case.some_mask()
    vector, mask = lines.from_values(numbers), mask_of(lines, chosen)
    present = np.sort(numbers[chosen & ~np.isnan(numbers)])
    extent = lines.extent(vector, mask)
    assert extent == (len(present), present.min(initial=np.inf), present.max(initial=-np.inf))
    for rank in range(0, len(present), 17):
        assert order.values_at_ranks(lines, vector, mask, extent, np.array([rank])) == present[rank]
    quantile = order.quantile(lines, vector, mask, 0.9)
    assert quantile == (pytest.approx(np.quantile(present, 0.9)) if len(present) else None)

    low, high = sorted([case.some_y(), case.some_y()])
    inside = (numbers >= low) & (numbers <= high)
    assert_array_equal(flags(lines, lines.between(vector, low, high)), inside)
    if low < high:
        binned = numbers[chosen & inside]
        places = (binned - low) / (high - low) * 7
        bins = np.minimum(places.astype(int), 6)
        summary = lines.bin_summary(vector, mask, low, high, 7)
        for number, found in enumerate(zip(*summary, strict=True)):
            own = binned[bins == number]
            offsets = np.floor((places[bins == number] - number) * BIN_UNIT).sum()
            assert found == (len(own), own.min(initial=np.inf), own.max(initial=-np.inf), offsets)


def check_samples(lines, values, chosen):
    mask = mask_of(lines, chosen)
    own = np.vstack([values[chosen].astype(float), np.full(values.shape[1], np.nan)])
    summary = lines.sample_summary(mask)
    assert_array_equal(summary.minima, quietly(np.nanmin, own, axis=0))
    assert_array_equal(summary.maxima, quietly(np.nanmax, own, axis=0))
    for counts, means in (summary.only_means(), lines.sample_means(mask)):
        assert_array_equal(counts, (~np.isnan(own)).sum(axis=0))
        assert_allclose(means, quietly(np.nanmean, own, axis=0), rtol=1e-10, atol=1e-10)
    assert_allclose(summary.variances, quietly(np.nanvar, own, axis=0), rtol=1e-9, atol=1e-12)
    for fraction in (0, 0.25, 0.5, 1):
        expected = quietly(np.nanquantile, own, fraction, axis=0)
        assert_allclose(lines.sample_quantiles(mask, fraction), expected, rtol=1e-14)
    check_window(lines, values, chosen, np.random.default_rng(len(values)))


def check_window(lines, values, chosen, rng):
    samples = rng.integers(values.shape[1], size=4)
    bounds = np.sort(rng.choice([*values[np.isfinite(values)][:500], -np.inf, np.inf], (4, 2)))
    bounds[0], bounds[1, 1] = (-np.inf, np.inf), bounds[1, 0]
    tally, found = lines.sample_window(mask_of(lines, chosen), samples, bounds.astype(np.float32))
    assert found.shape == (4, tally.inside.max())
    for sample, (low, high), row, *counts in zip(samples, bounds, found, *tally, strict=True):
        own = values[chosen, sample]
        inside = (own > low) & (own < high)
        tests = [own < low, own <= low, inside, own <= high, ~np.isnan(own)]
        assert counts == [test.sum() for test in tests]
        assert_array_equal(
            row, np.sort(np.append(own[inside], np.full(len(row), np.inf)))[: len(row)]
        )


@given(resident_cases)
def test_sample_reductions(backend, case):
    check_samples(load(backend, case.values), case.values, case.some_mask())


@pytest.mark.parametrize("share", [0.004, 0.01, 0.6])
def test_sample_reductions_of_many_lines(backend, share):
    values = walks(20_011, 7, gaps=0.05)
    values[:, 2] = np.round(values[:, 2])
    values[:, 3] = np.arange(len(values)) % 2 * 1e6
    values[:, 4] = 1e6 + values[:, 4] / 8
    check_samples(
        load(backend, values), values, np.random.default_rng(1).random(len(values)) < share
    )


def some_raster(rng, samples, low, span, width, height):
    knots = np.sort(rng.uniform(0, samples - 1, rng.integers(1, 12)))
    knots = np.where(rng.random(len(knots)) < 0.6, np.floor(knots), knots)
    zoom = rng.choice([1, 3, 1e12])
    return Raster(
        width,
        height,
        bottom=float(np.float32(low + span * (zoom > 1) * 0.4)),
        rows_per_y=float(np.float32(height / span * zoom)),
        samples=knots.astype(np.int64),
        fractions=knots % 1,
        columns=np.sort(rng.integers(0, width, len(knots))),
        normalised=bool(rng.integers(2)),
    )


@given(resident_cases)
def test_density(backend, case):
    lines, chosen = load(backend, case.values), case.some_mask()
    low = case.finite.min(initial=0)
    raster = some_raster(
        case.rng, len(case.x), low, case.span, *case.rng.integers(1, 20, 2).tolist()
    )
    expected = density.density(case.values[chosen], raster)
    assert_array_equal(lines.density(raster, mask_of(lines, chosen)), expected)


@pytest.mark.parametrize("seed", range(6))
def test_density_of_many_lines(backend, seed):
    rng = np.random.default_rng(seed)
    values = walks(150, 6, seed, gaps=0.1)[rng.integers(150, size=3_001)]
    lines, chosen = load(backend, values), rng.random(len(values)) < (0.7 if seed % 2 else 1)
    raster = some_raster(rng, 6, -4, 8, 60, 70)
    expected = density.density(values[chosen], raster)
    assert expected.any()
    assert_array_equal(lines.density(raster, mask_of(lines, chosen)), expected)


def test_threads_can_share_a_dataset(backend):
    lines = load(backend, walks(30_000 if backend.name == "cpu" else 500, 40))

    def work(level):
        mask = lines.touching(Box(Position(3, 0.5), Position(30, 0.5), level, level + 1))
        vector = lines.square_distances(lines.sample_quantiles(mask, 0.5), 1.0)
        return lines.count(mask), optimal_clusters(lines, vector, mask, 3)

    levels = [0.0, 1.0, 2.0, 3.0] * 3
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, levels)) == [work(level) for level in levels[:4]] * 3
