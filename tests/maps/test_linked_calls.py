"""The table and the map through the clients and the transports."""

import asyncio
import io
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from PIL import Image

import linebrush as lb
from linebrush import row_calls
from linebrush.notebook.relay import relay
from linebrush.v1.stream_pb2 import BrushRequest
from linebrush_service.history.step_code import brush_code
from tests.support.datasets import walks
from tools.server_process import TOKEN

VALUES = walks(50, 8)
CUBE = np.random.default_rng(0).random((6, 9, 4))
ATTRIBUTES = {
    "site": [None, *"ab" * 24, "NaN"],
    "serial": 2**60 + np.arange(50),
    "share": np.linspace(0, 1, 50),
    "since": pd.date_range("2024-03-30", periods=50, freq="D", tz="Europe/Oslo"),
}
MEAN = lb.Quantity.mean()


@pytest.fixture(scope="module")
def dataset(client):
    ids = [f"L{index}" for index in range(50)]
    return client.upload(VALUES, "linked", ids=ids, attributes=pd.DataFrame(ATTRIBUTES))


@pytest.fixture(scope="module")
def cube(client):
    return client.upload(CUBE, "linked cube")


def test_a_data_frame_is_paged_through(dataset, monkeypatch):
    monkeypatch.setattr(row_calls, "_MOST_ROWS_A_PAGE", 7)
    order = np.argsort(-VALUES.mean(axis=1))
    table = dataset.rows(order_by=MEAN, descending=True, offset=3, limit=30, sparkline=8)
    assert list(table) == ["index", "id", *ATTRIBUTES, "mean", "sparkline"]
    assert table["index"].tolist() == order[3:33].tolist()
    np.testing.assert_array_equal(table["sparkline"].tolist(), VALUES[order[3:33]])
    whole = dataset.rows()
    for name in ("serial", "share", "since"):
        assert whole[name].tolist() == list(ATTRIBUTES[name])
    assert whole["site"].isna().tolist() == [True] + [False] * 49
    assert len(dataset.rows(limit=0)) == len(dataset.rows(lb.Recipe())) == 0


def test_only_the_columns_asked_for(dataset):
    classes = {"first": lb.Lines([1, 2])}
    wanted = ["since", 3, lb.Quantity.line_class()]
    table = dataset.rows(search="l2", limit=2, columns=wanted, classes=classes, library="polars")
    assert isinstance(table, pl.DataFrame)
    assert table.columns == ["index", "id", "since", "3", "class"]
    assert table.row(0) == (2, "L2", datetime(2024, 3, 31, 22, tzinfo=UTC), VALUES[2, 3], "first")
    assert table["class"][1] is None


def test_a_cube_opens_as_its_image_and_a_region_selects_its_pixels(cube):
    image = cube.map(bands=[0, 1.5, lb.Quantity.mean(2, 3)])
    assert (image.kind, Image.open(io.BytesIO(image.png)).size) == ("image", (9, 6))
    picked = cube.select(image.region([(2, 1), (4, 1), (4, 2), (2, 2)]))
    assert picked.indices.tolist() == [11, 12, 13, 20, 21, 22]
    found = cube.find_on_map((7.4, 1.6))
    np.testing.assert_allclose(found.line.values, CUBE[2, 7], 1e-6)
    assert found.attributes == {"row": "2", "column": "7"}
    assert cube.find_on_map((8.6, 0)) is None


def test_any_dataset_has_a_map_in_asyncio_too(server, dataset):
    async def run():
        async with lb.aio.connect(server.address, TOKEN) as client:
            same = await client.dataset("linked")
            drawn = await same.map()
            table = await same.rows(columns=[drawn.x, drawn.y])
            return drawn, table, await same.find_on_map(tuple(table.iloc[9, 2:]))

    drawn, table, found = asyncio.run(run())
    assert drawn == dataset.map()
    assert (drawn.kind, drawn.x_axis.name) == ("scatter", "principal component 1")
    assert drawn.x_axis.max == table["principal component 1"].max()
    assert found.line.id == "L9"


def test_rest_and_the_notebook_give_the_same(http, dataset):
    steps = [{"add": {"change": {"x0": 0, "x1": 7, "max": 0}}}]
    calls = {
        "rows": {"steps": steps, "orderBy": {"mean": {}}, "descending": True, "pageSize": 2},
        "map": {"steps": steps, "width": 20, "height": 10},
        "describeMap": {},
        "findOnMap": {"point": {"x": 0, "y": 0}},
    }
    paths = ["rows", "map", "describe-map", "find-on-map"]
    replies = {
        name: http.post(f"/v1/datasets/linked/{path}", json=calls[name]).raise_for_status().json()
        for name, path in zip(calls, paths, strict=True)
    }
    assert relay(dataset, calls)[0] == replies
    fallen = np.flatnonzero(VALUES[:, 7] <= VALUES[:, 0])
    best = fallen[VALUES[fallen].mean(axis=1).argmax()]
    first = replies["rows"]["rows"][0]
    assert (first["index"], first["id"]) == (best, f"L{best}")
    assert first["attributes"]["serial"] == str(2**60 + best)
    assert replies["rows"]["count"] == replies["map"]["count"] == len(fallen)
    refused = http.post("/v1/datasets/linked/rows", json={"pageSize": 10_001})
    assert (refused.status_code, refused.json()["error"]["field"]) == (400, "pageSize")


def test_a_frame_holds_the_map_beside_the_selection(client, cube):
    recipe = {"dataset": cube.name, "steps": lb.Lines([3, 4]).steps()}
    point = {"dataset": cube.name, "point": {"x": 1, "y": 1}}
    frame = BrushRequest(select=recipe, map=recipe, find_on_map=point)
    (reply,) = client._send("BrushService/Brush", iter([frame]))
    assert (reply.select.count, reply.map.count, reply.find_on_map.line.index) == (2, 2, 10)


def test_the_new_quantities_serve_groups_colours_and_vplots(dataset):
    change, changes = lb.Quantity.change(0, 7), VALUES[:, 7] - VALUES[:, 0]
    counts = dataset.count_groups(lb.Grouping(change, edges=[-99, 0, 99])).counts
    assert counts.tolist() == [(changes < 0).sum(), (changes >= 0).sum()]
    rose = lb.Change(0, 7, min=0)
    sides = dataset.compare(change, rose, ~rose).sides
    assert sides[0].statistics.mean == pytest.approx(changes[changes >= 0].mean())
    coloured = dataset.render(color=change, priority=(MEAN, 0))
    assert coloured not in (dataset.render(), dataset.render(color=MEAN, priority=(MEAN, 0)))
    legend = relay(dataset, {"render": {"color": {"maximum": {}}}})[0]["render"]["legend"]
    assert (legend["name"], legend["edges"][-1]) == ("maximum", VALUES.max())


@pytest.mark.parametrize(
    "brush",
    [
        lb.Change(1992, 1997, max=0, relative=True),
        lb.Region("age", lb.Quantity.component(2), [(0, 0), (1, 2), (3, 1)]),
        lb.Region(lb.Quantity.mean(1, 2), lb.Quantity.change(0, 1), [(0, 0)]),
        lb.Region(MEAN.on(variable="load"), MEAN.on({"log": {}}), [(0, 0)]),
    ],
)
def test_exported_scripts_spell_the_brushes_as_classes(brush):
    code = brush_code(brush.steps()[0])
    assert eval(code, {"lb": lb}).message() == brush.message()
