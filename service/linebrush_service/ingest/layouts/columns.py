"""A line in each column, with x down the rows."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from linebrush_service.core.errors import invalid
from linebrush_service.core.table import distinct_names
from linebrush_service.ingest.layouts import roles
from linebrush_service.ingest.layouts.clock_change import with_second_pass
from linebrush_service.ingest.layouts.ordering import in_order
from linebrush_service.ingest.layouts.roles import Found, Roles
from linebrush_service.ingest.names import names_key
from linebrush_service.ingest.reading import listed
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.variables import name_variables
from linebrush_service.ingest.views import transposed

_BOUND = re.compile(r"__(MIN|MAX)$")  # As experiment trackers add to each curve that they export


def read_columns(sheet: Sheet, given: Roles, x_column: int | None, *, guess: bool = False) -> Found:
    reading = sheet.reading
    explanation = "Each column is a line; `layout=rows` makes each row one."
    if reading.options.variables:
        explanation = "Each column is a variable of one line."
    reading.chose("layout", "columns", explanation, guess=guess)
    if x_column is None:
        x, clock = np.arange(sheet.row_count, dtype=float), None
        reading.chose("xColumn", "", "x counts the rows from 0.")
    else:
        x = with_second_pass(roles.x_down(sheet, x_column), None, reading)
        clock = roles.clock_after(sheet, x_column)
    others = [column for column in sheet.columns if column not in (x_column, clock)]
    lines = given.values or [
        column
        for column in others
        if column in given.free
        and sheet.kind(column) in ("number", "empty")
        and not _holds_ids(sheet, column, x_column)
    ]
    if not any(sheet.kind(column) == "number" for column in lines) and others and not given.values:
        sheet.numbers(others[-1])  # Raises, and names a cell, if that is why there are no lines.
    if not lines:
        raise invalid("", "No column has numbers beside x.", "EMPTY_DATASET")
    chosen = set(lines)
    constants = _constants(sheet, [column for column in others if column not in chosen])
    chosen.update(constants)
    if not given.values:
        lines = _without_bounds(sheet, lines)
        roles.report_left_out(
            sheet, [c for c in others if c not in chosen], "since they are no lines"
        )
    reading.check_whole_series(len(lines), len(np.unique(x)))
    if reading.options.variables:
        name_variables([sheet.names[column] for column in lines], "variables", reading)
        first, *rest = (in_order(transposed(sheet.matrix([c])), x, reading) for c in lines)
        return Found(first, None, _attributes(sheet, constants, 1, []), rest)
    values = in_order(transposed(sheet.matrix(lines)), x, reading)
    ids = pl.Series([sheet.names[column] for column in lines]) if sheet.has_header else None
    headings = _headings(sheet, x_column, lines)
    return Found(values, ids, _attributes(sheet, constants, len(lines), headings))


def _holds_ids(sheet: Sheet, column: int, x_column: int | None) -> bool:
    """Whether it numbers the rows, or has the number of the one sensor that they are from."""
    if column == sheet.columns[0]:
        is_beside_x = x_column is not None and len(sheet.columns) > 2 and sheet.row_count >= 20
        return roles.is_id_column(sheet, column) or (
            is_beside_x and roles.counts_rows(sheet, column)
        )
    if column not in sheet.columns[:5] or not names_key(sheet.header[column]):
        return False
    is_numbered = any(map(str.isdigit, sheet.header[column]))  # As the line id_7 is
    return not is_numbered and roles.is_whole(sheet, column) and sheet.cells(column).n_unique() == 1


def _without_bounds(sheet: Sheet, lines: list[int]) -> list[int]:
    names = {sheet.names[column] for column in lines}
    stems = {column: _BOUND.sub("", sheet.names[column]) for column in lines}
    bounds = {c: None for c, stem in stems.items() if stem != sheet.names[c] and stem in names}
    if bounds:
        sheet.reading.warn(
            f"Left out, since they are the bounds of other lines: "
            f"{listed(sheet.names[column] for column in bounds)}. `valueColumns` can name them."
        )
    return [column for column in lines if column not in bounds]


def _constants(sheet: Sheet, columns: Sequence[int]) -> list[int]:
    """The columns of text or ids that have one value throughout."""
    named = [c for c in columns if sheet.kind(c) == "text" or names_key(sheet.header[c])]
    filled = [column for column in named if roles.is_filled(sheet, column)]
    return [column for column in filled if sheet.text(column).drop_nulls().n_unique() == 1]


def _headings(
    sheet: Sheet, x_column: int | None, lines: Sequence[int]
) -> list[tuple[str, pl.Series]]:
    """What the header's other rows say of each line, each named by its cell over x."""
    headings = []
    for row in sheet.other_header_rows:
        cells = dict(enumerate(row))
        texts = pl.Series([cells.get(column) or None for column in lines], dtype=pl.String)
        name = "" if x_column is None else cells.get(x_column, "")
        if texts.null_count() < len(texts):
            is_units = texts.str.contains(r"^[(\[]").all()
            headings.append(("unit" if is_units else name if len(name) > 3 else "heading", texts))
    return headings


def _attributes(
    sheet: Sheet, constants: Sequence[int], lines: int, headings: list[tuple[str, pl.Series]]
) -> dict[str, pl.Series]:
    roles.report_attributes(sheet, constants)
    named = [
        (sheet.names[column], sheet.text(column).drop_nulls().new_from_index(0, lines))
        for column in constants
    ] + headings
    names = distinct_names(name for name, _ in named)
    return {name: cells for name, (_, cells) in zip(names, named, strict=True)}
