"""The range that shows the bulk of the values, and the counts of what lies outside."""

import numpy as np
import pytest

from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_service.analysis.bulk import axis_bulks, y_bulk
from tests.support.backends import open_test_backend
from tests.support.datasets import resident, walks

FILLS = [1e30, 9.96921e36, -1e30, -9999]


def near_one(lines=300, samples=12):
    return np.random.default_rng(0).normal(1, 0.1, (lines, samples))


def spectra():
    """Each has one narrow peak, somewhere, hundreds of times its noise."""
    rng = np.random.default_rng(1)
    values = rng.random((200, 500))
    values[np.arange(200), rng.integers(500, size=200)] = rng.uniform(200, 2000, 200)
    return values


def assert_counts_are_exact(bulk, values):
    outside = (values.astype(float) < bulk.min) | (values.astype(float) > bulk.max)
    assert (bulk.values_outside, bulk.lines_outside) == (outside.sum(), outside.any(axis=1).sum())


ORDINARY = {
    "noise": near_one(20_000),
    "walks": walks(3000, 50, gaps=0.1),
    "spectra": spectra(),
    "waiting times": np.random.default_rng(2).exponential(size=(20_000, 1)),
    "rare events": (np.random.default_rng(3).random((500, 9)) < 0.002) * 40,
    "saturated": np.random.default_rng(4).integers(0, 40_000, (99, 9)).clip(0, 32767),
    "constant": np.ones((9, 3)),
}


@pytest.mark.parametrize("name", ORDINARY)
def test_the_bulk_of_ordinary_data_is_all_of_it(name):
    values = ORDINARY[name]
    bulk = y_bulk(resident(open_test_backend("cpu"), values))
    assert (bulk.min, bulk.max) == (np.nanmin(values), np.nanmax(values))
    assert (bulk.values_outside, bulk.lines_outside) == (0, 0)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("fill", FILLS)
def test_fill_values_lie_outside(backend, fill, dtype):
    values = near_one().astype(dtype)
    values[7, [0, 5]] = values[200, 11] = np.nan
    expected = np.nanmin(values), np.nanmax(values)
    values[np.isnan(values)] = fill
    values[200, 10] = np.nan  # Which leaves a lone point
    bulk = y_bulk(resident(backend, values))
    assert (bulk.min, bulk.max) == pytest.approx(expected, rel=1e-7)
    assert (bulk.values_outside, bulk.lines_outside) == (3, 2)
    assert_counts_are_exact(bulk, values)


@pytest.mark.parametrize(("lines", "share"), [(1, 0.02), (3, 0.02), (20_000, 1e-5), (400, 0.7)])
def test_fill_values_are_found_however_rare_or_common(lines, share):
    values = near_one(lines, 100)
    values[np.random.default_rng(5).random(values.shape) < share] = 1e20
    bulk = y_bulk(resident(open_test_backend("cpu"), values))
    assert bulk.max < 2
    assert bulk.values_outside == (values == 1e20).sum() > 0


def test_heavy_tails_are_cut(backend):
    values = np.random.default_rng(6).standard_cauchy((2000, 10))
    bulk = y_bulk(resident(backend, values))
    assert bulk.max - bulk.min < np.ptp(values) / 10
    assert 0 < bulk.lines_outside < 200
    assert_counts_are_exact(bulk, values)


def test_each_parallel_axis_has_its_own_bulk(backend):
    values = near_one(300, 4)
    values[3, 1] = -1e30
    values[:40, 2] = 9.96921e36
    values[:, 3] = np.nan
    bulks = axis_bulks(resident(backend, values, kind=DATASET_KIND_PARALLEL))
    assert [bulk.lines_outside for bulk in bulks] == [0, 1, 40, 0]
    for bulk, column in zip(bulks[:3], values.T, strict=False):
        ordinary = column[np.abs(column) < 9]
        assert (bulk.min, bulk.max) == (ordinary.min(), ordinary.max())


def test_the_client_is_told_the_bulk(client):
    values = near_one()
    values[5, 5] = 1e30
    assert client.upload(values, "bulk-series").describe_form().bulk.values_outside == 1
    axes = client.upload(values, "bulk-parallel", kind="parallel").describe_form().axis_bulks
    assert [name for name, bulk in axes.items() if bulk.values_outside] == ["5"]
