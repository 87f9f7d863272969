"""The parts that the options give to columns, and what all layouts do alike."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import polars as pl
import pyarrow as pa

from linebrush.v1.dataset_pb2 import SCALE_DATE
from linebrush_kernels.arrays import Doubles
from linebrush_service.core.errors import invalid, quoted
from linebrush_service.core.times import DAY
from linebrush_service.core.values import Values
from linebrush_service.ingest.cells import all_differ
from linebrush_service.ingest.dates import zone_of
from linebrush_service.ingest.names import names_counter, names_date, names_id, names_key
from linebrush_service.ingest.reading import Reading, listed, question
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.variables import wants_all

WAYS_TO_MERGE = ["mean", "sum", "first", "last"]


@dataclass(frozen=True)
class Found:
    """Lines, before they are checked. The rest of their description is in the reading's draft."""

    values: Values
    ids: pl.Series | None = None
    attributes: dict[str, pl.Series] = field(default_factory=dict)
    other_variables: Sequence[Values] = ()  # Shaped like `values`, which are the first variable
    is_folded: bool = False

    @property
    def variables(self) -> list[Values]:
        return [self.values, *self.other_variables]

    def filled_ids(self) -> pl.Series:
        """A line without an id goes by its index."""
        if self.ids is not None and not self.ids.has_nulls():
            return self.ids
        indices = pl.int_range(self.values.shape[0], eager=True).cast(pl.String)
        return indices if self.ids is None else self.ids.fill_null(indices)

    def arrow_ids(self) -> pa.ChunkedArray | None:
        return None if self.ids is None else pa.chunked_array([self.filled_ids().to_arrow()])

    def arrow_attributes(self) -> pa.Table:
        return pa.table({name: column.to_arrow() for name, column in self.attributes.items()})


class ColumnList(list[int]):
    """Columns that are not changed afterwards. `in` takes no longer for a million than for one."""

    def __init__(self, columns: Sequence[int]) -> None:
        super().__init__(columns)
        self._members = frozenset(columns)

    def __contains__(self, column: object) -> bool:
        return column in self._members


@dataclass(frozen=True)
class Roles:
    ids: list[int]
    x: int | None
    values: list[int]
    attributes: list[int]
    free: list[int]  # All but the ids, x and attributes that were given
    takes_all: bool  # Whether every column of values is wanted, where one would be asked for
    merges_by_mean: bool = False  # Whether values at one x are merged without a question

    @staticmethod
    def given(sheet: Sheet) -> "Roles":
        options = sheet.reading.options
        ids = sheet.find(options.id_columns, "idColumns")
        x = sheet.find([options.x_column] if options.x_column else [], "xColumn")
        if options.variables and options.value_columns:
            raise invalid("variables", "Give either `variables` or `valueColumns`, not both.")
        option = "variables" if options.variables else "valueColumns"
        wanted = options.variables or options.value_columns
        takes_all = wants_all(wanted, sheet.names)
        values = ColumnList([] if takes_all else sheet.find(wanted, option))
        attributes = ColumnList(sheet.find(options.attribute_columns, "attributeColumns"))
        taken = {*ids, *x, *attributes}
        if twice := taken.intersection(values):
            problem = f"Column {quoted(sheet.names[min(twice)])} is given another part as well."
            raise invalid(option, problem)
        free = ColumnList([column for column in sheet.columns if column not in taken])
        return Roles(ids, x[0] if x else None, values, attributes, free, takes_all)


def is_id_column(sheet: Sheet, column: int) -> bool:
    """By its name; one without a name must also be the first, and hold no measurements."""
    if column in (*sheet.columns[:2], sheet.columns[-1]) and names_counter(sheet.header[column]):
        return is_whole(sheet, column) and all_differ(sheet.cells(column))
    if not sheet.has_header or not names_id(sheet.header[column]) or sheet.kind(column) == "empty":
        return False
    if sheet.header[column]:
        return not _measures_despite_its_name(sheet, column)
    if column != sheet.columns[0] or sheet.is_duration(column):
        return False
    return sheet.kind(column) != "number" or is_whole(sheet, column)


def _measures_despite_its_name(sheet: Sheet, column: int) -> bool:
    """Whether a column such as NO (nitric oxide), index or sensor holds measurements."""
    name = sheet.header[column]
    is_first = column == sheet.columns[0]
    may_be_gas = name.strip().lower() == "no"
    if (is_first and not may_be_gas) or sheet.kind(column) != "number" or names_key(name):
        return False
    if may_be_gas and not is_first:
        return not counts_rows(sheet, column)
    numbers = sheet.numbers_where_readable(column)
    numbers = numbers[np.isfinite(numbers)]
    has_fractions = bool((numbers != np.round(numbers)).any())
    return has_fractions and len(np.unique(numbers)) > len(numbers) / 4


def has_row_ids(sheet: Sheet) -> bool:
    """Whether the first column is called an id and differs in every row, as in an export."""
    first = sheet.columns[0]
    is_named = bool(sheet.header[first]) and is_id_column(sheet, first)
    return is_named and all_differ(sheet.cells(first))


