import io

import numpy as np
import polars as pl
import pyarrow as pa
import pytest

from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.text import blocks, delimited
from tests.support.files import NAN, read, refusal

VALUES = np.random.default_rng(0).normal(size=(1003, 4)).round(2)
NAMES = [f"day trip {line}" for line in range(len(VALUES))]
FRAME = pl.DataFrame({"time": [1, 2, 3, 4], **dict(zip(NAMES, VALUES, strict=True))})


@pytest.mark.parametrize("form", ["csv", "parquet", "ipc"])
def test_a_thousand_columns_are_lines_without_costly_work_for_each(monkeypatch, form):
    buffer = io.BytesIO()
    getattr(FRAME, f"write_{form}")(buffer)
    calls = []

    def counted(function):
        return lambda *arguments, **named: calls.append(function) or function(*arguments, **named)

    monkeypatch.setattr(pa.ipc, "open_file", counted(pa.ipc.open_file))
    monkeypatch.setattr(Sheet, "_parse_cells", counted(Sheet._parse_cells))
    read(buffer.getvalue()).holds(VALUES, [1, 2, 3, 4], NAMES)
    assert len(calls) < len(NAMES) / 4


def test_dates_without_separators_are_found_amid_many_columns():
    header = ["id", *map(str, range(150)), "date", *map(str, range(150, 300))]
    row = ["a", *["1.5"] * 150, "20210314", *["2.5"] * 150]
    loaded = read(",".join(header) + "\n" + ",".join(row))
    assert [str(day) for day in loaded.attributes["date"]] == ["2021-03-14"]


@pytest.mark.parametrize("block_bytes", [1, 1000])
def test_rows_too_wide_for_a_frame_are_read_as_others_are(monkeypatch, block_bytes):
    monkeypatch.setattr(delimited, "MOST_FRAME_COLUMNS", 0)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", block_bytes)
    text = 'id;1;2;3\n"a;\nb";1,5;NA;3\n\nid;1;2;3\n\'=c;4;5\n007;7;8;9\n'
    loaded = read(text, headerRows=1)
    loaded.holds([[1.5, NAN, 3], [4, 5, NAN], [7, 8, 9]], [1, 2, 3], ["a;\nb", "=c", "007"])
    read("1.5,2.5\n4.5,3.5\n").holds([[1.5, 2.5], [4.5, 3.5]])
    assert "Row 5, column 3" in str(refusal("id,1,2\na,1,2\n\nb,3,4\nc,5,x6\n"))
