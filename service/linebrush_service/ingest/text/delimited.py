"""Reading CSV, TSV and their relatives."""

import codecs
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import polars as pl

from linebrush_service.ingest.cells import CODE, kind_of, tidied
from linebrush_service.ingest.names import names_date, names_id
from linebrush_service.ingest.numbers import uses_decimal_comma
from linebrush_service.ingest.reading import Reading, unreadable
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.text.axis_marks import unmarked
from linebrush_service.ingest.text.blocks import Body, WiderRowError, longest_row, row_too_long
from linebrush_service.ingest.text.dialect import find_separator, lines_of, split_rows
from linebrush_service.ingest.text.encodings import as_utf8
from linebrush_service.ingest.text.header_rows import Row
from linebrush_service.ingest.text.line_limit import rows_are_lines
from linebrush_service.ingest.text.outline import count_footer, extent, find_outline
from linebrush_service.ingest.text.text_sheet import TextSheet
from linebrush_service.ingest.text.wide_sheet import MOST_FRAME_COLUMNS, WideSheet

_HEAD_BYTES = 1 << 20
_HEAD_ROWS = 400
_FEWEST_ROWS = 12
_LEADING = 100  # Columns among which ids and attributes are looked for with care
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]{1,30})?")  # Which is no `CODE`
_TAIL_BYTES = 1 << 16
_SPARE_COLUMNS = 1000  # For ids and attributes, beyond the limit on samples


def read_text(path: Path, reading: Reading) -> Sheet:
    return read_utf8(as_utf8(path, reading), reading)


def read_utf8(path: Path, reading: Reading, separator: str = "") -> Sheet:
    start, lines = _head(path, reading)
    if lines and re.match(r'\s*(\{\s*("|$)|\[\s*([{\[]|$)|<[!?]|<html)', lines[0]):
        raise unreadable("This is XML, HTML or broken JSON; save the table as CSV.")
    separator = separator or find_separator(lines, reading)
    if (marks := max((line.count(separator) for line in lines), default=0)) and separator != " ":
        _check_width(marks + 1, reading)
    rows, ends, cells = [], [0], 0
    for row, end in split_rows(lines, separator):
        rows.append(row)
        ends.append(end)
        cells += min(len(row), 400)
        if len(rows) == _HEAD_ROWS or (cells > 20_000 and len(rows) >= _FEWEST_ROWS):
            break
    later = (row for row, _ in split_rows(lines[ends[-1] :], separator))
    sample = (cell for row in chain(rows[1:], later, rows[:1]) for cell in row)
    comma = uses_decimal_comma(sample, separator, reading)
    skipped = reading.options.skip_rows
    outline = find_outline(rows, skipped, comma, reading)
    first, header = min(outline.first, len(rows)), outline.header
    start += sum(len(line.encode()) for line in lines[: ends[first]])
    data = [row for row in rows[first:] if any(row)]
    width = max(1, *map(len, [header or [], *data]))
    _check_width(width, reading)
    body = Body(
        path,
        start,
        _end_of_table(path, start, separator, max(map(extent, data), default=0), reading),
        first_row=skipped + first + 1,
        separator=separator,
        width=width,
        has_header=header is not None,
        comma=comma,
        usual_missing=_usual_missing(data, reading),
    )
    if header is not None:
        header = unmarked(tidied(pl.Series(header)).to_list(), reading)

    def sheet_of(part: Body, own: Reading, are_lines: bool = False) -> Sheet:
        sheet = WideSheet if part.width > MOST_FRAME_COLUMNS else TextSheet
        return sheet(part, header, _text_columns(header, data, part.width, own), own, are_lines)

    row_bytes = sum(map(len, lines)) / len(lines)
    are_lines = rows_are_lines(body, row_bytes, reading, sheet_of)
    while True:
        try:
            sheet = sheet_of(body, reading, are_lines)
            sheet.other_header_rows = outline.other_header_rows
            return sheet
        except WiderRowError as wider:
            _check_width(wider.width, reading)
            # Spare columns are empty and so dropped; they save a pass for each longer row.
            body = replace(body, width=max(wider.width, body.width * 3 // 2))


def _check_width(width: int, reading: Reading) -> None:
    if width > reading.limits.max_samples + _SPARE_COLUMNS:
        reading.limits.check("max_samples", width, "columns")


def _head(path: Path, reading: Reading) -> tuple[int, list[str]]:
    """The first lines, and the byte at which they start."""
    lines: list[str] = []
    with path.open("rb") as file:
        if file.read(3) != codecs.BOM_UTF8:
            file.seek(0)
        start, to_skip = file.tell(), reading.options.skip_rows
        while line := file.readline(longest_row(reading)):
            if len(line) == longest_row(reading):
                raise row_too_long(reading)
            if to_skip:
                start, to_skip = file.tell(), to_skip - 1
                continue
            lines.append(line.decode())
            if file.tell() - start > _HEAD_BYTES and len(lines) >= _FEWEST_ROWS:
                break
    return start, lines


def _end_of_table(path: Path, start: int, separator: str, width: int, reading: Reading) -> int:
    with path.open("rb") as file:
        size = file.seek(0, 2)
        file.seek(max(start, size - _TAIL_BYTES))
        lines = lines_of(file.read().decode(errors="ignore").replace("\r", " "))[-300:]
    # Only what follows the last line break inside quotes is sure to be whole rows.
    lines = lines[max((n for n, line in enumerate(lines) if line.count('"') % 2), default=0) :]
    rows = [row for line in lines for row, _ in split_rows([line], separator)]
    is_ended = not lines or lines[-1].endswith(("\n", " "))
    footer = lines[len(lines) - count_footer(rows, width, is_ended, reading) :]
    return size - sum(len(line.encode()) for line in footer)


def _usual_missing(rows: Sequence[Row], reading: Reading) -> str:
    cells = (cell for row in rows for cell in row[:400] if cell and not cell[-1].isdigit())
    words = Counter(c for c in cells if c.lower() != "nan" and kind_of(c, reading) == "empty")
    return words.most_common(1)[0][0] if words else ""


def _text_columns(
    header: Row | None, rows: Sequence[Row], width: int, reading: Reading
) -> set[int]:
    """Those whose spelling may matter. The others go straight to floats."""
    wanted = {name.lower() for name in reading.options.id_columns}
    columns = set()
    for column in range(width):
        name = header[column] if header and column < len(header) else ""
        cells = [row[column] for row in rows[: 40 if column < _LEADING else 3] if column < len(row)]
        # Far from both ends, a name such as "day 500" is a sample's or a line's, unless over dates.
        is_outer = min(column, width - 1 - column) < _LEADING
        name_counts = is_outer or any(
            len(cell) == len("20210314") and cell.isdigit() for cell in cells
        )
        is_named = name_counts and name[:1].isalpha() and (names_id(name) or names_date(name))
        is_wanted = wanted and {name.lower(), str(column + 1), f"column {column + 1}"} & wanted
        if not (is_named or is_wanted) and all(map(_PLAIN_NUMBER.fullmatch, cells)):
            continue
        is_code = any(re.match(CODE, cell) for cell in cells if cell.isdigit())
        kinds = Counter(kind_of(cell, reading) for cell in cells)
        if is_named or is_wanted or is_code or kinds["text"] + kinds["date"] > kinds["number"]:
            columns.add(column)
    return columns
