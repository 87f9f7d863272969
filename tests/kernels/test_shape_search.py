"""`nearest_windows` against NumPy, directly and by FFT."""

from dataclasses import replace

import numpy as np
import pytest

from linebrush_kernels.cpu import shape_screening
from linebrush_kernels.cuda.program import CONSTANTS
from linebrush_kernels.shape_search import WINDOW_BITS, ShapeSearch
from linebrush_kernels.sources import ArraySource
from tests.reference import shape_search as reference
from tests.support.backends import open_test_backend
from tests.support.datasets import walks


def awkward_lines(samples):
    rng = np.random.default_rng(0)
    values = walks(11, samples)
    values[1, rng.random(samples) < 3 / samples] = np.nan
    values[2, ::2] = np.nan  # No window at all
    values[3] = 7.25
    values[4, samples // 3 :] = 0.1  # Constant windows after others
    values[5] = np.resize([0, 1, 3, 1, 0.5], samples)  # Ties in every period
    values[6] = 4e6 + rng.integers(3, size=samples) / 4  # Only the last bits vary.
    values[7, : samples // 2] += 1e7  # A high level, and then small steps near 0
    values[7, samples // 2 :] *= 1e-4
    values[8, [1, samples // 2]] = [9.97e36, -1e18]  # Fill values
    values[9] = np.arange(samples) * 3  # Every window ties.
    values[10] *= 1e-30
    return values


def search(lines, query, standardize=True, by_fft=None, first=0):
    places = np.arange(lines.sample_count - len(query) + 1.0 - first)
    asked = ShapeSearch.of(np.asarray(query, float), standardize, first, places)
    found = lines.nearest_windows(asked if by_fft is None else replace(asked, by_fft=by_fft))
    return [lines.take(vector, lines.all_lines()) for vector in found]


def assert_as_reference(found, values, query, standardize):
    distances, starts = found
    expected, first_starts = reference.nearest_windows(values, query, standardize)
    near_zero = 2e-6 * (1 if standardize else np.std(query))
    np.testing.assert_allclose(distances, expected, rtol=1e-7, atol=near_zero)
    # Only a window that float32 cannot tell from the nearest may come before it.
    earlier = np.flatnonzero(starts < first_starts)
    for line in earlier:
        window = values[line : line + 1, int(starts[line]) :][:, : len(query)]
        own = reference.window_distances(window, query, standardize).item()
        assert own == pytest.approx(expected[line], rel=1e-7, abs=near_zero)
    np.testing.assert_array_equal(np.delete(starts, earlier), np.delete(first_starts, earlier))


def test_the_device_numbers_windows_alike():
    assert CONSTANTS["WINDOW_BITS"] == WINDOW_BITS


@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize(
    ("samples", "width", "by_fft"),
    [(41, 2, False), (41, 7, False), (41, 41, False), (20, 7, True), (900, 300, None)],
)
def test_awkward_lines_give_the_reference_and_the_same_bits_everywhere(
    backend, samples, width, by_fft, standardize
):
    values = awkward_lines(samples)
    query = values[0, -width:].astype(float)
    found = search(backend.load(ArraySource(values)), query, standardize, by_fft)
    assert_as_reference(found, values, query, standardize)
    assert found[0][0] == 0
    assert found[1][[3, 9]].tolist() == [0, 0]
    on_cpu = open_test_backend("cpu").load(ArraySource(values))
    np.testing.assert_array_equal(found, search(on_cpu, query, standardize, by_fft))


@pytest.mark.parametrize("standardize", [True, False])
def test_a_constant_query_finds_constant_windows(backend, standardize):
    values = awkward_lines(41)
    found = search(backend.load(ArraySource(values)), [0.1] * 6, standardize, first=2)
    assert_as_reference(found, values[:, 2:], [0.1] * 6, standardize)
    assert (found[0][4], found[1][4]) == (0, 11)


def test_one_shape_ties_at_any_place_level_and_size(backend):
    rng = np.random.default_rng(0)
    starts = rng.integers(20, size=1100)  # More lines than one band of the CPU's
    values = np.full((len(starts), 40), np.nan, np.float32)
    for line, start in enumerate(starts):
        for at in (start, start + 11):
            size, level = rng.integers(1, 999, 2)
            values[line, at : at + 7] = np.array([3, 1, 4, 1, 5, 9, 2]) * size + level
    distances, found = search(backend.load(ArraySource(values)), rng.normal(size=7))
    assert len(set(distances)) == 1
    np.testing.assert_array_equal(found, starts)


def test_a_million_samples():
    """Sample by sample, the long query would take 2e10 steps a line."""
    values = walks(2, 1_000_000)
    stretch = -values[0, 5000:25_000]
    values[1, 900_001:920_001] = stretch * 4
    values[1, [100, 899_000]] = [np.nan, 1e30]
    lines = open_test_backend("cpu").load(ArraySource(values))
    for query in (stretch[:20], stretch):
        distances, starts = search(lines, query)
        assert (distances[1], starts[1]) == (0, 900_001)
        start = int(starts[0])
        around = values[:1, max(start - 20, 0) : start + len(query) + 20]
        expected, _ = reference.nearest_windows(around, query)
        assert distances[0] == pytest.approx(expected[0], rel=1e-7)


def test_long_lines_are_searched_in_stretches(backend):
    values = walks(3, 7000, gaps=0.001)
    values[2, 6000:6030] = values[2, 2040:2070] = query = np.sin(np.arange(30.0, dtype=np.float32))
    found = search(backend.load(ArraySource(values)), query)
    assert_as_reference(found, values, query.astype(float), True)
    assert found[1][2] == 2040


def test_windows_outside_the_samples_are_refused(backend):
    lines = backend.load(ArraySource(walks(3, 8)))
    with pytest.raises(IndexError):
        found, _ = lines.nearest_windows(ShapeSearch.of(np.arange(4.0), True, 1, np.arange(5.0)))
        lines.take(found, lines.all_lines())


@pytest.mark.parametrize("standardize", [True, False])
@pytest.mark.parametrize("width", [2, 3, 20, 70])
def test_screening_changes_no_bit(monkeypatch, width, standardize):
    """Periods that differ by less and less bring the best windows ever closer to a tie."""
    rng = np.random.default_rng(width)
    count, samples = 4000, 3 * width + 5
    periods = rng.normal(size=(count, width + 1)).cumsum(axis=1)
    periods[::3, width - 1] += 300  # An anchor far from the rest costs `spread` the most digits.
    values = np.tile(periods, 8)[:, :samples]
    values += rng.normal(size=values.shape) * np.logspace(-8, 0, count)[:, None]
    values[::5] = np.maximum(values[::5], 0)
    values[::7] *= 2.0 ** rng.integers(-125, 110, (len(values[::7]), 1))
    values[rng.random(values.shape) < 0.002] = np.nan
    lines = open_test_backend("cpu").load(ArraySource(values.astype(np.float32)))
    queries = [
        rng.normal(size=width),
        np.nan_to_num(values[3, 1:][:width]),
        np.arange(width) * 1e-12,
    ]
    screened = [search(lines, query, standardize) for query in queries]
    monkeypatch.setattr(shape_screening, "WIDEST", 0)
    np.testing.assert_array_equal(screened, [search(lines, one, standardize) for one in queries])
