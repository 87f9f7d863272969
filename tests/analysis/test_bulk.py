"""The range that shows the bulk of the values, and the counts of what lies outside."""

import numpy as np
import pytest

import linebrush as lb
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_service.core.bulk import axis_bulks, y_bulk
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


@pytest.fixture(scope="module", params=[9.96921e36, -1e30])
def pair(request, client):
    """A dataset with a fill value in line 5 at sample 2, and one with a gap there."""
    values = near_one()
    values[5, 2] = request.param
    filled = client.upload(values, "bulk-filled")
    values[5, 2] = np.nan
    return filled, client.upload(values, "bulk-gapped")


def test_bins_cover_the_bulk_only_if_asked(pair):
    filled, gapped = pair
    counts, expected = filled.count_groups(lb.Grouping(2, bulk=True)), gapped.count_groups(2)
    assert counts.grouping.edges == expected.grouping.edges
    assert counts.counts.tolist() == expected.counts.tolist()
    assert counts.other.dataset == 1
    assert filled.count_groups(2).counts.max() == 299


@pytest.mark.parametrize("normalize", [False, True])
def test_a_comparison_goes_by_the_bulk_only_if_asked(pair, normalize):
    filled, gapped = pair
    found = filled.compare([2, 3], bulk=True, normalize=normalize)
    expected = gapped.compare([2, 3], normalize=normalize)
    assert found.edges == expected.edges
    assert [side.below + side.above for side in found.sides] == [1, 0]
    for side, twin in zip(found.sides, expected.sides, strict=True):
        assert side.counts == twin.counts
        assert side.statistics.mean == pytest.approx(twin.statistics.mean)
        assert side.curves.kernel == pytest.approx(twin.curves.kernel, rel=0.01)
    assert max(filled.compare([2, 3]).sides[0].counts) == 299
    assert filled.vplot([2, 3], bulk=True).image.startswith(b"<")


def test_the_histogram_of_distances_can_leave_out_a_far_line(pair, http):
    everything = lb.Lines(range(300))
    counts = pair[0].select(everything, histogram=True, histogram_bulk=True).histogram.counts
    assert counts.sum() == 299
    assert counts.max() < 50
    body = {"steps": [{"invert": {}}], "include": {"histogram": True, "histogramBulk": True}}
    reply = http.post(f"/v1/datasets/{pair[0].name}/select", json=body).json()
    assert reply["histogram"]["outside"] == 1
    assert pair[0].select(everything, histogram=True).histogram.counts.max() == 299


def test_hover_and_pictures_in_a_view_of_the_bulk_are_as_without_the_fill_value(pair):
    filled, gapped = pair
    view = lb.View(0, 11, 0.5, 1.5, 220, 100)
    for x, y in [(2, 1.02), (1.5, 0.8), (7.3, 1.2)]:
        assert len({one.nearest(x, y, view=view).line.index for one in pair}) == 1
    surplus = filled.density(view=view).astype(int) - gapped.density(view=view)
    # Only the two segments that run to the fill value are drawn as well.
    assert (surplus.min(), surplus.max()) == (0, 1)
    assert np.flatnonzero(surplus.any(axis=0)) == pytest.approx([20, 60], abs=2)


@pytest.mark.parametrize("fill", [9.96921e36, -1e30])
def test_a_parallel_axis_can_be_zoomed_to_its_bulk(client, fill):
    values = near_one(300, 3)
    values[5, 1] = fill
    data = client.upload(values, "bulk-zoomed", kind="parallel")
    bulk = data.describe_form().axis_bulks["1"]
    layout = lb.AxisLayout({"0": None, "1": (bulk.min, bulk.max), "2": None})
    axis = data.describe_axes(layout=layout)["1"]
    assert axis.counts == np.histogram(values[:, 1], axis.edges)[0].tolist()
    assert axis.below + axis.above == 1
    view = lb.View(0, 2, 0, 1, 200, 1000)
    height = (values[9, 1] - bulk.min) / (bulk.max - bulk.min)
    assert data.nearest(1, height, view=view, layout=layout).pixels < 0.01
    coloured = data.render(layout=layout, view=view, color="1")
    assert coloured.png != data.render(layout=layout, view=view).png
