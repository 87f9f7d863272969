"""Weka's ARFF: dense, sparse, and the relational kind that holds several variables.

SciPy's reader takes neither strings nor sparse rows, and keeps the whole file in memory.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from linebrush_service.core.errors import quoted
from linebrush_service.ingest.formats.declared import Declared, bad_row
from linebrush_service.ingest.formats.records import sheet_of_rows
from linebrush_service.ingest.formats.series_archives import Case, lines_of_cases
from linebrush_service.ingest.layouts.roles import Found
from linebrush_service.ingest.names import names_id, positions_in
from linebrush_service.ingest.reading import unreadable
from linebrush_service.ingest.sheet import Sheet

_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_NAME_AND_TYPE = re.compile(rf"({_QUOTED}|[^\s{{]+)\s*(.*)")
_CELL = re.compile(rf"((?:{_QUOTED}|[^,])*+)(?:,|$)")
_WEIGHT = re.compile(r",\s*\{[\d.eE+-]+\}$")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


@dataclass(frozen=True)
class Field:
    name: str
    type: str  # As it is declared: numeric, string, {a,b} and so on

    @property
    def is_numeric(self) -> bool:
        return self.type.lower().startswith(("numeric", "real", "integer"))

    @property
    def is_relation(self) -> bool:
        return self.type.lower().startswith("relational")

    @property
    def absent(self) -> str:
        """What a sparse row means by leaving it out."""
        if self.type.startswith("{"):
            return _unquoted(_split(self.type.strip("{}"))[0])
        return "0" if self.is_numeric else ""


def read_arff(file: Declared) -> Found | Sheet:
    fields = fields_of(file)
    reading = file.reading
    if any(field.is_relation for field in fields):
        return lines_of_cases(lambda: _cases(file, fields), reading)
    numeric = {number: field.name for number, field in enumerate(fields) if field.is_numeric}
    positions = positions_in(numeric, False, reading)
    options = reading.options
    has_roles = options.kind or options.layout or options.value_columns or options.attribute_columns
    if positions and len(positions.columns) == len(numeric) > 2 and not has_roles:
        classes = [f.name for f in fields if f.type.startswith("{") and not names_id(f.name)]
        options.attribute_columns.extend(name for name in classes if name not in options.id_columns)
    rows = (cells for _, cells in _rows(file, fields))
    return sheet_of_rows([field.name for field in fields], rows, reading)


def fields_of(file: Declared) -> list[Field]:
    """Returns those of a row, and so not those within a relation."""
    fields = []
    is_within = False
    for word, rest in file.declarations:
        if word == "attribute" and not is_within and (found := _NAME_AND_TYPE.match(rest)):
            fields.append(Field(_unquoted(found[1]), found[2]))
            is_within = fields[-1].is_relation
        elif word == "end":
            is_within = False
    if not fields:
        raise unreadable("The header declares no @attribute.")
    return fields


def _rows(file: Declared, fields: list[Field]) -> Iterator[tuple[int, list[str]]]:
    absent = [field.absent for field in fields]
    for number, weighted in file.rows():
        line = _WEIGHT.sub("", weighted) if weighted.endswith("}") else weighted
        if line.startswith("{"):
            cells = _sparse_cells(number, line, absent)
        else:
            cells = _split(line)
            if len(cells) == 1:
                cells = re.findall(rf"{_QUOTED}|\S+", line)
            if len(cells) == len(fields) + 1 and not cells[-1].strip():
                cells.pop()
            cells = list(map(_unquoted, cells))
        if len(cells) != len(fields):
            raise bad_row(number, f"it has {len(cells):,} values for {len(fields):,} attributes")
        yield number, cells


def _sparse_cells(number: int, line: str, absent: list[str]) -> list[str]:
    if not line.endswith("}"):
        raise bad_row(number, "its { is never closed")
    cells = list(absent)
    for entry in filter(str.strip, _split(line[1:-1])):
        found = re.fullmatch(r"([0-9]{1,9})\s+(.+)", entry.strip())
        if not found or int(found[1]) >= len(cells):
            raise bad_row(number, f"{quoted(entry)} is no attribute's number with a value")
        cells[int(found[1])] = _unquoted(found[2])
    return cells


def _cases(file: Declared, fields: list[Field]) -> Iterator[Case]:
    """The first relation's rows are variables if its fields are numbered, and else samples."""
    declared = (
        _NAME_AND_TYPE.match(rest) for word, rest in file.declarations if word == "attribute"
    )
    outer = {field.name for field in fields}
    inner = [name for found in declared if found and (name := _unquoted(found[1])) not in outer]
    has_samples_across = len(inner) > 1 and all(re.search(r"\d", name) for name in inner)
    relation = next(place for place, field in enumerate(fields) if field.is_relation)
    for number, cells in _rows(file, fields):
        pairs = zip(fields, cells, strict=True)
        attributes = {field.name: cell for field, cell in pairs if not field.is_relation}
        rows = cells[relation].strip().split("\n")
        if not has_samples_across:
            columns = zip_longest(*(row.split(",") for row in rows), fillvalue="?")
            rows = [",".join(column) for column in columns]
        yield Case(number, rows, attributes)


def _split(line: str) -> list[str]:
    if "'" not in line and '"' not in line:
        return line.split(",")
    cells = _CELL.findall(line)
    return cells if line.endswith(",") else cells[:-1]


def _unquoted(cell: str) -> str:
    """Returns its text; empty if it is missing."""
    cell = cell.strip()
    if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "'\"":
        return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), cell[1:-1])
    return "" if cell == "?" else cell
