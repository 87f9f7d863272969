"""Files, folders, arrays and frames as the one file that is uploaded."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from linebrush import arrays, labelled, payloads
from linebrush.payloads import Payload
from linebrush.shared.archive_names import ATTRIBUTE_PREFIX, UTC_FIELD, VARIABLE_PREFIX
from linebrush.shared.cubes import cube_files
from linebrush.shared.files import is_hidden

_ZONE_NAME = re.compile(r"[A-Z]\w*(/[\w+-]+)+")  # Europe/Oslo, but no offset


def is_file(data: Any) -> bool:
    return isinstance(data, str | PathLike | bytes) or hasattr(data, "read")


def packed(data: Any, x: Any, ids: Any, attributes: Any, settings: dict[str, Any]) -> Payload:
    """The options that the file needs in order to be read are added to `settings`."""
    if labelled.is_labelled(data) and _are_names(x, ids, attributes):
        _as_option(x, "x_column", settings)
        _as_option(ids, "id_columns", settings)
        return labelled.payload_of(data, settings)
    if hasattr(data, "collect"):  # A lazy frame
        data = data.collect()
    if hasattr(data, "to_frame") and not arrays.is_frame(data):  # A series is one line.
        data, x = _one_line(data, x, settings)
    has_variables = _has_variables(data, x, settings)
    if is_file(data) or (arrays.is_frame(data) and not has_variables):
        x = _as_option(x, "x_column", settings)
        ids = _as_option(ids, "id_columns", settings)
        attributes = _as_option(attributes, "attribute_columns", settings)
    if is_file(data):
        if not (x is None and ids is None and attributes is None):
            raise TypeError("For a file, x, ids and attributes are names of its columns.")
        return _file(data)
    if has_variables:
        return _variables(data, x, ids, attributes, settings)
    if arrays.is_frame(data) and x is None:
        return _table(data, ids, attributes, settings)
    return _matrix(data, x, ids, attributes, settings)


def _are_names(x: Any, ids: Any, attributes: Any) -> bool:
    """Whether none is an array, which would take the place of an xarray object's own labels."""
    return isinstance(x, str | None) and isinstance(ids, str | None) and attributes is None


def _as_option(given: Any, option: str, settings: dict[str, Any]) -> Any:
    """Names of columns go into the settings; anything else is given back."""
    is_names = option == "attribute_columns" and isinstance(given, list | tuple)
    if isinstance(given, str) or is_names:
        settings[option] = given
        return None
    return given


def _one_line(series: Any, x: Any, settings: dict[str, Any]) -> tuple[Any, Any]:
    if getattr(getattr(series, "index", None), "nlevels", 1) > 1:
        settings.setdefault("layout", "long")
        return series.to_frame(series.name or "value"), x
    return np.asarray(series), series.index if x is None and arrays.has_index(series) else x


def _file(data: Any) -> Payload:
    if not isinstance(data, str | PathLike):
        return payloads.of_stream(io.BytesIO(data) if isinstance(data, bytes) else data)
    path = Path(data).expanduser()
    if path.is_dir():
        return payloads.zipped({name: payloads.of_file(file) for name, file in _files_under(path)})
    if pair := cube_files(path):
        return payloads.zipped({file.name: payloads.of_file(file) for file in pair})
    return payloads.of_file(path)


def _files_under(folder: Path, prefix: str = "") -> Iterator[tuple[str, Path]]:
    for entry in sorted(folder.iterdir()):
        if is_hidden(entry.name):
            continue
        if entry.is_symlink():
            raise ValueError(f"{entry} is a link, and links in a folder are never followed.")
        if entry.is_dir():
            yield from _files_under(entry, f"{prefix}{entry.name}/")
        elif entry.is_file():
            yield prefix + entry.name, entry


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
        vectors[name] = _vector(column, settings)
        _check_length(name, vectors[name], len(next(iter(vectors.values()))), "rows")
    return payloads.of_arrays(vectors)


def _matrix(data: Any, x: Any, ids: Any, attributes: Any, settings: dict[str, Any]) -> Payload:
    is_turned = settings.get("layout") == "columns"
    if ids is None and arrays.is_frame(data):
        ids = data.columns if is_turned else data.index if arrays.has_index(data) else None
    values = arrays.matrix_of(data)
    shape = values.size // max(1, values.shape[-1]), values.shape[-1]
    if values.ndim == 3 and settings.get("variables") is not None:
        shape = values.shape[0], values.shape[1]
    vectors = _companions(shape, x, ids, attributes, settings)
    return (
        payloads.of_arrays({"values": values, **vectors}) if vectors else payloads.of_array(values)
    )


