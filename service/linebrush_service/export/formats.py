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
# A table takes some kilobytes for each column, so longer series are written without one.
_MOST_SAMPLES_AS_COLUMNS = 4096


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
    if info and not info.axes and info.sample_count > _MOST_SAMPLES_AS_COLUMNS:
        return _long_series(table, indices, suffix)
    return encoded(batches(table, indices, content), suffix, info)


def _long_series(table: Table, indices: Integers, suffix: str) -> Iterator[bytes]:
    if suffix == "csv":
        with IMPORTING:
            from linebrush_service.export.csv_text import csv_of_long_series

        return csv_of_long_series(table, indices)
    with IMPORTING:
        from linebrush_service.export.wide.arrow import arrow_file
        from linebrush_service.export.wide.parquet import parquet_file
        from linebrush_service.export.wide.rows import WideRows

    write = arrow_file if suffix == "arrow" else parquet_file
    return write(WideRows(table, indices))


def encoded(parts: Iterator[pa.Table], suffix: str, info: Dataset | None = None) -> Iterator[bytes]:
    """At least one table, as CSV, Arrow or Parquet. `info` says that they hold its lines."""
    if suffix == "csv":
        with IMPORTING:
            from linebrush_service.export.csv_text import csv_of_tables

        return csv_of_tables(parts, info or Dataset())
    if suffix == "arrow":
        return _written(parts, pa.ipc.new_file)
    with IMPORTING:
        from pyarrow.parquet import ParquetWriter

    return _written(parts, lambda sink, schema: ParquetWriter(sink, schema, use_dictionary=False))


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
