"""MATLAB's .mat files. Structs are opened, and cells of texts or of vectors become one array."""

import json
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from linebrush_service.core.errors import quoted
from linebrush_service.ingest.formats.gridded import matlab_unpacking
from linebrush_service.ingest.formats.gridded.blocks import c_strides, uncompressed_reader
from linebrush_service.ingest.formats.gridded.lines import read_gridded
from linebrush_service.ingest.formats.gridded.named_array import NamedArray
from linebrush_service.ingest.formats.npy import StoredArray
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.reading import Reading, check_memory, unreadable
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.storage.memory import default_budget

_BYTES_A_VALUE = 8


def read_matlab(path: Path, reading: Reading) -> Found | Sheet:
    """Of versions 5 to 7, whose arrays can only be unpacked whole."""
    most_values = min(reading.limits.max_file_bytes, default_budget() // _BYTES_A_VALUE)
    with TemporaryDirectory(dir=reading.scratch) as directory, path.open("rb") as file:
        command = [sys.executable, "-P", matlab_unpacking.__file__, directory, str(most_values)]
        ended = subprocess.run(command, stdin=file, capture_output=True, check=False)
        report = {"problem": "its reader crashed"} if ended.returncode else json.loads(ended.stdout)
        if count := report.get("values"):
            reading.check_bytes(int(count))
            raise unreadable(f"{int(count):,} values are too many to unpack; save them with -v7.3.")
        if problem := report.get("problem"):
            raise unreadable(f"The MATLAB file is damaged or cut short: {quoted(problem)}.")
        for name in report["objects"]:
            _warn_of_object(name, reading)
        arrays = [
            _unpacked(name, Path(directory, f"{number}.npy"))
            for number, name in enumerate(report["arrays"])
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
    joined = matlab_unpacking.joined(cells, _check_count)
    return [] if joined is None else [NamedArray.of(array.path, joined)]


def _unpacked(name: str, path: Path) -> NamedArray:
    stored = StoredArray.at(path)
    shape = stored.shape[::-1] if stored.is_fortran else stored.shape
    strides = c_strides(shape, stored.dtype.itemsize)
    read = uncompressed_reader(path, stored.offset, strides, stored.dtype)
    array = NamedArray(name, shape, stored.dtype, read)
    return array.transposed(range(len(shape))[::-1]) if stored.is_fortran else array


def _check_count(count: int) -> None:
    check_memory(_BYTES_A_VALUE * count, f"Cells of {count:,} values")


def _warn_of_object(path: str, reading: Reading) -> None:
    reading.warn(
        f"{quoted(path)} is left out: only MATLAB can read its tables, strings and datetimes. "
        "Save them as plain arrays or cells."
    )
