"""Writing an export as a stream of bytes."""

import io
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from linebrush.shared.pipe import Pipe
from linebrush.v1 import export_pb2
from linebrush.v1.dataset_pb2 import Dataset
from linebrush_kernels.arrays import Integers
from linebrush_kernels.imports import IMPORTING
from linebrush_service.core.table import Table
from linebrush_service.export.contents import batches, mask_of, value_parts

MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "parquet": "application/vnd.apache.parquet",
    "arrow": "application/vnd.apache.arrow.file",
    "npy": "application/octet-stream",
    "png": "image/png",
    "tiff": "image/tiff",
    "envi": "application/zip",
}
# Apostrophes that were there get one more, so that the reader can always take one off.
_FORMULA = r"^'*(\s*[=+\-@]|[\t\r])"
_PLAIN_NUMBER = r"^-\d+(\.\d+)?(e[+-]?\d+)?$"


def short_names(request: export_pb2.ExportRequest) -> tuple[str, str]:
    """Those of its content and its format, such as ("rows", "csv")."""
    content = export_pb2.ExportContent.Name(request.content or export_pb2.EXPORT_CONTENT_ROWS)
    form = export_pb2.ExportFormat.Name(request.format or export_pb2.EXPORT_FORMAT_CSV)
    return content.rpartition("_")[2].lower(), form.rpartition("_")[2].lower()


def exported(table: Table, indices: Integers, request: export_pb2.ExportRequest) -> Iterator[bytes]:
    """The file, in parts of any size."""
    content, suffix = request.content or export_pb2.EXPORT_CONTENT_ROWS, short_names(request)[1]
    if suffix == "npy":
        return _npy(table, indices, content)
    info = table.info if content == export_pb2.EXPORT_CONTENT_ROWS else None
    return encoded(batches(table, indices, content), suffix, info)


def encoded(parts: Iterator[pa.Table], suffix: str, info: Dataset | None = None) -> Iterator[bytes]:
    """At least one table, as CSV, Arrow or Parquet. `info` says that they hold its lines."""
    if suffix == "csv":
        return _csv(parts, info or Dataset())
    if suffix == "arrow":
        return _written(parts, pa.ipc.new_file)
    with IMPORTING:
        from pyarrow.parquet import ParquetWriter

    return _written(parts, lambda sink, schema: ParquetWriter(sink, schema, use_dictionary=False))


def _csv(parts: Iterator[pa.Table], info: Dataset) -> Iterator[bytes]:
    with IMPORTING:
        import polars as pl

        from linebrush_service.ingest.text.axis_marks import marked

    def inert(text: pl.Expr) -> pl.Expr:
        runs = text.str.contains(_FORMULA) & ~text.str.contains(_PLAIN_NUMBER)
        return pl.when(runs).then("'" + text).otherwise(text).name.keep()

    def with_whole_numbers(frame: pl.DataFrame) -> list[str]:
        """The names of the columns of floats that have any; the others are quicker left alone."""
        floats = pl.col(pl.Float32, pl.Float64)
        return [found.name for found in frame.select((floats % 1 == 0).any()) if found.item()]

    def without_point(name: str) -> pl.Expr:
        """A year or a count is written 2007, as its file had it, and not 2007.0."""
        return pl.col(name).cast(pl.String).str.strip_suffix(".0")

    for number, part in enumerate(parts):
        if number == 0:
            header = pl.DataFrame({"name": marked(part.schema, info)}).select(inert(pl.col("name")))
            yield header.transpose().write_csv(include_header=False).encode()
        frame = pl.DataFrame(part.rename_columns([str(n) for n in range(part.num_columns)]))
        frame = frame.with_columns(inert(pl.col(pl.String, pl.Categorical).cast(pl.String)))
        frame = frame.with_columns(map(without_point, with_whole_numbers(frame)))
        buffer = io.BytesIO()
        frame.write_csv(buffer, include_header=False)
        yield buffer.getvalue()


def _written(parts: Iterator[pa.Table], open_writer: Callable[..., Any]) -> Iterator[bytes]:
    first, sink = next(parts), Pipe()
    with open_writer(sink, first.schema) as writer:
        for part in chain([first], parts):
            writer.write_table(part)
            yield sink.drain()
    yield sink.drain()


def _npy(table: Table, indices: Integers, content: int) -> Iterator[bytes]:
    shape: tuple[int, ...] = (len(indices),)
    arrays: Iterator[NDArray[Any]]
    if content == export_pb2.EXPORT_CONTENT_ROWS:
        shape += (table.info.sample_count,)
        arrays = (values for _, values in value_parts(table, indices))
    elif content == export_pb2.EXPORT_CONTENT_IDS:
        lengths = (pc.utf8_length(part["id"]) for part in batches(table, indices, content))
        longest = max(pc.max(part).as_py() or 1 for part in lengths)
        arrays = (
            np.array(run["id"].to_pylist(), f"U{longest}")
            for part in batches(table, indices, content)
            for run in part.to_batches(max(1, (1 << 20) // longest)) or [part]
        )
    elif content == export_pb2.EXPORT_CONTENT_MASK:
        shape, arrays = (table.info.line_count,), iter([mask_of(table, indices)])
    else:
        arrays = iter([indices.astype(np.int64, copy=False)])
    yield from npy_file(shape, arrays)


def npy_file(shape: tuple[int, ...], arrays: Iterator[NDArray[Any]]) -> Iterator[bytes]:
    """One array, from at least one part of it along its first axis."""
    first, header = next(arrays), io.BytesIO()
    described = {"descr": first.dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, described)
    yield header.getvalue()
    for array in chain([first], arrays):
        yield array.tobytes()
