"""`measured`, `in_polygon` and `point_counts`, against NumPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linebrush_kernels.cuda.program import CONSTANTS
from linebrush_kernels.geometry import Position
from linebrush_kernels.measures import Measure, Statistic
from linebrush_kernels.plane import CROSSED, INSIDE, Grid, Polygon
from linebrush_kernels.sources import ArraySource
from tests.reference import quantities
from tests.reference.distances import quietly
from tests.support.datasets import walks

LINES = 4500  # More than one block of the CPU's


@pytest.fixture(scope="module")
def values():
    found = np.round(walks(LINES, 9, gaps=0.15) * 2) / 2  # Many points lie on outlines.
    found[3] = np.nan
    return found


@pytest.fixture(scope="module")
def lines(backend, values):
    return backend.load(ArraySource(values))


def chosen(lines, mask):
    return np.unpackbits(lines.to_bitmap(mask), count=LINES, bitorder="little").astype(bool)


def test_the_device_numbers_statistics_and_cells_alike():
    assert (CONSTANTS["CELL_INSIDE"], CONSTANTS["CELL_CROSSED"]) == (INSIDE, CROSSED)
    assert all(CONSTANTS[f"STATISTIC_{one.name}"] == one for one in Statistic)


def test_every_statistic(lines, values):
    exact = values.astype(float)
    first, last, run = exact[:, 2], exact[:, 5] * 0.75 + exact[:, 6] * 0.25, exact[:, 2:6]
    reference, weights = np.array([1, np.nan, -2, 0.5]), np.array([2.0, 1, -1, 0.25])
    deviations = run - reference
    has_terms = np.where(np.isnan(deviations).all(axis=1), np.nan, 1)
    expected = {
        Statistic.VALUE: last - 1,
        Statistic.CHANGE: last - first,
        Statistic.RELATIVE_CHANGE: 100
        * (last - first)
        / np.where(first == 1, np.nan, abs(first - 1)),
        Statistic.MEAN: quietly(np.nanmean, run, axis=1) - 1,
        Statistic.DEVIATION: quietly(np.nanstd, run, axis=1),
        Statistic.MINIMUM: quietly(np.nanmin, run, axis=1) - 1,
        Statistic.MAXIMUM: quietly(np.nanmax, run, axis=1) - 1,
        Statistic.PROJECTION: np.nansum(deviations * weights, axis=1) * has_terms,
        Statistic.DISTANCE: np.sqrt(quietly(np.nanmean, deviations**2, axis=1)),
    }
    for statistic in Statistic:
        fitted = (reference, weights) if statistic >= Statistic.PROJECTION else ()
        measure = Measure(statistic, Position(2, 0.0), Position(5, 0.25), 1.0, *fitted)
        found = lines.take(lines.measured(measure), lines.all_lines())
        np.testing.assert_allclose(found, expected[statistic], 1e-12, 1e-12, err_msg=statistic.name)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=1, max_size=7))
def test_a_polygon_holds_its_outline(lines, values, corners):
    x, y = lines.sample_values(1), lines.sample_values(4)
    found = chosen(lines, lines.in_polygon(x, y, Polygon.of(np.array(corners, float))))
    points, places = np.unique(
        np.nan_to_num(values[:, [1, 4]], nan=99), axis=0, return_inverse=True
    )
    np.testing.assert_array_equal(
        found, quantities.region(*points.astype(float).T, corners)[places]
    )


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (1e9, 1e-3), (1, 2.0**-50), (0, 1e-100)])
def test_a_tangled_polygon_among_points_anywhere(lines, offset, unit):
    rng = np.random.default_rng(2)
    points, corners = (rng.normal(size=(count, 2)) * unit + offset for count in (LINES, 9))
    points[:9] = corners
    x, y = map(lines.from_values, points.T)
    found = chosen(lines, lines.in_polygon(x, y, Polygon.of(corners)))
    np.testing.assert_array_equal(found[:1500], quantities.region(*points[:1500].T, corners))


def test_points_are_counted_in_a_closed_box(lines, values):
    x, y, some = lines.sample_values(1), lines.sample_values(4), values[:, 0] > 0
    mask = lines.from_bitmap(np.packbits(some, bitorder="little"))
    found = lines.point_counts(x, y, mask, Grid(-2, 2, -1, 3, 16, 4))
    expected = np.histogram2d(values[some, 1], values[some, 4], (16, 4), [(-2, 2), (-1, 3)])[0]
    np.testing.assert_array_equal(found, expected)
