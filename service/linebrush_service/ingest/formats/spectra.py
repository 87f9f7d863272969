"""Many files that each hold one spectrum, or one series: a column of x and a column of values."""

import re
from codecs import BOM_UTF8
from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from zipfile import ZipFile, ZipInfo

import numpy as np
import polars as pl

from linebrush.shared.progress import Progress
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.errors import ServiceError, quoted
from linebrush_service.ingest.formats import archives
from linebrush_service.ingest.layouts.grid import on_grid
from linebrush_service.ingest.layouts.ordering import in_order
from linebrush_service.ingest.layouts.roles import Found, x_down
from linebrush_service.ingest.reading import Reading, check_memory, listed
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.text.delimited import read_text
from linebrush_service.ingest.variables import name_variables
from linebrush_service.ingest.views import transposed

_SPARE_FAILURES = 2  # Files such as a list of labels may come before the first spectrum.
_BYTES_A_SAMPLE = 64
_MOST_PLAIN_BYTES = 1 << 20
_NUMBER = rb"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_STARTS_A_NUMBER = re.compile(rb"""[\s"']*+[-+.]?\d""")
_PAIR = re.compile(rb"\s*+(%b)(?:\s*+[,;]\s*+|\s++)(%b)\s*+" % (_NUMBER, _NUMBER))


@dataclass(frozen=True)
class Spectrum:
    x: Doubles
    y: Doubles
    reading: Reading  # Its own
    is_plain: bool = False  # Whether `_plain_pairs` reads it as the reader of tables does


def read_spectra(archive: ZipFile, members: Sequence[ZipInfo], reading: Reading) -> Found | None:
    """Returns a line for each file, or None unless most of the files are one spectrum each."""
    spectra: dict[str, Spectrum] = {}
    left_out: dict[str, str] = {}
    suffixes = Counter(_kind_of(member) for member in members)
    usual = suffixes.most_common(1)[0][0]
    samples = 0
    with Progress("Reading", len(members)) as progress:
        for member in sorted(members, key=lambda one: (_kind_of(one) != usual, one.filename)):
            spectrum = _spectrum_in(archive, member, next(iter(spectra.values()), None), reading)
            if isinstance(spectrum, str):
                left_out[member.filename] = spectrum
            else:
                spectra[member.filename] = spectrum
                samples += len(spectrum.x)
                reading.check_shape(len(spectra), 1)
                check_memory(_BYTES_A_SAMPLE * samples, f"{samples:,} samples")
            if not spectra and len(left_out) > _SPARE_FAILURES:
                return None
            progress.advance(1)
    if len(spectra) < 2 or len(spectra) < suffixes[usual] / 2:
        return None
    if left_out:
        name, cause = next(iter(left_out.items()))
        reading.warn(f"Left out: {listed(left_out)}. {quoted(name)} is no spectrum. {cause}")
    return _joined(spectra, reading)


def _kind_of(member: ZipInfo) -> str:
    suffix = PurePosixPath(member.filename).suffix.lower()
    return "" if suffix[1:].isdecimal() else suffix


def _spectrum_in(
    archive: ZipFile, member: ZipInfo, first: Spectrum | None, reading: Reading
) -> Spectrum | str:
    """Returns the spectrum in a file, or why there is none."""
    pairs = None if reading.options.ListFields() else _plain_pairs(archive, member)
    if first and first.is_plain and pairs is not None:
        return replace(first, x=pairs[:, 0], y=pairs[:, 1])
    spectrum = _read_as_table(archive, member, reading)
    if isinstance(spectrum, str) or pairs is None:
        return spectrum
    return replace(spectrum, is_plain=np.array_equal(pairs.T, [spectrum.x, spectrum.y]))


