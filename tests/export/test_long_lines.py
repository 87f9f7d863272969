import numpy as np
import pyarrow as pa
import pytest

from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset
from linebrush.v1.export_pb2 import ExportRequest
from linebrush_service.core.table import make_table
from linebrush_service.core.values import ArrayValues
from linebrush_service.export import contents, csv_text, formats
from tests.support.files import NAN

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
    monkeypatch.setattr(formats, "_MOST_SAMPLES_AS_COLUMNS", 4)
    monkeypatch.setattr(formats, "batches", None)
    monkeypatch.setattr(contents, "_SAMPLES_A_RUN", 2)
    monkeypatch.setattr(contents, "PART_VALUES", 10)
    monkeypatch.setattr(csv_text, "_CELLS_A_RUN", 2)
    assert b"".join(formats.exported(*arguments)) == usual
