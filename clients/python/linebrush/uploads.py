"""The options and the requests of an upload or an append. The server decides the layout."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypedDict

import numpy as np

from linebrush import arrays
from linebrush.packing import is_file, packed
from linebrush.payloads import CHUNK_BYTES, Payload
from linebrush.shared.files import default_name
from linebrush.shared.json_form import from_json
from linebrush.shared.progress import Progress
from linebrush.v1 import dataset_pb2
from linebrush.v1.append_pb2 import AppendDatasetRequest, AppendHeader
from linebrush.v1.dataset_pb2 import UploadDatasetRequest, UploadHeader
from linebrush.v1.reading_pb2 import ReadOptions

Names = str | Sequence[str]


class _ReadOptions(TypedDict, total=False):
    expected_version: str
    kind: Literal["series", "parallel"]
    layout: Literal["rows", "columns", "long"]
    sheet: str
    encoding: str
    separator: str
    decimal: Literal["point", "comma"]
    skip_rows: int
    header_rows: int
    footer_rows: int
    missing: str | float | Sequence[str | float]
    date_order: Literal["day_first", "month_first", "year_first"]
    time_zone: str
    id_columns: Names
    x_column: str
    value_columns: Names
    attribute_columns: Names
    labels: bool
    max_gap: float | timedelta | np.timedelta64
    duplicates: Literal["mean", "sum", "first", "last"]
    resample: int
    log_axes: Names
    variables: Names
    fold: Literal["day", "week", "year"]
    fold_time_zone: str


class Options(_ReadOptions, total=False):
    """How a file is read; docs/reference/files.md explains each."""

    description: str
    if_absent: bool


class AppendOptions(_ReadOptions, total=False):
    """How a file is read and appended; docs/guides/growing.md explains the latter."""

    overwrite: bool
    adds: Literal["lines", "samples"]
    variable: str


def append_requests(
    dataset: dataset_pb2.Dataset,
    data: Any,
    x: Any,
    ids: Any,
    attributes: Any,
    options: AppendOptions,
) -> Iterator[AppendDatasetRequest]:
    """Raises for unusable arguments at once, before anything is sent."""
    reading: Any = {**options}
    own = {name: reading.pop(name) for name in ("overwrite", "adds", "variable") if name in reading}
    if is_file(data) and not isinstance(x, str | None):
        own["x"] = [str(position) for position in np.atleast_1d(x)]
        x = None
    elif isinstance(data, np.ndarray) and data.ndim == 1 and _is_one_sample(dataset, data, x, ids):
        data = data[:, np.newaxis]
        x = None if x is None else np.atleast_1d(x)
    parts = upload_requests(data, dataset.name, x, ids, attributes, reading)
    upload = next(parts).header
    header = AppendHeader(
        dataset=dataset.name,
        filename=upload.filename,
        options=upload.options,
        expected_version=upload.expected_version,
    )
    first = AppendDatasetRequest(header=from_json(own, header))
    return chain([first], (AppendDatasetRequest(chunk=part.chunk) for part in parts))


def _is_one_sample(dataset: dataset_pb2.Dataset, values: Any, x: Any, ids: Any) -> bool:
    """Whether a vector has a value for each of several lines, rather than being one line."""
    if x is not None or ids is not None:
        return bool(np.size(x) == 1 if x is not None else np.size(ids) == len(values))
    return len(values) == dataset.line_count != dataset.sample_count


def load_requests(
    path: str | PathLike[str], name: str | None, options: Options
) -> Iterator[UploadDatasetRequest]:
    header = _header(name or default_name(path), {**options})
    header.path = str(path)
    return iter([UploadDatasetRequest(header=header)])


def upload_requests(
    data: Any, name: str | None, x: Any, ids: Any, attributes: Any, options: Options
) -> Iterator[UploadDatasetRequest]:
    """Raises for unusable arguments at once, before anything is sent."""
    settings: dict[str, Any] = {**options}
    payload = packed(data, x, ids, attributes, settings)
    is_path = isinstance(data, str | PathLike)
    header = _header(name or (default_name(data) if is_path else "data"), settings)
    header.filename = Path(data).name if is_path else ""
    return _requests(header, payload)


def _requests(header: UploadHeader, payload: Payload) -> Iterator[UploadDatasetRequest]:
    yield UploadDatasetRequest(header=header)
    with Progress("Uploading", payload.size) as progress:
        for chunk in payload.chunks:
            for start in range(0, len(chunk), CHUNK_BYTES):
                yield UploadDatasetRequest(chunk=chunk[start : start + CHUNK_BYTES])
            progress.advance(len(chunk))


def _header(name: str, settings: dict[str, Any]) -> UploadHeader:
    header = UploadHeader(
        name=name,
        description=settings.pop("description", ""),
        if_absent=settings.pop("if_absent", False),
        expected_version=settings.pop("expected_version", ""),
    )
    for field in ReadOptions.DESCRIPTOR.fields:
        value = settings.get(field.name)
        if field.is_repeated and value is not None:
            several = [value] if np.isscalar(value) else value
            settings[field.name] = [arrays.label_text(item) for item in several]
        elif isinstance(value, timedelta | np.timedelta64):
            settings[field.name] = np.timedelta64(value) / np.timedelta64(1, "s")
    from_json(settings, header.options)
    return header
