import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset
from linebrush.v1.export_pb2 import ExportRequest
from linebrush_service.core.table import make_table
from linebrush_service.core.values import ArrayValues
from linebrush_service.export import contents, csv_text, formats
from linebrush_service.export.wide import thrift
from tests.support.files import NAN, read

FLOATS = np.array([[1, -0.0, 1e-7, NAN, 1e20], [2, 0.1, 2.5e-5, NAN, 1.5e30], [NAN] * 5])
X = [-1e-5, 0, 5, 7.25, 1e9]


def table_of(values, scale=0):
    draft = Dataset(x=X, x_axis={"scale": scale})
    ids = pa.chunked_array([["=a", 'b,"\n', ""]])
    attributes = pa.table({"5": [1.0, 2.5, None], "id": ["-x", None, "é"]})
    return make_table(ArrayValues(values), draft, ids, attributes)


@pytest.mark.parametrize("indices", [[], [0, 1, 2]])
@pytest.mark.parametrize("scale", [0, SCALE_DATE])
@pytest.mark.parametrize(
    "values", [FLOATS, FLOATS.astype("f4"), np.arange(15).reshape(3, 5) + 2**52]
)
def test_csv_of_long_lines_is_spelled_as_that_of_short_ones(monkeypatch, values, scale, indices):
    arguments = table_of(values, scale), np.array(indices, np.int64), ExportRequest()
    usual = b"".join(formats.exported(*arguments))
    monkeypatch.setattr(csv_text, "_CELLS_A_PIECE", 1)
    monkeypatch.setattr(csv_text, "_FEWEST_ROWS", 2)
    assert b"".join(formats.exported(*arguments)) == usual
    monkeypatch.setattr(formats, "_MOST_SAMPLES_AS_COLUMNS", 4)
    monkeypatch.setattr(formats, "batches", None)
    monkeypatch.setattr(contents, "_SAMPLES_A_RUN", 2)
    monkeypatch.setattr(contents, "PART_VALUES", 10)
    monkeypatch.setattr(csv_text, "_CELLS_A_RUN", 2)
    assert b"".join(formats.exported(*arguments)) == usual


def test_a_parquet_footer_may_list_a_million_samples_and_an_id():
    file = io.BytesIO()
    pq.write_table(pa.table({"id": ["a"], "0": [1.0], "1": [2.0]}), file)
    content = file.getvalue()
    start = len(content) - 8 - int.from_bytes(content[-8:-4], "little")
    fields = thrift.fields_of(thrift.Value(thrift.STRUCT, [content[start:-8]]))
    # As long as such a schema, but in a field that readers skip, which costs no gigabytes
    fields[20] = thrift.list_of(thrift.BYTE, 1_000_002, [bytes(1_000_002)])
    footer = b"".join(thrift.struct(fields).parts)
    content = content[:start] + footer + len(footer).to_bytes(4, "little") + b"PAR1"
    with pytest.raises(OSError, match="size limit"):
        pq.ParquetFile(io.BytesIO(content))
    read(content).holds([[1, 2]], [0, 1], ["a"])
