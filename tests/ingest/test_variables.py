"""Several variables for the same lines and x: read, stored, brushed and exported."""

import io
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import linebrush as lb
from linebrush.v1.form_pb2 import DescribeFormRequest
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.core.errors import ServiceError
from linebrush_service.core.forms import form_of
from linebrush_service.core.limits import Limits
from linebrush_service.ingest.formats import npy
from linebrush_service.ingest.reader import read_table
from tests.support.catalogs import folders, opened_catalog
from tests.support.commands import linebrush
from tests.support.datasets import box, npy_bytes, selected, walks
from tests.support.files import NAN, read, refusal, seconds

ALL = lb.Recipe().invert()
LONG = (
    "site,kind,t,load (kW),temp,note\n"
    "a,flat,0,1,10,x\na,flat,2,3,,y\na,flat,1,2,20,z\nb,shop,0,5,-1,x\nb,shop,2,9,-3,y\n"
)
LOAD = [[1, 2, 3], [5, 7, 9]]
TEMP = [[10, 20, NAN], [-1, -2, -3]]
STACKED = np.stack([LOAD, TEMP], axis=-1)
BOTH = {"load": LOAD, "temp": TEMP}


def npz_bytes(**arrays):
    np.savez(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def holds(loaded, expected):
    assert list(loaded.variables) == list(expected)
    for name, values in expected.items():
        np.testing.assert_array_equal(loaded.variables[name], values)


@pytest.mark.parametrize(
    "options",
    [{"value_columns": ["*"]}, {"value_columns": ["4", "temp"]}, {"variables": ["*"]}],
)
def test_long_data_loads_every_column_of_values(options):
    loaded = read(LONG, **options)
    holds(loaded, {"load (kW)": LOAD, "temp": TEMP})
    loaded.holds(LOAD, [0, 1, 2], ["a", "b"])
    assert loaded.attributes == {"kind": ["flat", "shop"]}
    described = [(v.unit, v.min, v.max, v.gap_fraction) for v in loaded.info.variables]
    assert described == [("kW", 1, 9, 0), ("", -3, 20, 1 / 6)]
    assert (loaded.info.y_axis.name, loaded.info.y_axis.max) == ("load (kW)", 9)
    assert "along a line: 'note'." in loaded.warnings
    assert loaded.info.interpolated_count == 2


def test_one_column_of_values_is_no_list_of_variables():
    assert "valueColumns=*" in str(refusal(LONG))
    assert not read(LONG, value_columns=["temp"]).info.variables
    read(LONG.replace("temp", "*"), value_columns=["*"]).holds(TEMP, ids=["a", "b"])


def test_a_conflict_in_any_variable_is_asked_about():
    text = LONG + "b,shop,2,9,-5,y\n"
    assert "Rows 6 and 7" in str(refusal(text, value_columns=["*"]))
    merged = read(text, value_columns=["*"], duplicates="mean")
    holds(merged, {"load (kW)": LOAD, "temp": [TEMP[0], [-1, -2.5, -4]]})


def test_columns_over_x_can_be_the_variables_of_one_line():
    text = "time,pm10,pm25\n2020-01-02,2,20\n2020-01-01,1,10\n"
    holds(read(text, variables=["pm25", "pm10"]), {"pm25": [[10, 20]], "pm10": [[1, 2]]})


RECORDS = np.rec.fromarrays([np.array(LOAD, ">i2"), np.array(TEMP, "f2")], names=list(BOTH))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (npy_bytes(STACKED), {"variables": ["load", "temp"]}),
        (npy_bytes(np.asfortranarray(STACKED, ">f4")), {"variables": ["load", "temp"]}),
        (npy_bytes(STACKED.swapaxes(0, 1)), {"variables": ["load", "temp"], "layout": "columns"}),
        (
            npy_bytes(np.nan_to_num(STACKED, nan=99)),
            {"variables": ["load", "temp"], "missing": ["99"]},
        ),
        (npy_bytes(RECORDS), {}),
        (npy_bytes(np.asfortranarray(RECORDS)), {}),
        (npz_bytes(values=STACKED, variables=["load", "temp"]), {"variables": ["*"]}),
        (npz_bytes(**BOTH), {"variables": ["*"]}),
        (npz_bytes(temp=TEMP, other=np.eye(4), load=LOAD), {"variables": ["load", "temp"]}),
    ],
    ids=range(9),
)
def test_arrays_hold_variables(content, options):
    loaded = read(content, **options)
    holds(loaded, BOTH)
    assert (loaded.attributes, loaded.warnings) == ({}, "")


