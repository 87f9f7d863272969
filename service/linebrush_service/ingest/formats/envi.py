"""ENVI cubes: a header in text, and a file of numbers in BSQ, BIL or BIP order."""

import gzip
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles
from linebrush_service.core.errors import quoted
from linebrush_service.core.values import Values
from linebrush_service.ingest.formats.archives import decompressed
from linebrush_service.ingest.formats.arrays import over, pixel_places
from linebrush_service.ingest.formats.envi_frames import Frames
from linebrush_service.ingest.formats.envi_header import Header
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.numbers import missing_numbers
from linebrush_service.ingest.reading import Reading, unreadable
from linebrush_service.ingest.stored import FileValues
from linebrush_service.ingest.views import Derived, with_gaps, without

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_OTHER_FORMATS = re.compile("meta file|virtual|tiff|hdf|netcdf|jpeg|nitf|png|bmp", re.IGNORECASE)


def read_cube(header_path: Path, data: Path, reading: Reading) -> Found:
    header = Header.at(header_path)
    rows, columns, bands = (header.whole(key, 1) for key in ("lines", "samples", "bands"))
    is_library = "spectral library" in header.fields.get("file type", "").lower() and bands == 1
    if is_library:  # Each row of its one band is a spectrum.
        columns, bands = 1, columns
    reading.check_shape(rows * columns, bands)
    reading.check_bytes(data.stat().st_size)
    values = _values(header, data, (rows, columns, bands), reading)
    missing = header.numbers("data ignore value", 1) + missing_numbers(reading.options)
    values = _calibrated(without(values, missing), header, reading)
    values = _without_bad_bands(values, header.numbers("bbl", bands), reading)
    x = header.numbers("wavelength", bands)
    name = (
        f"wavelength ({units})"
        if (units := header.fields.get("wavelength units"))
        else "wavelength"
    )
    values = over(values, pl.Series(name, x) if x else None, reading)
    reading.draft.description = header.fields.get("description", "")[:2000]
    if is_library:
        names = header.words("spectra names", rows)
        return Found(values, pl.Series(names) if names else None)
    return Found(values, None, pixel_places(rows, columns))


def _values(header: Header, data: Path, shape: tuple[int, int, int], reading: Reading) -> Values:
    rows, columns, bands = shape
    code, order = header.whole("data type", 1), header.whole("byte order", 0, default=0)
    if code not in _TYPES or order > 1:
        raise unreadable(f"ENVI data type {code} with byte order {order} is not real numbers.")
    interleave = header.fields.get("interleave", "bsq").lower()
    tiles = {"bsq": range(1), "bil": range(0, rows * columns, columns), "bip": None}
    if interleave not in tiles:
        raise unreadable(f"The ENVI interleave is {quoted(interleave)}, not bsq, bil or bip.")
    dtype = np.dtype("<>"[order] + _TYPES[code])
    data, offset = _bare_numbers(
        header, data, Frames.of(header, interleave, dtype.itemsize), reading
    )
    if header.whole("bands", 1) == 1:
        interleave = "bip"
    elif "interleave" not in header.fields:
        reading.warn("The ENVI header has no interleave; bsq is assumed.")
    values = FileValues(data, (rows * columns, bands), dtype, offset, tiles[interleave])
    explanation = f"Each of the {rows:,} × {columns:,} pixels of the {interleave} cube is a line."
    reading.chose("layout", "rows", explanation)
    return values


