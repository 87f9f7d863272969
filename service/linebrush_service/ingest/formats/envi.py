"""ENVI cubes: a header in text, and a file of numbers in BSQ, BIL or BIP order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from linebrush_service.core.errors import quoted
from linebrush_service.core.values import Values
from linebrush_service.ingest.formats.arrays import over, pixel_places
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.numbers import missing_numbers
from linebrush_service.ingest.reading import Reading, unreadable
from linebrush_service.ingest.stored import FileValues
from linebrush_service.ingest.views import Derived, with_gaps, without

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
_HEADER_BYTES = 16 << 20


@dataclass(frozen=True)
class Header:
    fields: dict[str, str]

    @staticmethod
    def parse(text: str) -> "Header":
        fields: dict[str, str] = {}
        lines = (line for line in re.split(r"[\r\n]+", text) if not line.lstrip().startswith(";"))
        for line in lines:
            key, equals, value = line.partition("=")
            key, pieces = " ".join(key.lower().replace("_", " ").split()), [value.strip()]
            while pieces[0].startswith("{") and "}" not in pieces[-1]:
                if (following := next(lines, None)) is None:
                    raise unreadable(
                        f"In the ENVI header, the {{ of {quoted(key)} is never closed."
                    )
                pieces.append(following)
            if equals:
                fields[key] = " ".join(pieces).partition("}")[0].removeprefix("{").strip()
        return Header(fields)

    def whole(self, key: str, least: int, default: int | None = None) -> int:
        text = self.fields.get(key, "" if default is None else str(default))
        if not re.fullmatch(r"[0-9]{1,18}", text) or int(text) < least:
            found = f"is {quoted(text)}" if key in self.fields else "is missing"
            raise unreadable(
                f"In the ENVI header, {quoted(key)} {found}; expected a whole number from {least}."
            )
        return int(text)

    def words(self, key: str, count: int) -> list[str]:
        """Empty if the key is absent."""
        text = self.fields.get(key, "")
        words = [word.strip() for word in text.rstrip(", ").split(",")] if text else []
        if words and len(words) != count:
            raise unreadable(
                f"In the ENVI header, {quoted(key)} has {len(words)} entries, not {count}."
            )
        return words

    def numbers(self, key: str, count: int) -> list[float]:
        try:
            return [float(word) for word in self.words(key, count)]
        except ValueError:
            raise unreadable(f"In the ENVI header, {quoted(key)} is not all numbers.") from None


def read_cube(header_path: Path, data: Path, reading: Reading) -> Found:
    with header_path.open("rb") as file:
        text = file.read(_HEADER_BYTES + 1)
    if len(text) > _HEADER_BYTES:
        raise unreadable(f"An ENVI header may have {_HEADER_BYTES:,} bytes at most.")
    header = Header.parse(text.decode(errors="replace"))
    rows, columns, bands = (header.whole(key, 1) for key in ("lines", "samples", "bands"))
    is_library = "spectral library" in header.fields.get("file type", "").lower() and bands == 1
    if is_library:  # Each row of its one band is a spectrum.
        columns, bands = 1, columns
    reading.check_shape(rows * columns, bands)
    reading.check_bytes(data.stat().st_size)
    values = _values(header, data, (rows, columns, bands), reading)
    missing = header.numbers("data ignore value", 1) + missing_numbers(reading.options)
    values = _without_bad_bands(without(values, missing), header.numbers("bbl", bands), reading)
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
    if header.whole("bands", 1) == 1:
        interleave = "bip"
    elif "interleave" not in header.fields:
        reading.warn("The ENVI header has no interleave; bsq is assumed.")
    dtype, offset = (
        np.dtype("<>"[order] + _TYPES[code]),
        header.whole("header offset", 0, default=0),
    )
    values = FileValues(data, (rows * columns, bands), dtype, offset, tiles[interleave])
    if spare := data.stat().st_size - offset - rows * columns * bands * dtype.itemsize:
        reading.warn(f"The data has {spare:,} bytes more than its ENVI header accounts for.")
    explanation = f"Each of the {rows:,} × {columns:,} pixels of the {interleave} cube is a line."
    reading.chose("layout", "rows", explanation)
    return values


def _without_bad_bands(values: Values, good: Sequence[float], reading: Reading) -> Values:
    if all(good):
        return values
    reading.warn(f"{good.count(0)} bands that the ENVI header marks as bad are gaps.")
    kept = np.array(good, bool)
    return Derived(values, len(good), with_gaps(values.dtype), lambda p: np.where(kept, p, np.nan))