def test_every_variable_is_sorted_by_x_and_an_unnamed_array_stays_a_cube():
    content = npz_bytes(a=STACKED[:, ::-1], variables=list(BOTH), time=[5, 3, 2], id=["p", "q"])
    holds(loaded := read(content, variables=["*"]), BOTH)
    assert (loaded.x, loaded.ids) == ([2, 3, 5], ["p", "q"])
    cube = read(npy_bytes(STACKED))
    assert (cube.values.shape, list(cube.attributes)) == ((6, 2), ["row", "column"])
    assert read(npz_bytes(a=STACKED, variables=list(BOTH))).axes == list(BOTH)


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (npy_bytes(STACKED), {"variables": ["a", "b", "c"]}, "(lines, samples, 3)"),
        (npy_bytes(STACKED), {"variables": ["a", "a"]}, "a name of its own"),
        (npy_bytes(STACKED), {"variables": ["*"], "kind": "parallel"}, "cannot be parallel"),
        (npy_bytes(STACKED)[:-8], {"variables": ["*"]}, "cut short"),
        (npy_bytes(np.zeros((2, 0, 2))), {"variables": ["*"]}, "empty"),
        (npy_bytes(np.zeros((1, 2, 65))), {"variables": ["*"]}, "1 to 64 variables"),
        (npy_bytes(np.zeros((2, 2), "f4,U2")), {}, "'f1' is <U2"),
        (npz_bytes(a=LOAD, b=np.eye(2)), {"variables": ["*"]}, "one shape"),
        (npz_bytes(**BOTH), {"variables": ["load", "tmep"]}, "Did you mean 'temp'"),
        (npz_bytes(**BOTH), {}, "in `variables`"),
        (LONG, {"variables": ["temp"], "value_columns": ["temp"]}, "not both"),
        (LONG, {"variables": ["temp", "note"]}, "'x' is not a number"),
        ("id,1,2\na,3,4\n", {"variables": ["1", "2"]}, "`xColumn`"),
    ],
    ids=range(13),
)
def test_what_cannot_be_variables_is_refused(content, options, words):
    assert words in str(refusal(content, **options))


def test_a_large_array_of_variables_is_read_in_parts(tmp_path, monkeypatch):
    monkeypatch.setattr(npy, "_PART_BYTES", 1 << 18)
    monkeypatch.setattr("linebrush_service.core.values.PART_VALUES", 1 << 15)
    values = np.random.default_rng(0).random((4000, 100, 4))
    np.save(path := tmp_path / "a.npy", values)
    read(npy_bytes(STACKED))  # Imports are no part of the peak.
    tracemalloc.start()
    table = read_table(path, "", ReadOptions(variables=["*"]), Limits(), tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes / 8
    np.testing.assert_array_equal(table.variables[3].read(0, 4000), values[..., 3])


def add_array(catalog, values, names):
    scratch = catalog.scratch()
    (path := scratch.path / "upload").write_bytes(npy_bytes(values))
    options = ReadOptions(variables=names)
    return catalog.add("d", scratch, lambda: read_table(path, "", options, Limits(), scratch.path))


def in_box(variable, *bounds):
    return {"rectangle": box(*bounds), "variable": variable}


def test_variables_are_stored_and_become_resident_when_used(backend, tmp_path):
    load = walks(150, 4).astype(float)
    pressure = 1e9 + walks(150, 4, seed=1).astype(float)  # Which needs units of its own
    with opened_catalog(tmp_path, backend=backend) as catalog:
        add_array(catalog, np.stack([load, pressure], -1), ["load", "pressure"])
    with opened_catalog(tmp_path, backend=backend) as catalog:
        dataset = catalog.resident("d")
        high_load = {"add": in_box("load", 1, 1, 0, 99)}
        assert selected(dataset, high_load) == np.flatnonzero(load[:, 1] >= 0).tolist()
        assert dataset.forms.nbytes == 0
        found = selected(dataset, high_load, {"keep": in_box("pressure", 2, 2, 1e9, 2e9)})
        assert found == np.flatnonzero((load[:, 1] >= 0) & (pressure[:, 2] >= 1e9)).tolist()
        assert dataset.forms.nbytes == backend.resident_bytes(150, 4)
        shown = form_of(dataset, DescribeFormRequest(variable="pressure")).info.y_axis
        assert (shown.name, shown.min, shown.max) == ("pressure", pressure.min(), pressure.max())
        with pytest.raises(ServiceError, match="Did you mean 'pressure'"):
            selected(dataset, {"add": in_box("presure", 0, 1, 0, 1)})


def test_variables_in_format_2(tmp_path):
    fixture = Path(__file__).parents[1] / "storage" / "formats" / "2"
    with opened_catalog(shutil.copytree(fixture, tmp_path / "data")) as catalog:
        meters = catalog.resident("meters")
        described = [(one.name, one.unit, one.max) for one in meters.info.variables]
        assert described == [("load (kW)", "kW", 4), ("temp", "", 10)]
        np.testing.assert_array_equal(meters.table.variables[1].read(0, 2), [[10, NAN], [-1, -2]])
        assert selected(meters, {"add": in_box("temp", 0, 1, -5, 0)}) == [1]


def test_damage_to_one_variable_is_found_and_spares_the_others(tmp_path):
    with opened_catalog(tmp_path) as catalog:
        version = add_array(catalog, STACKED, list(BOTH)).version
        path = tmp_path / "datasets" / version / "values-1.npy"
        np.testing.assert_array_equal(np.load(path), TEMP)
        path.write_bytes(path.read_bytes()[:-1] + b"!")
        dataset = catalog.resident("d")
        with pytest.raises(ServiceError, match="do not match their checksums"):
            selected(dataset, {"add": in_box("temp", 0, 1, 0, 99)})
        assert selected(dataset, {"add": in_box("load", 0, 1, 0, 3)}) == [0]
        catalog.delete("d")
        assert not folders(tmp_path)


DAYS = pd.date_range("2020-01-01", periods=3)
NAMED = {"x": DAYS, "ids": ["a", "b"]}
ROWS = {"id": [*"aaabbb"], "day": [*DAYS.date] * 2, "load": np.ravel(LOAD), "temp": np.ravel(TEMP)}


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (STACKED, {**NAMED, "variables": ["load", "temp"]}),
        (RECORDS, NAMED),
        (BOTH, NAMED),
        ({**BOTH, "when": DAYS, "id": ["a", "b"]}, {"x": "when"}),
        ({name: pd.DataFrame(v, ["a", "b"], DAYS) for name, v in BOTH.items()}, {}),
        ({name: pd.DataFrame(v, ["a", "b"], DAYS).T for name, v in BOTH.items()}, {}),
        (pd.DataFrame(ROWS), {"value_columns": "*"}),
        (pl.DataFrame(ROWS), {"value_columns": ["load", "temp"]}),
    ],
    ids=range(8),
)
def test_variables_from_python(client, data, options):
    dataset = client.upload(data, "variables", **options)
    assert dataset.variables == ["load", "temp"]
    for name, values in BOTH.items():
        back = read(dataset.export(ALL, format="arrow", variable=name))
        back.holds(values, seconds(*DAYS), ["a", "b"])
    dataset.delete()