def _bare_numbers(header: Header, data: Path, frames: Frames, reading: Reading) -> tuple[Path, int]:
    """A file in which the numbers follow each other, and the byte at which they start."""
    offset = header.whole("header offset", 0, default=0)
    data = _unpacked(header, data, offset + frames.size, reading)
    spare = data.stat().st_size - offset - frames.size
    file_type = header.fields.get("file type", "")
    if spare and (_OTHER_FORMATS.search(file_type) or header.fields.get("read procedures")):
        key = "read procedures" if header.fields.get("read procedures") else "file type"
        raise unreadable(
            f"By the ENVI header's {quoted(key)}, {quoted(header.fields[key])}, the data is not "
            "plain numbers. Save the cube as ENVI Standard."
        )
    # Programs disagree on what a frame is, so only the size shows that it is what we take it for.
    if spare and frames.are_padded:
        raise unreadable(
            f"With the frame offsets of its ENVI header, the data takes {frames.size:,} bytes, "
            f"but it has {max(0, frames.size + spare):,}."
        )
    if spare > 0:
        reading.warn(f"The data has {spare:,} bytes more than its ENVI header accounts for.")
    if not frames.are_padded:
        return data, offset
    target = reading.new_file()
    frames.copy_numbers(data, offset, target)
    return target, 0


def _unpacked(header: Header, data: Path, unpacked_size: int, reading: Reading) -> Path:
    compression = header.whole("file compression", 0, default=0)
    if compression > 1:
        raise unreadable(f"The ENVI 'file compression' is {compression}, not 0 or 1 (gzip).")
    if not compression:
        return data
    with data.open("rb") as file:
        is_gzip = file.read(3) == b"\x1f\x8b\x08"
    if is_gzip:
        return decompressed(data, gzip.open, reading)
    if data.stat().st_size != unpacked_size:  # Else it was unpacked, and its header left as it was.
        raise unreadable("The ENVI 'file compression' is 1, but the data is not gzip.")
    return data


def _calibrated(values: Values, header: Header, reading: Reading) -> Values:
    """Each band times its gain, plus its offset, divided by the reflectance scale factor."""
    bands = values.shape[1]
    gains, offsets = _gains_and_offsets(header, bands, reading)
    (divisor,) = header.factors("reflectance scale factor", 1, default=1)
    if divisor < 0:
        raise unreadable("In the ENVI header, 'reflectance scale factor' is negative.")
    if divisor not in (0, 1) and np.allclose(gains * divisor, 1):
        reading.warn("The ENVI gains and 'reflectance scale factor' agree, and are applied once.")
        divisor = 1
    elif divisor not in (0, 1):
        reading.warn(f"Values are divided by the ENVI 'reflectance scale factor', {divisor:g}.")
    else:
        divisor = 1  # Some programs write 0 for none.
    if divisor == 1 and _change_nothing(gains, offsets):
        return values

    def calibrate(part: NDArray[Any]) -> NDArray[Any]:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray((part * gains + offsets) / divisor, with_gaps(values.dtype))

    calibrated = Derived(values, bands, with_gaps(values.dtype), calibrate)
    # A warning of far values names them as they are now, and not as they are stored.
    return without(calibrated, missing_numbers(reading.options))


def _gains_and_offsets(header: Header, bands: int, reading: Reading) -> tuple[Doubles, Doubles]:
    """Those of the data, or else of reflectance: two ways to calibrate the same stored numbers."""
    stated = {}
    for prefix in ("data", "data reflectance"):
        gains = np.array(header.factors(f"{prefix} gain values", bands, default=1), float)
        offsets = np.array(header.factors(f"{prefix} offset values", bands, default=0), float)
        if not _change_nothing(gains, offsets):
            stated[prefix] = gains, offsets
    if not stated:
        return np.ones(bands), np.zeros(bands)
    prefix, *unused = stated
    warning = (
        f"Values are calibrated by the ENVI '{prefix} gain values' and '{prefix} offset values'"
    )
    reading.warn(warning + (", and not by those for reflectance." if unused else "."))
    return stated[prefix]


def _change_nothing(gains: Doubles, offsets: Doubles) -> bool:
    return bool((gains == 1).all() and not offsets.any())


def _without_bad_bands(values: Values, good: Sequence[float], reading: Reading) -> Values:
    if all(good):
        return values
    reading.warn(f"{good.count(0)} bands that the ENVI header marks as bad are gaps.")
    kept = np.array(good, bool)
    return Derived(values, len(good), with_gaps(values.dtype), lambda p: np.where(kept, p, np.nan))