def counts_rows(sheet: Sheet, column: int) -> bool:
    """Whether it holds 0, 1, 2 and so on, or starts from 1."""
    numbers = sheet.numbers_where_readable(column)
    return bool(numbers[0] in (0, 1) and (np.diff(numbers) == 1).all())


def is_filled(sheet: Sheet, column: int) -> bool:
    """Whether so few cells are empty that they are slips, as they would be in x."""
    return sheet.cells(column).null_count() <= sheet.row_count / 5


def is_whole(sheet: Sheet, column: int) -> bool:
    cells = sheet.attribute(column) if sheet.kind(column) == "number" else pl.Series([""])
    if cells.dtype.is_float():
        return bool((cells == cells.round()).all(ignore_nulls=False))
    return sheet.is_code(column) or (cells.dtype.is_integer() and not cells.has_nulls())


def joined_ids(sheet: Sheet, columns: Sequence[int]) -> pl.Series:
    return joined([sheet.text(column) for column in columns])


def joined(texts: Sequence[pl.Series]) -> pl.Series:
    """One id for each row, from its parts."""
    if len(texts) == 1:
        return texts[0]
    parts = [pl.lit(text) for text in texts]
    whole = pl.select(pl.concat_str([p.fill_null("") for p in parts], separator=" / ")).to_series()
    if not any(text.has_nulls() for text in texts):
        return whole
    # An empty part is left out, unless only its place tells two ids apart.
    short = pl.select(pl.concat_str(parts, separator=" / ", ignore_nulls=True)).to_series()
    return short if short.n_unique() == whole.n_unique() and (short != "").all() else whole


def report_ids(sheet: Sheet, columns: Sequence[int]) -> None:
    names = [sheet.names[column] for column in columns]
    sheet.reading.draft.id_name = " / ".join(filter(None, (sheet.header[c] for c in columns)))
    for name in names:
        sheet.reading.chose("idColumns", name, f"Ids come from {quoted(name)}.")
    if not names:
        sheet.reading.chose("idColumns", "", "No column tells the lines apart; ids are indices.")


def report_attributes(sheet: Sheet, columns: Sequence[int]) -> None:
    if names := [sheet.names[column] for column in columns]:
        explanation = f"Attributes of each line: {listed(names)}."
        sheet.reading.chose("attributeColumns", names[0] if len(names) == 1 else "", explanation)


def report_left_out(sheet: Sheet, columns: Sequence[int], why: str) -> None:
    if names := [sheet.names[column] for column in columns if sheet.kind(column) != "empty"]:
        sheet.reading.warn(f"Left out, {why}: {listed(names)}.")


def x_down(sheet: Sheet, column: int) -> Doubles:
    """The x of each row. A column of times of day right after one of dates is part of it."""
    x, axis = sheet.numbers(column).astype(float), sheet.reading.draft.x_axis
    if not np.isfinite(x).all():
        place = sheet.place(int(np.flatnonzero(~np.isfinite(x))[0]), column)
        raise invalid("", f"{place}: x is missing. Fill it in, or remove the row.", "BAD_CELL")
    axis.name = sheet.header[column]
    if sheet.kind(column) == "date":
        axis.scale = SCALE_DATE
        _require_microseconds(sheet, column)
    elif sheet.is_duration(column):
        axis.unit = "s"
    elif names_date(axis.name) and x.min() > 20_000:
        sheet.reading.warn(f"{quoted(axis.name)} holds numbers, and x is those numbers, not dates.")
    sheet.reading.chose("xColumn", sheet.names[column], f"x is {quoted(sheet.names[column])}.")
    return x if (clock := clock_after(sheet, column)) is None else sheet.with_clock(column, clock)


def _require_microseconds(sheet: Sheet, column: int) -> None:
    cells = sheet.cells(column)
    if getattr(cells.dtype, "time_unit", "") != "ns":
        return
    if cells.n_unique() > cells.dt.cast_time_unit("us").n_unique():
        if sheet.reading.options.duplicates:
            return
        problem = (
            f"Times in {quoted(sheet.names[column])} are less than 1 µs apart, which x cannot tell "
            "apart. Give them as numbers, such as nanoseconds from the start, or merge them with "
            "`duplicates=mean`."
        )
        raise question("duplicates", problem, WAYS_TO_MERGE)


def clock_after(sheet: Sheet, column: int) -> int | None:
    clock = column + 1
    if sheet.kind(column) != "date" or clock not in sheet.columns or sheet.kind(clock) != "date":
        return None
    return clock if (np.abs(sheet.numbers(clock)) < 2 * DAY).all() else None


def spelled_x(x: float, reading: Reading) -> str:
    if reading.draft.x_axis.scale != SCALE_DATE:
        return f"{x:.15g}"
    with suppress(OverflowError, ValueError, OSError):  # Years that Python's dates cannot hold
        if offset := datetime.fromtimestamp(x, zone_of(reading)).utcoffset():
            x += offset.total_seconds()  # As the file has it
    return str(np.datetime64(round(x), "s")).removesuffix("T00:00:00")