def test_samples_export_every_variable_and_rows_say_that_they_do_not(client):
    dataset = client.upload(ROWS, "variables", value_columns="*", attributes={"site": [*"pppqqq"]})
    for kind in ("parquet", "csv"):
        content = dataset.export(ALL, content="samples", format=kind)
        holds(back := read(content, **{"value_columns": ["*"]} if kind == "csv" else {}), BOTH)
        assert (back.x, back.ids) == (seconds(*DAYS), ["a", "b"])
        assert back.attributes == {"site": ["p", "q"]}
    stacked = np.load(io.BytesIO(dataset.export(ALL, content="samples", format="npy")))
    np.testing.assert_array_equal(stacked, STACKED)
    one = dataset.export(lb.Lines(ids=["b"]), content="samples", variable="temp")
    assert one.splitlines()[:2] == [b"id,site,day,temp", b"b,q,2020-01-01,-1"]
    assert dataset.export(lb.Recipe(), content="samples") == b"id,site,day,load,temp\n"
    with pytest.warns(UserWarning, match="one variable, here 'load'"):
        read(dataset.export(ALL)).holds(LOAD, ids=["a", "b"])
    dataset.delete()


def test_python_refuses_variables_that_do_not_line_up(client):
    with pytest.raises(ValueError, match="one shape"):
        client.upload({"load": LOAD, "temp": np.eye(2)})
    with pytest.raises(ValueError, match="same index and columns"):
        client.upload(
            {"load": pd.DataFrame(LOAD, ["a", "b"]), "temp": pd.DataFrame(TEMP, ["b", "a"])}
        )


def test_variables_on_the_command_line():
    told = linebrush("inspect", "-", "--value-columns", "*", input=LONG).stdout
    assert "variable   'temp': -3 to 20" in told
    steps = '[{"add": {"rectangle": {"x0": 0, "x1": 2, "y0": -9, "y1": 0}, "variable": "temp"}}]'
    assert (
        linebrush("select", "-", "--value-columns", "*", "--steps", steps, input=LONG).stdout
        == "b\n"
    )
