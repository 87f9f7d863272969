"""NumPy's .npy and .npz. Their headers are parsed as literals, and no pickle is ever loaded."""

import io
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from linebrush.shared.archive_names import UTC_FIELD
from linebrush.v1.reading_pb2 import LAYOUT_COLUMNS
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.core.values import ArrayValues, Values
from linebrush_service.ingest.reading import Reading, check_memory, unreadable
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.stored import FileValues, store_variables
from linebrush_service.ingest.views import Derived

MAGIC = b"\x93NUMPY"
_PART_BYTES = 16 << 20
_HEADER_BYTES = 4 << 20  # Room for about 200,000 fields. Parsing takes many times that in memory.


@dataclass(frozen=True)
class StoredArray:
    name: str
    path: Path
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_fortran: bool

    @staticmethod
    def at(path: Path, offset: int = 0, name: str = "") -> "StoredArray":
        label = f"The array {quoted(name)}" if name else "The array"
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            file.seek(offset)
            try:
                shape, is_fortran, dtype = _read_header(file, label)
            except (ValueError, TypeError, SyntaxError, TokenError, MemoryError, RecursionError):
                raise unreadable(f"{label} has a damaged .npy header.") from None
            if dtype.hasobject:
                raise unreadable(
                    f"{label} holds Python objects, which are pickled and are never loaded. "
                    "Save it as numbers or text: astype(float) or astype(str)."
                )
            if min(shape, default=0) < 0 or not dtype.itemsize:
                raise unreadable(f"{label} has a damaged .npy header.")
            return StoredArray(name, path, file.tell(), shape, dtype, is_fortran)

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "biuf"

    @property
    def has_fields(self) -> bool:
        return bool(self.dtype.names) and not _is_in_utc(self.dtype)

    def whole(self) -> NDArray[Any]:
        count = math.prod(self.shape)
        if self.offset + count * self.dtype.itemsize > self.path.stat().st_size:
            raise unreadable(f"The file is cut short: it has not all of its {count:,} values.")
        check_memory(count * self.dtype.itemsize, f"{count:,} values")
        array = np.fromfile(self.path, self.dtype, count, offset=self.offset)
        return array.reshape(self.shape, order="F" if self.is_fortran else "C")

    def values(self, reading: Reading) -> Values:
        """The last axis is the samples; one alone is a single line."""
        sizes = [size for size in self.shape if size != 1] if len(self.shape) > 2 else self.shape
        if not self.is_numeric or len(sizes) > 3 or not self.shape:
            raise unreadable(
                f"The array is {self.dtype} shaped {self.shape}; lines need real numbers shaped "
                "(lines, samples), or (rows, columns, samples) for a cube."
            )
        shape = math.prod(sizes[:-1]), math.prod(sizes[-1:])
        reading.check_whole_series(
            *(shape[::-1] if reading.options.layout == LAYOUT_COLUMNS else shape)
        )
        dtype = np.dtype(np.uint8) if self.dtype.kind == "b" else self.dtype
        if self.is_fortran and len(sizes) == 3:
            return ArrayValues(self.whole().reshape(shape).astype(dtype.newbyteorder("=")))
        values = FileValues(self.path, shape, dtype, self.offset, [0] if self.is_fortran else None)
        if (usual := _usual(dtype)) != values.dtype:
            return Derived(values, shape[1], usual, lambda part: part)
        return values

    def along_last_axis(self, reading: Reading) -> list[Values]:
        """The variables of an array shaped (lines, samples, variables)."""
        if not self.is_numeric:
            raise unreadable(f"The array is {self.dtype}; variables need real numbers.")
        lines, samples, count = self.shape
        axes = (count, samples) if self.is_fortran else (samples, count)

        def split(part: NDArray[Any]) -> list[NDArray[Any]]:
            return list(np.moveaxis(part.reshape(-1, *axes), 1 if self.is_fortran else 2, 0))

        return self._split((lines, samples * count), [self.dtype] * count, split, reading)

    def fields(self, names: Sequence[str], reading: Reading) -> list[Values]:
        """The variables of a structured array shaped (lines, samples)."""
        for name in names:
            if self.dtype[name].kind not in "biuf":
                problem = f"The field {quoted(name)} is {self.dtype[name]}, which is no number."
                raise unreadable(f"{problem} Name the others in `variables`.")
        dtypes = [self.dtype[name] for name in names]
        shape = self.shape[0], self.shape[1]
        return self._split(shape, dtypes, lambda part: [part[name] for name in names], reading)

    def _split(
        self,
        stored_shape: tuple[int, int],
        dtypes: Sequence[np.dtype[Any]],
        split: Callable[[NDArray[Any]], list[NDArray[Any]]],
        reading: Reading,
    ) -> list[Values]:
        """Each variable is copied to a file of its own, so that the array is read only once."""
        shape = self.shape[0], self.shape[1]
        if 0 in shape:
            raise invalid("", f"The array is shaped {self.shape}, so it is empty.", "EMPTY_DATASET")
        reading.check_whole_series(
            *(shape[::-1] if reading.options.layout == LAYOUT_COLUMNS else shape)
        )
        tiles = [0] if self.is_fortran else None
        whole = FileValues(self.path, stored_shape, self.dtype, self.offset, tiles)
        step = max(1, _PART_BYTES // (stored_shape[1] * self.dtype.itemsize))
        parts = (split(whole.read(at, min(at + step, shape[0]))) for at in range(0, shape[0], step))
        return store_variables(reading, shape, list(map(_usual, dtypes)), parts)


def _read_header(file: BinaryIO, label: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether the order is Fortran's, and the type."""
    version, _ = np.lib.format.read_magic(file)
    size = int.from_bytes(file.read(2 if version == 1 else 4), "little")
    header = file.read(min(size, _HEADER_BYTES + 1))
    if len(header) > _HEADER_BYTES:
        problem = f"{label} has a header of {size:,} bytes, and {_HEADER_BYTES:,} is the most."
        raise invalid("", f"{problem} Save it as a matrix, or as Parquet.", "LIMIT_EXCEEDED")
    if version not in (1, 2, 3) or len(header) < size:
        raise unreadable(f"{label} has a damaged .npy header.")
    if version == 3:  # NumPy's public parsers take Latin-1 only, but do read escapes in names.
        header = header.decode().encode("ascii", "backslashreplace")
    as_version_2 = io.BytesIO(len(header).to_bytes(4, "little") + header)
    return np.lib.format.read_array_header_2_0(as_version_2, max_header_size=len(header))


def _usual(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The type in which such numbers are kept."""
    if dtype.kind == "b":
        return np.dtype(np.uint8)
    if dtype.kind == "f" and dtype.itemsize not in (4, 8):
        return np.dtype(np.float32 if dtype.itemsize == 2 else np.float64)
    return dtype.newbyteorder("=")


def _is_in_utc(dtype: np.dtype[Any]) -> bool:
    return dtype.names == (UTC_FIELD,) and dtype[UTC_FIELD].kind == "M"


def series_of(array: NDArray[Any], name: str) -> pl.Series:
    """An empty text is a missing one."""
    if _is_in_utc(array.dtype):
        moments = series_of(array[UTC_FIELD].astype("datetime64[us]"), name)
        return moments.dt.replace_time_zone("UTC")
    array, kind = array.astype(array.dtype.newbyteorder("="), copy=False), array.dtype.kind
    if array.ndim != 1 or kind not in "biufUSMm":
        raise unreadable(f"{quoted(name)} is {array.dtype}, which is no number, date or text.")
    if kind == "S":
        array = np.char.decode(array, errors="replace")
    elif kind == "m":
        array = array / np.timedelta64(1, "s")
    elif kind == "M":
        is_days = np.datetime_data(array.dtype)[0] in "YMWD"
        coarse = array.astype("datetime64[D]" if is_days else "datetime64[us]")
        is_finer = array.dtype == "datetime64[ns]" and (coarse != array)[~np.isnat(array)].any()
        array = array if is_finer else coarse  # So that times which collide can be reported
    elif kind == "f" and array.itemsize not in (4, 8):
        array = array.astype(np.float32 if array.itemsize == 2 else np.float64)
    if kind in "US":
        return pl.Series(name, _texts(array), pl.String).replace("", None)
    return pl.Series(name, array)


def _texts(array: NDArray[np.str_]) -> list[str] | pa.Array:
    """ASCII needs no Python object for each text, which would take most of an append's time."""
    letters = np.ascontiguousarray(array).view(np.uint32) if array.nbytes else None
    if letters is None or letters.max() > 127:
        return list(array.tolist())
    lengths = np.char.str_len(array)
    is_letter = np.arange(array.itemsize // 4) < lengths[:, None]
    text = letters.astype(np.uint8)[is_letter.reshape(-1)]
    offsets = np.append(0, np.cumsum(lengths, dtype=np.int64))
    return pa.LargeStringArray.from_buffers(len(array), pa.py_buffer(offsets), pa.py_buffer(text))


def sheet_of_arrays(
    names: Sequence[str] | None,
    dtypes: Sequence[np.dtype[Any]],
    rows: int,
    load: Callable[[int], NDArray[Any]],
    reading: Reading,
) -> Sheet:
    numeric = {c: dtype.newbyteorder("=") for c, dtype in enumerate(dtypes) if dtype.kind in "iuf"}

    def column(number: int) -> pl.Series:
        return series_of(load(number), names[number] if names else "")

    return Sheet(names, (rows, len(dtypes)), column, numeric, reading)
