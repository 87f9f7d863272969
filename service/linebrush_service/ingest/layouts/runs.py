"""Lines that follow one another down the rows, with an empty or NaN row between them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from linebrush_kernels.arrays import Doubles, Integers
from linebrush_service.ingest.cells import all_differ
from linebrush_service.ingest.layouts.grid import on_grid
from linebrush_service.ingest.layouts.own_x import BYTES_A_CELL, describe_x, is_monotonic
from linebrush_service.ingest.layouts.roles import Found, report_ids
from linebrush_service.ingest.names import names_x
from linebrush_service.ingest.reading import check_memory, listed
from linebrush_service.ingest.sheet import Sheet
from linebrush_service.ingest.variables import name_variables

_MOST_RUN_COLUMNS = 8


class Runs(NamedTuple):
    rows: list[Integers]  # Of each line
    labels: pl.DataFrame  # A row for each line, with the text that all its rows have


def find_runs(sheet: Sheet) -> Runs | None:
    """The lines, if empty or NaN rows stand where x starts again."""
    if not 2 <= len(sheet.columns) <= _MOST_RUN_COLUMNS:
        return None
    columns = _x_first(sheet)
    if len(columns) < 2:
        return None
    if any(sheet.kind(column) != "number" for column in columns[1:]):
        return None
    x = sheet.numbers_where_readable(columns[0])
    rows, blank = np.flatnonzero(np.isfinite(x)), np.flatnonzero(~np.isfinite(x))
    cuts = _inner(np.searchsorted(rows, blank), len(rows))
    if not len(cuts) and len(cuts := _inner(np.searchsorted(rows, sheet.breaks()), len(rows))):
        cuts = cuts[~_are_stray(cuts, np.diff(x[rows]))]
    if not len(cuts) or len(rows) < 3 * (len(cuts) + 1) or is_monotonic(x[rows]):
        return None
    if any(np.isfinite(sheet.numbers_where_readable(c)[blank]).any() for c in columns[1:]):
        return None
    runs = np.split(rows, cuts)
    if not all(is_monotonic(x[run]) for run in runs):
        if len(cuts) > 1 and len(columns) == 2:
            sheet.reading.warn("Empty rows seem to separate lines, but x turns back within them.")
        return None
    labels = _labels(sheet, runs)
    if labels is None:
        return None
    groups = [runs]
    # Without rows of NaN to drop, lines that their text tells apart are plain long data.
    if labels.width and not len(blank):
        alike = defaultdict(list)
        for label, run in zip(labels.iter_rows(), runs, strict=True):
            alike[label].append(run)
        groups = list(alike.values())
    return Runs(runs, labels) if any(_overlap(x, group) for group in groups) else None


def read_runs(sheet: Sheet, found: Runs) -> Found:
    runs, labels = found
    reading, (x_column, *y_columns) = sheet.reading, _x_first(sheet)
    check_memory(BYTES_A_CELL * sheet.row_count * len(y_columns), f"{sheet.row_count:,} rows")
    explanation = "Empty rows separate the lines; `layout=rows` makes each row one."
    reading.chose("layout", "long", explanation, guess=True)
    reading.chose("xColumn", "", f"x is {listed([sheet.names[x_column]])}.")
    describe_x(sheet, x_column)
    name_variables([sheet.names[column] for column in y_columns], "valueColumns", reading)
    x = sheet.numbers(x_column).astype(float)
    order = np.concatenate([run[np.argsort(x[run])] for run in runs])
    variables = [sheet.numbers(column)[order].astype(float) for column in y_columns]
    first, *rest = on_grid(np.cumsum([0, *map(len, runs)]), x[order], variables, reading)
    ids = next((cells for cells in labels if not cells.has_nulls() and all_differ(cells)), None)
    if ids is not None:
        report_ids(sheet, [sheet.names.index(ids.name)])
        labels = labels.drop(ids.name)
    return Found(first, ids, labels.to_dict(), rest)


def _x_first(sheet: Sheet) -> list[int]:
    """The columns of numbers and dates, starting with one that is named like an x, if any is."""
    columns = [column for column in sheet.columns if sheet.kind(column) in ("number", "date")]
    if not columns or sheet.kind(columns[0]) == "date":
        return columns
    return sorted(columns, key=lambda column: not names_x(sheet.header[column]))


def _labels(sheet: Sheet, runs: Sequence[Integers]) -> pl.DataFrame | None:
    """Each run's text, column by column; None if some text changes within a run."""
    texts = {sheet.names[c]: sheet.text(c) for c in sheet.columns if sheet.kind(c) == "text"}
    rows = np.concatenate(runs)
    run_of_row = np.repeat(np.arange(len(runs)), [len(run) for run in runs])
    labels = {}
    for name, cells in texts.items():
        frame = pl.DataFrame({"run": run_of_row, "text": cells.gather(rows)})
        of_run = frame.group_by("run", maintain_order=True).agg(
            pl.col("text").drop_nulls().unique()
        )
        if (of_run["text"].list.len() > 1).any():
            return None
        labels[name] = of_run["text"].list.first()
    return pl.DataFrame(labels)


def _overlap(x: Doubles, runs: Sequence[Integers]) -> bool:
    """Batches of one series may come in any order, but they do not cover the same x."""
    spans = sorted((x[run].min(), x[run].max()) for run in runs)
    return any(later[0] < earlier[1] for earlier, later in pairwise(spans))


def _inner(cuts: Integers, rows: int) -> Integers:
    return np.unique(cuts[(cuts > 0) & (cuts < rows)])


def _are_stray(cuts: Integers, steps: Doubles) -> NDArray[np.bool_]:
    """For each empty row, whether x goes on across it by its usual step."""
    is_usual = np.isclose(steps, np.median(steps), rtol=0.01, atol=0)
    follows_one_row = np.diff(cuts, prepend=0) == 1
    return np.asarray(is_usual[cuts - 1] & (is_usual[cuts - 2] | follows_one_row))
