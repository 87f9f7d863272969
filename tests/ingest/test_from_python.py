"""Uploading what is in memory, and exporting, against a real server."""

import asyncio
import io
import sys
import tracemalloc
from datetime import date, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import linebrush as lb
from linebrush.shared import progress
from linebrush.uploads import upload_requests
from tests.support.datasets import walks
from tests.support.files import NAN, read, seconds
from tools.server_process import TOKEN, ServerProcess

ALL = lb.Recipe().invert()
VALUES = np.array([[1.5, NAN, 3], [4, 5, 6]], np.float32)
DAYS = pd.date_range("2020-01-01", periods=3)
X = seconds(*DAYS)
WIDE = {
    "name": ["a", "b"],
    **{str(x): column for x, column in zip((2, 4, 8), VALUES.T, strict=True)},
}
LONG = {"id": [*"aaabbb"], "day": [*DAYS.date] * 2, "level": VALUES.ravel()}


def stored(dataset):
    return read(dataset.export(ALL, format="arrow"))


@pytest.mark.parametrize(
    ("data", "options", "x", "ids"),
    [
        (np.asfortranarray(VALUES), {}, range(3), ["0", "1"]),
        (np.ma.masked_equal(np.nan_to_num(VALUES), 0), {}, range(3), ["0", "1"]),
        ([[1.5, None, 3], [4, 5, 6]], {"ids": [7, 9]}, range(3), ["7", "9"]),
        (VALUES[:, ::-1], {"x": [0.3, 0.2, 0.1], "ids": ("é", "b")}, [0.1, 0.2, 0.3], ["é", "b"]),
        (VALUES.T, {"x": DAYS.tz_localize("UTC"), "layout": "columns"}, X, ["0", "1"]),
        (VALUES, {"x": [date(2020, 1, day) for day in (1, 2, 3)]}, X, ["0", "1"]),
        (pd.DataFrame(VALUES), {}, range(3), ["0", "1"]),
        (pd.DataFrame(VALUES, [5, 3], DAYS), {}, X, ["5", "3"]),
        (
            pd.DataFrame(VALUES, ["a", "b"], ["p", "q", "r"]),
            {"x": [1, 2, 5]},
            [1, 2, 5],
            ["a", "b"],
        ),
        (pd.DataFrame(VALUES.T, DAYS, ["a", "b"]).astype("Float64"), {}, X, ["a", "b"]),
        (pd.DataFrame(VALUES.T, DAYS.to_period(), [1, 2]), {}, X, ["1", "2"]),
        (pd.DataFrame(LONG).astype({"id": "category"}), {}, X, ["a", "b"]),
        (pd.DataFrame(LONG).set_index(["id", "day"])["level"], {}, X, ["a", "b"]),
        (pl.DataFrame(LONG).lazy(), {"x": "day", "ids": "id"}, X, ["a", "b"]),
        (pl.DataFrame({"id": ["a", "b"], "v": VALUES}), {}, range(3), ["a", "b"]),
        *[(frame(WIDE), {}, [2, 4, 8], ["a", "b"]) for frame in (pl.DataFrame, pa.table, dict)],
        (io.StringIO("id,1,2,3\na,1.5,-9,3\nb,4,5,6"), {"missing": -9}, [1, 2, 3], ["a", "b"]),
    ],
)
def test_arrays_and_frames_become_the_same_lines(client, data, options, x, ids):
    stored(client.upload(data, "python", **options)).holds(VALUES, x, ids)


