"""The Python client, blocking and asyncio, against a real server."""

import asyncio
import pickle
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import linebrush as lb
from linebrush.coordinates import number
from tests.reference import distances, shapes
from tests.support.datasets import walks
from tools.server_process import TOKEN

VALUES = walks(2001, 30).astype(float)
BOX = lb.Rectangle(4, 9.5, 0, 2)


def touching(box):
    return shapes.rectangle(np.arange(30.0), VALUES, box.x0, box.x1, box.y0, box.y1)


@pytest.fixture(scope="module")
def dataset(client):
    return client.upload(VALUES, "client")


def test_a_selection_as_mask_indices_and_ids(client, dataset):
    expected = distances.kmeans_refinement(VALUES, touching(BOX))
    selection = client["client"].select(BOX.refine(lb.KMeans()), median=True, histogram=True)
    assert_array_equal(selection.mask, expected)
    assert_array_equal(VALUES[selection], VALUES[expected])
    assert selection.ids == [str(index) for index in selection.indices]
    assert len(selection) == selection.clusters[0].size == expected.sum()
    assert selection.histogram.counts.sum() == touching(BOX).sum()
    assert_array_equal(selection.median, np.median(VALUES[touching(BOX)], axis=0))
    with pytest.raises(ValueError, match="envelope="):
        _ = selection.envelope
    assert (dataset.shape, "client" in client.datasets()) == ((2001, 30), True)


def test_operators_are_the_steps(dataset):
    other, third = lb.Rectangle(20, 22, -3, 0), lb.Rectangle(0, 1, 0, 9)
    recipe = ~((BOX | other) - third) & BOX
    assert recipe == lb.Recipe().add(BOX).add(other).remove(third).invert().keep(BOX)
    assert_array_equal(dataset.select(recipe).mask, touching(BOX) & touching(third))
    assert lb.Recipe.from_json(recipe.to_json()) == recipe
    assert dataset.select(recipe.to_list()[:1]).count == dataset.select(recipe[:1]).count


@pytest.mark.parametrize(
    ("brush", "document"),
    [
        (lb.Timebox(1, 3, -2, 2), {"timebox": {"x0": 1, "x1": 3, "y0": -2, "y1": 2}}),
        (
            lb.Angle(5, -1, 6, 3, 30, lb.View(width=300)),
            {
                "angle": {
                    "x0": 5,
                    "y0": -1,
                    "x1": 6,
                    "y1": 3,
                    "openness": 30,
                    "view": {"width": 300},
                }
            },
        ),
        (lb.Percentile(3, 1, 5), {"percentile": {"x": 3, "y": 1, "percent": 5}}),
        (
            lb.Draw(np.array([[0, 0], [9, 2]])),
            {"draw": {"points": [{"x": 0, "y": 0}, {"x": 9, "y": 2}]}},
        ),
        (lb.Length(BOX, 1), {"length": {"seed": vars(BOX), "tolerance": 1}}),
        (
            lb.Length(BOX, reference="median"),
            {"length": {"seed": vars(BOX), "reference": "REFERENCE_MEDIAN"}},
        ),
        (
            lb.Parallel(BOX, reference="median"),
            {"parallel": {"seed": vars(BOX), "reference": "median"}},
        ),
        (
            lb.Lasso([(1, 1), (4, 1), (2, 3)]),
            {"lasso": {"points": [{"x": 1, "y": 1}, {"x": 4, "y": 1}, {"x": 2, "y": 3}]}},
        ),
        (lb.Similar(line=0, count=9), {"similar": {"line": 0, "count": 9}}),
        (
            lb.Ranges({3: [(-np.inf, -2), (2, None)]}),
            {"ranges": {"axes": [{"axis": 3, "intervals": [{"max": -2}, {"min": 2}]}]}},
        ),
        (lb.Lines(np.arange(2001) == 5, ids=[7]), {"lines": {"indices": [5, 7]}}),
    ],
)
def test_each_brush_means_what_its_json_does(dataset, http, brush, document):
    body = {"steps": [{"add": document}], "include": {"indices": True}}
    expected = http.post("/v1/datasets/client/select", json=body).json()["indices"]
    assert 0 < len(expected) < len(dataset)
    assert dataset.select(brush).indices.tolist() == expected


