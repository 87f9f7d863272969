import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from linebrush.shared.json_form import from_json
from linebrush.v1.dataset_pb2 import SCALE_DATE, Dataset
from linebrush.v1.export_pb2 import ExportRequest
from linebrush_kernels.backends import open_backend
from linebrush_service.core.resident import ResidentDataset
from linebrush_service.core.table import make_table
from linebrush_service.core.values import ArrayValues
from linebrush_service.export import contents, csv_text, files, formats, samples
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
    monkeypatch.setattr(formats, "_MOST_SAMPLES_AS_COLUMNS", 4)
    monkeypatch.setattr(formats, "batches", None)
    monkeypatch.setattr(contents, "_SAMPLES_A_RUN", 2)
    monkeypatch.setattr(contents, "PART_VALUES", 10)
    monkeypatch.setattr(csv_text, "_CELLS_A_RUN", 2)
    assert b"".join(formats.exported(*arguments)) == usual


@pytest.mark.parametrize("form", ["parquet", "arrow"])
def test_lines_too_wide_for_columns_become_long_data_with_a_warning(monkeypatch, form):
    values = np.array([[1, 2, NAN, 4, 5], [6, 7, 8, 9, 10]])
    table = make_table(ArrayValues(values), Dataset(x=X), pa.chunked_array([["a", "b"]]))
    dataset = ResidentDataset(table, open_backend("cpu"))
    request = from_json({"steps": [{"invert": {}}], "format": form}, ExportRequest())
    monkeypatch.setattr(samples, "_VALUES_A_BATCH", 2)
    for most, shape in [(5, (2, 6)), (4, (10, 3))]:
        monkeypatch.setattr(files, "MOST_SAMPLE_COLUMNS", most)
        content = b"".join(files.exported_file(dataset, request))
        file = io.BytesIO(content)
        written = pq.read_table(file) if form == "parquet" else pa.ipc.open_file(file).read_all()
        assert written.shape == shape
        assert ("a row for each sample" in "".join(files.omissions(dataset, request))) == (most < 5)
        read(content).holds(values, X, ["a", "b"])
