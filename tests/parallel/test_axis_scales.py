"""An axis that a layout makes logarithmic, or linear, is as if it had been read that way."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import linebrush as lb
from linebrush.shared.json_form import from_json
from linebrush.v1.layout_pb2 import AxisLayout
from linebrush.v1.quantity_pb2 import Quantity
from linebrush_service.core.layouts import laid_out
from linebrush_service.recipes.interpreter import evaluate_or_all
from linebrush_service.render.bands import quantity_bands
from tests.reference import axes
from tests.support.datasets import resident

SWITCHED = {"wait": True, "cost": False}


@pytest.mark.parametrize("ends", [{}, {"min": 30, "max": 0.01}])
def test_heights(data, values, ends):
    shown = [{"axis": name, "logarithmic": on, **ends} for name, on in SWITCHED.items()]
    layout = {"axes": [*shown, {"axis": "score"}], "missingY": -0.125}
    lines = laid_out(data, from_json(layout, AxisLayout())).lines
    assert_allclose(lines.gather(np.arange(len(values))), axes.heights(values, layout), atol=2e-6)


def test_small_values_and_gaps_survive_a_wide_range(backend):
    values = [[1e-9], [2e-9], [np.nan], [1.0], [1e9]]
    data = resident(backend, values, kind="DATASET_KIND_PARALLEL")
    lines = laid_out(data, AxisLayout(axes=[{"axis": "0", "logarithmic": True}])).lines
    assert_allclose(lines.gather(np.arange(5)), (np.log10(values) + 9) / 18, atol=1e-7)


def test_beside_an_axis_with_a_fill_value(backend):
    values = np.random.default_rng(0).uniform(1, 100, (300, 2))
    values[0] = [-1e30, 1e20]
    data = resident(backend, values, kind="DATASET_KIND_PARALLEL")
    ends = {"min": 10, "max": 100}
    layout = AxisLayout(axes=[{"axis": "0", **ends}, {"axis": "1", "logarithmic": True, **ends}])
    heights = laid_out(data, layout).lines.gather(np.arange(1, 300))
    assert_allclose(heights[:, 0], (values[1:, 0] - 10) / 90, atol=1e-6)
    assert_allclose(heights[:, 1], np.log10(values[1:, 1]) - 1, atol=1e-6)


def test_statistics_and_guidance(client, values):
    table = axes.table_of(values)
    switched = client.upload(table, "scales-switched", kind="parallel", log_axes=["cost"])
    read = client.upload(table, "scales-read", kind="parallel", log_axes=["wait"])
    layout = lb.AxisLayout(axes.NAMES, logarithmic=SWITCHED)
    sales = lb.Ranges({"team": "sales"})

    ours, theirs = switched.describe_axes(sales, layout=layout), read.describe_axes(sales)
    for name in SWITCHED:
        assert ours[name].mean == pytest.approx(theirs[name].mean, rel=1e-5)
        assert ours[name].deviation == pytest.approx(theirs[name].deviation, rel=1e-5)
        assert list(ours[name].counts) == list(theirs[name].counts)

    bars = [
        [[bar.count, bar.mean, bar.right_mean] for bar in guidance.bins]
        for guidance in (switched.guide("wait", 50, 90, layout=layout), read.guide("wait", 50, 90))
    ]
    assert_allclose(*bars, rtol=1e-5)
    assert switched.fit_axes(layout=layout)[1].logarithmic == SWITCHED


def test_colours_follow_the_shown_scale(data, values):
    layout = AxisLayout(axes=[{"axis": "wait", "logarithmic": True}])
    bands = quantity_bands(evaluate_or_all(data, []), Quantity(name="wait"), layout, "color")
    wanted = np.geomspace(values[:, 1].min(), values[:, 1].max(), len(bands.edges))
    assert_allclose(bands.column.to_values(bands.edges), wanted)
