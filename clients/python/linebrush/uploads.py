"""Turning what is uploaded into a header and a stream of bytes. The server decides the layout."""

import io
from collections.abc import Iterator, Sequence
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypedDict

import numpy as np

from linebrush import arrays, payloads
from linebrush.payloads import CHUNK_BYTES, Payload
from linebrush.shared.cubes import cube_files
from linebrush.shared.files import default_name
from linebrush.shared.json_form import from_json
from linebrush.shared.progress import Progress
from linebrush.v1.dataset_pb2 import UploadDatasetRequest, UploadHeader
from linebrush.v1.reading_pb2 import ReadOptions

Names = str | Sequence[str]


class Options(TypedDict, total=False):
    """How a file is read; docs/reference/files.md explains each."""

    description: str
    if_absent: bool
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
    if hasattr(data, "collect"):  # A lazy frame
        data = data.collect()
    if hasattr(data, "to_frame") and not arrays.is_frame(data):  # A series is one line.
        data, x, settings = _one_line(data, x, settings)
    is_file = isinstance(data, str | PathLike | bytes) or hasattr(data, "read")
    if is_file or arrays.is_frame(data):
        x = _as_option(x, "x_column", settings)
        ids = _as_option(ids, "id_columns", settings)
        attributes = _as_option(attributes, "attribute_columns", settings)
    if is_file:
        if not (x is None and ids is None and attributes is None):
            raise TypeError("For a file, x, ids and attributes are names of its columns.")
        payload = _file(data)
    elif arrays.is_frame(data) and x is None:
        payload = _table(data, ids, attributes, settings)
    else:
        payload = _matrix(data, x, ids, attributes, settings)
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


def _as_option(given: Any, option: str, settings: dict[str, Any]) -> Any:
    """Names of columns go into the settings; anything else is given back."""
    is_names = option == "attribute_columns" and isinstance(given, list | tuple)
    if isinstance(given, str) or is_names:
        settings[option] = given
        return None
    return given


def _one_line(series: Any, x: Any, settings: dict[str, Any]) -> tuple[Any, Any, dict[str, Any]]:
    if getattr(getattr(series, "index", None), "nlevels", 1) > 1:
        return series.to_frame(series.name or "value"), x, {"layout": "long", **settings}
    return (
        np.asarray(series),
        series.index if x is None and arrays.has_index(series) else x,
        settings,
    )


def _file(data: Any) -> Payload:
    if not isinstance(data, str | PathLike):
        return payloads.of_stream(io.BytesIO(data) if isinstance(data, bytes) else data)
    path = Path(data).expanduser()
    if pair := cube_files(path):
        return payloads.zipped({file.name: payloads.of_file(file) for file in pair})
    return payloads.of_file(path)


def _table(frame: Any, ids: Any, attributes: Any, settings: dict[str, Any]) -> Payload:
    columns = arrays.columns_of(frame)
    if ids is not None:
        columns, settings["id_columns"] = [("id", ids), *columns], ["id"]
    if attributes is not None:
        added = _attribute_columns(attributes)
        columns, settings["attribute_columns"] = columns + added, [name for name, _ in added]
    vectors: dict[str, arrays.Array] = {}
    for name, column in columns:
        if name in vectors:
            raise ValueError(f"Two columns are called {name!r}; rename one of them.")
        vectors[name] = arrays.vector_of(column)
        _check_length(name, vectors[name], len(next(iter(vectors.values()))), "rows")
    return payloads.of_arrays(vectors)


def _matrix(data: Any, x: Any, ids: Any, attributes: Any, settings: dict[str, Any]) -> Payload:
    is_turned = settings.get("layout") == "columns"
    if ids is None and arrays.is_frame(data):
        ids = data.columns if is_turned else data.index if arrays.has_index(data) else None
    values = arrays.matrix_of(data)
    lines, samples = values.size // max(1, values.shape[-1]), values.shape[-1]
    if is_turned:
        lines, samples = samples, lines
    given = {"x": x, "ids": ids}
    given |= {f"attributes/{name}": cells for name, cells in _attribute_columns(attributes)}
    vectors = {name: arrays.vector_of(cells) for name, cells in given.items() if cells is not None}
    for name, vector in vectors.items():
        _check_length(name, vector, *((samples, "samples") if name == "x" else (lines, "lines")))
        if vector.ndim != 1:
            raise ValueError(f"{name} must have one dimension, not {vector.ndim}.")
    return (
        payloads.of_arrays({"values": values, **vectors}) if vectors else payloads.of_array(values)
    )


def _attribute_columns(attributes: Any) -> list[tuple[str, Any]]:
    if attributes is None:
        return []
    if not arrays.is_frame(attributes):
        raise TypeError("attributes is a dict of arrays or a data frame, with a row for each line.")
    is_indexed = arrays.has_index(attributes)
    return arrays.columns_of(attributes)[attributes.index.nlevels if is_indexed else 0 :]


def _check_length(name: str, vector: arrays.Array, wanted: int, unit: str) -> None:
    if vector.shape[:1] != (wanted,):
        raise ValueError(f"{name!r} is shaped {vector.shape}, but there are {wanted:,} {unit}.")
