"""What a column of text holds: numbers, dates or words."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from linebrush_service.core.errors import ServiceError, quoted
from linebrush_service.ingest.dates import are_dotted_times, is_date, parse_dates
from linebrush_service.ingest.durations import parse_durations
from linebrush_service.ingest.names import names_date
from linebrush_service.ingest.numbers import (
    FLAG,
    MISSING,
    is_missing,
    is_number,
    parse_numbers,
    without_flag,
)
from linebrush_service.ingest.reading import Reading

Kind = Literal["empty", "number", "date", "text"]

CODE = r"^(0\d+|\d{16,})$"  # Digits that a float would not give back
_PROBED = 60
_WITH_UNIT = r"^(.*\d) ([^\d\s]{1,8})$"


@dataclass(frozen=True)
class Parsed:
    kind: Kind
    values: pl.Series | None = None
    fault: tuple[int, str] | None = None  # The first cell that is not of the kind, and its row
    doubt: ServiceError | None = None  # What must be asked before the values can be had
    flagged: str = ""  # The first cell whose number is followed by a flag
    is_duration: bool = False  # Whether the numbers are the seconds of lengths of time


def kind_of(cell: str, reading: Reading) -> Kind:
    if cell.lower() in MISSING or cell in reading.options.missing:
        return "empty"
    return "number" if is_number(cell) else "date" if is_date(cell) else "text"


def tidied(cells: pl.Series) -> pl.Series:
    """Trimmed, in one Unicode form, and without the apostrophe that keeps a formula inert."""
    if not cells.str.contains(r"[^ -~]|^[ ']| $").any():
        return cells
    cells = cells.str.strip_chars(" \t\r\n\0\xa0\u2009\u200b\u202f\u3000\ufeff")
    cells = cells.str.normalize("NFC").str.replace_all("\xa0", " ", literal=True)
    return cells.str.replace(r"^'('*(\s*[=+\-@]|[\t\r]))", "$1")


def all_differ(cells: pl.Series) -> bool:
    """Sorting hashes is many times quicker than a table of a million texts, and mostly enough."""
    if (start := cells.head(_PROBED)).n_unique() < len(start):
        return False
    hashes = np.sort(cells.hash().to_numpy())
    return bool((hashes[1:] != hashes[:-1]).all()) or cells.n_unique() == len(cells)


def first_fault(cells: pl.Series, bad: pl.Series) -> tuple[int, str] | None:
    rows = bad.arg_true()
    return (rows[0], cells[rows[0]]) if len(rows) else None


def parse_column(cells: pl.Series, name: str, comma: bool, reading: Reading) -> Parsed:
    """The kind is that of most cells, judged from some that are spread over the column."""
    present = ~is_missing(cells, reading.options)
    filled = cells.filter(present)
    if filled.is_empty():
        return Parsed("empty", pl.Series(dtype=pl.Float64).extend_constant(None, len(cells)))
    probe = filled.gather_every(len(filled) // _PROBED + 1)
    cells = cells.set(~present, None)
    if are_dotted_times(probe):
        cells = cells.str.replace_all(".", ":", literal=True)
        probe = probe.str.replace_all(".", ":", literal=True)
    units = probe.str.extract(_WITH_UNIT, 2)
    kinds = [kind_of(cell, reading) for cell in probe]
    if "text" in kinds and units.n_unique() == 1 and (unit := units[0]):
        bare = cells.str.strip_suffix(f" {unit}")
        if not parse_numbers(bare.drop_nulls(), comma).has_nulls():
            reading.warn(f"The unit {quoted(unit)} after numbers is left out.")
            return Parsed("number", parse_numbers(bare, comma))
    is_plain = "number" in kinds or not probe.str.contains(r"\d[:dhmsDHMS]|\d [dhms]").any()
    if not is_plain and (seconds := parse_durations(cells, probe, name)) is not None:
        fault = first_fault(cells, present & seconds.is_null())
        return Parsed("number", seconds, fault, is_duration=True)
    is_compact = names_date(name) and all(is_date(cell) for cell in probe)
    if is_compact or 2 * kinds.count("date") > len(kinds):
        try:
            moments = parse_dates(cells, f"column {quoted(name)}", reading)
        except ServiceError as doubt:
            return Parsed("date", doubt=doubt)
        return Parsed("date", moments, first_fault(cells, present & moments.is_null()))
    if 2 * kinds.count("number") >= len(kinds):
        numbers = parse_numbers(cells, comma)
        fault = first_fault(cells, present & numbers.is_null())
        return (fault and _flagged(cells, comma, reading)) or Parsed("number", numbers, fault)
    is_bare = all(kind_of(without_flag(cell), reading) != "text" for cell in probe)
    if is_bare and (flagged := _flagged(cells, comma, reading)):
        return flagged
    words = (row for row in present.arg_true() if not is_number(cells[row]))
    return Parsed("text", fault=next(((row, cells[row]) for row in words), None))


def _flagged(cells: pl.Series, comma: bool, reading: Reading) -> Parsed | None:
    """The numbers without their flags, or None if no cell has one."""
    bare = cells.str.replace(FLAG, "")
    numbers = parse_numbers(bare, comma)
    is_bad = numbers.is_null() & ~is_missing(bare, reading.options)
    if not (first := first_fault(cells, (bare != cells) & ~is_bad)):
        return None
    return Parsed("number", numbers, first_fault(cells, is_bad), flagged=first[1])


def folded(cells: pl.Series) -> pl.Series:
    return cells.str.normalize("NFKC").str.to_lowercase().str.strip_suffix(".")


def unify_spellings(cells: pl.Series, name: str, option: str, reading: Reading) -> pl.Series:
    """A rare spelling that differs from a common one only in case or a last point joins it."""
    counts = cells.rename("text").drop_nulls().value_counts(sort=True)
    others = (
        counts.with_columns(key=folded(counts["text"]))
        .with_columns(
            usual=pl.col("text").first().over("key"), most=pl.col("count").first().over("key")
        )
        .filter(pl.col("text") != pl.col("usual"))
    )
    slips = others.filter(pl.col("count") * 4 <= pl.col("most")).sort("text")
    if slips.is_empty():
        if not others.is_empty():
            text, usual = others.sort("text")["text", "usual"].row(0)
            reading.warn(f"{quoted(text)} and {quoted(usual)} in {quoted(name)} are kept apart.")
        return cells
    reading.warn(
        f"In column {quoted(name)}, rare spellings such as {quoted(slips['text'][0])} are read as "
        f"the usual one, {quoted(slips['usual'][0])}. Naming it in `{option}` keeps them apart."
    )
    return cells.replace(slips["text"], slips["usual"])