def _plain_pairs(archive: ZipFile, member: ZipInfo) -> Doubles | None:
    """Returns x and y by increasing x, if the file is just such rows between lines of words.

    The reader of tables takes milliseconds to get to know a file, and there may be thousands.
    """
    if member.file_size > _MOST_PLAIN_BYTES:
        return None
    with archives.unpacking():
        lines = archive.read(member).removeprefix(BOM_UTF8).splitlines()
    numbered = [number for number, line in enumerate(lines) if _STARTS_A_NUMBER.match(line)]
    rows = (
        [_PAIR.fullmatch(line) for line in lines[numbered[0] : numbered[-1] + 1]]
        if numbered
        else []
    )
    if len(rows) < 3 or not all(rows):
        return None
    pairs = np.array([(float(row[1]), float(row[2])) for row in rows if row])
    pairs = pairs if pairs[0, 0] < pairs[-1, 0] else pairs[::-1]
    return pairs if np.isfinite(pairs).all() and (np.diff(pairs[:, 0]) > 0).all() else None


def _read_as_table(archive: ZipFile, member: ZipInfo, reading: Reading) -> Spectrum | str:
    with TemporaryDirectory(dir=reading.scratch) as scratch:
        own = Reading(deepcopy(reading.options), reading.limits, Path(scratch))
        path = archives.extracted(archive, member, own)
        try:
            sheet = read_text(path, own)
            columns = _x_and_y(sheet)
            if columns is None:
                return "It is not two columns, of x in order and of values."
            x = x_down(sheet, columns[0])
            values = in_order(transposed(sheet.matrix(columns[1:])), x, own)
        except ServiceError as error:
            if error.reason == "AMBIGUOUS_FILE" or error.status == "RESOURCE_EXHAUSTED":
                raise
            return error.problem
        if sheet.header[columns[1]]:
            name_variables([sheet.header[columns[1]]], "valueColumns", own)
        x = np.array(own.draft.x)
        own.draft.ClearField("x")
        return Spectrum(x, values.read(0, 1)[0].astype(float), own)


def _x_and_y(sheet: Sheet) -> list[int] | None:
    options = sheet.reading.options
    if sheet.row_count < 3 or not (len(sheet.columns) == 2 or len(options.value_columns) == 1):
        return None
    x = sheet.find([options.x_column], "xColumn")[0] if options.x_column else sheet.columns[0]
    y = sheet.find(options.value_columns, "valueColumns") or [c for c in sheet.columns if c != x]
    if sheet.kind(x) not in ("number", "date") or sheet.kind(y[0]) != "number":
        return None
    steps = np.diff(sheet.numbers(x).astype(float))
    return [x, y[0]] if (steps >= 0).all() or (steps <= 0).all() else None


def _joined(spectra: dict[str, Spectrum], reading: Reading) -> Found | None:
    drafts = [spectrum.reading.draft for spectrum in spectra.values()]
    if len({draft.x_axis.scale for draft in drafts}) > 1:
        return None
    reading.draft.x_axis.CopyFrom(drafts[0].x_axis)
    if len({draft.y_axis.name for draft in drafts}) == 1:
        reading.draft.y_axis.CopyFrom(drafts[0].y_axis)
    for warning in list(dict.fromkeys(w for draft in drafts for w in draft.warnings))[:8]:
        reading.warn(warning)
    reading.chose(
        "sheet", "", f"Each of {len(spectra):,} files is a line; `sheet` reads one alone."
    )
    starts = np.cumsum([0, *(len(spectrum.x) for spectrum in spectra.values())])
    x = np.concatenate([spectrum.x for spectrum in spectra.values()])
    y = np.concatenate([spectrum.y for spectrum in spectra.values()])
    paths = [PurePosixPath(name) for name in spectra]
    spellings = ([p.stem for p in paths], [p.name for p in paths], list(spectra))
    ids = next(names for names in spellings if len(set(names)) == len(names))
    folders = pl.Series([path.parent.name for path in paths])
    attributes = {"folder": folders} if folders.n_unique() > 1 else {}
    return Found(on_grid(starts, x, [y], reading)[0], pl.Series(ids), attributes)
