"""A sample in each row: an id, an x and a value, in any order."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from linebrush_kernels.arrays import Integers
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.ingest.cells import folded, unify_spellings
from linebrush_service.ingest.layouts import roles
from linebrush_service.ingest.layouts.grid import on_grid
from linebrush_service.ingest.layouts.ordering import first_conflict, merged, merging
from linebrush_service.ingest.layouts.roles import Found, Roles
from linebrush_service.ingest.reading import check_memory, listed, question
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.views import with_gaps

_BYTES_A_ROW = 96


def read_long(sheet: Sheet, given: Roles, ids: Sequence[int], x_column: int) -> Found:
    reading = sheet.reading
    check_memory(_BYTES_A_ROW * sheet.row_count, f"Sorting {sheet.row_count:,} rows")
    reading.chose("layout", "long", "Each row is one sample of a line.")
    roles.report_ids(sheet, ids)
    names, lines = _lines(sheet, ids, is_given=bool(given.ids))
    reading.check_shape(len(names), 1)
    x = roles.x_down(sheet, x_column)
    used = {*ids, x_column, roles.clock_after(sheet, x_column)}
    others = [column for column in sheet.columns if column not in used]
    steady = {c: cells for c in others if (cells := _of_each_line(sheet, c, lines)) is not None}
    value = _value_column(sheet, given, [c for c in others if c in given.free], set(steady))
    steady.pop(value, None)
    varying = [column for column in others if column != value and column not in steady]
    roles.report_left_out(sheet, varying, "since they change along a line")
    if len(ids) > 1:
        steady |= {c: cells for c in ids if (cells := _of_each_line(sheet, c, lines)) is not None}
    roles.report_attributes(sheet, list(steady))

    order = np.lexsort((x, lines))
    lines, x, y = lines[order], x[order], sheet.numbers(value)[order]
    y = y.astype(with_gaps(y.dtype), copy=False)
    runs = np.flatnonzero(np.diff(lines, prepend=-1) | (np.diff(x, prepend=-np.inf) != 0))
    if len(runs) < len(x):
        conflict = ""
        if (run := first_conflict(y, runs)) is not None:
            at = runs[run]
            first, second = (sheet.row_number(int(row)) for row in order[at : at + 2])
            conflict = (
                f"Rows {first} and {second} are both {quoted(names[int(lines[at])])} at "
                f"{roles.spelled_x(x[at], reading)}"
            )
        lines, x, y = lines[runs], x[runs], merged(y, runs, merging(conflict, reading))
    starts = np.searchsorted(lines, np.arange(len(names) + 1))
    attributes = {sheet.names[column]: cells for column, cells in steady.items()}
    return Found(on_grid(starts, x, y, reading), names, attributes)


def _lines(sheet: Sheet, columns: Sequence[int], is_given: bool) -> tuple[pl.Series, Integers]:
    """The ids in the order in which they first appear, and each row's place among them."""
    ids = roles.joined_ids(sheet, columns)
    if ids.has_nulls():
        place = sheet.place(ids.is_null().arg_true()[0], columns[0])
        raise invalid("", f"{place}: the id is missing. Fill it in, or remove the row.", "BAD_CELL")
    if not is_given and not sheet.is_typed:
        ids = unify_spellings(ids, sheet.names[columns[0]], "idColumns", sheet.reading)
    names = ids.unique(maintain_order=True)
    return names, ids.cast(pl.Enum(names)).to_physical().to_numpy().astype(np.int64)


def _of_each_line(sheet: Sheet, column: int, lines: Integers) -> pl.Series | None:
    """The one value that each line has in a column, or None if some line has two."""
    if sheet.kind(column) == "empty":
        return None
    cells = sheet.attribute(column)
    cells = cells.fill_nan(None) if cells.dtype.is_float() else cells
    rows = cells.is_not_null().arg_true().to_numpy()
    chosen = np.full(lines.max() + 1, -1)
    chosen[lines[rows]] = rows
    each = cells.gather(pl.Series(chosen).replace(-1, None))
    if (each.gather(lines) == cells).all():
        return each
    is_written = cells.dtype == pl.String and not sheet.is_typed
    if not is_written or not (folded(each).gather(lines) == folded(cells)).all():
        return None
    sheet.reading.warn(f"Each line gets its usual spelling of {quoted(sheet.names[column])}.")
    groups = pl.DataFrame({"line": lines, "cell": cells}).group_by("line")
    return groups.agg(pl.col("cell").drop_nulls().mode().min()).sort("line")["cell"]


def _value_column(sheet: Sheet, given: Roles, others: Sequence[int], steady: set[int]) -> int:
    numeric = [c for c in others if sheet.kind(c) == "number" and not roles.is_id_column(sheet, c)]
    varying = [
        column for column in others if column not in steady and sheet.kind(column) != "empty"
    ]
    candidates = given.values or [c for c in numeric if c in varying] or numeric or varying[-1:]
    names = [sheet.names[column] for column in candidates]
    if not names:
        raise invalid("", "No column has values beside the ids and x.", "EMPTY_DATASET")
    if len(names) > 1:
        problem = (
            f"Each row is one sample of a line, but there are {len(names)} columns of values: "
            f"{listed(names)}. Choose one with `valueColumns`, or give `kind=parallel` to make "
            "each row a line."
        )
        raise question("valueColumns", problem, names)
    sheet.reading.draft.y_axis.name = sheet.header[candidates[0]]
    sheet.reading.chose("valueColumns", names[0], f"The values are {quoted(names[0])}.")
    return candidates[0]
