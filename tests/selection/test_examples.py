"""Cases small enough to check by eye, above all those that lie exactly on a boundary."""

from datetime import date

import numpy as np
import pyarrow as pa
import pytest

from linebrush.v1.dataset_pb2 import SCALE_CATEGORICAL, SCALE_DATE, SCALE_LOG, Variable
from linebrush.v1.reading_pb2 import DATASET_KIND_PARALLEL
from linebrush_service.core.errors import ServiceError
from tests.support.datasets import box, brushed, points, resident, run, selected

NAN = np.nan
EVERYTHING = {"invert": {}}


def test_a_rectangle_between_two_samples_is_hit_by_the_segment(backend):
    data = resident(backend, [[0, 10], [10, 0], [0, 1], [0, NAN]])
    assert brushed(data, rectangle=box(0.4, 0.6, 4.5, 5.5)) == [0, 1]
    assert brushed(data, rectangle=box(0.6, 0.4, 5.5, 4.5)) == [0, 1]
    assert brushed(data, rectangle=box(0.1, 0.1, 1, 1)) == [0]
    assert brushed(data, rectangle=box(1.01, 9, -99, 99)) == []


def test_no_segment_crosses_a_gap_but_a_lone_point_is_hit(backend):
    data = resident(backend, [[0, NAN, 10], [0, np.inf, 10], [NAN, 5, NAN], [NAN, NAN, NAN]])
    assert brushed(data, rectangle=box(0, 2, 4, 6)) == [2]
    assert brushed(data, rectangle=box(-1e300, 1e300, -1e300, 1e300)) == [0, 1, 2]
    assert brushed(data, lasso={"points": points((0.9, 4), (1.1, 4), (1, 6))}) == [2]
    assert brushed(data, timebox=box(0, 2, -99, 99)) == []
    assert selected(data, EVERYTHING) == [0, 1, 2, 3]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("level", [0, 1000])
def test_a_value_equal_to_a_bound_as_typed_is_inside(backend, dtype, level):
    typed = [float(f"{level}.{digit}") for digit in (1, 2, 3, 7)]
    data = resident(backend, np.array([typed, typed], dtype).T)
    assert brushed(data, rectangle=box(0.3, 0.7, typed[0], typed[2])) == [0, 1, 2]
    assert brushed(data, timebox=box(0, 1, typed[3], typed[3])) == [3]
    assert brushed(
        data, lasso={"points": points((0.2, typed[1]), (0.4, typed[2]), (0.6, typed[1]))}
    ) == [1, 2]
    assert brushed(data, draw={"points": points((0, typed[2]), (1, typed[2])), "tolerance": 0}) == [
        2
    ]


@pytest.mark.parametrize("dtype", [np.float64, np.int64])
def test_large_values_stay_distinct(backend, dtype):
    data = resident(backend, (1_700_000_000 + np.array([[0, 0], [1, 1], [2, 2]])).astype(dtype))
    assert brushed(data, rectangle=box(0, 1, 1_700_000_001, 1_700_000_001)) == [1]


def test_one_wild_value_does_not_blur_the_rest(backend):
    values = 1_700_000_000 + np.arange(40.0).repeat(2).reshape(40, 2)
    values[0] = -9999
    assert brushed(resident(backend, values), rectangle=box(0, 1, *[1_700_000_007] * 2)) == [7]


@pytest.mark.parametrize("unit", [1e-200, 1e-42, 1e45, 1e200])
def test_values_beyond_float32(backend, unit):
    data = resident(backend, np.array([[1, 1], [2, 2], [3, 3], [9, 9]]) * unit)
    assert brushed(data, rectangle=box(0, 1, 1.5 * unit, 2.5 * unit)) == [1]
    assert selected(data, EVERYTHING, {"refine": {"kmeans": {"k": 2}}}) == [0, 1, 2]


def test_percentile_counts_as_typed_and_breaks_ties_by_index(backend):
    data = resident(backend, np.ones((100, 1)))
    assert brushed(data, percentile={"x": 0, "y": 0, "percent": 7}) == list(range(7))
    assert brushed(data, percentile={"x": 0, "y": 0, "percent": 0.001}) == [0]


def test_percentile_from_far_away_keeps_the_order(backend):
    data = resident(backend, [[1], [3], [2]])
    assert brushed(data, percentile={"x": 0, "y": 1e30, "percent": 33}) == [1]


def test_angles_are_those_on_screen(backend):
    data = resident(backend, [[0.5, 0.5], [0, 1], [0.4, 0.6]])
    stroke = {"x0": 0.5, "y0": 0, "x1": 0.5, "y1": 1}
    assert brushed(data, angle=stroke) == [0, 2]
    assert brushed(data, angle={**stroke, "openness": 0}) == [0]
    assert brushed(data, angle={**stroke, "openness": 45}) == [0, 1, 2]
    assert brushed(data, angle={**stroke, "view": {"width": 1000, "height": 100}}) == [0, 1, 2]


def test_the_printed_parallel_metric_sees_only_the_ends(backend):
    data = resident(backend, [[0, 1, 2], [5, 6, 7], [10, 30, 12]])
    brush = {"seed": box(0, 0, 0, 0), "tolerance": 0}
    assert brushed(data, parallel=brush) == [0, 1]
    assert brushed(data, parallel={**brush, "metric": "METRIC_ENDPOINTS"}) == [0, 1, 2]


def test_steps_mix_in_any_order(backend):
    data = resident(backend, np.arange(6.0)[:, None])
    steps = [
        {"add": {"rectangle": box(0, 0, 0, 3)}},
        {"remove": {"lines": {"indices": [1]}}},
        EVERYTHING,
        {"keep": {"rectangle": box(0, 0, 0, 4)}},
    ]
    assert [report.count for report in run(data, *steps).reports] == [4, 3, 3, 2]
    assert selected(data, *steps) == [1, 4]
    assert selected(data) == []