def test_dates_are_seconds_in_utc():
    spellings = [date(1970, 1, 2), datetime(1970, 1, 2), np.datetime64("1970-01-02"), "1970-01-02"]
    assert {number(one) for one in [*spellings, pd.Timestamp("1970-01-02 01:00+01:00")]} == {86_400}


def test_hover_measure_and_pictures(dataset):
    found = dataset.nearest(7, VALUES[42, 7])
    assert (found.line.index, found.line.id) == (42, "42")
    assert found.exact_values is None
    exact = dataset.nearest(7, VALUES[42, 7], exact=True).exact_values
    np.testing.assert_array_equal(exact, VALUES[42])
    assert dataset.nearest(7, 999, radius=5) is None
    assert dataset.nearest(7, 0, among=lb.Recipe()) is None
    assert dataset.measure(BOX, goal=lb.Lines(touching(BOX))).accuracy == 1
    assert dataset.render(BOX, width=40, colormap="magma").png.startswith(b"\x89PNG")
    assert dataset.density(BOX, width=30, height=1).tolist() == [[touching(BOX).sum()] * 30]
    assert not dataset.density(lb.Recipe()).any()


def test_errors_are_typed(client, server, dataset):
    with pytest.raises(lb.NotFoundError, match="Did you mean 'client'"):
        client.dataset("clinet")
    with pytest.raises(lb.InvalidArgumentError) as caught:
        dataset.select(lb.Percentile(1, 1, 200))
    assert caught.value.__context__ is None
    assert pickle.loads(pickle.dumps(caught.value)).field == "steps[0].add.percentile.percent"
    with lb.connect(server.address, "wrong") as stranger, pytest.raises(lb.AccessError):
        stranger.datasets()
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        lost = lb.connect(f"127.0.0.1:{unused.getsockname()[1]}", TOKEN)
        with lost, pytest.raises(lb.UnavailableError, match="gRPC port"):
            lost.info()


def test_ids_of_a_replaced_dataset_are_not_made_up(client):
    selection = client.upload(VALUES, "replaced").select(BOX)
    client.upload(VALUES[::-1], "replaced")
    with pytest.raises(lb.LinebrushError, match="replaced"):
        _ = selection.ids


def drag(level):
    return [lb.Rectangle(x / 10, x / 10 + 3, level, level + 1) for x in range(200)]


def test_a_stream_answers_in_order_and_always_the_last(dataset):
    boxes = drag(0)
    with dataset.stream() as stream:
        stream.send(lb.Percentile(1, 1, 200))
        with pytest.raises(lb.InvalidArgumentError) as caught:
            next(stream)
        assert caught.value.sequence == 1
        sent = {stream.send(box): box for box in boxes}
        stream.finish()
        answers = list(stream)
    sequences = [answer.sequence for answer in answers]
    assert sequences == sorted(set(sequences))
    assert sequences[-1] == 201
    for answer in answers:
        assert_array_equal(answer.mask, touching(sent[answer.sequence]))


def test_concurrent_clients_each_get_their_own_answer(server, dataset):
    def brush(level):
        with server.connect() as own, own.dataset("client").stream() as stream:
            for box in drag(level):
                stream.send(box.refine(lb.KMeans()))
            return stream.latest().mask

    with ThreadPoolExecutor(8) as pool:
        for level, mask in enumerate(pool.map(brush, range(8))):
            assert_array_equal(mask, distances.kmeans_refinement(VALUES, touching(drag(level)[-1])))


def test_asyncio(server):
    async def scenario():
        async with lb.aio.connect(server.address, TOKEN) as client:
            dataset = await client.upload(VALUES, "aio")
            selection = await dataset.select(BOX, ids=True)
            assert selection.ids == [str(index) for index in np.flatnonzero(touching(BOX))]
            async with dataset.stream() as stream:
                for box in drag(1):
                    stream.send(box)
                assert_array_equal((await stream.latest()).mask, touching(drag(1)[-1]))
                stream.send(BOX)
                stream.finish()
                assert [answer.count async for answer in stream] == [selection.count]
            await dataset.delete()
            with pytest.raises(lb.NotFoundError):
                await client.dataset("aio")

    asyncio.run(scenario())


def test_the_client_imports_nothing_heavy():
    script = "import sys, linebrush; print(*sys.modules)"
    modules = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True
    ).stdout.split()
    assert "grpc" in modules
    assert not {"numba", "pandas", "pyarrow", "linebrush_service", "linebrush_kernels"} & set(
        modules
    )
