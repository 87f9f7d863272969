import io
from dataclasses import replace
from datetime import date, time
from decimal import Decimal

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from polars.testing import assert_frame_equal

from linebrush.shared.json_form import from_json
from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset
from linebrush.v1.export_pb2 import ExportRequest
from linebrush_service.core.table import make_table
from linebrush_service.core.values import ArrayValues
from linebrush_service.export import formats
from linebrush_service.export.wide import rows
from tests.support.files import NAN, read

pytestmark = pytest.mark.parametrize("form", ["parquet", "arrow"])

ATTRIBUTES = {
    "5": pa.array([1.5, NAN, None]),
    "id": pa.array(["=x", None, "é"]),
    "large": pa.array(["a", "", None], pa.large_string()),
    "category": pa.array(["b", None, "a"]).dictionary_encode(),
    "flag": pa.array([True, None, False]),
    "small": pa.array([-1, 2, None], pa.int8()),
    "big": pa.array([2**64 - 1, 0, None], pa.uint64()),
    "day": pa.array([date(2020, 2, 29), None, date(1900, 1, 1)]),
    "moment": pa.array([1, None, 3], pa.timestamp("ns", "Europe/Oslo")),
    "time": pa.array([time(1, 2), None, time(3)]),
    "span": pa.array([1, None, 3], pa.duration("ms")),
    "price": pa.array([Decimal("1.25"), None, Decimal("-3")]),
    "bytes": pa.array([b"\0", None, b""]),
    "nothing": pa.nulls(3),
    "list": pa.array([[1, 2], None, []]),
    "struct": pa.array([{"a": 1, "b": "x"}, None, {"a": None, "b": "y"}]),
}


def exported(table, indices, form):
    request = from_json({"format": form}, ExportRequest())
    return b"".join(formats.exported(table, np.array(indices, np.int64), request))


def by_pyarrow(content, form):
    file = io.BytesIO(content)
    table = pq.ParquetFile(file).read() if form == "parquet" else pa.ipc.open_file(file).read_all()
    table.validate(full=True)
    return table


@pytest.fixture
def check(monkeypatch, form):
    """Checks that the wide writer's file reads as pyarrow's does, and returns it."""

    def check(table, indices, lines_a_batch=2):
        usual = exported(table, indices, form)
        with monkeypatch.context() as patch:
            patch.setattr(formats, "_MOST_SAMPLES_AS_COLUMNS", 0)
            patch.setattr(formats, "batches", None)
            patch.setattr(rows, "_VALUES_A_BATCH", lines_a_batch * table.info.sample_count)
            patch.setattr(rows, "_COLUMNS_A_RUN", 7)
            wide = exported(table, indices, form)
        found, expected = by_pyarrow(wide, form), by_pyarrow(usual, form)
        assert found.schema.equals(expected.schema, check_metadata=True)
        assert repr(found.to_pydict()) == repr(expected.to_pydict())  # Tells NaN from null
        by_polars = pl.read_parquet if form == "parquet" else pl.read_ipc
        assert_frame_equal(by_polars(wide), by_polars(usual), check_exact=True)
        return wide

    return check


def values_of(dtype, shape):
    random = np.random.default_rng(0)
    if np.dtype(dtype).kind != "f":
        limits = np.iinfo(dtype)
        return random.integers(limits.min, limits.max, shape, dtype, endpoint=True)
    values = random.normal(size=shape).astype(dtype)
    values[random.random(shape) < 0.3] = NAN
    values[:, 1] = NAN
    return values


@pytest.mark.parametrize(
    "dtype", ["f2", "f4", "f8", ">f4", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"]
)
def test_values_of_each_type_with_gaps(check, dtype):
    table = make_table(ArrayValues(np.zeros((150, 20))))
    table = replace(table, values=ArrayValues(values_of(dtype, (150, 20))))
    check(table, range(1, 150), lines_a_batch=70)


@pytest.mark.parametrize("indices", [[], [1], [0, 1, 2]])
def test_attributes_of_each_type(check, indices):
    table = make_table(ArrayValues(values_of("f4", (3, 9))), ids=pa.chunked_array([["a", "é", ""]]))
    check(replace(table, attributes=pa.table(ATTRIBUTES)), indices)


@pytest.mark.parametrize("scale", [0, SCALE_DATE])
def test_names_of_samples_in_many_batches(check, scale):
    draft = Dataset(x=[-1e-5, 0, 1e-8, 2e-8, 7.25, 1e9], x_axis={"scale": scale})
    check(make_table(ArrayValues(values_of("f8", (17, 6))), draft), range(17), lines_a_batch=1)


def test_the_file_holds_a_whole_stream_or_counts_its_rows(check, form):
    content = check(make_table(ArrayValues(values_of("f8", (5, 9)))), range(5))
    if form == "arrow":
        assert [len(batch) for batch in pa.ipc.open_stream(content[8:])] == [2, 2, 1]
    else:
        metadata = pq.read_metadata(io.BytesIO(content))
        assert (metadata.num_rows, metadata.num_row_groups) == (5, 3)


def test_long_lines_load_again(form):
    values = values_of("f4", (3, 9000))
    table = make_table(ArrayValues(values), ids=pa.chunked_array([["a", "b", "c"]]))
    read(exported(table, [0, 2], form)).holds(values[[0, 2]], list(range(9000)), ["a", "c"])
