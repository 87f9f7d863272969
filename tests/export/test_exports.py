import csv
import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from linebrush.shared.json_form import from_json
from linebrush.v1.export_pb2 import ExportRequest
from linebrush.v1.reading_pb2 import ReadOptions
from linebrush_service.core.limits import Limits
from linebrush_service.export import contents
from linebrush_service.export.formats import exported
from linebrush_service.ingest.reader import read_table
from tests.support.datasets import npy_bytes, walks
from tests.support.files import read

TABLES = ["csv", "parquet", "arrow"]
SOURCES = {
    "series": "name,zip,n,-1.5,0,1e9\n007,01,1,1700000000.25,,0.1\nNA,02,,1,2,3\nc,03,3,,,\n",
    "dates": "time,a,=b,c\n2020-01-01 10:00:00.25,1,2,3\n2020-01-02,4,,6\n",
    "parallel": "kind,mass,seen\n=u,1.5,2020-01-01\nv,,2020-01-02 12:00\n=u,3,\n",
    "clashing names": "id,id,0,1\na,x,1,2\nb,y,3,4\nc,z,5,6\n",
    "float32": npy_bytes(walks(3, 4, gaps=0.2)),
    "large integers": npy_bytes(np.arange(6).reshape(3, 2) + 2**52),
}


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    def exported_from(source, indices, **request):
        path = tmp_path_factory.mktemp("export") / "source"
        path.write_bytes(source.encode() if isinstance(source, str) else source)
        table = read_table(path, "", ReadOptions(), Limits(), path.parent)
        wanted = from_json(request, ExportRequest())
        return b"".join(exported(table, np.array(indices, np.int64), wanted))

    return exported_from


def column_of(content, form):
    if form == "npy":
        return np.load(io.BytesIO(content)).tolist()
    if form == "csv":
        return content.decode().split()[1:]
    source = pa.BufferReader(content)
    table = pq.read_table(source) if form == "parquet" else pa.ipc.open_file(source).read_all()
    return table.column(0).to_pylist()


@pytest.mark.parametrize("form", TABLES)
@pytest.mark.parametrize("name", SOURCES)
def test_rows_read_back_as_the_same_lines(export, name, form):
    whole, part = read(SOURCES[name]), read(export(SOURCES[name], [0, 1, 2], format=form))
    np.testing.assert_array_equal(part.values.astype(whole.values.dtype), whole.values)
    assert (part.x, part.ids) == (whole.x, whole.ids or ["0", "1", "2"])
    assert (part.info.kind, part.info.axes) == (whole.info.kind, whole.info.axes)
    assert part.info.x_axis.scale == whole.info.x_axis.scale
    assert list(part.attributes.values()) == list(whole.attributes.values())
    assert form == "csv" or part.values.dtype == whole.values.dtype


@pytest.mark.parametrize("form", [*TABLES, "npy"])
@pytest.mark.parametrize("indices", [[], [0, 2]])
def test_ids_indices_and_masks(export, form, indices):
    expected = {
        "ids": [["007", "NA", "c"][index] for index in indices],
        "indices": indices,
        "mask": [index in indices for index in range(3)],
    }
    for content, column in expected.items():
        if form == "csv" and content != "ids":
            column = [str(cell).lower() for cell in column]
        assert (
            column_of(export(SOURCES["series"], indices, content=content, format=form), form)
            == column
        )


@pytest.mark.parametrize("form", [*TABLES, "npy"])
def test_scattered_lines_are_written_in_many_parts(export, form, monkeypatch):
    monkeypatch.setattr(contents, "PART_VALUES", 20)
    values, indices = walks(200, 5), [*range(9), 50, 53, 54, 120, 199]
    again = read(export(npy_bytes(values), indices, format=form))
    np.testing.assert_array_equal(again.values.astype(np.float32), values[indices])


@given(
    st.lists(
        st.text("=+-@'\t\r\n\",a1", min_size=1, max_size=5).map("{}z".format),
        min_size=1,
        max_size=4,
    )
)
def test_formulas_stay_text_and_read_back(export, texts):
    source = io.BytesIO()
    table = {"id": texts, "=note": texts, "-1": [-1.5] * len(texts), "0": [2.5] * len(texts)}
    pq.write_table(pa.table(table), source)
    content = export(source.getvalue(), range(len(texts)))
    header, *rows = csv.reader(io.StringIO(content.decode(), newline=""))
    assert header == ["id", "'=note", "-1", "0"]
    assert [row[2] for row in rows] == ["-1.5"] * len(texts)
    assert not any(
        cell.lstrip()[0] in "=+-@" or cell[0] in "\t\r" for row in rows for cell in row[:2]
    )
    if not any("\r" in text or text[0] == "\n" for text in texts):  # Line ends are made uniform.
        assert read(content).ids == texts


def test_rest_streams_a_named_file(http):
    values = walks(3000, 100)
    http.post("/v1/datasets?name=größe", content=npy_bytes(values)).raise_for_status()
    path, body = "/v1/datasets/größe/export", {"steps": [{"invert": {}}], "format": "npy"}
    response = http.post(path, json=body)
    np.testing.assert_array_equal(np.load(io.BytesIO(response.content)), values)
    assert "gr%C3%B6%C3%9Fe-rows.npy" in response.headers["content-disposition"]
    assert "content-length" not in response.headers
    assert http.post(path, json={"format": "xml"}).json()["error"]["field"] == "format"
    assert http.post("/v1/datasets/absent/export", json={}).status_code == 404


@pytest.mark.parametrize(
    ("source", "options", "header"),
    [
        ("a,b\n1,20\n3,4\n5,6\n", {}, "id,a,b"),
        ("a,b\n1,20\n3,4\n5,6\n", {"logAxes": ["b"]}, "id,a [axis],b [log axis]"),
        ("2,1\n1,20\n3,4\n5,6\n", {"kind": "parallel", "headerRows": 1}, "id,2 [axis],1 [axis]"),
        ("a,b,c\n1,2,3\n4,5,6\n7,8,9\n", {"attributeColumns": ["b"]}, "id,b,a [axis],c [axis]"),
        ("time,=v\n1,2\n2,5\n3,8\n", {"kind": "parallel"}, "id,time [axis],'=v [axis]"),
        ("a [axis] [axis],k [axis]\n1,u\n2,v\n3,u\n", {}, "id,a [axis] [axis],k [axis]"),
    ],
)
def test_parallel_coordinates_read_back_from_csv_without_options(tmp_path, source, options, header):
    path, whole = tmp_path / "source", read(source, **options)
    path.write_text(source)
    table = read_table(path, "", from_json(options, ReadOptions()), Limits(), tmp_path)
    content = b"".join(exported(table, np.arange(3), ExportRequest()))
    again = read(content)
    assert content.decode().splitlines()[0] == header
    assert (again.info.axes, again.attributes) == (whole.info.axes, whole.attributes)
    np.testing.assert_array_equal(again.values, whole.values)
