"""Writing CSV, in which no text can be run by a spreadsheet."""

import io
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
import pyarrow as pa

from linebrush.v1.dataset_pb2 import Dataset
from linebrush_kernels.arrays import Integers
from linebrush_kernels.jobs import checkpoint
from linebrush_service.core.table import Table
from linebrush_service.export.contents import (
    leading_columns,
    leading_names,
    sample_names,
    value_parts,
)
from linebrush_service.ingest.text.axis_marks import marked

# Apostrophes that were there get one more, so that the reader can always take one off.
_FORMULA = r"^'*(\s*[=+\-@]|[\t\r])"
_PLAIN_NUMBER = r"^-\d+(\.\d+)?(e[+-]?\d+)?$"
_CELLS_A_RUN = 1 << 16
_CELLS_A_PIECE = 1 << 18  # Polars spells them on all cores, and cannot be made to rest meanwhile.
_FEWEST_ROWS = 512  # With fewer, its time goes to the columns.


def csv_of_tables(parts: Iterator[pa.Table], info: Dataset) -> Iterator[bytes]:
    """The header of the first table, and the rows of all."""
    for number, part in enumerate(parts):
        if number == 0:
            yield _header(marked(part.schema, info))
        step = max(_CELLS_A_PIECE // part.num_columns, _FEWEST_ROWS)
        for start in range(0, part.num_rows, step):
            checkpoint()
            yield _rows(_frame(part.slice(start, step).columns))


def csv_of_long_series(table: Table, indices: Integers) -> Iterator[bytes]:
    """The same bytes as from tables of these lines, but a run of cells at a time."""
    yield _header(leading_names(table)).removesuffix(b"\n")
    for names in sample_names(table.info):  # Numbers and dates, which need no quotes
        yield ("," + ",".join(names)).encode()
    yield b"\n"
    for run, values in value_parts(table, indices):
        leading = _frame(leading_columns(table, run))
        for row, line in enumerate(values):
            yield _rows(leading[row]).removesuffix(b"\n")
            for cells in np.split(line, range(_CELLS_A_RUN, len(line), _CELLS_A_RUN)):
                if cells.dtype == np.float16:
                    cells = cells.astype(np.float32)
                text = _without_point(pl.lit(pl.Series(cells, nan_to_null=True))).fill_null("")
                yield b"," + pl.select(text.str.join(",")).item().encode()
            yield b"\n"


def _header(names: Sequence[str]) -> bytes:
    header = pl.DataFrame({"name": names}).select(_inert(pl.col("name")))
    return header.transpose().write_csv(include_header=False).encode()


def _frame(columns: Sequence[pa.ChunkedArray]) -> pl.DataFrame:
    """The columns as they are to be spelled, under their numbers."""
    frame = pl.DataFrame(pa.table(columns, names=[str(n) for n in range(len(columns))]))
    frame = frame.with_columns(_inert(pl.col(pl.String, pl.Categorical).cast(pl.String)))
    # Columns without whole numbers are quicker left alone.
    has_whole = frame.select((pl.col(pl.Float32, pl.Float64) % 1 == 0).any())
    return frame.with_columns(_without_point(pl.col(one.name)) for one in has_whole if one.item())


def _rows(frame: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    frame.write_csv(buffer, include_header=False)
    return buffer.getvalue()


def _inert(text: pl.Expr) -> pl.Expr:
    runs = text.str.contains(_FORMULA) & ~text.str.contains(_PLAIN_NUMBER)
    return pl.when(runs).then("'" + text).otherwise(text).name.keep()


def _without_point(numbers: pl.Expr) -> pl.Expr:
    """A year or a count is written 2007, as its file had it, and not 2007.0."""
    return numbers.cast(pl.String).str.strip_suffix(".0")
