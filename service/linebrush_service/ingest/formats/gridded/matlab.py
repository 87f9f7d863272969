"""MATLAB's .mat files. Structs are opened, and cells of texts or of vectors become one array."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from linebrush_kernels.imports import IMPORTING
from linebrush_service.core.errors import quoted
from linebrush_service.ingest.formats.gridded.lines import read_gridded
from linebrush_service.ingest.formats.gridded.named_array import NamedArray, reporting_damage
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.reading import Reading, check_memory
from linebrush_service.ingest.sheet import Sheet


def read_matlab(path: Path, reading: Reading) -> Found | Sheet:
    """Of versions 5 to 7, whose arrays can only be unpacked whole."""
    with IMPORTING:
        from scipy.io import loadmat, whosmat

    with (
        reporting_damage("MATLAB file"),
        warnings.catch_warnings(action="ignore"),
        path.open("rb") as file,
    ):
        with np.errstate(all="ignore"):
            _check_sizes(whosmat, file, reading)
        contents = loadmat(file)
        arrays = [
            array
            for name, value in contents.items()
            if not name.startswith("__")
            for array in _arrays_in(name, value, reading)
        ]
    return read_gridded(arrays, reading)


def from_hdf5(
    array: NamedArray, referenced: Callable[[Any], NamedArray | None], reading: Reading
) -> list[NamedArray]:
    """Returns what an array of version 7.3 stands for. Its dimensions are stored in reverse."""
    if "MATLAB_object_decode" in array.attributes:
        _warn_of_object(array.path, reading)
        return []
    if "MATLAB_empty" in array.attributes:
        return []
    array = array.transposed(range(len(array.shape))[::-1])
    if array.text("MATLAB_class") == "char":
        rows = array.whole().astype("<u2").reshape(array.shape[0], -1)
        texts = [row.tobytes().decode("utf-16-le", "replace") for row in rows]
        return [NamedArray.of(array.path, np.array(texts))]
    if array.dtype.kind != "O":
        return [array]
    cells = []
    for member in map(referenced, array.whole().ravel()):
        is_plain = member is not None and member.dtype.kind != "O"
        inside = from_hdf5(member, referenced, reading) if member and is_plain else []
        cells.append(inside[0].whole() if inside else np.empty(0))
    joined = _joined(cells)
    return [] if joined is None else [NamedArray.of(array.path, joined)]


def _check_sizes(whosmat: Callable[[Any], Any], file: Any, reading: Reading) -> None:
    try:
        described = whosmat(file)
    except TypeError:  # It cannot list objects, such as a table, which `loadmat` passes over.
        return
    values = sum(prod(shape) for _, shape, _ in described)
    reading.check_bytes(values)
    check_memory(8 * values, f"{values:,} values")


def _arrays_in(path: str, value: Any, reading: Reading) -> Iterator[NamedArray]:
    if hasattr(value, "toarray"):
        check_memory(8 * prod(value.shape), f"The sparse matrix {quoted(path)}")
        value = value.toarray()
    if type(value).__name__ in ("MatlabOpaque", "MatlabFunction"):
        _warn_of_object(path, reading)
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.names:
        for name in value.dtype.names:
            yield from _arrays_in(f"{path}/{name}", np.asarray(value[name]), reading)
    elif value.dtype.kind != "O":
        yield NamedArray.of(path, value)
    elif value.size > 1 and (joined := _joined(value.ravel("F").tolist())) is not None:
        yield NamedArray.of(path, joined)
    else:
        filled = [cell for cell in value.ravel("F") if getattr(cell, "size", 0)]
        for number, cell in enumerate(filled, 1):
            yield from _arrays_in(path if len(filled) == 1 else f"{path} {number}", cell, reading)


def _joined(cells: Sequence[Any]) -> NDArray[Any] | None:
    """Returns texts as a vector, and vectors as the rows of a matrix; None for other cells."""
    if not all(isinstance(cell, np.ndarray) for cell in cells):
        return None
    filled = [cell for cell in cells if cell.size]
    if filled and all(cell.dtype.kind == "U" and cell.size == 1 for cell in filled):
        return np.array([cell.item() if cell.size else "" for cell in cells])
    are_vectors = all(cell.dtype.kind in "biuf" and cell.size in cell.shape for cell in filled)
    if len(filled) < 2 or not are_vectors:
        return None
    longest = max(cell.size for cell in filled)
    check_memory(8 * len(cells) * longest, f"{len(cells):,} cells of {longest:,} values")
    matrix = np.full((len(cells), longest), np.nan)
    for row, cell in zip(matrix, cells, strict=True):
        if cell.size:
            row[: cell.size] = cell.ravel()
    return matrix


def _warn_of_object(path: str, reading: Reading) -> None:
    reading.warn(
        f"{quoted(path)} is left out: only MATLAB can read its tables, strings and datetimes. "
        "Save them as plain arrays or cells."
    )
