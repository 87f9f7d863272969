"""A line in each column, with x down the rows."""

import numpy as np
import polars as pl

from linebrush_service.core.errors import invalid
from linebrush_service.ingest.layouts import roles
from linebrush_service.ingest.layouts.ordering import in_order
from linebrush_service.ingest.layouts.roles import Found, Roles
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.variables import name_variables
from linebrush_service.ingest.views import transposed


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
        x, clock = roles.x_down(sheet, x_column), roles.clock_after(sheet, x_column)
    others = [column for column in sheet.columns if column not in (x_column, clock)]
    lines = given.values or [
        column
        for column in others
        if column in given.free
        and sheet.kind(column) in ("number", "empty")
        and not (column == sheet.columns[0] and roles.is_id_column(sheet, column))
    ]
    if not any(sheet.kind(column) == "number" for column in lines) and others and not given.values:
        sheet.numbers(others[-1])  # Raises, and names a cell, if that is why there are no lines.
    if not lines:
        raise invalid("", "No column has numbers beside x.", "EMPTY_DATASET")
    chosen = set(lines)
    if not given.values:
        roles.report_left_out(
            sheet, [c for c in others if c not in chosen], "since they are no lines"
        )
    reading.check_whole_series(len(lines), len(np.unique(x)))
    if reading.options.variables:
        name_variables([sheet.names[column] for column in lines], "variables", reading)
        first, *rest = (in_order(transposed(sheet.matrix([c])), x, reading) for c in lines)
        return Found(first, other_variables=rest)
    values = in_order(transposed(sheet.matrix(lines)), x, reading)
    return Found(values, pl.Series([sheet.names[c] for c in lines]) if sheet.has_header else None)