@pytest.mark.parametrize("refinement", [{"kmeans": {}}, {"range": {"grow": True}}])
def test_refining_nothing_leaves_nothing(backend, refinement):
    assert selected(resident(backend, [[1, 2]]), {"refine": refinement}) == []


def test_refinement_by_hand(backend):
    data = resident(backend, [[0, 0], [1, 1], [2, NAN], [10, 10], [1.5, 1.5]])
    start = {"add": {"lines": {"indices": [0, 1, 2, 3]}}}
    # The median line is (1.5, 1), so the distances are 0.0325, 0.0025, 0.005, 1.5325 and 0.0025.
    assert selected(data, start, {"refine": {"range": {"max": 0.01}}}) == [1, 2]
    assert selected(data, start, {"refine": {"range": {"max": 0.004, "grow": True}}}) == [1, 4]
    assert selected(data, start, {"refine": {"kmeans": {"keep": [1, 2]}}}) == [0, 3]
    clusters = run(data, start, {"refine": {"kmeans": {}}}).reports[-1].clusters
    assert [(c.size, c.kept) for c in clusters] == [(2, True), (1, False), (1, False)]
    assert [c.max for c in clusters] == pytest.approx([0.005, 0.0325, 1.5325])


def test_lines_and_attributes(backend):
    attributes = {
        "site": ["a", "b", None, "a"],
        "depth": pa.array([0.1, 0.2, None, 3], pa.float32()),
        "class": [1, 2, 2, 10],
        "day": [date(2024, 1, day) for day in (1, 2, 3, 4)],
    }
    data = resident(backend, np.zeros((4, 1)), ids=["p", "q", "r", "p"], attributes=attributes)
    assert brushed(data, lines={"ids": ["p"], "indices": [1]}) == [0, 1, 3]
    assert brushed(data, lines={"bitmap": "BQ=="}) == [0, 2]
    assert brushed(data, attribute={"name": "site", "categories": ["a", "z"]}) == [0, 3]
    assert brushed(data, attribute={"name": "site", "missing": True}) == [2]
    assert brushed(data, attribute={"name": "depth", "max": 0.1}) == [0]
    assert brushed(data, attribute={"name": "depth", "min": 0.2, "missing": True}) == [1, 2, 3]
    assert brushed(data, attribute={"name": "class", "categories": ["2.0"]}) == [1, 2]
    assert brushed(data, attribute={"name": "day", "min": 1704240000}) == [2, 3]
    assert brushed(data, similar={"id": "q", "count": 2}) == [0, 1]


def test_parallel_axes_have_their_own_scales(backend):
    axes = [
        Variable(name="mass"),
        Variable(name="price", scale=SCALE_LOG),
        Variable(name="kind", scale=SCALE_CATEGORICAL, categories=["x", "y", "z"]),
        Variable(name="same"),
    ]
    values = [[0.1, 1, 0, 7], [0.3, 10, 2, 7], [0.7, 100, NAN, 7]]
    data = resident(backend, values, kind=DATASET_KIND_PARALLEL, axes=axes)

    def on(axis, **condition):
        return brushed(data, ranges={"axes": [{"axis": axis, **condition}]})

    assert brushed(data, rectangle=box(1, 1, 0.49, 0.51)) == [1]
    assert brushed(data, rectangle=box(3, 3, 0.5, 0.5)) == [0, 1, 2]
    assert on("mass", intervals=[{"max": 0.1}, {"min": 0.7}]) == [0, 2]
    assert on("price", intervals=[{"min": -5, "max": 10}]) == [0, 1]
    assert on("2", categories=["z"]) == [1]
    assert on("same", intervals=[{"min": 7.5}]) == []
    assert on("same", intervals=[{"min": 7}]) == [0, 1, 2]


def test_ranges_name_a_series_sample_by_its_x(backend):
    data = resident(backend, [[1, 5], [2, 6]], x=[0, 86_400], x_axis=Variable(scale=SCALE_DATE))
    for axis in ("86400", "1970-01-02"):
        assert brushed(data, ranges={"axes": [{"axis": axis, "intervals": [{"min": 6}]}]}) == [1]


@pytest.mark.parametrize(
    ("step", "field", "words"),
    [
        ({"add": {"lines": {"indices": [2]}}}, "add.lines.indices", "from 0 to 1"),
        ({"add": {"lines": {"ids": ["01"]}}}, "add.lines.ids", "'01'"),
        ({"add": {"lines": {"bitmap": "AAAA"}}}, "add.lines.bitmap", "3 bytes"),
        ({"keep": {"attribute": {"name": "sight"}}}, "keep.attribute.name", "'site'"),
        ({"add": {"attribute": {"name": "site", "min": 1}}}, "add.attribute.min", "categories"),
        ({"add": {"similar": {"count": 1}}}, "add.similar", "exactly one"),
        ({"add": {"ranges": {"axes": [{"axis": "9"}]}}}, "add.ranges.axes[0].axis", "'0', '1'"),
        ({"refine": {"range": {"min": 2, "max": 1}}}, "refine.range.min", "swap"),
        ({"refine": {"kmeans": {"keep": [3]}}}, "refine.kmeans.keep", "0 to 2"),
        ({"add": {"angle": {"view": {"x0": 1, "x1": 1}}}}, "add.angle.view.x1", "a range"),
    ],
)
def test_errors_name_the_field(backend, step, field, words):
    data = resident(backend, [[1, 2], [3, 4]], attributes={"site": ["a", "b"]})
    with pytest.raises(ServiceError, match=words) as caught:
        run(data, EVERYTHING, step)
    assert caught.value.field == f"steps[1].{field}"