def _has_variables(data: Any, x: Any, settings: dict[str, Any]) -> bool:
    """Whether it is a dict with a matrix for each variable, and not an .npz with one to be read."""
    if not isinstance(data, Mapping) or settings.get("sheet"):
        return False
    count = sum(map(arrays.is_matrix, data.values()))
    if x is not None or settings.get("variables") is not None:
        return count > 0
    return count > 1 and "values" not in data


def _variables(
    data: Mapping[Any, Any], x: Any, ids: Any, attributes: Any, settings: dict[str, Any]
) -> Payload:
    """What else is in the dict goes as it would in an .npz, or is named by `x` or `ids`."""
    others = dict(arrays.columns_of(data))
    given = {name: others.pop(name) for name in list(others) if arrays.is_matrix(others[name])}
    matrices = {name: arrays.matrix_of(values) for name, values in given.items()}
    shapes = {name: matrix.shape for name, matrix in matrices.items()}
    if len(set(shapes.values())) > 1:
        raise ValueError(f"The variables must all have one shape, but they have {shapes}.")
    samples, lines = _shared_labels(list(given.values()), settings)
    x = samples if x is None else _taken(x, others)
    ids = lines if ids is None else _taken(ids, others)
    members = {VARIABLE_PREFIX + name: matrix for name, matrix in matrices.items()}
    members |= _companions(next(iter(shapes.values())), x, ids, attributes, settings)
    for name, cells in others.items():
        if name in members:
            raise ValueError(f"{name!r} is given twice; leave it out of the dict.")
        members[name] = _vector(cells, settings)
    return payloads.of_arrays(members)


def _taken(given: Any, entries: dict[str, Any]) -> Any:
    """The entry that a text names, which is removed; anything else is given back."""
    if not isinstance(given, str):
        return given
    if given not in entries:
        raise ValueError(f"The dict has no entry {given!r} beside its variables.")
    return entries.pop(given)


def _shared_labels(variables: Sequence[Any], settings: dict[str, Any]) -> tuple[Any, Any]:
    """The x and the ids that pandas frames have; None for each where there are none."""
    frames = [frame for frame in variables if hasattr(frame, "columns") and hasattr(frame, "index")]
    if not frames:
        return None, None
    index, columns = frames[0].index, frames[0].columns
    if not all(frame.index.equals(index) and frame.columns.equals(columns) for frame in frames):
        raise ValueError("The frames must have the same index and columns, in the same order.")
    if hasattr(index, "month"):  # Dates run down the rows.
        settings.setdefault("layout", "columns")
    if settings.get("layout") == "columns":
        return index, columns
    return columns, index if arrays.has_index(frames[0]) else None


def _companions(
    shape: tuple[int, ...], x: Any, ids: Any, attributes: Any, settings: dict[str, Any]
) -> dict[str, arrays.Array]:
    """x, the ids and the attributes of a matrix, by their names in an .npz."""
    lines, samples = shape[::-1] if settings.get("layout") == "columns" else shape
    given = {"x": x, "ids": ids}
    given |= {ATTRIBUTE_PREFIX + name: cells for name, cells in _attribute_columns(attributes)}
    vectors = {name: arrays.vector_of(cells) for name, cells in given.items() if cells is not None}
    if x is not None:
        vectors["x"] = _vector(x, settings)
    for name, vector in vectors.items():
        _check_length(name, vector, *((samples, "samples") if name == "x" else (lines, "lines")))
        if vector.ndim != 1:
            raise ValueError(f"{name} must have one dimension, not {vector.ndim}.")
    return vectors


def _vector(cells: Any, settings: dict[str, Any]) -> arrays.Array:
    """Times that carry a zone are not moved by `time_zone`, and by default are folded in theirs."""
    vector = arrays.vector_of(cells)
    if vector.dtype.kind != "M" or not (zone := arrays.zone_of(cells)):
        return vector
    if settings.get("time_zone"):
        return vector.view([(UTC_FIELD, vector.dtype)])
    if settings.get("fold") and not settings.get("fold_time_zone") and _ZONE_NAME.fullmatch(zone):
        settings["fold_time_zone"] = zone
    return vector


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