def test_attributes_series_and_ragged_lists(client):
    attributes = {"x": ["u", None], "ids": [1, 2]}
    for data in (VALUES, pd.DataFrame(VALUES)):
        loaded = stored(client.upload(data, "python", attributes=pd.DataFrame(attributes, [4, 5])))
        assert (loaded.attributes, loaded.values.dtype) == (attributes, np.float32)
    stored(client.upload(pd.Series(VALUES[1], DAYS), "python")).holds(VALUES[1:], X, ["0"])
    stored(client.upload([[1, 2], [3]], "python")).holds([[1, 2], [3, NAN]], ids=["0", "1"])
    assert client.upload(LONG, "python", max_gap=timedelta(hours=1)).shape == (2, 5)
    assert stored(client.upload(VALUES, "python", x=["p", "q", "r"])).axes == ["p", "q", "r"]


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        (VALUES, {"x": [1, 2]}, ValueError, "3 samples"),
        (VALUES, {"attributes": {"a": [1]}}, ValueError, "2 lines"),
        (VALUES, {"layuot": "rows"}, ValueError, "layuot"),
        (VALUES.astype(complex), {}, TypeError, "complex"),
        (object(), {}, TypeError, "object"),
        ("absent.csv", {}, FileNotFoundError, "absent.csv"),
        ({**LONG, "other": range(6)}, {}, lb.InvalidArgumentError, "'level', 'other'"),
    ],
)
def test_what_cannot_be_uploaded_says_why_and_leaves_nothing(
    server, client, data, options, error, words
):
    before = set(server.data_dir.rglob("*"))
    with pytest.raises(error, match=words):
        client.upload(data, "unwanted", **options)
    assert "unwanted" not in client.datasets()
    assert set(server.data_dir.rglob("*")) <= before


@pytest.mark.parametrize("wrap", [np.asfortranarray, pd.DataFrame])
def test_a_large_upload_is_not_copied(wrap):
    data = wrap(np.zeros((100_000, 100), np.float32))
    tracemalloc.start()
    sent = sum(len(part.chunk) for part in upload_requests(data, "large", None, None, None, {}))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6 < 40e6 < sent


def test_an_export_replaces_a_file_only_when_it_is_complete(client, tmp_path):
    values = walks(4000, 100)
    dataset, path = client.upload(values, "saved"), tmp_path / "picked.npy"
    picked = dataset.select(lb.Rectangle(0, 99, -1, 1))
    dataset.export(picked, path)
    dataset.delete()
    with pytest.raises(lb.NotFoundError):
        dataset.export(ALL, path)
    np.testing.assert_array_equal(np.load(path), values[picked])
    assert list(tmp_path.iterdir()) == [path]


def test_both_clients_send_cubes_load_files_on_the_server_and_export(tmp_path):
    (files := tmp_path / "files").mkdir()
    (files / "cube.hdr").write_text(
        "ENVI\nsamples=2\nlines=1\nbands=3\ndata type=4\ninterleave=bip"
    )
    VALUES.tofile(files / "cube.raw")

    async def through_asyncio(address):
        async with lb.aio.connect(address, TOKEN) as client:
            loaded, sent = (
                await client.load("cube.raw"),
                await client.upload(files / "cube.raw", "b"),
            )
            return [await dataset.export(ALL, format="npy") for dataset in (loaded, sent)]

    with ServerProcess(tmp_path, "--allow-dir", files) as server, server.connect() as client:
        datasets = client.load(files / "cube.hdr"), client.upload(files / "cube.hdr", "a")
        exports = [dataset.export(ALL, format="npy") for dataset in datasets]
        for content in exports + asyncio.run(through_asyncio(server.address)):
            np.testing.assert_array_equal(np.load(io.BytesIO(content)), VALUES)
        assert client.datasets() == ["a", "b", "cube"]


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_shows_only_on_a_terminal(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "DELAY_SECONDS", 0)
    list(upload_requests(VALUES, "shown", None, None, None, {}))
    read("id,1,2\na,3,4\n")
    shown = screen.getvalue()
    assert ("Uploading [" in shown and "Reading [" in shown) if is_terminal else not shown


def test_dates_at_the_ends_of_the_calendar_can_be_shown_grouped_and_exported(client, tmp_path):
    path = tmp_path / "ends.csv"
    path.write_text("id,when,0,1\na,0001-01-01 00:00+23:59,1,2\nb,9999-12-31 23:00-05:00,3,4\n")
    dataset, both = client.upload(path), lb.Lines([0, 1])
    assert dataset.nearest(0, 1).attributes["when"].startswith("0000-12-31 00:01")
    assert dataset.count_groups("when").counts.sum() == 2
    assert b"0000-12-31" in dataset.export(both)
