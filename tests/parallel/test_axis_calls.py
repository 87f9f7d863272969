"""The same through a server: the Python client, REST and the stream."""

import csv
import io
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import linebrush as lb
from linebrush.v1.stream_pb2 import BrushRequest
from tests.reference import axes


@pytest.fixture(scope="module")
def calls(client, values):
    return client.upload(axes.table_of(values), "axes-calls", kind="parallel", log_axes=["cost"])


def test_sketches(calls, values):
    _, wait, cost, team, score = values.T
    either = lb.Ranges({"wait": [(0, 20), (150, None)], "score": [None, (8, 10)]})
    expected = ((wait <= 20) | (wait >= 150)) & ~(score < 8)
    assert_array_equal(calls.select(either).mask, expected)
    assert_array_equal(
        calls.select(either | lb.Ranges({"team": "sales"})).mask, expected | (team == 2)
    )
    edges = lb.Ranges.between({"wait": 30, "cost": 4}, {"wait": 90, "cost": 1})
    assert_array_equal(calls.select(edges).mask, (abs(wait - 60) <= 30) & (abs(cost - 2.5) <= 1.5))
    with pytest.raises(ValueError, match="same axes"):
        lb.Ranges.between({"wait": 1}, {"cost": 1})


def test_fitting_and_using_a_layout(calls, values):
    wait = values[:, 1]
    assert calls.describe_axes()["wait"].mean == pytest.approx(wait.mean())
    brush, layout = calls.fit_axes(axes="wait", layout=lb.AxisLayout(["cost", "wait"]))
    expected = abs(wait - wait.mean()) <= wait.std(ddof=1)
    assert_array_equal(calls.select(brush).mask, expected)
    assert_array_equal(calls.select(layout.drawn(lb.Rectangle(1, 1, 0, 1))).mask, expected)
    assert calls.density(layout=layout, width=9, height=9)[:, -1].sum() == expected.sum()
    assert calls.nearest(1, 9, layout=layout).line.index == wait.argmax()
    styles = [{}, {"color": "team"}, {"priority": ("team", "sales")}, {"priority": ("wait", 200)}]
    styles += [{"priority": ("start", "2023-11-16"), "colormap": "blue_red"}]
    assert len({calls.render(width=60, height=40, **style).png for style in styles}) == 5


def test_guidance_by_every_route(calls, client, http, values):
    request, inside = {"axis": "wait", "min": 40, "max": 60}, np.sum(abs(values[:, 1] - 50) <= 10)
    path = f"/v1/datasets/{calls.name}"
    assert calls.guide("wait", 40, 60).inside == inside
    assert http.post(f"{path}/guide", json=request).json()["inside"] == inside
    frames = iter([BrushRequest(sequence=1, guide={"dataset": calls.name, **request})])
    (reply,) = client._send("BrushService/Brush", frames)
    assert reply.guide.inside == inside
    assert len(http.post(f"{path}/describe-axes", json={}).json()["axes"]) == 5
    fitted = http.post(f"{path}/fit-axes", json={"method": "densest"}).json()
    assert len(fitted["ranges"]["axes"]) == 4


def test_exporting_the_ranges(calls):
    first = lb.Ranges(
        {"start": (datetime(2023, 11, 16, tzinfo=UTC), None), "score": [(1, 2), None]}
    )
    recipe = (first | lb.Rectangle(0, 1, 0, 1)) - lb.Ranges({"team": ["sales", "=1+1"]})
    rows = csv.DictReader(io.StringIO(calls.export(recipe, content="ranges").decode()))
    filled = [[cell for cell in row.values() if cell not in ("", "false")] for row in rows]
    assert filled == [
        ["0", "add", "start", "1700092800", "2023-11-16T00:00:00.000000+0000"],
        ["0", "add", "score", "1", "2"],
        ["0", "add", "score", "true"],
        ["2", "remove", "team", "sales"],
        ["2", "remove", "team", "'=1+1"],
    ]
    with pytest.raises(lb.InvalidArgumentError, match="choose CSV"):
        calls.export(recipe, content="ranges", format="npy")
